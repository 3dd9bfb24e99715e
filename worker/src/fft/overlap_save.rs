//! The 2x2 overlap-save kernel.
//!
//! The taps are real, so a segment in the real parts and the next one in the imaginary parts
//! pass through one complex transform without mixing. Both channels go down the tree of blocks
//! together, depth first, and meet in the 2x2 product at the tiles.

use super::butterfly::{load, stored};
use super::complex::{Complex, Stored};
use super::tile;
use super::transform::Transform;
use crate::WorkError;
use crate::pipeline::Convolve;
use crate::simd::{Real, Vector, prefetch};
use bytemuck::{cast_slice, cast_slice_mut};
use std::sync::Arc;
use xtc_shared::{AlignedBuf, Layout};

/// Blocks of up to this many bytes a channel are finished pass by pass, inside the L1 cache.
const CACHED_BYTES: usize = 8192;
/// Spectra larger than this do not stay in the L2 cache, so they are prefetched.
const L2_BYTES: usize = 512 << 10;
const PREFETCH_TILES: usize = 6;

/// The four responses' bins for one tile.
type TileBins<V> = [[Stored<V>; 4]; 4];

struct Spectra<V: Vector> {
    transform: Transform<V>,
    bins: AlignedBuf<TileBins<V>>,
}

#[derive(Clone)]
pub(crate) struct OverlapSave<V: Vector> {
    spectra: Arc<Spectra<V>>,
    history: usize,
    /// Empty until first used, so that the plan's own copy costs nothing.
    work: AlignedBuf<Stored<V>>,
}

/// The transform's length, tuned by benchmarks. A longer one wastes less work on the overlap, and
/// a shorter one less on cache misses and set-up.
fn segment_size(history: usize, lanes: usize) -> usize {
    let factor = if history > 1 << 16 { 2 } else { 3 };
    let size = (factor * history).next_power_of_two().max(1024);
    // If the first pass would be radix 2, twice the size takes the same number of passes.
    let wasteful = (size / lanes).ilog2() % 2 == 1 && (4096..=8192).contains(&size);
    if wasteful { 2 * size } else { size }
}

impl<V: Vector> OverlapSave<V> {
    pub fn new(responses: [&[V::Real]; 4]) -> Self {
        // Whole cache lines, so that every segment starts on one.
        let history = (responses[0].len() - 1).next_multiple_of(32);
        let size = segment_size(history, V::LANES);
        let transform = Transform::<V>::new(size);
        let vectors = transform.vectors();

        let mut bins = AlignedBuf::<TileBins<V>>::zeroed(vectors / 4);
        let (mut padded, zeros) = (AlignedBuf::<V>::zeroed(vectors), AlignedBuf::zeroed(vectors));
        let mut work = AlignedBuf::zeroed(vectors);
        let inverse_gain = V::Real::from_f64(1.0 / size as f64);
        for (path, taps) in responses.into_iter().enumerate() {
            for (place, &tap) in cast_slice_mut(&mut padded).iter_mut().zip(taps) {
                *place = tap * inverse_gain;
            }
            transform.forward(&padded, &zeros, &mut work);
            for (bins, tile) in bins.iter_mut().zip(work.as_chunks().0) {
                bins[path] = *tile;
            }
        }
        Self {
            spectra: Arc::new(Spectra { transform, bins }),
            history,
            work: AlignedBuf::zeroed(0),
        }
    }

    /// The points of one transform.
    pub fn size(&self) -> usize {
        self.spectra.transform.vectors() * V::LANES
    }
}

impl<V: Vector> Spectra<V> {
    /// Filters two consecutive segments a channel.
    fn filter_pair(&self, input: [&[V]; 2], output: [&mut [V]; 2], work: &mut [Stored<V>]) {
        let transform = &self.transform;
        let hop = output[0].len() / 2;
        let (left, right) = work.split_at_mut(transform.vectors());
        for (input, work) in input.into_iter().zip([&mut *left, &mut *right]) {
            V::enter(
                #[inline(always)]
                || transform.first_pass(input, &input[hop..], work),
            );
        }
        self.filter_parts(left, right, transform.first_radix(), 0);
        for (output, work) in output.into_iter().zip([left, right]) {
            let (re, im) = output.split_at_mut(hop);
            V::enter(
                #[inline(always)]
                || transform.last_pass(work, re, im),
            );
        }
    }

    /// Filters each of the `parts` blocks that a block has been split into.
    fn filter_parts(
        &self,
        left: &mut [Stored<V>],
        right: &mut [Stored<V>],
        parts: usize,
        first: usize,
    ) {
        let length = left.len() / parts;
        let blocks = left.chunks_exact_mut(length).zip(right.chunks_exact_mut(length));
        for (block, (left, right)) in (first..).zip(blocks) {
            if size_of_val(left) <= CACHED_BYTES {
                self.filter_cached(left, right, block);
            } else {
                self.split([left, right], length, block);
                self.filter_parts(left, right, 4, 4 * block);
                self.join([right, left], length, block);
            }
        }
    }

    fn filter_cached(&self, left: &mut [Stored<V>], right: &mut [Stored<V>], mut first: usize) {
        let mut length = left.len();
        while length > 4 {
            self.split([left, right], length, first);
            (length, first) = (length / 4, first * 4);
        }
        self.filter_tiles(left.as_chunks_mut().0, right.as_chunks_mut().0, first);
        while length < left.len() {
            (length, first) = (length * 4, first / 4);
            self.join([left, right], length, first);
        }
    }

    fn split(&self, channels: [&mut [Stored<V>]; 2], length: usize, first: usize) {
        V::enter(
            #[inline(always)]
            || {
                for work in channels {
                    self.transform.split_blocks(work, length, first);
                }
            },
        );
    }

    fn join(&self, channels: [&mut [Stored<V>]; 2], length: usize, first: usize) {
        V::enter(
            #[inline(always)]
            || {
                for work in channels {
                    self.transform.join_blocks(work, length, first);
                }
            },
        );
    }

    fn filter_tiles(
        &self,
        left: &mut [[Stored<V>; 4]],
        right: &mut [[Stored<V>; 4]],
        first: usize,
    ) {
        if let Some(loops) = V::LOOPS {
            let twiddles = self.transform.tile_twiddles(first, left.len()).as_chunks().0;
            self.split([left.as_flattened_mut(), right.as_flattened_mut()], 4, first);
            (loops.filter_tiles)([left, right], twiddles, &self.bins[first..]);
            return self.join([left.as_flattened_mut(), right.as_flattened_mut()], 4, first);
        }
        V::enter(
            #[inline(always)]
            || {
                let count = tile::twiddle_count::<V>();
                let tables = self.transform.tile_twiddles(first, left.len());
                let tiles = left.iter_mut().zip(right).zip(&self.bins[first..]);
                for (index, ((left, right), [ll, lr, rl, rr])) in tiles.enumerate() {
                    let later = first + index + PREFETCH_TILES;
                    if size_of_val(&*self.bins) > L2_BYTES && later < self.bins.len() {
                        prefetch(&self.bins[later]);
                        prefetch(self.transform.tile_twiddles(later, 1));
                    }
                    let w = self.transform.powers(first + index);
                    let table = &tables[index * count..][..count];
                    let mut tiles = [load(*left), load(*right)];
                    tile::forward(&mut tiles, w, table);
                    let [l, r] = &mut tiles;
                    for i in 0..4 {
                        let of = Complex::of;
                        (l[i], r[i]) = (
                            l[i].times(of(ll[i])).plus_product(r[i], of(rl[i])),
                            l[i].times(of(lr[i])).plus_product(r[i], of(rr[i])),
                        );
                    }
                    tile::inverse(&mut tiles, w, table);
                    (*left, *right) = (stored(tiles[0]), stored(tiles[1]));
                }
            },
        );
    }
}

impl<V: Vector> Convolve<V::Real> for OverlapSave<V> {
    fn layout(&self) -> Layout {
        Layout { history: self.history, grid: 2 * (self.size() - self.history) }
    }

    fn convolve(
        &mut self,
        _position: u64,
        input: [&[V::Real]; 2],
        output: [&mut [V::Real]; 2],
    ) -> Result<(), WorkError> {
        if self.work.is_empty() {
            self.work = AlignedBuf::zeroed(2 * self.spectra.transform.vectors());
        }
        let step = self.layout().grid / V::LANES;
        let input = input.map(cast_slice::<_, V>);
        let [left, right] = output.map(|row| cast_slice_mut::<_, V>(row).chunks_exact_mut(step));
        for (pair, (left, right)) in left.zip(right).enumerate() {
            let input = input.map(|row| &row[pair * step..]);
            self.spectra.filter_pair(input, [left, right], &mut self.work);
        }
        Ok(())
    }
}
