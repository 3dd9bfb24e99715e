//! Impulse responses at another sample rate.
//!
//! A stream resampler would add a delay of its own and keep the samples' level. A response must
//! keep its timing, to a fraction of a frame, and its gain.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::sinc::{ANTI_ALIAS_CUTOFF, blackman_harris_sinc};
use crate::spectrum::dot;

/// Zero crossings of the windowed sinc on either side.
const CROSSINGS: usize = 64;
/// Table entries from one crossing to the next.
const STEPS: usize = 256;

/// One side of the windowed sinc, and a last zero to interpolate towards.
static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let entry = |step: usize| blackman_harris_sinc(step as f64 / STEPS as f64, CROSSINGS as f64);
    (0..=CROSSINGS * STEPS).map(entry).chain([0.0]).collect()
});

/// Equally long impulse responses on one time axis.
#[derive(Debug, Clone)]
pub(crate) struct Timed<const N: usize> {
    pub responses: [Vec<f64>; N],
    pub rate: u32,
    /// The index of time zero.
    pub origin: usize,
}

impl<const N: usize> Timed<N> {
    pub fn taps(&self) -> usize {
        self.responses[0].len()
    }

    /// The same responses at `rate`, grown at both ends to hold all of their ringing.
    pub fn resampled(self, rate: u32) -> Self {
        self.resampled_around(rate, [usize::MAX; 2])
    }

    /// The same, for a caller that needs only so many frames before time zero, and from it on.
    pub fn resampled_around(self, rate: u32, [before, after]: [usize; 2]) -> Self {
        if rate == self.rate {
            return self;
        }
        let resampling = Resampling::new(&self, rate);
        let origin = resampling.origin.min(before);
        let length = origin + (resampling.length - resampling.origin).min(after);
        let mut responses = from_fn(|_| vec![0.0; length]);
        let mut weights = Vec::new();
        // Outputs a period apart have the same weights, unless an end of the input cuts them.
        let common = num_integer::gcd(rate, self.rate);
        let [period, advance] = [rate, self.rate].map(|it| (it / common) as usize);
        for phase in 0..period.min(length) {
            let mut start = 0;
            for index in (phase..length).step_by(period) {
                let reuses_weights = start > 0 && start + advance + weights.len() < self.taps();
                start = if reuses_weights {
                    start + advance
                } else {
                    resampling.fill_weights(index + resampling.origin - origin, &mut weights)
                };
                for (output, input) in responses.iter_mut().zip(&self.responses) {
                    output[index] =
                        dot(&weights, &input[start..]) * resampling.bandwidth * resampling.stride;
                }
            }
        }
        Self { responses, rate, origin }
    }
}

/// How responses of one length map to another rate. Lengths are in input frames unless they count
/// outputs.
struct Resampling {
    taps: usize,
    input_origin: usize,
    /// Input frames for each output frame.
    stride: f64,
    /// The cutoff, as a share of the input's Nyquist frequency.
    bandwidth: f64,
    /// Half the length of the kernel.
    reach: f64,
    /// The index of time zero in the output.
    origin: usize,
    /// The length of the output.
    length: usize,
}

impl Resampling {
    fn new<const N: usize>(input: &Timed<N>, rate: u32) -> Self {
        let (taps, input_origin) = (input.taps(), input.origin);
        let stride = f64::from(input.rate) / f64::from(rate);
        let bandwidth = ANTI_ALIAS_CUTOFF / stride.max(1.0);
        let reach = CROSSINGS as f64 / bandwidth;
        let outputs = |frames: usize| ((frames as f64 + reach) / stride).ceil() as usize;
        let origin = outputs(input_origin);
        let length = origin + outputs(taps - input_origin);
        Self { taps, input_origin, stride, bandwidth, reach, origin, length }
    }

    /// Sets the `weights` of one output, and gives the tap at which they start.
    fn fill_weights(&self, index: usize, weights: &mut Vec<f64>) -> usize {
        let centre = (index as f64 - self.origin as f64) * self.stride + self.input_origin as f64;
        let start = (centre - self.reach).ceil().max(0.0) as usize;
        let end = ((centre + self.reach + 1.0).max(0.0) as usize).min(self.taps);
        let kernel = KERNEL.as_slice();
        weights.clear();
        weights.extend((start..end).map(|tap| {
            let position = (tap as f64 - centre).abs() * self.bandwidth * STEPS as f64;
            let step = (position as usize).min(CROSSINGS * STEPS);
            kernel[step] + (kernel[step + 1] - kernel[step]) * (position - step as f64)
        }));
        start.min(end)
    }
}

/// [`Timed::resampled`] in single precision with its weights kept, for many responses of one length.
pub(crate) struct Resampler(Vec<(usize, Vec<f32>)>);

impl Resampler {
    /// For responses like `input`. `None` at their own rate, or if the weights would be too many.
    pub fn new<const N: usize>(input: &Timed<N>, rate: u32) -> Option<Self> {
        const MAX_WEIGHTS: f64 = 16e6;
        let resampling = Resampling::new(input, rate);
        let row = |index| {
            let mut weights = Vec::new();
            let start = resampling.fill_weights(index, &mut weights);
            let scaled =
                weights.iter().map(|it| (it * resampling.bandwidth * resampling.stride) as f32);
            (start, scaled.collect())
        };
        (rate != input.rate && 2.0 * resampling.reach * (resampling.length as f64) < MAX_WEIGHTS)
            .then(|| Self((0..resampling.length).map(row).collect()))
    }

    pub fn apply(&self, taps: &[f64]) -> Vec<f64> {
        let taps: Vec<_> = taps.iter().map(|&tap| tap as f32).collect();
        self.0.iter().map(|(start, weights)| dot(weights, &taps[*start..]).into()).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::testing::{noise, response_at};

    fn response(timed: &Timed<1>, hertz: f64) -> crate::spectrum::Complex {
        response_at(&timed.responses[0], timed.origin, hertz / f64::from(timed.rate))
    }

    #[test]
    fn gain_and_phase_survive_at_every_rate() {
        // Noise is as loud in its first and last taps as anywhere, so a lost end would show.
        let original = Timed { responses: [noise(100, 3)], rate: 44_100, origin: 7 };
        for rate in [8_000, 22_050, 44_099, 48_000, 96_000, 768_000] {
            let resampled = original.clone().resampled(rate);
            for step in 0..=22 {
                let hertz = f64::from(rate.min(44_100)) * 0.02 * f64::from(step);
                let error = (response(&resampled, hertz) - response(&original, hertz)).norm();
                assert!(error < 1e-3, "{error} at {hertz} Hz of {rate}");
            }
        }
    }

    #[test]
    fn any_part_of_a_long_tone_is_that_tone_at_the_new_rate() {
        let tone = |frames: f64, rate: u32| (2e3 * PI * frames / f64::from(rate)).sin();
        let taps = (-1500..1500).map(|frame| tone(frame.into(), 44_100)).collect();
        let original = Timed { responses: [taps], rate: 44_100, origin: 1500 };
        let mut random = fastrand::Rng::with_seed(8);
        for rate in [8_000, 22_050, 44_099, 48_000, 88_200, 96_000] {
            let [before, after] = [(); 2].map(|()| random.usize(1..rate as usize / 50));
            let part = original.clone().resampled_around(rate, [before, after]);
            assert_eq!((part.origin, part.taps()), (before, before + after));
            for (index, tap) in part.responses[0].iter().enumerate() {
                // A response keeps its gain, so its taps shrink as the rate rises.
                let actual = tap * f64::from(rate) / 44_100.0;
                assert!((actual - tone(index as f64 - before as f64, rate)).abs() < 1e-4, "{rate}");
            }
        }
    }

    #[test]
    fn upsampling_leaves_no_images() {
        let resampled = Timed { responses: [vec![1.0]], rate: 44_100, origin: 0 }.resampled(96_000);
        for hertz in [22_500.0, 30_000.0, 44_100.0] {
            assert!(response(&resampled, hertz).norm() < 1e-4);
        }
    }
}
