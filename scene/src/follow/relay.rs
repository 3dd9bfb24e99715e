//! Passes from one filter to the next within a few milliseconds.
//!
//! The new one first catches up on the latest input, so that the *outputs* can be faded.

use super::PIECE;
use crate::delay::DelayLine;
use std::f32::consts::PI;
use xtc_shared::Filter;
use xtc_worker::{Isa, Streaming, streaming};

const FADE_SECONDS: f32 = 0.005;

pub(super) type Convolver = Box<dyn Streaming>;
type Piece = [[f32; PIECE]; 2];

pub(super) struct Relay {
    current: Convolver,
    old: Option<Convolver>,
    past: [DelayLine; 2],
    taps: usize,
    fade_frames: usize,
    fade_left: usize,
}

impl Relay {
    /// Starts with `first`, or else with `filter`, whose length the later ones share.
    pub fn new(filter: &Filter, first: Option<Convolver>) -> Self {
        let response = filter.impulse_response();
        Self {
            current: first.unwrap_or_else(|| streaming(&response, Isa::best())),
            old: None,
            past: [(); 2].map(|()| DelayLine::new(response.taps())),
            taps: response.taps(),
            fade_frames: (FADE_SECONDS * filter.rate() as f32) as usize,
            fade_left: 0,
        }
    }

    pub fn is_fading(&self) -> bool {
        self.fade_left > 0
    }

    /// Starts a fade, and gives back the filter that the last one left.
    pub fn change_to(&mut self, mut new: Convolver) -> Option<Convolver> {
        let [left, right] = self.past.each_ref().map(|line| line.latest(self.taps).chunks(PIECE));
        left.zip(right).for_each(|(left, right)| _ = through(&mut new, [left, right]));
        self.fade_left = self.fade_frames;
        self.old.replace(std::mem::replace(&mut self.current, new))
    }

    pub fn filter(&mut self, input: [&[f32]; 2]) -> Piece {
        for (line, row) in self.past.iter_mut().zip(input) {
            row.iter().for_each(|&sample| line.push(sample));
        }
        let mut output = through(&mut self.current, input);
        if let Some(old) = self.old.as_mut().filter(|_| self.fade_left > 0) {
            let leaving = through(old, input);
            for frame in 0..input[0].len().min(self.fade_left) {
                let share =
                    0.5 - 0.5 * (PI * self.fade_left as f32 / self.fade_frames as f32).cos();
                for (output, leaving) in output.iter_mut().zip(&leaving) {
                    output[frame] += share * (leaving[frame] - output[frame]);
                }
                self.fade_left -= 1;
            }
        }
        output
    }

    pub fn reset(&mut self) {
        self.current.reset();
        self.past.iter_mut().for_each(DelayLine::clear);
        self.fade_left = 0;
    }
}

fn through(convolver: &mut Convolver, input: [&[f32]; 2]) -> Piece {
    let mut output = [[0.0; PIECE]; 2];
    convolver.process(input, output.each_mut().map(|row| &mut row[..input[0].len()]));
    output
}
