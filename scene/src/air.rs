//! Absorption by the air: a one-pole low-pass that grows with distance.

use crate::REFERENCE_DISTANCE;
use std::f64::consts::TAU;

/// About what air at 20 degrees Celsius and 50% humidity takes from 4 kHz.
const LOSS_DB_A_METRE: f64 = 0.03;
const MATCHED_HZ: f64 = 4000.0;

#[derive(Default)]
pub(crate) struct Air {
    last: f32,
}

impl Air {
    /// The pole that loses the right amount at the matched frequency; 0 within the reference.
    pub fn pole(distance: f64, rate: u32) -> f32 {
        let loss_db = LOSS_DB_A_METRE * (distance - REFERENCE_DISTANCE).clamp(0.0, 1000.0);
        // The power falls by 1 + 2p (1 - cos w) / (1 - p)^2.
        let ratio =
            (10f64.powf(loss_db / 10.0) - 1.0) / (1.0 - (TAU * MATCHED_HZ / f64::from(rate)).cos());
        (ratio / (1.0 + ratio + (1.0 + 2.0 * ratio).sqrt())) as f32
    }

    pub fn pass(&mut self, samples: &mut [f32], pole: f32) {
        if pole == 0.0 {
            self.last = samples.last().copied().unwrap_or(self.last);
            return;
        }
        let (mut last, passed) = (self.last, 1.0 - pole);
        // Two frames at once, so that each product need not wait for the one before.
        let (pairs, rest) = samples.as_chunks_mut();
        for [first, second] in pairs {
            let (a, b) = (passed * *first, passed * *second);
            (*first, *second) = (a + pole * last, (b + pole * a) + (pole * pole) * last);
            last = *second;
        }
        if let [sample] = rest {
            *sample = passed * *sample + pole * last;
            last = *sample;
        }
        // A dying tail would stay denormal.
        self.last = if last.abs() < 1e-20 { 0.0 } else { last };
    }
}
