//! Filtered-reference least mean squares: a step down each frame's gradient.
//!
//! The taps and references do not fit in the L1 cache, so each frame makes a single pass over
//! them. The pass applies the previous frame's update and sums this frame's output and error.
//! Lanes hold the four paths, so every load is aligned. Passes alternate in direction, so that each
//! starts on data that is still cached.

use super::curve::Energy;
use super::nlms::Normaliser;
use super::rule::{Frame, Rule};
use super::taps::{Taps, flush, reference};
use crate::simd::Vector;
use xtc_shared::AlignedBuf;

/// A value for each path: LL, LR, RL, RR.
type Paths = [f64; 4];
/// One frame: its references at the left and at the right ear, and the input of each path.
type Signals = [Paths; 3];

pub struct Lms {
    mu: f64,
    normaliser: Option<Normaliser>,
    /// In reverse order, and without the update in `step`.
    taps: AlignedBuf<Paths>,
    /// The pending update: each ear's error times the step size.
    step: [f64; 2],
    history: AlignedBuf<Signals>,
    end: usize,
    upward: bool,
}

impl Lms {
    pub fn new<V: Vector<Real = f64>>(
        mu: f64,
        normaliser: Option<Normaliser>,
        initial: &Taps<V>,
    ) -> Self {
        let length = initial.length();
        let tap = |index| std::array::from_fn(|path| initial.reversed(path)[index]);
        let taps = AlignedBuf::from_slice(&(0..length).map(tap).collect::<Vec<_>>());
        let history = AlignedBuf::zeroed(2 * length + 256);
        Self { mu, normaliser, taps, step: [0.0; 2], history, end: length, upward: true }
    }

    #[inline(always)]
    fn push(&mut self, signals: Signals) {
        if self.end == self.history.len() {
            self.history.copy_within(self.end - self.taps.len().., 0);
            self.end = self.taps.len();
        }
        self.history[self.end] = signals;
        self.end += 1;
    }

    /// Gives each path's share of the left ear, the right ear and its loudspeaker.
    #[inline(always)]
    fn pass<V: Vector<Real = f64>>(&mut self) -> Signals {
        let step = [V::splat(self.step[0]), V::splat(self.step[1])];
        let history = &self.history[self.end - self.taps.len() - 1..self.end];
        let mut shares = [[0.0; 4]; 3];
        for lane in (0..4).step_by(V::LANES) {
            // Two taps at a time, for enough independent sums.
            let mut sums = [[V::zeroed(); 3]; 2];
            let (pairs, odd) = self.taps.as_chunks_mut::<2>();
            if let ([tap], [.., before, now]) = (odd, history) {
                update_tap(tap, [before, now], lane, step, &mut sums[0]);
            }
            let history = &history[..=2 * pairs.len()];
            for count in 0..pairs.len() {
                let pair = if self.upward { count } else { pairs.len() - 1 - count };
                let three = &history[2 * pair..][..3];
                let [older, newer] = &mut pairs[pair];
                update_tap(older, [&three[0], &three[1]], lane, step, &mut sums[0]);
                update_tap(newer, [&three[1], &three[2]], lane, step, &mut sums[1]);
            }
            for (index, share) in shares.iter_mut().enumerate() {
                (sums[0][index] + sums[1][index]).store(&mut share[lane..]);
            }
        }
        self.upward = !self.upward;
        shares
    }
}

/// Applies the pending update to one tap, and adds its products to `sums`.
#[inline(always)]
fn update_tap<V: Vector<Real = f64>>(
    tap: &mut Paths,
    [before, now]: [&Signals; 2],
    lane: usize,
    step: [V; 2],
    sums: &mut [V; 3],
) {
    let updated = step[0].mul_add(V::load(&before[0][lane..]), V::load(&tap[lane..]));
    let updated = step[1].mul_add(V::load(&before[1][lane..]), updated);
    updated.store(&mut tap[lane..]);
    for (sum, signal) in sums.iter_mut().zip(now) {
        *sum = updated.mul_add(V::load(&signal[lane..]), *sum);
    }
}

impl<V: Vector<Real = f64>> Rule<V> for Lms {
    #[inline(always)]
    fn advance(&mut self, _: &mut Taps<V>, frame: Frame) -> ([f64; 2], Energy) {
        let Frame { inputs, references, target } = frame;
        let [left, right] = inputs.frame(0);
        let newest = references.frame(0);
        let at_ear = |ear| std::array::from_fn(|path| newest[reference(path, ear)]);
        self.push([at_ear(0), at_ear(1), [left, left, right, right]]);

        let [left_ear, right_ear, [ll, lr, rl, rr]] = self.pass::<V>();
        let error_at = |target: f64, shares: Paths| flush(target - shares.iter().sum::<f64>());
        let error = [error_at(target[0], left_ear), error_at(target[1], right_ear)];
        let divisor = self.normaliser.as_mut().map_or(1.0, |it| it.divisor(references, target));
        self.step = error.map(|error| self.mu / divisor * error);
        ([ll + rl, lr + rr], Energy::of(error, target))
    }

    fn responses(&self, _: &Taps<V>) -> [Vec<f64>; 4] {
        std::array::from_fn(|path| {
            let pairs = self.taps.iter().rev().zip(self.history[..self.end].iter().rev());
            let stepped = |(tap, [left, right, _]): (&Paths, &Signals)| {
                tap[path] + self.step[0] * left[path] + self.step[1] * right[path]
            };
            pairs.map(stepped).collect()
        })
    }
}
