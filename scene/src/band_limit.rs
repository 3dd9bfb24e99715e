//! Low-passes recordings whose rate is above the device's.
//!
//! The interpolator passes its input's whole band, so what the device cannot play would fold into
//! what it can. The recordings keep their rate, and so a loop keeps its exact length.

use crate::Scene;
use crate::overlap_add::OverlapAdd;
use std::collections::HashMap;
use std::sync::Arc;
use xtc_design::{ANTI_ALIAS_CUTOFF, sinc_low_pass};

/// The low-pass's zero crossings on either side.
const CROSSINGS: f64 = 56.0;

impl Scene {
    /// Without the frequencies that `rate` cannot hold.
    pub(crate) fn band_limited(mut self, rate: u32) -> Self {
        if rate >= self.rate {
            return self;
        }
        let taps =
            sinc_low_pass(ANTI_ALIAS_CUTOFF * f64::from(rate) / f64::from(self.rate), CROSSINGS);
        let ringing = (taps.len() / 2) as f64 / f64::from(self.rate);
        // A recording that several sources share is filtered once.
        let mut done = HashMap::new();
        for source in &mut self.sources {
            let entry = done.entry((source.samples.as_ptr(), source.repeats));
            let samples = entry.or_insert_with(|| filtered(&source.samples, source.repeats, &taps));
            source.samples = Arc::clone(samples);
            if !source.repeats {
                source.start -= ringing;
            }
        }
        self
    }
}

/// A loop is convolved circularly. Any other sound grows at both ends by half the taps.
fn filtered(samples: &[f32], repeats: bool, taps: &[f32]) -> Arc<[f32]> {
    if samples.is_empty() {
        return Arc::default();
    }
    let length = samples.len() + taps.len() - 1;
    let block = 3 * taps.len();
    let mut overlap = OverlapAdd::new(block, taps.len());
    let pair = [taps.to_vec(), taps.to_vec()];
    let mut pieces = samples.chunks(block);
    let mut output = Vec::with_capacity(length);
    while output.len() < length {
        overlap.add(pieces.next().unwrap_or_default(), &pair);
        output.extend_from_slice(overlap.advance(block.min(length - output.len()))[0]);
    }
    if repeats {
        for (frame, sample) in output.split_off(samples.len()).into_iter().enumerate() {
            output[frame % samples.len()] += sample;
        }
        output.rotate_left(taps.len() / 2 % samples.len());
    }
    output.into()
}
