//! Overlap-add of short sounds, each through responses of its own.

use crate::Stereo;
use xtc_worker::{Isa, Mix, mixer};

pub(crate) struct OverlapAdd {
    mix: Box<dyn Mix>,
    sums: Stereo,
    /// The frames at the start of `sums` that have been returned.
    done: usize,
}

impl OverlapAdd {
    pub fn new(longest_sound: usize, taps: usize) -> Self {
        let length = longest_sound + taps - 1;
        Self { mix: mixer(length, Isa::best()), sums: silence(length), done: 0 }
    }

    /// Adds a sound that starts with the next frame.
    pub fn add(&mut self, sound: &[f32], [left, right]: &Stereo) {
        if sound.iter().any(|&sample| sample != 0.0) {
            self.mix.add(sound, [left, right]);
        }
    }

    /// The next frames, at most as many as the longest sound.
    pub fn advance(&mut self, frames: usize) -> [&[f32]; 2] {
        for row in &mut self.sums {
            let kept = row.len() - self.done;
            row.copy_within(self.done.., 0);
            row[kept..].fill(0.0);
        }
        self.mix.drain_into(self.sums.each_mut().map(Vec::as_mut_slice));
        self.done = frames;
        self.last()
    }

    /// What [`OverlapAdd::advance`] gave.
    pub fn last(&self) -> [&[f32]; 2] {
        self.sums.each_ref().map(|row| &row[..self.done])
    }
}

pub(crate) fn silence(frames: usize) -> Stereo {
    [vec![0.0; frames], vec![0.0; frames]]
}

/// The frames between two updates of a moving source, where latency does not matter.
pub(crate) fn file_hop(taps: usize, rate: u32) -> usize {
    (taps.next_power_of_two() / 2).max(rate as usize / 256).next_power_of_two()
}
