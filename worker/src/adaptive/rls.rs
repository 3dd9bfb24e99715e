//! Recursive least squares over all four responses at once, with one equation for each ear.

use super::curve::Energy;
use super::rule::{Frame, MIN_POWER, Rule};
use super::taps::{References, Taps, flush, reference, sum_lanes};
use crate::simd::Vector;
use bytemuck::{cast_slice, cast_slice_mut};

/// The initial taps weigh as much as this many frames of noise of unit power.
const PRIOR_FRAMES: f64 = 0.05;

pub struct Rls<V> {
    forgetting: f64,
    /// The inverse of the references' correlation matrix, by rows.
    inverse: Vec<V>,
    /// The initial value of that matrix's diagonal. No forgetting is applied above it.
    ceiling: f64,
    /// Each ear's references, laid out as the four reversed responses are.
    regressors: [Vec<V>; 2],
    /// `inverse` times each of them.
    gains: [Vec<V>; 2],
}

impl<V: Vector<Real = f64>> Rls<V> {
    pub fn new(forgetting: f64, length: usize, plant_energy: f64) -> Self {
        let row = vec![V::zeroed(); (4 * length).div_ceil(V::LANES)];
        let ceiling = 1.0 / (PRIOR_FRAMES * plant_energy.max(MIN_POWER));
        let mut inverse = row.repeat(4 * length);
        let diagonal = cast_slice_mut(&mut inverse).iter_mut().step_by(row.len() * V::LANES + 1);
        diagonal.for_each(|entry: &mut f64| *entry = ceiling);
        let pair = [row.clone(), row];
        Self { forgetting, inverse, ceiling, regressors: pair.clone(), gains: pair }
    }

    /// Fills `gains`, and gives the largest entry of `inverse`, which lies on its diagonal.
    #[inline(always)]
    fn find_gains(&mut self) -> f64 {
        let [left, right] = &self.regressors;
        let mut largest = 0.0_f64;
        for (index, row) in self.inverse.chunks_exact(left.len()).enumerate() {
            largest = largest.max(cast_slice(row)[index]);
            for (gains, sum) in self.gains.iter_mut().zip(dots(row, left, right)) {
                cast_slice_mut(gains)[index] = flush(sum);
            }
        }
        largest
    }

    /// Scales `gains` so that their outer products are what `inverse` loses, the left ear first,
    /// and gives the weight of each in the taps' update. The weights are NaN once `inverse` is no
    /// longer positive, which the next frame reports as divergence.
    #[inline(always)]
    fn factor(&mut self, forgetting: f64, error: [f64; 2]) -> [f64; 2] {
        let [left, right] = &mut self.gains;
        let [own, cross] = dots(left, &self.regressors[0], &self.regressors[1]);
        let [_, other] = dots(right, &self.regressors[0], &self.regressors[1]);
        let first = (forgetting + own).sqrt().recip();
        let shared = cross * first;
        let second = (forgetting + other - shared * shared).sqrt().recip();
        for (left, right) in left.iter_mut().zip(right) {
            *left = *left * V::splat(first);
            *right = left.neg_mul_add(V::splat(shared), *right) * V::splat(second);
        }
        [first * error[0], second * (error[1] - shared * first * error[0])]
    }

    /// Mirrored entries see the same products, so `inverse` stays exactly symmetric.
    #[inline(always)]
    fn downdate(&mut self, forgetting: f64) {
        let [left, right] = &self.gains;
        let growth = V::splat(forgetting.recip());
        for (index, row) in self.inverse.chunks_exact_mut(left.len()).enumerate().rev() {
            let (a, b) = (V::splat(cast_slice(left)[index]), V::splat(cast_slice(right)[index]));
            for (entry, (left, right)) in row.iter_mut().zip(left.iter().zip(right)) {
                *entry = right.neg_mul_add(b, left.neg_mul_add(a, *entry)) * growth;
            }
        }
    }
}

impl<V: Vector<Real = f64>> Rule<V> for Rls<V> {
    #[inline(always)]
    fn advance(&mut self, taps: &mut Taps<V>, frame: Frame) -> ([f64; 2], Energy) {
        (taps.speakers(frame.inputs), self.learn(taps, frame.references, frame.target))
    }
}

impl<V: Vector<Real = f64>> Rls<V> {
    #[inline(always)]
    fn learn(&mut self, taps: &mut Taps<V>, references: &References, target: [f64; 2]) -> Energy {
        let (error, length) = (taps.error(references, target), taps.length());
        let mut silent = true;
        for (ear, regressor) in self.regressors.iter_mut().enumerate() {
            for path in 0..4 {
                let past = references.last(reference(path, ear), length);
                cast_slice_mut(regressor)[path * length..][..length].copy_from_slice(past);
                silent = silent && past.iter().all(|&sample| sample == 0.0);
            }
        }
        if !silent {
            // Forgetting pauses at the ceiling: tones and mono leave directions in which the
            // matrix would otherwise grow without end.
            let forgetting = if self.find_gains() < self.ceiling { self.forgetting } else { 1.0 };
            let weights = self.factor(forgetting, error);
            self.downdate(forgetting);
            for (gains, weight) in self.gains.iter().zip(weights) {
                for path in 0..4 {
                    let gains: &[f64] = &cast_slice(gains)[path * length..];
                    let pairs = taps.reversed_mut(path).iter_mut().zip(gains);
                    pairs.for_each(|(tap, gain)| *tap += weight * gain);
                }
            }
        }
        Energy::of(error, target)
    }
}

#[inline(always)]
fn dots<V: Vector<Real = f64>>(row: &[V], left: &[V], right: &[V]) -> [f64; 2] {
    let mut sums = [V::zeroed(); 2];
    for (entry, (&left, &right)) in row.iter().zip(left.iter().zip(right)) {
        sums = [entry.mul_add(left, sums[0]), entry.mul_add(right, sums[1])];
    }
    sums.map(sum_lanes)
}
