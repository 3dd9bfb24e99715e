//! Filters that learn while they run. The input passes through a model of the plant, and a rule
//! updates the taps so that the modelled ears hear a delayed copy of the input.

mod build;
mod curve;
mod diverged;
mod engine;
mod flms;
mod history;
mod lms;
mod nlms;
mod rls;
mod rule;
mod taps;

pub use diverged::Diverged;

use crate::Isa;
use build::Build;
use engine::Learn;
use xtc_shared::{Adaptation, Algorithm, FilterMatrix};

/// The forgetting factor of `rls`: a memory of 100,000 frames.
pub const DEFAULT_FORGETTING: f64 = 0.99999;

/// A step size that converges on full-scale noise. `rls` has none, and ignores its value.
pub fn default_mu(algorithm: Algorithm) -> f64 {
    match algorithm {
        Algorithm::Nlms => 0.25,
        Algorithm::Flms => 0.5,
        _ => 0.001,
    }
}

/// The filter's length unless one is given.
pub fn default_taps(algorithm: Algorithm) -> usize {
    if algorithm == Algorithm::Rls { 128 } else { 512 }
}

/// The longest filter that trains in minutes.
pub fn max_taps(algorithm: Algorithm) -> usize {
    match algorithm {
        Algorithm::Flms => 8192,
        Algorithm::Rls => 512,
        _ => 4096,
    }
}

/// How long to train on uniform white noise in ±1 on both inputs.
pub fn default_training_frames(algorithm: Algorithm, taps: usize) -> usize {
    match algorithm {
        Algorithm::Rls => (48 * taps).max(4096),
        Algorithm::Flms => 4096 * taps.clamp(128, 1024),
        _ => 2048 * taps.clamp(128, 1024),
    }
}

/// A 2x2 FIR filter that learns from what it filters.
pub struct Learner(Box<dyn Learn>);

impl Learner {
    /// Starts from `initial_taps`, which also set the filter's length, and from silence.
    pub fn new(adaptation: &Adaptation, initial_taps: &FilterMatrix, isa: Isa) -> Self {
        // These two rules put one of the four paths in each lane, so wider vectors do not help.
        let four_paths = matches!(adaptation.algorithm, Algorithm::Lms | Algorithm::Nlms);
        let isa = if four_paths { isa.at_most_256_bits() } else { isa };
        Self(isa.dispatch::<f64, _>(Build { adaptation, initial_taps }))
    }

    /// Filters `input` into the loudspeaker signals, and learns from each frame after filtering
    /// it. It allocates nothing, and the result does not depend on how the input is split up.
    /// From the frame at which it diverges, the output is silent and every call fails.
    ///
    /// # Panics
    /// If the four slices differ in length.
    pub fn process(&mut self, input: [&[f64]; 2], output: [&mut [f64]; 2]) -> Result<(), Diverged> {
        let lengths = [input[1].len(), output[0].len(), output[1].len()];
        assert_eq!(lengths, [input[0].len(); 3], "the channels differ in length");
        self.0.process(input, output)
    }

    /// The current responses LL, LR, RL and RR.
    pub fn taps(&self) -> [Vec<f64>; 4] {
        self.0.taps()
    }

    /// Up to 128 points of [frames so far, error over target in dB since the point before].
    /// Silent stretches have no point.
    pub fn curve(&self) -> Vec<[f64; 2]> {
        self.0.curve()
    }
}
