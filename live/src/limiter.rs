//! Keeps the output within full scale.

/// The time in which the gain recovers by a factor of e.
const RELEASE_SECONDS: f64 = 0.2;

/// A peak limiter. It acts at once, so it adds no delay. It gives both channels the same gain, so
/// the cancellation holds.
#[derive(Debug)]
pub struct Limiter {
    gain: f64,
    /// The factor by which the gain recovers in each frame.
    release: f64,
}

/// What a [`Limiter`] found in some frames.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LimiterReport {
    /// The largest magnitude before limiting.
    pub peak: f32,
    /// The frames that were turned down.
    pub limited_frames: u64,
}

impl Limiter {
    /// For audio at `rate`.
    pub fn new(rate: u32) -> Self {
        Self { gain: 1.0, release: 1.0 + 1.0 / (RELEASE_SECONDS * f64::from(rate)) }
    }

    /// Limits finite samples in place.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) -> LimiterReport {
        let mut report = LimiterReport::default();
        for (left, right) in left.iter_mut().zip(right) {
            let magnitude = left.abs().max(right.abs());
            let ceiling = 1.0 / f64::from(magnitude.max(1.0));
            self.gain = (self.gain * self.release).min(ceiling);
            for sample in [left, right] {
                *sample = (f64::from(*sample) * self.gain) as f32;
            }
            report.peak = report.peak.max(magnitude);
            report.limited_frames += u64::from(self.gain < 1.0);
        }
        report
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_lowers_both_channels_alike_until_the_gain_has_recovered() {
        let [mut left, mut right] = [vec![0.5; 2000], vec![0.5; 2000]];
        left[10] = -2.0;
        let report = Limiter::new(8000).process(&mut left, &mut right);
        assert_eq!(left[..10], [0.5; 10]);
        assert_eq!([left[10], right[10]], [-1.0, 0.25]);
        // Doubling takes ln 2 times 0.2 s, which is 1109 frames.
        assert_eq!(report, LimiterReport { peak: 2.0, limited_frames: 1110 });
        assert_eq!(left[1120], 0.5);
    }
}
