//! Definitions for the unit tests to compare with.

use std::f64::consts::TAU;

use crate::spectrum::Complex;

pub(crate) fn noise(length: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| 2.0 * random.f64() - 1.0).collect()
}

/// The Fourier sum at `frequency` cycles a frame, with time zero at index `origin`.
pub(crate) fn response_at(taps: &[f64], origin: usize, frequency: f64) -> Complex {
    let phase = |index: usize| -TAU * frequency * (index as f64 - origin as f64);
    taps.iter().enumerate().map(|(index, &tap)| Complex::from_polar(tap, phase(index))).sum()
}
