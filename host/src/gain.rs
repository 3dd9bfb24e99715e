//! Gains in dB, and the one that keeps a file from clipping.

use xtc_shared::StreamSpec;

pub(crate) fn factor(gain_db: f64) -> f64 {
    10f64.powf(gain_db / 20.0)
}

/// The largest gain that brings `peak` within range. It is a whole number of 0.01 dB, so that the
/// figure that is printed gives the same file again.
pub(crate) fn gain_to_fit(peak: f64, spec: &StreamSpec) -> f64 {
    let step = 1.0 / spec.output.full_scale();
    let noise = if spec.dither { step } else { 0.0 };
    // The peak was rounded to a step, and the gain will be rounded to 32 bits.
    let highest = (peak + step / 2.0 + noise) * (1.0 + 1e-6);
    (2000.0 * ((1.0 - step - noise) / highest).log10()).floor() / 100.0
}
