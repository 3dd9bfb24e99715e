//! One filter of any kind, ready for the audio thread.

use xtc_shared::Filter;
use xtc_worker::adaptive::Learner;
use xtc_worker::{Isa, Recursion, Streaming, streaming};

/// The most frames that a voice takes at once.
pub(super) const PIECE: usize = 64;
pub(super) type Piece<T = f32> = [[T; PIECE]; 2];

enum Kind {
    Fir(Box<dyn Streaming>),
    Recursive(Recursion),
    Adaptive(Learner),
}

pub(super) struct Voice {
    kind: Kind,
    /// For how many frames it sounds once its input has ended.
    pub ring_out: usize,
}

impl Voice {
    pub fn new(filter: &Filter, adapt: bool) -> Self {
        let (matrix, isa) = (filter.matrix(), Isa::best());
        let kind = match (filter.adaptation().filter(|_| adapt), filter.denominator()) {
            (Some(adaptation), _) => Kind::Adaptive(Learner::new(adaptation, matrix, isa)),
            (None, Some(denominator)) => {
                Kind::Recursive(Recursion::new(matrix, denominator, isa, false))
            }
            (None, None) => Kind::Fir(streaming(matrix, isa)),
        };
        Self { kind, ring_out: filter.impulse_response().taps() }
    }

    pub fn of(convolver: Box<dyn Streaming>, ring_out: usize) -> Self {
        Self { kind: Kind::Fir(convolver), ring_out }
    }

    /// Adds the first `frames` of `input`, filtered, to `sums`. False if the filter has diverged.
    pub fn add(&mut self, input: &Piece, frames: usize, sums: &mut Piece) -> bool {
        let (mut output, mut sound) = ([[0.0; PIECE]; 2], true);
        match &mut self.kind {
            Kind::Fir(filter) => filter.process(rows(input, frames), rows_mut(&mut output, frames)),
            Kind::Recursive(filter) => {
                output = in_doubles(input, frames, |x, y| filter.process(x, y))
            }
            Kind::Adaptive(filter) => {
                output = in_doubles(input, frames, |x, y| sound = filter.process(x, y).is_ok());
            }
        }
        sums.as_flattened_mut()
            .iter_mut()
            .zip(output.as_flattened())
            .for_each(|(sum, y)| *sum += y);
        sound
    }

    /// An adaptive filter keeps what it has learnt, and so its past.
    pub fn reset(&mut self) {
        match &mut self.kind {
            Kind::Fir(filter) => filter.reset(),
            Kind::Recursive(filter) => filter.reset(),
            Kind::Adaptive(_) => {}
        }
    }
}

fn rows<T>(piece: &Piece<T>, frames: usize) -> [&[T]; 2] {
    piece.each_ref().map(|row| &row[..frames])
}

fn rows_mut<T>(piece: &mut Piece<T>, frames: usize) -> [&mut [T]; 2] {
    piece.each_mut().map(|row| &mut row[..frames])
}

fn in_doubles(
    input: &Piece,
    frames: usize,
    filter: impl FnOnce([&[f64]; 2], [&mut [f64]; 2]),
) -> Piece {
    let (input, mut output) = (input.map(|row| row.map(f64::from)), [[0.0; PIECE]; 2]);
    filter(rows(&input, frames), rows_mut(&mut output, frames));
    output.map(|row| row.map(|sample| sample as f32))
}
