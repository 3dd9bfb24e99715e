//! The direct 2x2 FIR kernel.
//!
//! Lanes hold consecutive output frames. Two taps that lie one vector apart read the same input
//! vectors, shifted by one, so they are taken together: that halves the unaligned loads, which
//! would otherwise hold up the multipliers.

use crate::WorkError;
use crate::pipeline::Convolve;
use crate::simd::Vector;
use std::sync::Arc;
use xtc_shared::{AlignedBuf, Layout};

/// This many taps are summed separately and then added to the total. One long `f32` sum would lose
/// 20 dB of accuracy at 65,536 taps, and a short one keeps its taps and input in the L1 cache.
const PARTIAL_SUM: usize = 512;

#[derive(Clone)]
pub(crate) struct Direct<V: Vector> {
    /// For each input channel, oldest tap first: its weights toward the left and right output.
    taps: Arc<[AlignedBuf<[V::Real; 2]>; 2]>,
}

impl<V: Vector> Direct<V> {
    /// How many output vectors of each channel fit in registers, beside four taps and one input.
    const TILE: usize = if V::REGISTERS >= 32 { 8 } else { 4 };

    pub(crate) fn new([ll, lr, rl, rr]: [&[V::Real]; 4]) -> Self {
        let interleave = |to_left: &[V::Real], to_right: &[V::Real]| {
            let taps = to_left.iter().zip(to_right).rev().map(|(&left, &right)| [left, right]);
            AlignedBuf::from_slice(&taps.collect::<Vec<_>>())
        };
        Self { taps: Arc::new([interleave(ll, lr), interleave(rl, rr)]) }
    }

    #[inline(always)]
    fn run<const TILE: usize>(&self, input: [&[V::Real]; 2], output: [&mut [V::Real]; 2]) {
        let length = self.taps[0].len();
        let oldest = self.layout().history + 1 - length;
        let [left, right] = output.map(bytemuck::cast_slice_mut::<_, V>);
        let (left, right) = (left.as_chunks_mut::<TILE>().0, right.as_chunks_mut::<TILE>().0);
        for first in (0..length).step_by(PARTIAL_SUM) {
            let part = first..length.min(first + PARTIAL_SUM);
            for (tile, (left, right)) in left.iter_mut().zip(&mut *right).enumerate() {
                let start = oldest + first + tile * TILE * V::LANES;
                let mut sums = [[V::zeroed(); 2]; TILE];
                for (taps, input) in self.taps.iter().zip(input) {
                    accumulate(&mut sums, &taps[part.clone()], &input[start..]);
                }
                for (index, [to_left, to_right]) in sums.into_iter().enumerate() {
                    left[index] = if first == 0 { to_left } else { left[index] + to_left };
                    right[index] = if first == 0 { to_right } else { right[index] + to_right };
                }
            }
        }
    }
}

#[inline(always)]
fn accumulate<V: Vector, const TILE: usize>(
    sums: &mut [[V; 2]; TILE],
    taps: &[[V::Real; 2]],
    input: &[V::Real],
) {
    if let Some(loops) = V::LOOPS {
        return (loops.accumulate)(sums, taps, input);
    }
    let lanes = V::LANES;
    let groups = taps.chunks_exact(2 * lanes);
    let paired = taps.len() - groups.remainder().len();
    for (group, start) in groups.zip((0..).step_by(2 * lanes)) {
        let window = &input[start..][..(TILE + 2) * lanes - 1];
        for phase in 0..lanes {
            let (older, newer) = (splat(group[phase]), splat(group[phase + lanes]));
            for index in 0..TILE + 1 {
                let samples = V::load(&window[phase + index * lanes..]);
                if index < TILE {
                    add_products(&mut sums[index], samples, older);
                }
                if index > 0 {
                    add_products(&mut sums[index - 1], samples, newer);
                }
            }
        }
    }
    for (&tap, window) in taps[paired..].iter().zip(input[paired..].windows(TILE * lanes)) {
        for (index, sums) in sums.iter_mut().enumerate() {
            add_products(sums, V::load(&window[index * lanes..]), splat(tap));
        }
    }
}

#[inline(always)]
fn splat<V: Vector>([left, right]: [V::Real; 2]) -> [V; 2] {
    [V::splat(left), V::splat(right)]
}

#[inline(always)]
fn add_products<V: Vector>(sums: &mut [V; 2], samples: V, weights: [V; 2]) {
    *sums = [samples.mul_add(weights[0], sums[0]), samples.mul_add(weights[1], sums[1])];
}

impl<V: Vector> Convolve<V::Real> for Direct<V> {
    fn layout(&self) -> Layout {
        Layout { history: self.taps[0].len() - 1, grid: Self::TILE * V::LANES }
    }

    fn convolve(
        &mut self,
        _position: u64,
        input: [&[V::Real]; 2],
        output: [&mut [V::Real]; 2],
    ) -> Result<(), WorkError> {
        V::enter(
            #[inline(always)]
            || match Self::TILE {
                8 => self.run::<8>(input, output),
                _ => self.run::<4>(input, output),
            },
        );
        Ok(())
    }
}
