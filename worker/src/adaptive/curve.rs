//! The learning curve, in fixed memory.

use xtc_shared::FilterMatrix;

const POINTS: usize = 128;
/// The frames in each interval until the first merge.
const FIRST_SPAN: u64 = 64;
/// -300 dB stands for no error at all.
const MIN_RATIO: f64 = 1e-30;

/// Squares summed over both ears and some frames.
#[derive(Clone, Copy, Default)]
pub struct Energy {
    pub error: f64,
    pub target: f64,
}

impl Energy {
    #[inline(always)]
    pub fn of(error: [f64; 2], target: [f64; 2]) -> Self {
        Self { error: squares(&error), target: squares(&target) }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { error: self.error + other.error, target: self.target + other.target }
    }
}

#[inline(always)]
pub fn squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// The sum of the squares of all four responses.
pub fn total_energy(matrix: &FilterMatrix) -> f64 {
    matrix.responses().into_iter().map(squares).sum()
}

/// The energies in intervals of equal length. When all are full, neighbours merge in pairs.
pub struct Curve {
    bins: [Energy; POINTS],
    span: u64,
    frames: u64,
}

impl Curve {
    pub fn new() -> Self {
        Self { bins: [Energy::default(); POINTS], span: FIRST_SPAN, frames: 0 }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Counts one frame.
    #[inline(always)]
    pub fn add(&mut self, energy: Energy) {
        if self.frames == self.span * POINTS as u64 {
            for bin in 0..POINTS / 2 {
                self.bins[bin] = self.bins[2 * bin].plus(self.bins[2 * bin + 1]);
            }
            self.bins[POINTS / 2..].fill(Energy::default());
            self.span *= 2;
        }
        let bin = &mut self.bins[(self.frames >> self.span.ilog2()) as usize];
        *bin = bin.plus(energy);
        self.frames += 1;
    }

    pub fn points(&self) -> Vec<[f64; 2]> {
        let point = |(count, bin): (u64, &Energy)| {
            let ratio = (bin.error / bin.target).max(MIN_RATIO);
            [(count * self.span).min(self.frames) as f64, 10.0 * libm::log10(ratio)]
        };
        (1..).zip(&self.bins).filter(|(_, bin)| bin.target > 0.0).map(point).collect()
    }
}
