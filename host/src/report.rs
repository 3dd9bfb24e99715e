//! What a job tells its caller.

use crate::EngineSummary;
use std::time::Duration;
use xtc_shared::{Filter, SampleFormat};

/// What a job did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The output's length.
    pub frames: u64,
    /// The output's rate in Hz.
    pub rate: u32,
    /// The output's samples.
    pub format: SampleFormat,
    /// The largest magnitude after the gain and before saturation; 1.0 is full scale.
    pub peak: f64,
    /// The gain that was applied.
    pub gain_db: f64,
    /// How many samples saturated.
    pub clipped: u64,
    /// The time taken.
    pub elapsed: Duration,
    /// How the work was done.
    pub engine: EngineSummary,
    /// What the user should hear of, one line each.
    pub warnings: Vec<String>,
    /// With [`ProcessOptions::adapt`](crate::ProcessOptions::adapt), the filter as it stood at the end.
    pub adapted: Option<Filter>,
}

impl Report {
    /// The output's duration.
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.rate)
    }
}

/// How far the work has come. It starts over if [`Gain::Auto`](crate::Gain::Auto) has to lower the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Output frames so far.
    pub done: u64,
    /// Output frames in all, if that is known.
    pub total: Option<u64>,
}
