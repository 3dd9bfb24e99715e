//! Prony's linearisation: the numerators fit the target filtered by the denominator.
//!
//! A filtered target is a sum of delayed ones, so the numerators are the same sum of FIR
//! solutions, and the denominator is the sum that leaves the least residual.

use std::ops::RangeInclusive;

use super::fit::Fit;
use super::toeplitz::{add_scaled, dot};

/// A response has died away when its last quarter holds less than this share of its energy.
const TAIL_SHARE: f64 = 1e-5;

/// The FIR solutions at a run of delays, from which the IIR filter at each is made.
pub(super) struct Prony {
    first: usize,
    poles: usize,
    /// By fit, then by delay.
    solutions: Vec<Vec<Vec<f64>>>,
    /// `[delay][back]`: the inner product of the residuals at a delay and `back` frames earlier.
    residuals: Vec<Vec<f64>>,
}

impl Prony {
    pub fn new<const K: usize>(
        fits: &[Fit<K>],
        (taps, poles): (usize, usize),
        beta: f64,
        delays: &RangeInclusive<usize>,
    ) -> Option<Self> {
        let first = *delays.start();
        let count = delays.clone().count() + poles;
        let solve = |fit: &Fit<K>| Some(fit.solutions(taps, beta, first)?.take(count).collect());
        let solutions: Vec<Vec<Vec<f64>>> = fits.iter().map(solve).collect::<Option<_>>()?;
        let mut residuals = vec![vec![0.0; poles + 1]; count];
        for (fit, solutions) in fits.iter().zip(&solutions) {
            for (index, row) in residuals.iter_mut().enumerate() {
                let wanted = fit.right_side(taps, first + index);
                let earlier = solutions[..=index].iter().rev().zip(&fit.target);
                for (sum, (solution, target)) in row.iter_mut().zip(earlier) {
                    *sum += target - dot(&wanted, solution);
                }
            }
        }
        Some(Self { first, poles, solutions, residuals })
    }

    /// The best denominator at this delay, if it is stable.
    pub fn denominator(&self, delay: usize) -> Option<Vec<f64>> {
        let rows = &self.residuals[delay - self.first..][1..=self.poles];
        // Cholesky's factor, row by row, with the forward substitution alongside.
        let mut lower: Vec<Vec<f64>> = Vec::with_capacity(self.poles);
        let mut taps = Vec::with_capacity(self.poles + 1);
        for (index, residuals) in rows.iter().enumerate() {
            let mut row = Vec::with_capacity(index + 1);
            for (column, above) in lower.iter().enumerate() {
                row.push((residuals[index - column] - dot(&row, above)) / above[column]);
            }
            let square = residuals[0] - dot(&row, &row);
            let pivot = (square > 0.0).then(|| square.sqrt())?;
            taps.push((-residuals[index + 1] - dot(&row, &taps)) / pivot);
            row.push(pivot);
            lower.push(row);
        }
        for (index, row) in lower.iter().enumerate().rev() {
            taps[index] /= row[index];
            let gain = -taps[index];
            add_scaled(&mut taps[..index], gain, row);
        }
        taps.insert(0, 1.0);
        xtc_shared::is_stable(&taps).then_some(taps)
    }

    /// Each fit's interleaved numerators over this denominator.
    pub fn numerators(&self, delay: usize, denominator: &[f64]) -> Vec<Vec<f64>> {
        let blend = |solutions: &Vec<Vec<f64>>| {
            let mut sum = vec![0.0; solutions[0].len()];
            for (&gain, solution) in denominator.iter().zip(&solutions[delay - self.first..]) {
                add_scaled(&mut sum, gain, solution);
            }
            sum
        };
        self.solutions.iter().map(blend).collect()
    }
}

/// The impulse response, if it dies away within `length` frames.
pub(super) fn response(numerator: &[f64], denominator: &[f64], length: usize) -> Option<Vec<f64>> {
    let feedback: Vec<f64> = denominator[1..].iter().rev().copied().collect();
    let poles = feedback.len();
    let mut output = vec![0.0; poles + length];
    output[poles..][..numerator.len()].copy_from_slice(numerator);
    for frame in 0..length {
        let value = output[frame + poles] - dot(&feedback, &output[frame..]);
        // Subnormal numbers would slow the rest down a hundredfold.
        output[frame + poles] = if value.abs() < 1e-100 { 0.0 } else { value };
    }
    output.drain(..poles);
    let tail = &output[length - length / 4..];
    (dot(tail, tail) <= TAIL_SHARE * dot(&output, &output)).then_some(output)
}
