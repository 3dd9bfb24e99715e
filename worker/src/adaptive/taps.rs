//! Four responses laid out for the lanes, and the inner loops over them.

use super::history::History;
use crate::simd::Vector;
use xtc_shared::FilterMatrix;

/// Values below -600 dB count as zero, so that no product of a few of them is denormal.
const TINY: f64 = 1e-30;

/// Each input through each path of the plant, in the order of [`reference`].
pub type References = History<8>;

/// The channel that the filter's response `path` multiplies on the way to `ear`.
#[inline(always)]
pub fn reference(path: usize, ear: usize) -> usize {
    2 * path + ear
}

#[inline(always)]
pub fn flush(value: f64) -> f64 {
    if value.abs() < TINY { 0.0 } else { value }
}

#[inline(always)]
pub fn sum_lanes<V: Vector<Real = f64>>(vector: V) -> f64 {
    vector.lanes().iter().sum()
}

/// The responses, reversed so that they line up with a history. Leading zeros pad each to whole
/// vectors.
pub struct Taps<V> {
    paths: [Vec<V>; 4],
    length: usize,
}

impl<V: Vector<Real = f64>> Taps<V> {
    #[inline(never)]
    pub fn new(matrix: &FilterMatrix) -> Self {
        let length = matrix.taps();
        let paths = std::array::from_fn(|_| vec![V::zeroed(); length.div_ceil(V::LANES)]);
        let mut taps = Self { paths, length };
        for (path, response) in matrix.responses().into_iter().enumerate() {
            let pairs = taps.reversed_mut(path).iter_mut().rev().zip(response);
            pairs.for_each(|(tap, &value)| *tap = flush(value));
        }
        taps
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    /// The length with its padding: how much history the loops read.
    #[inline(always)]
    pub fn span(&self) -> usize {
        self.paths[0].len() * V::LANES
    }

    /// One response, last tap first.
    #[inline(always)]
    pub fn reversed(&self, path: usize) -> &[f64] {
        &bytemuck::cast_slice(&self.paths[path])[self.span() - self.length..]
    }

    #[inline(always)]
    pub fn reversed_mut(&mut self, path: usize) -> &mut [f64] {
        let padding = self.span() - self.length;
        &mut bytemuck::cast_slice_mut(&mut self.paths[path])[padding..]
    }

    /// Both inputs through all four responses: the newest frame of [`References`].
    #[inline(always)]
    pub fn filtered_references(&self, inputs: &History<2>) -> [f64; 8] {
        let [a, b, c, d] = &self.paths;
        let signals = self.window(inputs, 0).zip(self.window(inputs, 1));
        let mut sums = [V::zeroed(); 8];
        for ((left, right), (((a, b), c), d)) in signals.zip(a.iter().zip(b).zip(c).zip(d)) {
            let (left, right) = (V::load(left), V::load(right));
            for (path, tap) in [a, b, c, d].into_iter().enumerate() {
                sums[path] = tap.mul_add(left, sums[path]);
                sums[4 + path] = tap.mul_add(right, sums[4 + path]);
            }
        }
        sums.map(sum_lanes)
    }

    /// The newest frame at the loudspeakers.
    #[inline(always)]
    pub fn speakers(&self, inputs: &History<2>) -> [f64; 2] {
        let [a, b, c, d] = &self.paths;
        let signals = self.window(inputs, 0).zip(self.window(inputs, 1));
        let mut sums = [V::zeroed(); 4];
        for ((left, right), (((a, b), c), d)) in signals.zip(a.iter().zip(b).zip(c).zip(d)) {
            let (left, right) = (V::load(left), V::load(right));
            sums[0] = a.mul_add(left, sums[0]);
            sums[1] = b.mul_add(left, sums[1]);
            sums[2] = c.mul_add(right, sums[2]);
            sums[3] = d.mul_add(right, sums[3]);
        }
        [sum_lanes(sums[0] + sums[2]), sum_lanes(sums[1] + sums[3])]
    }

    /// `target` less the newest frame at the modelled ears.
    #[inline(always)]
    pub fn error(&self, references: &References, target: [f64; 2]) -> [f64; 2] {
        let mut sums = [V::zeroed(); 4];
        for path in [0, 2] {
            let first = self.ears(references, path).zip(&self.paths[path]);
            let second = self.ears(references, path + 1).zip(&self.paths[path + 1]);
            for ((to_a, a), (to_b, b)) in first.zip(second) {
                sums[0] = a.mul_add(V::load(to_a.0), sums[0]);
                sums[1] = a.mul_add(V::load(to_a.1), sums[1]);
                sums[2] = b.mul_add(V::load(to_b.0), sums[2]);
                sums[3] = b.mul_add(V::load(to_b.1), sums[3]);
            }
        }
        [
            flush(target[0] - sum_lanes(sums[0] + sums[2])),
            flush(target[1] - sum_lanes(sums[1] + sums[3])),
        ]
    }

    #[inline(always)]
    fn window<'a, const N: usize>(&self, history: &'a History<N>, channel: usize) -> Window<'a> {
        history.last(channel, self.span()).chunks_exact(V::LANES)
    }

    #[inline(always)]
    fn ears<'a>(&self, references: &'a References, path: usize) -> Ears<'a> {
        self.window(references, reference(path, 0)).zip(self.window(references, reference(path, 1)))
    }
}

type Window<'a> = std::slice::ChunksExact<'a, f64>;
type Ears<'a> = std::iter::Zip<Window<'a>, Window<'a>>;
