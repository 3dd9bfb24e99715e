//! The response between two measured ones.
//!
//! Adding responses that arrive at different times makes a comb filter, so both are first moved
//! to the blended arrival time. Only the difference of the two times matters, and the peak of the
//! cross-correlation finds it even at the shadowed ear, where an onset is hard to tell.
//!
//! Sound reaches that ear by several ways, which no one shift lines up. So the blend is then
//! equalised, by third octaves, to the level in dB that lies between the two.

use super::arrival::{frames, gate, holds_room, onset, peak_from_middle};
use crate::spectrum::{Complex, ThirdOctaves, Transform};

/// How many points in each frame the cross-correlation is searched at.
const OVERSAMPLING: usize = 4;
/// In a room only this many seconds are correlated, so that no reflection is taken for the
/// direct sound.
pub(super) const DIRECT_SECONDS: f64 = 0.003;
/// One smoothed correction leaves some error, so it is repeated this many times.
const ROUNDS: usize = 8;
/// The most by which one round changes the power, either way.
const MAX_CORRECTION: f64 = 2.0;

pub(super) struct Blender {
    /// Twice as long as a response, so that nothing wraps around.
    padded: Transform,
    oversampled: Transform,
    bands: ThirdOctaves,
    rate: u32,
}

impl Blender {
    pub fn new(taps: usize, rate: u32) -> Self {
        let size = (2 * taps).next_power_of_two();
        Self {
            padded: Transform::new(size),
            oversampled: Transform::new(size * OVERSAMPLING),
            bands: ThirdOctaves::new(size / 2 + 1),
            rate,
        }
    }

    /// The response `share` of the way from `from` to `to`.
    pub fn blend(&self, from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
        let in_room = holds_room(from, self.rate) || holds_room(to, self.rate);
        let direct = in_room.then(|| [from, to].map(|response| self.direct_spectrum(response)));
        let spectra = [from, to].map(|response| self.padded.spectrum(response, 0));
        let [first, second] = direct.as_ref().unwrap_or(&spectra);
        let lag = self.lag(first, second);
        let [early, late] = [(0, share, 1.0 - share), (1, share - 1.0, share)].map(
            |(index, shift, weight): (usize, f64, f64)| {
                let phasors = self.padded.delays(shift * lag);
                spectra[index].iter().zip(phasors).map(move |(bin, phasor)| bin * phasor * weight)
            },
        );
        let mut bins: Vec<_> = early.zip(late).map(|(early, late)| early + late).collect();
        self.equalise(&mut bins, &spectra, share);
        let mut blended = self.padded.taps(bins, 0);
        blended.truncate(from.len());
        blended
    }

    fn equalise(&self, bins: &mut [Complex], neighbours: &[Vec<Complex>; 2], share: f64) {
        let [from, to] =
            neighbours.each_ref().map(|it| self.bands.means(it.iter().map(Complex::norm_sqr)));
        let between =
            |(from, to): (f64, f64)| from * f64::from(((to / from) as f32).powf(share as f32));
        let wanted: Vec<_> = from.into_iter().zip(to).map(between).collect();
        let mut gains = vec![1.0; bins.len()];
        for _ in 0..ROUNDS {
            let found =
                self.bands.means(bins.iter().zip(&gains).map(|(bin, gain)| bin.norm_sqr() * gain));
            let changes = wanted.iter().zip(found).map(|(wanted, found)| match wanted / found {
                change if change > 0.0 => change.clamp(MAX_CORRECTION.recip(), MAX_CORRECTION),
                // Beside silence there is no level in dB, so the blend is left as it is.
                _ => 1.0,
            });
            // A bin lies in many bands, and takes the mean of their corrections.
            gains
                .iter_mut()
                .zip(self.bands.means(changes))
                .for_each(|(gain, change)| *gain *= change);
        }
        bins.iter_mut().zip(gains).for_each(|(bin, gain)| *bin *= gain.sqrt());
    }

    fn direct_spectrum(&self, response: &[f64]) -> Vec<Complex> {
        let mut direct = response.to_vec();
        gate(&mut direct, onset(response).unwrap_or(0), frames(DIRECT_SECONDS, self.rate));
        self.padded.spectrum(&direct, 0)
    }

    /// The frames by which `to` arrives after `from`.
    fn lag(&self, from: &[Complex], to: &[Complex]) -> f64 {
        let middle = self.oversampled.size() / 2;
        let cross_spectrum = from.iter().zip(to).map(|(from, to)| from.conj() * to);
        let correlation = self.oversampled.taps(cross_spectrum, middle);
        peak_from_middle(&correlation) / OVERSAMPLING as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pulse(time: f64, height: f64) -> Vec<f64> {
        (0..64).map(|tap| height * (-((f64::from(tap) - time) / 3.0).powi(2)).exp()).collect()
    }

    #[test]
    fn two_pulses_blend_into_one_between_them() {
        let blended = Blender::new(64, 44_100).blend(&pulse(20.0, 1.0), &pulse(33.3, 3.0), 0.25);
        for (actual, expected) in blended.iter().zip(pulse(23.325, 3f64.powf(0.25))) {
            assert!((actual - expected).abs() < 1e-3);
        }
    }

    #[test]
    fn silence_moves_nothing() {
        let blended = Blender::new(64, 44_100).blend(&pulse(20.0, 1.0), &[0.0; 64], 0.5);
        assert!(blended.iter().zip(pulse(20.0, 0.5)).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
