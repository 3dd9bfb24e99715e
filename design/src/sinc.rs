//! The kernel of fractional delays and low-passes.

use std::f64::consts::PI;

/// A sinc under a Blackman window that ends `reach` zero crossings from its middle.
pub fn windowed_sinc(crossings: f64, reach: f64) -> f64 {
    // Exact at whole numbers, so that a delay of whole frames changes no sample.
    if crossings.fract() == 0.0 {
        return f64::from(crossings == 0.0);
    }
    let phase = PI * crossings;
    let cos = (phase / reach).cos();
    phase.sin() / phase * (0.34 + 0.5 * cos + 0.16 * cos * cos)
}
