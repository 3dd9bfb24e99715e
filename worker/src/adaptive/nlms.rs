//! What `nlms` divides the step by: the energy of the references under the taps.

use super::curve::squares;
use super::rule::MIN_POWER;
use super::taps::References;

pub struct Normaliser {
    length: usize,
    energy: f64,
    /// The energy of the last `recent_frames` frames. It replaces the sliding sum once it covers the taps,
    /// so that rounding cannot pile up there.
    recent_energy: f64,
    recent_frames: usize,
}

impl Normaliser {
    pub fn new(length: usize) -> Self {
        Self { length, energy: 0.0, recent_energy: 0.0, recent_frames: 0 }
    }

    /// Takes in the newest frame.
    #[inline(always)]
    pub fn divisor(&mut self, references: &References, target: [f64; 2]) -> f64 {
        let length = self.length;
        let newest = squares(&references.frame(0));
        self.energy = (self.energy + newest - squares(&references.frame(length))).max(0.0);
        self.recent_energy += newest;
        self.recent_frames += 1;
        if self.recent_frames == length {
            self.energy = std::mem::take(&mut self.recent_energy);
            self.recent_frames = 0;
        }
        // The target's energy bounds the step when the delayed input outlasts the references.
        self.energy + squares(&target) + MIN_POWER * length as f64
    }
}
