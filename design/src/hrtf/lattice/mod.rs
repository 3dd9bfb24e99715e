//! A head's responses in any direction, fast enough for every step of every moving source.
//!
//! The full interpolation between measurements is done once for each node of a lattice. Each node
//! is stored at four fractional delays, a quarter of a frame apart. Aligning the arrival times of
//! four nodes and mixing them is then one weighted sum.

mod node;

use std::array::from_fn;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use xtc_worker::{Isa, weighted_sum};

use super::{Direction, Head};
use crate::DesignError;
use node::{Node, NodeMaker};

/// Degrees from one node to the next, in azimuth and in elevation.
const STEP: f64 = 5.0;
/// Ranges of azimuth, each as its start, its first column and its step. At the sides the shadowed
/// ear's response changes fast, and the steps are halved.
const AZIMUTH_RANGES: [(f64, usize, f64); 5] = [
    (0.0, 0, STEP),
    (55.0, 11, STEP / 2.0),
    (125.0, 39, STEP),
    (235.0, 61, STEP / 2.0),
    (305.0, 89, STEP),
];
const COLUMNS: usize = 100;
/// From straight down to straight up.
const ROWS: usize = 37;
const MAX_BYTES: usize = 1 << 30;

/// One head at one rate. Nodes are made as they are first needed.
pub struct Lattice {
    maker: NodeMaker,
    isa: Isa,
    nodes: Vec<OnceLock<Node>>,
    made: AtomicUsize,
}

impl Lattice {
    /// An empty lattice.
    pub fn new(head: &Head, rate: u32) -> Self {
        Self {
            maker: NodeMaker::new(head, rate),
            isa: Isa::best(),
            nodes: (0..ROWS * COLUMNS).map(|_| OnceLock::new()).collect(),
            made: AtomicUsize::new(0),
        }
    }

    /// A lattice with every node, whose [`Lattice::mix`] neither allocates nor waits.
    pub fn full(head: &Head, rate: u32) -> Result<Self, DesignError> {
        crate::error::check_rate(rate)?;
        let mut lattice = Self::new(head, rate);
        if lattice.maker.bytes(ROWS * COLUMNS) > MAX_BYTES {
            return Err(DesignError::HeadTooLong { taps: lattice.maker.taps });
        }
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let cells: Vec<_> = (0..(ROWS - 1) * COLUMNS).collect();
        std::thread::scope(|scope| {
            for share in cells.chunks(cells.len().div_ceil(threads)) {
                scope.spawn(|| share.iter().for_each(|&first| _ = lattice.cell(first)));
            }
        });
        lattice.maker.clear_cache();
        Ok(lattice)
    }

    /// The length of every response.
    pub fn taps(&self) -> usize {
        self.maker.taps
    }

    /// The index of time zero in every response.
    pub fn origin(&self) -> usize {
        self.maker.origin
    }

    /// Drops the nodes if they take too much memory.
    pub fn trim(&mut self) {
        if self.maker.bytes(self.made.load(Relaxed)) > MAX_BYTES {
            self.nodes.fill_with(OnceLock::new);
            self.made.store(0, Relaxed);
        }
    }

    /// The full interpolation, for a source that never moves.
    pub fn exact(&self, azimuth: f64, elevation: f64) -> [Vec<f32>; 2] {
        let (pair, _) =
            self.maker.head.responses(azimuth.rem_euclid(360.0), elevation, self.maker.rate);
        pair.map(|ear| ear.into_iter().map(|tap| tap as f32).collect())
    }

    /// Writes both ears' responses to `pair`, whose rows are [`Lattice::taps`] long.
    pub fn mix(&self, azimuth: f64, elevation: f64, pair: &mut [Vec<f32>; 2]) {
        let across = column_at(azimuth.rem_euclid(360.0));
        let up = (elevation.clamp(-90.0, 90.0) + 90.0) / STEP;
        let (column, row) = ((across as usize).min(COLUMNS - 1), (up as usize).min(ROWS - 2));
        let (across, up) = (across - column as f64, up - row as f64);
        let (corners, [bottom, top, first, second]) = self.cell(row * COLUMNS + column);
        for (ear, mixed) in pair.iter_mut().enumerate() {
            let rise = first[ear] + across * (second[ear] - first[ear]);
            let terms: [[_; 2]; 4] = from_fn(|corner| {
                let (across, up) = (across - (corner % 2) as f64, up - (corner / 2) as f64);
                let shift = across * [bottom, top][corner / 2][ear] + up * rise;
                let weight = (1.0 - across.abs()) * (1.0 - up.abs());
                self.maker.shifted(corners[corner], ear, shift, weight)
            });
            weighted_sum(self.isa, from_fn(|term| terms[term / 2][term % 2]), mixed);
        }
    }

    /// The cell whose lower corner is node `first`: its four nodes, and the lags along its bottom,
    /// its top and both sides.
    fn cell(&self, first: usize) -> ([&Node; 4], [[f64; 2]; 4]) {
        let second = first / COLUMNS * COLUMNS + (first + 1) % COLUMNS;
        let corners = [first, second, first + COLUMNS, second + COLUMNS].map(|at| self.node(at));
        let lags = [(0, 1, 0), (2, 3, 0), (0, 2, 1), (1, 3, 1)].map(|(from, to, axis)| {
            let [from, to]: [&Node; 2] = [from, to].map(|corner: usize| corners[corner]);
            *from.lags[axis].get_or_init(|| from_fn(|ear| self.maker.lag(from, to, ear)))
        });
        (corners, lags)
    }

    fn node(&self, index: usize) -> &Node {
        self.nodes[index].get_or_init(|| {
            self.made.fetch_add(1, Relaxed);
            self.maker.node(Direction {
                azimuth: azimuth_of(index % COLUMNS),
                elevation: STEP * (index / COLUMNS) as f64 - 90.0,
            })
        })
    }
}

fn column_at(azimuth: f64) -> f64 {
    let (start, first, step) =
        *AZIMUTH_RANGES.iter().rfind(|it| it.0 <= azimuth).unwrap_or(&AZIMUTH_RANGES[0]);
    first as f64 + (azimuth - start) / step
}

fn azimuth_of(column: usize) -> f64 {
    let (start, first, step) =
        *AZIMUTH_RANGES.iter().rfind(|it| it.1 <= column).unwrap_or(&AZIMUTH_RANGES[0]);
    start + (column - first) as f64 * step
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mixed(lattice: &Lattice, azimuth: f64, elevation: f64) -> Vec<f32> {
        let mut pair = from_fn(|_| vec![0.0; lattice.taps()]);
        lattice.mix(azimuth, elevation, &mut pair);
        pair.concat()
    }

    fn error_db(actual: &[f32], expected: &[f32]) -> f32 {
        let error: f32 = actual.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum();
        10.0 * (error / expected.iter().map(|tap| tap * tap).sum::<f32>()).log10()
    }

    #[test]
    fn nodes_are_the_true_blend_and_the_rest_is_near_it() {
        for rate in [44_100, 48_000] {
            let lattice = Lattice::new(&Head::default(), rate);
            for (azimuth, elevation, limit) in [
                (30.0, 0.0, -120.0),
                (-5.0, 90.0, -120.0),
                (720.0, -90.0, -120.0),
                (-1e-20, 0.0, -120.0),
                (32.3, 0.0, -35.0),
                (-61.0, 13.0, -25.0),
                (359.0, -22.0, -25.0),
            ] {
                let exact = lattice.exact(azimuth, elevation).concat();
                let db = error_db(&mixed(&lattice, azimuth, elevation), &exact);
                assert!(db < limit, "{db} dB at {azimuth}, {elevation}");
            }
        }
    }

    #[test]
    fn there_is_no_step_from_one_cell_to_the_next() {
        let (lattice, mut random) =
            (Lattice::new(&Head::default(), 44_100), fastrand::Rng::with_seed(8));
        for _ in 0..10 {
            let (edge, along) =
                (STEP * f64::from(random.i32(-17..18)), 160.0 * random.f64() - 80.0);
            let across = [-1e-6, 1e-6].map(|side| mixed(&lattice, 2.0 * edge + side, along));
            let up = [-1e-6, 1e-6].map(|side| mixed(&lattice, 2.0 * along, edge + side));
            assert!([across, up].iter().all(|[a, b]| error_db(a, b) < -90.0), "{edge}, {along}");
        }
    }
}
