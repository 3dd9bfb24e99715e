//! A lattice's nodes: how one is made, delayed, and timed against another.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::hrtf::arrival::{frames, onset, peak_from_middle};
use crate::hrtf::blend::DIRECT_SECONDS;
use crate::hrtf::rings::Between;
use crate::hrtf::{Direction, Head, Pair};
use crate::resample::{Resampler, Timed};
use crate::spectrum::{Complex, Transform, dot};

const PHASES: usize = 4;
/// No node is moved by more than this many seconds.
const MAX_SHIFT_SECONDS: f64 = 0.000_5;
const MAX_CACHE_BYTES: usize = 64 << 20;

pub(super) struct Node {
    /// Where each ear's direct sound starts.
    onsets: [usize; 2],
    /// By ear and by fraction of a frame.
    delayed: [[Vec<f32>; PHASES]; 2],
    /// The frames by which each ear hears the next node to the left later, and the next above.
    pub lags: [OnceLock<[f64; 2]>; 2],
}

/// What the nodes of one head at one rate share.
pub(super) struct NodeMaker {
    pub head: Head,
    pub rate: u32,
    pub taps: usize,
    pub origin: usize,
    /// Frames kept before and after a node's taps.
    margin: usize,
    transform: Transform,
    /// What each phase after the first multiplies a spectrum by.
    phase_shifts: [Vec<Complex>; PHASES - 1],
    /// Made with the first node, since sources that never shift need none.
    resampler: OnceLock<Option<Resampler>>,
    /// Blends along the rings of measurements, which nodes above each other have in common.
    ring_cache: Mutex<HashMap<(usize, usize, u64), Pair>>,
}

impl NodeMaker {
    pub fn new(head: &Head, rate: u32) -> Self {
        let ([ahead, _], origin) = head.responses(0.0, 0.0, rate);
        let (taps, margin) = (ahead.len(), frames(MAX_SHIFT_SECONDS, rate) + 2);
        let transform = Transform::new((taps + 4 * margin).next_power_of_two());
        let phase_shifts = from_fn(|index| {
            transform
                .delays((index + 1) as f64 / PHASES as f64)
                .take(transform.size() / 2 + 1)
                .collect()
        });
        Self {
            head: head.clone(),
            rate,
            taps,
            origin,
            margin,
            transform,
            phase_shifts,
            resampler: OnceLock::new(),
            ring_cache: Mutex::default(),
        }
    }

    pub fn node(&self, direction: Direction) -> Node {
        let set = self.head.set();
        let around = set.around(direction);
        let blended = set.blend(around, |line| self.along(line));
        let blended = Timed { responses: blended, rate: set.rate(), origin: set.origin() };
        let pair = match self.resampler.get_or_init(|| Resampler::new(&blended, self.rate)) {
            Some(resampler) => blended.responses.map(|taps| resampler.apply(&taps)),
            None => blended.resampled(self.rate).responses,
        };
        Node {
            onsets: pair.each_ref().map(|taps| onset(taps).unwrap_or(0)),
            delayed: pair.map(|taps| self.phases(&taps)),
            lags: Default::default(),
        }
    }

    pub fn clear_cache(&mut self) {
        self.ring_cache = Mutex::default();
    }

    /// The two rows, and their weights, that make a response `shift` frames late.
    pub fn shifted<'a>(
        &self,
        node: &'a Node,
        ear: usize,
        shift: f64,
        weight: f64,
    ) -> [(&'a [f32], f32); 2] {
        let reach = (self.margin - 1) as f64;
        let steps = (shift.clamp(-reach, reach) + self.margin as f64) * PHASES as f64;
        let step = steps as usize;
        let beyond = steps - step as f64;
        [(step, 1.0 - beyond), (step + 1, beyond)]
            .map(|(step, share)| (self.row(&node.delayed[ear], step), (share * weight) as f32))
    }

    /// The response delayed by `step / PHASES - margin` frames.
    fn row<'a>(&self, delayed: &'a [Vec<f32>; PHASES], step: usize) -> &'a [f32] {
        &delayed[step % PHASES][2 * self.margin - step / PHASES..]
    }

    /// The shift of `from` that is most like the direct sound of `to`, searched by half frames.
    pub fn lag(&self, from: &Node, to: &Node, ear: usize) -> f64 {
        let start = to.onsets[ear].saturating_sub(self.margin);
        let end = self.taps.min(to.onsets[ear] + frames(DIRECT_SECONDS, self.rate));
        let direct = &self.row(&to.delayed[ear], self.margin * PHASES)[start..end];
        let correlation_at =
            |step| f64::from(dot(direct, &self.row(&from.delayed[ear], step)[start..]));
        let correlation: Vec<_> =
            (0..=2 * self.margin * PHASES).step_by(PHASES / 2).map(correlation_at).collect();
        peak_from_middle(&correlation) / 2.0
    }

    fn along(&self, line: Between<usize>) -> Pair {
        let set = self.head.set();
        let Between::Two { from, to, share } = line else { return set.along(line) };
        let ring_cache = || self.ring_cache.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (from, to, share.to_bits());
        if let Some(pair) = ring_cache().get(&key) {
            return pair.clone();
        }
        let pair = set.along(line);
        let mut ring_cache = ring_cache();
        if ring_cache.len() * 2 * pair[0].len() * size_of::<f64>() < MAX_CACHE_BYTES {
            ring_cache.insert(key, pair.clone());
        }
        pair
    }

    fn phases(&self, taps: &[f64]) -> [Vec<f32>; PHASES] {
        let margin = vec![0.0; self.margin];
        let whole = [&margin, taps, &margin].concat();
        let spectrum = self.transform.spectrum(&whole, 0);
        let single = |taps: &[f64]| taps[..whole.len()].iter().map(|&tap| tap as f32).collect();
        from_fn(|phase| match phase.checked_sub(1).map(|index| &self.phase_shifts[index]) {
            None => single(&whole),
            Some(phase_shifts) => single(
                &self
                    .transform
                    .taps(spectrum.iter().zip(phase_shifts).map(|(bin, shift)| bin * shift), 0),
            ),
        })
    }

    pub fn bytes(&self, nodes: usize) -> usize {
        nodes * 2 * PHASES * (self.taps + 2 * self.margin) * size_of::<f32>()
    }
}
