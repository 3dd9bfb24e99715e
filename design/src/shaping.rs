//! What keeps a plain inverse from boosting the ends of the spectrum.

use std::f64::consts::{PI, TAU};
use std::fmt;
use std::str::FromStr;

use crate::error::{brief, check_range};
use crate::{DesignError, Warning};

const MAX_POINTS: usize = 64;
const MAX_LOW_PASS_TAPS: usize = 4096;
const DEFAULT_LOW_PASS_TAPS: usize = 16;

/// How regularisation varies with frequency: beta is multiplied by the square of this weight.
///
/// Straight lines join the points, and the first and last weight hold beyond them. Parses from
/// `HZ:WEIGHT` pairs, as in `40:20,100:1`, and prints the same way.
#[derive(Debug, Clone, PartialEq)]
pub struct Shape(Vec<(f64, f64)>);

impl Shape {
    /// From 1 to 64 points, each a frequency in Hz and a weight, in rising order of frequency.
    ///
    /// # Errors
    ///
    /// [`DesignError::OutOfRange`] for a frequency outside 0 to 1e6 Hz, a weight outside 0.001 to
    /// 1000 or a wrong number of points, and [`DesignError::Malformed`] for points out of order.
    pub fn new(points: &[(f64, f64)]) -> Result<Self, DesignError> {
        check_range("--shape with a point count of", points.len(), 1..=MAX_POINTS, "points")?;
        for &(hertz, weight) in points {
            check_range("--shape frequency", hertz, 0.0..=1e6, "Hz")?;
            check_range("--shape weight", weight, 0.001..=1000.0, "")?;
        }
        let shape = Self(points.to_vec());
        if points.is_sorted_by(|a, b| a.0 < b.0) {
            return Ok(shape);
        }
        let expected = "the points in rising order of frequency";
        Err(DesignError::Malformed { option: "--shape", given: shape.to_string(), expected })
    }

    /// The weights are the Cell report's. Its text does not give the corners, so those are ours.
    pub(crate) fn cell() -> Self {
        Self(vec![(40.0, 20.0), (100.0, 1.0), (12_000.0, 1.0), (16_000.0, 50.0)])
    }

    pub(crate) fn weight(&self, hertz: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 <= hertz);
        let (start, from) = self.0[next.saturating_sub(1)];
        match self.0.get(next) {
            Some(&(end, to)) if next > 0 => from + (to - from) * (hertz - start) / (end - start),
            _ => from,
        }
    }
}

impl FromStr for Shape {
    type Err = DesignError;

    fn from_str(text: &str) -> Result<Self, DesignError> {
        let point = |part: &str| {
            let (hertz, weight) = part.split_once(':')?;
            hertz.trim().parse().ok().zip(weight.trim().parse().ok())
        };
        let points: Option<Vec<_>> = text.split(',').map(point).collect();
        Self::new(&points.ok_or_else(|| DesignError::Malformed {
            option: "--shape",
            given: text.to_owned(),
            expected: "HZ:WEIGHT points, as in 40:20,100:1, or none",
        })?)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let point = |(hertz, weight): &(f64, f64)| format!("{}:{}", brief(hertz), brief(weight));
        f.write_str(&self.0.iter().map(point).collect::<Vec<_>>().join(","))
    }
}

/// A Hamming-windowed sinc with a gain of 1 at 0 Hz, as Matlab's `fir1` defines it.
///
/// Parses from `8000` (16 taps) or `8000,64`, and prints the second way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LowPass {
    hertz: f64,
    taps: usize,
}

impl LowPass {
    pub(crate) const CELL: Self = Self { hertz: 8000.0, taps: DEFAULT_LOW_PASS_TAPS };

    /// From 2 to 4096 taps, 6 dB down at `hertz`. The design checks `hertz` against its rate.
    ///
    /// # Errors
    ///
    /// [`DesignError::OutOfRange`] for any other number of taps.
    pub fn new(hertz: f64, taps: usize) -> Result<Self, DesignError> {
        check_range("--low-pass with a length of", taps, 2..=MAX_LOW_PASS_TAPS, "taps")?;
        Ok(Self { hertz, taps })
    }

    pub(crate) fn hertz(self) -> f64 {
        self.hertz
    }

    /// The whole frames of its delay. An even length leaves half a frame more.
    pub(crate) fn delay(self) -> usize {
        (self.taps - 1) / 2
    }

    pub(crate) fn response(self, rate: u32) -> Vec<f64> {
        let cutoff = TAU * self.hertz / f64::from(rate);
        let tap = |time: f64| {
            let sinc = if time == 0.0 { cutoff } else { (cutoff * time).sin() / time };
            sinc * (0.54 + 0.46 * (PI * time / self.middle()).cos())
        };
        let taps: Vec<_> = self.times().map(tap).collect();
        let sum: f64 = taps.iter().sum();
        taps.into_iter().map(|tap| tap / sum).collect()
    }

    /// A warning if there are too few taps for the response to have fallen by the cutoff.
    pub(crate) fn warning(self, rate: u32) -> Option<Warning> {
        let cutoff = TAU * self.hertz / f64::from(rate);
        let terms = self.times().zip(self.response(rate));
        let gain: f64 = terms.map(|(time, tap)| tap * (cutoff * time).cos()).sum();
        let attenuation = 20.0 * gain.recip().log10();
        (gain > 0.7).then_some(Warning::WeakLowPass { low_pass: self, attenuation })
    }

    fn middle(self) -> f64 {
        (self.taps - 1) as f64 / 2.0
    }

    fn times(self) -> impl Iterator<Item = f64> {
        (0..self.taps).map(move |index| index as f64 - self.middle())
    }
}

impl FromStr for LowPass {
    type Err = DesignError;

    fn from_str(text: &str) -> Result<Self, DesignError> {
        let (hertz, taps) = match text.split_once(',') {
            Some((hertz, taps)) => (hertz, taps.trim().parse().ok()),
            None => (text, Some(DEFAULT_LOW_PASS_TAPS)),
        };
        let (hertz, taps) =
            hertz.trim().parse().ok().zip(taps).ok_or_else(|| DesignError::Malformed {
                option: "--low-pass",
                given: text.to_owned(),
                expected: "Hz, as in 8000, or Hz and taps, as in 8000,64, or none",
            })?;
        Self::new(hertz, taps)
    }
}

impl fmt::Display for LowPass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", brief(&self.hertz), self.taps)
    }
}

/// The magnitude of a second-order Butterworth high-pass.
pub(crate) fn high_pass_gain(hertz: f64, cutoff: f64) -> f64 {
    hertz.powi(2) / hertz.powi(2).hypot(cutoff.powi(2))
}

/// Passes a cutoff on if it lies below the Nyquist frequency.
pub(crate) fn check_cutoff(
    option: &'static str,
    hertz: f64,
    rate: u32,
) -> Result<f64, DesignError> {
    check_range(option, hertz, 1.0..=f64::from((rate - 1) / 2), "Hz at this rate, or none")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_joins_its_points_and_holds_its_ends() {
        let shape: Shape = "40:20, 100:1,12000:1,16000:50".parse().unwrap();
        assert_eq!(shape, Shape::cell());
        let weights = [0.0, 40.0, 70.0, 100.0, 5e3, 13e3, 16e3, 2e4].map(|at| shape.weight(at));
        assert_eq!(weights, [20.0, 20.0, 10.5, 1.0, 1.0, 13.25, 50.0, 50.0]);
    }

    #[test]
    fn the_low_pass_is_scipys_firwin() {
        // scipy.signal.firwin(16, 8000, fs=44100)[:8]
        let half = [
            0.002599144402,
            0.005273963624,
            -0.000190756943,
            -0.025639280539,
            -0.039953937749,
            0.028125987942,
            0.190996099703,
            0.338788779560,
        ];
        let expected = half.iter().chain(half.iter().rev());
        let taps = LowPass::CELL.response(44_100);
        assert_eq!(taps.len(), 16);
        assert!(taps.iter().zip(expected).all(|(tap, expected)| (tap - expected).abs() < 1e-12));
    }

    #[test]
    fn a_low_pass_too_short_for_its_cutoff_gets_a_note() {
        let note = |text: &str| text.parse::<LowPass>().unwrap().warning(44_100);
        assert!(note("500").unwrap().to_string().contains("more taps"));
        assert_eq!((note("500,301"), note("8000")), (None, None));
    }
}
