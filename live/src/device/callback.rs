//! The audio thread's work: it reads the input, filters it, limits it and updates the meters.

use super::Meters;
use crate::Limiter;
use rtrb::Consumer;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use xtc_host::Stream;
use xtc_scene::Renderer;

/// Where the callback finds its input.
pub(super) enum CallbackInput {
    /// The host has put it in the callback's own buffers.
    InPlace,
    /// It comes from a file or another device.
    Queue(Consumer<[f32; 2]>),
    Scene(Box<Renderer>),
}

pub(super) struct AudioCallback {
    pub input: CallbackInput,
    pub stream: Stream,
    pub limiter: Limiter,
    pub meters: Arc<Meters>,
    pub rate: u32,
}

impl AudioCallback {
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let started = Instant::now();
        let meters = &*self.meters;
        match &mut self.input {
            CallbackInput::InPlace => {}
            CallbackInput::Queue(queue) => read_queue(queue, left, right, meters),
            CallbackInput::Scene(renderer) => render_scene(renderer, left, right, meters),
        }
        self.stream.process(left, right);
        let report = self.limiter.process(left, right);

        meters.level.record(report.peak);
        meters.limited_frames.fetch_add(report.limited_frames, Relaxed);
        meters.diverged.store(self.stream.has_diverged(), Relaxed);
        meters.frames.fetch_add(left.len() as u64, Relaxed);
        let deadline = left.len().max(1) as f32 / self.rate as f32;
        meters.load.record(started.elapsed().as_secs_f32() / deadline);
    }
}

fn read_queue(
    queue: &mut Consumer<[f32; 2]>,
    left: &mut [f32],
    right: &mut [f32],
    meters: &Meters,
) {
    let has_ended = queue.is_abandoned();
    let mut missing = 0;
    for (left, right) in left.iter_mut().zip(right) {
        let frame = queue.pop();
        missing += u64::from(frame.is_err());
        [*left, *right] = frame.unwrap_or_default();
    }
    if has_ended {
        meters.frames_past_end.fetch_add(missing, Relaxed);
    } else if missing > 0 {
        meters.dropouts.fetch_add(1, Relaxed);
    }
}

fn render_scene(renderer: &mut Renderer, left: &mut [f32], right: &mut [f32], meters: &Meters) {
    let remaining = renderer.frames().unwrap_or(u64::MAX).saturating_sub(meters.frames());
    let frames = remaining.min(left.len() as u64) as usize;
    renderer.fill(&mut left[..frames], &mut right[..frames]);
    left[frames..].fill(0.0);
    right[frames..].fill(0.0);
    meters.frames_past_end.fetch_add((left.len() - frames) as u64, Relaxed);
}
