//! Constrained block LMS by overlap-save, with each frequency's step divided by its power.

use super::curve::Energy;
use super::history::History;
use super::rule::{Frame, MIN_POWER, Rule};
use super::taps::{References, Taps, flush, reference};
use crate::RealFft;
use crate::simd::Vector;
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealToComplex};
use std::sync::Arc;

const MIN_BLOCK: usize = 16;
/// The share of a bin's power that is left after one block.
const POWER_MEMORY: f64 = 0.9;
/// The share of the mean power added to every bin, which bounds the step in empty bands.
const POWER_FLOOR: f64 = 0.01;

pub struct Flms {
    mu: f64,
    block: usize,
    filled: usize,
    targets: History<2>,
    fft: Transform,
    references: [Vec<Complex64>; 8],
    /// Each ear's estimate, and then its error.
    ears: [Vec<Complex64>; 2],
    power: Vec<f64>,
    steps: Vec<f64>,
}

impl Flms {
    #[inline(never)]
    pub fn new(mu: f64, length: usize) -> Self {
        let block = length.next_power_of_two().max(MIN_BLOCK);
        let fft = Transform::new(2 * block);
        Self {
            mu,
            block,
            filled: 0,
            targets: History::new(block),
            references: std::array::from_fn(|_| fft.bins.clone()),
            ears: std::array::from_fn(|_| fft.bins.clone()),
            power: vec![0.0; block + 1],
            steps: vec![0.0; block + 1],
            fft,
        }
    }

    fn estimate<V: Vector<Real = f64>>(&mut self, taps: &Taps<V>, references: &References) {
        for (channel, spectrum) in self.references.iter_mut().enumerate() {
            self.fft.time.copy_from_slice(references.last(channel, 2 * self.block));
            spectrum.copy_from_slice(self.fft.forward(2 * self.block));
        }
        self.ears.iter_mut().for_each(|ear| ear.fill(Complex64::ZERO));
        for path in 0..4 {
            let response = taps.reversed(path).iter().rev();
            self.fft.time.iter_mut().zip(response).for_each(|(to, &tap)| *to = tap);
            let response = self.fft.forward(taps.length());
            for (ear, sums) in self.ears.iter_mut().enumerate() {
                let factors = response.iter().zip(&self.references[reference(path, ear)]);
                sums.iter_mut().zip(factors).for_each(|(sum, (a, b))| *sum += a * b);
            }
        }
    }

    fn find_errors(&mut self) -> Energy {
        let mut energy = Energy::default();
        for (ear, spectrum) in self.ears.iter_mut().enumerate() {
            self.fft.bins.copy_from_slice(spectrum);
            let (wrapped, valid) = self.fft.inverse().split_at_mut(self.block);
            wrapped.fill(0.0);
            for (sample, &target) in valid.iter_mut().zip(self.targets.last(ear, self.block)) {
                *sample = flush(target - *sample);
                energy = energy.plus(Energy { error: *sample * *sample, target: target * target });
            }
            spectrum.copy_from_slice(self.fft.forward(2 * self.block));
        }
        energy
    }

    /// The power estimate rises at once and falls slowly, so the step is never too large at an onset.
    fn choose_steps(&mut self, target_energy: f64) {
        for (bin, power) in self.power.iter_mut().enumerate() {
            let now: f64 = self.references.iter().map(|spectrum| spectrum[bin].norm_sqr()).sum();
            *power = flush(now.max(POWER_MEMORY * *power + (1.0 - POWER_MEMORY) * now));
        }
        let mean = self.power.iter().sum::<f64>() / self.power.len() as f64;
        let floor = POWER_FLOOR * mean.max(target_energy) + MIN_POWER * self.block as f64;
        let pairs = self.steps.iter_mut().zip(&self.power);
        pairs.for_each(|(step, power)| *step = self.mu / (power + floor));
    }

    fn update_path(&mut self, path: usize, reversed: &mut [f64]) {
        let [left, right] = [0, 1].map(|ear| &self.references[reference(path, ear)]);
        for (bin, sum) in self.fft.bins.iter_mut().enumerate() {
            *sum = self.ears[0][bin] * left[bin].conj() + self.ears[1][bin] * right[bin].conj();
        }
        // Cut to the taps before the weighting as well as after it. Otherwise lags that the filter
        // lacks leak in, and it settles away from the least-squares solution.
        self.fft.inverse();
        let gradient = self.fft.forward(reversed.len());
        gradient.iter_mut().zip(&self.steps).for_each(|(bin, step)| *bin *= step);
        reversed.iter_mut().rev().zip(self.fft.inverse()).for_each(|(tap, step)| *tap += *step);
    }
}

impl<V: Vector<Real = f64>> Rule<V> for Flms {
    fn block(&self) -> usize {
        self.block
    }

    #[inline(always)]
    fn advance(&mut self, taps: &mut Taps<V>, frame: Frame) -> ([f64; 2], Energy) {
        (taps.speakers(frame.inputs), self.learn(taps, frame.references, frame.target))
    }
}

impl Flms {
    #[inline(always)]
    fn learn<V: Vector<Real = f64>>(
        &mut self,
        taps: &mut Taps<V>,
        references: &References,
        target: [f64; 2],
    ) -> Energy {
        self.targets.push(target);
        self.filled += 1;
        if self.filled < self.block {
            return Energy::default();
        }
        self.filled = 0;
        self.estimate(taps, references);
        let energy = self.find_errors();
        self.choose_steps(energy.target);
        (0..4).for_each(|path| self.update_path(path, taps.reversed_mut(path)));
        energy
    }
}

/// A real transform between two buffers of its own.
struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    time: Vec<f64>,
    bins: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transform {
    fn new(size: usize) -> Self {
        let RealFft { forward, inverse } = RealFft::new(size);
        Self {
            time: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            scratch: [forward.make_scratch_vec(), inverse.make_scratch_vec()].concat(),
            forward,
            inverse,
        }
    }

    /// The spectrum of the first `kept` samples of `time`.
    fn forward(&mut self, kept: usize) -> &mut [Complex64] {
        self.time[kept..].fill(0.0);
        self.forward
            .process_with_scratch(&mut self.time, &mut self.bins, &mut self.scratch)
            .expect("the buffers were made for this transform");
        &mut self.bins
    }

    fn inverse(&mut self) -> &mut [f64] {
        let size = self.time.len();
        // Overflow can leave NaN in these, which the transform would refuse.
        (self.bins[0].im, self.bins[size / 2].im) = (0.0, 0.0);
        self.inverse
            .process_with_scratch(&mut self.bins, &mut self.time, &mut self.scratch)
            .expect("the buffers were made for this transform");
        let scale = 1.0 / size as f64;
        self.time.iter_mut().for_each(|sample| *sample *= scale);
        &mut self.time
    }
}
