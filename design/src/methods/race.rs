//! The recursive canceller of Ambiophonics: each output feeds the other, inverted, through a
//! delay, a loss and a band-pass. It uses no measured head.

use std::f64::consts::{PI, TAU};

use super::{Settings, Solution};
use crate::spectrum::Complex;

/// The corners, in Hz, of a first-order high-pass and low-pass.
const BAND: [f64; 2] = [250.0, 5_000.0];

/// With the feed `g = F / A`, the filter is `[1, -g; -g, 1] / (1 - g^2)`.
pub(super) fn design(settings: &Settings) -> Solution {
    let rate = f64::from(settings.rate);
    let [low, high] = BAND.map(|hertz| (PI * hertz.min(0.4 * rate) / rate).tan());
    let poles = multiply(&[1.0, (low - 1.0) / (low + 1.0)], &[1.0, (high - 1.0) / (high + 1.0)]);
    let zeros = [1.0, 0.0, -1.0];

    // The loss holds at the band's centre, where its gain is largest and its phase is zero.
    let centre = (low * high).sqrt().atan() / PI;
    let gain = 10f64.powf(-settings.cross_loss / 20.0) * magnitude(&poles, centre)
        / magnitude(&zeros, centre);
    let mut delay = vec![0.0; (settings.cross_delay * 1e-6 * rate).round().max(1.0) as usize];
    delay.push(gain);
    let feed = multiply(&delay, &zeros);

    let cross: Vec<_> = multiply(&feed, &poles).iter().map(|tap| 0.0 - tap).collect();
    let mut direct = multiply(&poles, &poles);
    direct.resize(cross.len(), 0.0);
    let round_trip = multiply(&feed, &feed).into_iter().enumerate();
    let denominator = round_trip.map(|(lag, tap)| direct.get(lag).unwrap_or(&0.0) - tap).collect();
    Solution {
        numerators: [direct.clone(), cross.clone(), cross, direct],
        denominator: Some(denominator),
        delay: 0,
    }
}

fn multiply(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len() + b.len() - 1];
    for (shift, a) in a.iter().enumerate() {
        product[shift..].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b);
    }
    product
}

/// The polynomial's magnitude at a frequency in cycles a frame.
fn magnitude(polynomial: &[f64], frequency: f64) -> f64 {
    let z = Complex::cis(TAU * frequency);
    polynomial.iter().fold(Complex::ZERO, |sum, tap| sum * z + tap).norm()
}

#[cfg(test)]
mod tests {
    use crate::testing::response_at;
    use crate::{DesignOptions, Method, design};

    #[test]
    fn the_cross_feed_is_inverted_late_quieter_and_within_its_band() {
        for rate in [44_100, 96_000] {
            let options = DesignOptions { method: Method::Race, ..Default::default() };
            let filter = design(&options, rate).unwrap().filter;
            let response = filter.impulse_response();
            let feed = |hertz: f64| {
                let at = |path: usize| {
                    response_at(response.responses()[path], 0, hertz / f64::from(rate))
                };
                -at(1) / at(0)
            };
            let decibels = |hertz| 20.0 * feed(hertz).norm().log10();
            let microseconds = -feed(1120.0).arg() / std::f64::consts::TAU / 1120.0 * 1e6;
            assert!((decibels(1120.0) + 2.5).abs() < 0.01);
            assert!((60.0..100.0).contains(&microseconds));
            assert!(decibels(50.0) < -15.0);
            assert!(decibels(18_000.0) < -12.0);
        }
    }
}
