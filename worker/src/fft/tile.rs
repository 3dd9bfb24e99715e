//! The last splits: from a block of four vectors down to single bins, in registers.
//!
//! A transpose puts the quarters of each block into different vectors, so the same butterfly
//! serves, with a twiddle for each lane.

use super::butterfly::{Powers, Quad, join, join_pairs, split, split_pairs};
use super::complex::{Complex, Stored};
use super::twiddles::Roots;
use crate::simd::{Real, Vector};
use std::array::from_fn;

/// How many twiddle vectors a tile has.
pub(super) const fn twiddle_count<V: Vector>() -> usize {
    match V::LANES {
        1 => 0,
        4 => 3,
        8 => 5,
        _ => 6,
    }
}

/// Writes the twiddles of the tile that is block number `block`. It finds out which block ends
/// up in which lane by sending the block numbers through the real transposes.
#[inline(always)]
pub(super) fn write_twiddles<V: Vector>(roots: &Roots, block: usize, table: &mut [Stored<V>]) {
    if V::LANES == 1 {
        return;
    }
    let number = |n: usize| V::splat(V::Real::from_i32(n as i32));
    let mut slots = table.iter_mut();
    let mut push = |blocks: V, power| {
        let slot = slots.next().map(|slot| bytemuck::cast_slice_mut::<V, V::Real>(slot));
        let (re, im) = slot.expect("the table has room for a tile").split_at_mut(V::LANES);
        for (lane, &block) in blocks.lanes().iter().enumerate() {
            [re[lane], im[lane]] = roots.power(block.into() as usize, power);
        }
    };
    let mut blocks: [V; 4] = V::transpose_quads(from_fn(|part| number(4 * block + part)));
    if V::LANES == 16 {
        (1..=3).for_each(|power| push(blocks[0], power));
        blocks = from_fn(|part| blocks[part] * number(4) + number(part));
    } else if V::LANES == 8 {
        push(blocks[0], 2);
        push(blocks[2], 2);
        blocks = from_fn(|part| blocks[part] * number(2) + number(part % 2));
    }
    let blocks = V::transpose_lanes(blocks)[0];
    (1..=3).for_each(|power| push(blocks, power));
}

/// Replaces each tile. Spelt out, since the compiler would not unroll so large a loop.
macro_rules! each {
    ($tiles:ident, |$tile:ident| $step:expr) => {
        let $tile = $tiles[0];
        $tiles[0] = $step;
        if let Some(&$tile) = $tiles.get(1) {
            $tiles[N - 1] = $step;
        }
    };
}

macro_rules! transposed {
    ($transpose:path, $quad:expr) => {{
        let [a, b, c, d] = $quad;
        let (re, im) = ($transpose([a.re, b.re, c.re, d.re]), $transpose([a.im, b.im, c.im, d.im]));
        super::butterfly::load([[re[0], im[0]], [re[1], im[1]], [re[2], im[2]], [re[3], im[3]]])
    }};
}

#[inline(always)]
fn powers<V: Vector>(table: &[Stored<V>]) -> Powers<V> {
    [Complex::of(table[0]), Complex::of(table[1]), Complex::of(table[2])]
}

/// Takes tiles to their bins, in an order that only [`inverse`] needs to know. Several tiles go
/// step by step together, so that the latency of one is hidden behind the other.
#[inline(always)]
pub(super) fn forward<V: Vector, const N: usize>(
    tiles: &mut [Quad<V>; N],
    w: Powers<V>,
    table: &[Stored<V>],
) {
    each!(tiles, |tile| split(tile, w));
    each!(tiles, |tile| transposed!(V::transpose_quads, tile));
    if V::LANES == 16 {
        each!(tiles, |tile| split(tile, powers(table)));
    } else if V::LANES == 8 {
        each!(tiles, |tile| split_pairs(tile, [Complex::of(table[0]), Complex::of(table[1])]));
    }
    if V::LANES > 1 {
        each!(tiles, |tile| transposed!(V::transpose_lanes, tile));
        each!(tiles, |tile| split(tile, powers(&table[twiddle_count::<V>() - 3..])));
    }
}

#[inline(always)]
pub(super) fn inverse<V: Vector, const N: usize>(
    tiles: &mut [Quad<V>; N],
    w: Powers<V>,
    table: &[Stored<V>],
) {
    if V::LANES > 1 {
        each!(tiles, |tile| join(tile, powers(&table[twiddle_count::<V>() - 3..])));
        each!(tiles, |tile| transposed!(V::transpose_lanes, tile));
    }
    if V::LANES == 16 {
        each!(tiles, |tile| join(tile, powers(table)));
    } else if V::LANES == 8 {
        each!(tiles, |tile| join_pairs(tile, [Complex::of(table[0]), Complex::of(table[1])]));
    }
    each!(tiles, |tile| transposed!(V::transpose_quads, tile));
    each!(tiles, |tile| join(tile, w));
}
