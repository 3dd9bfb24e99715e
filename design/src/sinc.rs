//! Windowed sincs: the kernels of fractional delays, low-passes and resampling.
//!
//! Each takes a position, and the `reach` at which its window ends. Both are counted in zero
//! crossings from the middle.

use std::f64::consts::PI;

/// The cutoff of an anti-aliasing low-pass, as a share of the lower Nyquist frequency. With about
/// 60 crossings on either side, the filter is flat to 0.89 of that frequency and nothing aliases.
pub const ANTI_ALIAS_CUTOFF: f64 = 0.95;

/// A sinc under a Blackman window.
pub fn windowed_sinc(crossings: f64, reach: f64) -> f64 {
    // Exact at whole numbers, so that a delay of whole frames changes no sample.
    if crossings.fract() == 0.0 {
        return f64::from(crossings == 0.0);
    }
    let (sinc, cos) = sinc_and_window_cosine(crossings, reach);
    sinc * (0.34 + 0.5 * cos + 0.16 * cos * cos)
}

/// A sinc under a Blackman-Harris window, which has lower side lobes and a wider transition.
pub(crate) fn blackman_harris_sinc(crossings: f64, reach: f64) -> f64 {
    if crossings == 0.0 {
        return 1.0;
    }
    let (sinc, cos) = sinc_and_window_cosine(crossings, reach);
    let cos2 = 2.0 * cos * cos - 1.0;
    let cos3 = (4.0 * cos * cos - 3.0) * cos;
    sinc * (0.35875 + 0.48829 * cos + 0.14128 * cos2 + 0.01168 * cos3)
}

/// The plain sinc, and the cosine of which both windows are polynomials.
fn sinc_and_window_cosine(crossings: f64, reach: f64) -> (f64, f64) {
    let phase = PI * crossings;
    (phase.sin() / phase, (phase / reach).cos())
}

/// The taps of a linear-phase low-pass, whose `bandwidth` is a share of the Nyquist frequency.
pub fn sinc_low_pass(bandwidth: f64, reach: f64) -> Vec<f32> {
    let frames = (reach / bandwidth) as i32;
    let tap = |frame| bandwidth * windowed_sinc(f64::from(frame) * bandwidth, reach);
    (-frames..=frames).map(|frame| tap(frame) as f32).collect()
}
