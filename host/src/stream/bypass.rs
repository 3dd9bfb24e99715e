//! Plain stereo that is as loud and as late as a filter, for a fair comparison by ear.

use realfft::num_complex::Complex;
use std::f64::consts::TAU;
use xtc_shared::{Filter, FilterMatrix};

/// Loudness is the mean power at this many frequencies. They are evenly spaced in pitch, which
/// weights them as pink noise does.
const FREQUENCIES: u32 = 60;
const LOWEST_HZ: f64 = 100.0;
const HIGHEST_HZ: f64 = 10_000.0;
/// The correlation that is assumed between the two channels of music.
const CORRELATION: f64 = 0.5;

/// A filter that only delays and scales, to match the declared delay and the loudness of `filter`.
///
/// It cannot fail. A filter that declares no delay gives one with none.
///
/// ```
/// # mod xtc { pub use {xtc_host::*, xtc_shared::*}; }
/// let swap_and_halve = xtc::FilterMatrix::new([0.0, 0.5, 0.5, 0.0].map(|tap| vec![tap]))?;
/// let plain = xtc::bypass(&xtc::Filter::new(swap_and_halve, 48_000)?);
/// assert_eq!(plain.matrix().responses(), [[0.5], [0.0], [0.0], [0.5]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn bypass(filter: &Filter) -> Filter {
    let gain = mean_power(filter).sqrt().min(1e30);
    let delay = filter.delay().unwrap_or(0).min(xtc_shared::limits::MAX_TAPS - 1);
    let path = |tap| [vec![0.0; delay], vec![tap]].concat();
    FilterMatrix::new([gain, 0.0, 0.0, gain].map(path))
        .and_then(|matrix| Filter::new(matrix, filter.rate())?.with_delay(delay))
        .expect("the rate, the delay and the gain are within their limits")
}

fn mean_power(filter: &Filter) -> f64 {
    let response = filter.impulse_response();
    let rate = f64::from(filter.rate());
    let span = HIGHEST_HZ.min(0.45 * rate) / LOWEST_HZ;
    let power = |index: u32| {
        let above_lowest = span.powf(f64::from(index) / f64::from(FREQUENCIES));
        let z = Complex::cis(TAU * LOWEST_HZ * above_lowest / rate);
        let evaluate =
            |taps: &[f64]| taps.iter().fold(Complex::ZERO, |sum: Complex<f64>, tap| sum * z + tap);
        let [ll, lr, rl, rr] = response.responses().map(evaluate);
        (speaker_power(ll, rl) + speaker_power(lr, rr)) / 2.0
    };
    (0..FREQUENCIES).map(power).sum::<f64>() / f64::from(FREQUENCIES)
}

/// The power at a speaker that gets the two inputs through these gains.
fn speaker_power(from_left: Complex<f64>, from_right: Complex<f64>) -> f64 {
    let cross = (from_left * from_right.conj()).re;
    from_left.norm_sqr() + from_right.norm_sqr() + 2.0 * CORRELATION * cross
}
