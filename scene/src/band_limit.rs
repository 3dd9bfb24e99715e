//! Fits recordings to a device that is slower than they are.
//!
//! The interpolator passes its input's whole band, so what the device cannot play would fold into
//! what it can. The recordings keep their rate, and so a loop keeps its exact length.

use crate::Scene;
use crate::overlap::Overlap;
use std::collections::HashMap;
use std::sync::Arc;
use xtc_design::windowed_sinc;

/// Of the device's Nyquist frequency. The low-pass is then flat to 0.9 of it, and shut at 1.
const CUTOFF: f64 = 0.95;
/// Zero crossings on either side.
const CROSSINGS: f64 = 56.0;

impl Scene {
    /// Without the frequencies that `rate` cannot hold.
    pub(crate) fn band_limited(mut self, rate: u32) -> Self {
        if rate >= self.rate {
            return self;
        }
        let taps = low_pass(CUTOFF * f64::from(rate) / f64::from(self.rate));
        let ringing = (taps.len() / 2) as f64 / f64::from(self.rate);
        // Sources that share a recording still do.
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

/// `bandwidth` is a share of the Nyquist frequency.
fn low_pass(bandwidth: f64) -> Vec<f32> {
    let reach = (CROSSINGS / bandwidth) as i32;
    let tap = |frame| bandwidth * windowed_sinc(f64::from(frame) * bandwidth, CROSSINGS);
    (-reach..=reach).map(|frame| tap(frame) as f32).collect()
}

/// A loop rings round into itself. Any other sound grows at both ends by its ringing.
fn filtered(samples: &[f32], repeats: bool, taps: &[f32]) -> Arc<[f32]> {
    if samples.is_empty() {
        return Arc::default();
    }
    let (length, block) = (samples.len() + taps.len() - 1, 3 * taps.len());
    let (mut overlap, pair) = (Overlap::new(block, taps.len()), [taps.to_vec(), taps.to_vec()]);
    let (mut pieces, mut output) = (samples.chunks(block), Vec::with_capacity(length));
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
