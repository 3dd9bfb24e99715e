//! Makes two loudspeakers deliver left to the left ear and right to the right.
//!
//! [`design`] makes a [`Filter`] for a loudspeaker layout, and a [`Processor`] runs files, streams
//! or samples in memory through it. [`process`] and [`convolve`] are short forms:
//!
//! ```
//! let mut options = xtc::DesignOptions::default();
//! options.speakers = xtc::Speakers::symmetric(20.0)?;
//! let filter = xtc::design(&options, 48_000)?.filter;
//!
//! let mut click_on_the_left = vec![[0.0; 2]; 2000];
//! click_on_the_left[0] = [1.0, 0.0];
//! let speakers = xtc::convolve(&click_on_the_left, &filter, &Default::default())?;
//!
//! // The right speaker now plays what cancels the left one at the right ear.
//! assert!(speakers.iter().any(|[_, right]| right.abs() > 0.01));
//! # Ok::<(), xtc::Error>(())
//! ```
//!
//! [`Stream`] filters on an audio thread.
//!
//! What is documented here keeps working in later releases. The `xtc-*` crates behind it are
//! internal and make no such promise. Options are `#[non_exhaustive]`: start from `default()` and
//! set the fields that you need.
#![forbid(unsafe_code)]

mod files;
mod processing;
#[doc(hidden)]
pub mod tuner;

pub use files::*;
pub use processing::*;
pub use xtc_design::export::resample_filter;
pub use xtc_design::{
    Delay, Design, DesignError, DesignOptions, Domain, Head, LowPass, Method, Preset, Shape,
    Speakers, design,
};
pub use xtc_files::{Container, FileError, Problem};
pub use xtc_host::{
    Align, BackendKind, EngineOptions, EngineSummary, Gain, OptionError, Pinning, ProcessError,
    ProcessOptions, Progress, Report, Sample, SpeError, Stream, StreamControl, StreamError, bypass,
};
pub use xtc_shared::{FilterError, FilterMatrix, SampleFormat, UnknownName};
pub use xtc_worker::{Kernel, Simd, UnsupportedSimd, WorkError};

/// Any error of this crate, for callers that only pass it on with `?`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A filter could not be designed.
    #[error(transparent)]
    Design(#[from] DesignError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// Some taps do not make a filter.
    #[error(transparent)]
    Filter(#[from] FilterError),
    /// Audio could not be processed.
    #[error(transparent)]
    Process(#[from] ProcessError),
    /// A filter could not be set on a stream.
    #[error(transparent)]
    Stream(#[from] StreamError),
}
