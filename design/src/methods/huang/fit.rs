//! The normal equations of a convolution matrix, and their solution at one delay after another.

use std::array::from_fn;

use super::plants::Plants;
use super::toeplitz::{Block, Toeplitz};
use crate::spectrum::Complex;

/// One equation in one bin: the `K` filters, each through its path, should sum to the target.
pub(super) struct Row<const K: usize> {
    pub paths: [Complex; K],
    pub target: Complex,
}

/// The correlations that state a least-squares problem for any length and delay. Negative lags
/// are at the end of each.
pub(super) struct Fit<const K: usize> {
    /// Of each path with each path.
    pub gram: [[Vec<f64>; K]; K],
    /// Of each path with the target.
    cross: [Vec<f64>; K],
    /// Of the target with itself.
    pub target: Vec<f64>,
    floor: f64,
}

impl<const K: usize> Fit<K> {
    pub fn new<Rows: IntoIterator<Item = Row<K>>>(
        plants: &Plants,
        rows: impl Fn(usize) -> Rows,
    ) -> Self {
        let grid = &plants.grid;
        let correlate = |product: &dyn Fn(Row<K>) -> Complex| {
            grid.taps((0..=grid.size() / 2).map(|bin| rows(bin).into_iter().map(product).sum()), 0)
        };
        Self {
            gram: from_fn(|a| from_fn(|b| correlate(&|row| row.paths[a].conj() * row.paths[b]))),
            cross: from_fn(|a| correlate(&|row| row.paths[a] * row.target.conj())),
            target: correlate(&|row| row.target.norm_sqr().into()),
            floor: plants.floor,
        }
    }

    /// The right-hand side for this delay, with the filters' taps interleaved.
    pub fn right_side(&self, taps: usize, delay: usize) -> Vec<f64> {
        (0..taps).flat_map(|tap| self.cross_at(delay.wrapping_sub(tap))).collect()
    }

    /// The best filters of `taps` taps, interleaved, for each delay from `first` on. `None` if
    /// the paths are not finite.
    pub fn solutions(
        &self,
        taps: usize,
        beta: f64,
        first: usize,
    ) -> Option<impl Iterator<Item = Vec<f64>>> {
        let mut matrix = self.factor(taps, beta)?;
        let mut push = move |lag: usize| matrix.push(self.cross_at(lag)).to_vec();
        for back in (1..taps).rev() {
            push(first.wrapping_sub(back));
        }
        Some((first..).map(push))
    }

    /// Raises the regularisation until rounding no longer makes the matrix look indefinite.
    fn factor(&self, taps: usize, beta: f64) -> Option<Toeplitz<K>> {
        let energy = (0..K).map(|path| self.gram[path][path][0]).fold(1e-100, f64::max);
        (0..7).find_map(|attempt| {
            let block = |lag: usize| from_fn(|a| from_fn(|b| self.gram[a][b][lag]));
            let mut column: Vec<Block<K>> = (0..taps).map(block).collect();
            let ridge = beta.max(energy * self.floor * 100f64.powi(attempt));
            (0..K).for_each(|path| column[0][path][path] += ridge);
            Toeplitz::new(&column)
        })
    }

    /// The grid is a power of two, so a lag that wrapped below zero still finds its place.
    fn cross_at(&self, lag: usize) -> [f64; K] {
        self.cross.each_ref().map(|cross| cross[lag & (cross.len() - 1)])
    }
}
