//! What all rules share: the filtered references, the target, the output and the divergence check.

use super::curve::{Curve, squares, total_energy};
use super::diverged::Diverged;
use super::history::History;
use super::rule::{Frame, Rule};
use super::taps::{References, Taps, flush};
use crate::simd::Vector;
use xtc_shared::{Adaptation, FilterMatrix};

/// References are computed this many frames at a time, so that the plant and the taps need not be
/// in the L1 cache together.
const CHUNK: usize = 64;
/// An error 40 dB above what the loudest input explains counts as divergence.
const DIVERGENCE_RATIO: f64 = 1e4;

/// An [`Engine`] of any rule and instruction set.
pub trait Learn: Send {
    fn process(&mut self, input: [&[f64]; 2], output: [&mut [f64]; 2]) -> Result<(), Diverged>;
    fn taps(&self) -> [Vec<f64>; 4];
    fn curve(&self) -> Vec<[f64; 2]>;
}

/// An engine that starts from silence and from `initial_taps`.
pub fn boxed_engine<V: Vector<Real = f64>>(
    rule: impl Rule<V>,
    adaptation: &Adaptation,
    initial_taps: &FilterMatrix,
) -> Box<dyn Learn> {
    let plant = Taps::new(&adaptation.plant);
    let taps = Taps::new(initial_taps);
    let initial_gain = total_energy(&adaptation.plant) * total_energy(initial_taps);
    Box::new(Engine {
        plant_inputs: History::new(plant.span()),
        inputs: History::new(taps.span().max(adaptation.delay + 1)),
        references: History::new((taps.span() + 1).max(2 * rule.block())),
        delay: adaptation.delay,
        curve: Curve::new(),
        loudest: 0.0,
        tolerance: DIVERGENCE_RATIO * (1.0 + initial_gain) * rule.block() as f64,
        failure: Diverged::new(adaptation),
        failed: false,
        plant,
        taps,
        rule,
    })
}

struct Engine<V, R> {
    rule: R,
    plant: Taps<V>,
    taps: Taps<V>,
    /// The same signals as `inputs`, but up to a chunk further on.
    plant_inputs: History<2>,
    inputs: History<2>,
    references: References,
    delay: usize,
    curve: Curve,
    /// The energy of the loudest input frame so far.
    loudest: f64,
    /// A block has diverged if its error energy is more than this times `loudest`.
    tolerance: f64,
    failure: Diverged,
    failed: bool,
}

impl<V: Vector<Real = f64>, R: Rule<V>> Engine<V, R> {
    /// Gives the number of frames done before any divergence.
    #[inline(always)]
    fn run(&mut self, input: [&[f64]; 2], left: &mut [f64], right: &mut [f64]) -> usize {
        let clean = |sample: f64| if sample.is_finite() { flush(sample) } else { 0.0 };
        let mut chunk = [([0.0; 2], [0.0; 8]); CHUNK];
        for start in (0..left.len()).step_by(CHUNK) {
            let frames = start..left.len().min(start + CHUNK);
            for (at, (frame, references)) in frames.clone().zip(&mut chunk) {
                *frame = [clean(input[0][at]), clean(input[1][at])];
                self.plant_inputs.push(*frame);
                *references = self.plant.filtered_references(&self.plant_inputs);
            }
            for (at, &(frame, references)) in frames.zip(&chunk) {
                let Some(speakers) = self.step(frame, references) else { return at };
                [left[at], right[at]] = speakers;
            }
        }
        left.len()
    }

    #[inline(always)]
    fn step(&mut self, frame: [f64; 2], references: [f64; 8]) -> Option<[f64; 2]> {
        self.inputs.push(frame);
        self.references.push(references);
        self.loudest = self.loudest.max(squares(&frame));
        let target = self.inputs.frame(self.delay);
        let frame = Frame { inputs: &self.inputs, references: &self.references, target };
        let (speakers, energy) = self.rule.advance(&mut self.taps, frame);
        if energy.error <= self.tolerance * self.loudest && squares(&speakers).is_finite() {
            self.curve.add(energy);
            return Some(speakers);
        }
        self.failed = true;
        None
    }
}

impl<V: Vector<Real = f64>, R: Rule<V>> Learn for Engine<V, R> {
    fn process(&mut self, input: [&[f64]; 2], output: [&mut [f64]; 2]) -> Result<(), Diverged> {
        let [left, right] = output;
        let mut done = 0;
        if !self.failed {
            done = V::enter(
                #[inline(always)]
                || self.run(input, left, right),
            );
        }
        left[done..].fill(0.0);
        right[done..].fill(0.0);
        if self.failed {
            return Err(Diverged { frame: self.curve.frames(), ..self.failure });
        }
        Ok(())
    }

    fn taps(&self) -> [Vec<f64>; 4] {
        self.rule.responses(&self.taps)
    }

    fn curve(&self) -> Vec<[f64; 2]> {
        self.curve.points()
    }
}
