//! A gain that changes with no click.

use xtc_worker::STREAM_BLOCK;

/// The factor follows its target through two one-pole stages.
#[derive(Debug)]
pub(super) struct SmoothedGain {
    target: f64,
    stages: [f64; 2],
    coefficient: f64,
}

impl SmoothedGain {
    /// Starts at 0 dB. A change is nine tenths done after `frames`.
    pub fn new(frames: usize) -> Self {
        Self { target: 1.0, stages: [1.0; 2], coefficient: 4.0 / frames as f64 }
    }

    pub fn set_db(&mut self, db: f64) {
        if db.is_finite() {
            self.target = 10f64.powf(db.clamp(-200.0, 200.0) / 20.0);
        }
    }

    pub fn jump_to_target(&mut self) {
        self.stages = [self.target; 2];
    }

    /// The factors of the next `frames` frames.
    pub fn next_block(&mut self, frames: usize) -> [f32; STREAM_BLOCK] {
        if self.stages.iter().all(|stage| (stage - self.target).abs() <= 1e-7 * self.target) {
            self.jump_to_target();
            return [self.target as f32; STREAM_BLOCK];
        }
        let [first, second] = &mut self.stages;
        let mut factors = [0.0; STREAM_BLOCK];
        for factor in &mut factors[..frames] {
            *first += self.coefficient * (self.target - *first);
            *second += self.coefficient * (*first - *second);
            *factor = *second as f32;
        }
        factors
    }
}
