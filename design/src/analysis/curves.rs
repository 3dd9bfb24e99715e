//! Responses thinned to as many points as a plot can show.

use super::{Analysis, far, near};
use crate::matrix::Matrix;

const LOWEST_HERTZ: f64 = 40.0;
const POINTS_PER_OCTAVE: f64 = 24.0;
/// The width of the band that each point is the mean power of.
const SMOOTHING_OCTAVES: f64 = 1.0 / 12.0;
/// A longer impulse response is drawn by the extremes of this many stretches.
const STRETCHES: usize = 800;

/// Points as x and y.
pub type Curve = Vec<[f64; 2]>;

/// What the report plots. Arrays of four are in the order LL, LR, RL, RR, input first.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Curves {
    /// The filter's taps against milliseconds.
    pub taps: [Curve; 4],
    /// What the ears hear of an impulse, against milliseconds.
    pub heard: [Curve; 4],
    /// The level at the ears in dB against Hz.
    pub levels: [Curve; 4],
    /// Near ear over far ear in dB against Hz, for the left and the right input.
    pub separation: [Curve; 2],
    /// The same with no filter.
    pub plain_separation: [Curve; 2],
    /// The filter's largest gain in dB against Hz.
    pub gain: Curve,
}

impl Analysis {
    /// Works out every curve.
    pub fn curves(&self) -> Curves {
        let level =
            |path: usize| self.spectrum(|bin| self.ears[bin].0[path % 2][path / 2].norm_sqr());
        Curves {
            taps: self.taps.each_ref().map(|taps| self.waveform(taps)),
            heard: self.heard.each_ref().map(|taps| self.waveform(&taps[self.plant.origin..])),
            levels: std::array::from_fn(level),
            separation: [0, 1].map(|input| self.separation(&self.ears, input)),
            plain_separation: [0, 1].map(|input| self.separation(&self.plain, input)),
            gain: self.spectrum(|bin| self.canceller[bin].largest_gain().powi(2)),
        }
    }

    fn separation(&self, ears: &[Matrix], input: usize) -> Curve {
        let direct = self.spectrum(|bin| near(&ears[bin], input));
        let cross = self.spectrum(|bin| far(&ears[bin], input));
        direct.iter().zip(cross).map(|(&[hertz, near], [_, far])| [hertz, near - far]).collect()
    }

    fn spectrum(&self, power: impl Fn(usize) -> f64) -> Curve {
        let centres = (0..).map(|step| LOWEST_HERTZ * (f64::from(step) / POINTS_PER_OCTAVE).exp2());
        let point = |hertz| Some([hertz, self.grid.level(hertz, SMOOTHING_OCTAVES, &power)?]);
        centres.take_while(|&hertz| hertz <= self.grid.top).filter_map(point).collect()
    }

    /// Keeps every peak, which taking each nth tap would not.
    fn waveform(&self, taps: &[f64]) -> Curve {
        let stretch = taps.len().div_ceil(STRETCHES).max(1);
        let by_value = |a: &usize, b: &usize| taps[*a].total_cmp(&taps[*b]);
        let mut kept = Vec::new();
        for start in (0..taps.len()).step_by(stretch) {
            let frames = start..taps.len().min(start + stretch);
            kept.extend(frames.clone().min_by(by_value).into_iter().chain(frames.max_by(by_value)));
        }
        kept.sort_unstable();
        kept.dedup();
        let frame = 1000.0 / f64::from(self.grid.rate);
        kept.into_iter().map(|index| [index as f64 * frame, taps[index]]).collect()
    }
}
