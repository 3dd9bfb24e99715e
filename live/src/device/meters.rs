//! What the audio side tells the thread that watches it.

use super::PlaybackError;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Mutex, PoisonError};
use xtc_scene::follow::Clock;

/// The largest of some values that are not negative. The bits of such floats sort as they do.
#[derive(Debug, Default)]
pub(super) struct AtomicPeak(AtomicU32);

impl AtomicPeak {
    pub fn record(&self, value: f32) {
        self.0.fetch_max(value.to_bits(), Relaxed);
    }

    fn take(&self) -> f32 {
        f32::from_bits(self.0.swap(0, Relaxed))
    }
}

/// Measurements of the sound as it plays.
#[derive(Debug, Default)]
pub struct Meters {
    pub(super) level: AtomicPeak,
    pub(super) load: AtomicPeak,
    pub(super) frames: Clock,
    pub(super) limited_frames: AtomicU64,
    pub(super) dropouts: AtomicU64,
    pub(super) latency: AtomicU32,
    /// The frames of silence since the end of a file or a scene.
    pub(super) frames_past_end: AtomicU64,
    pub(super) diverged: AtomicBool,
    pub(super) server_gone: AtomicBool,
    /// The audio callback never takes this lock.
    error: Mutex<Option<PlaybackError>>,
}

impl Meters {
    pub(super) fn new(frames: Clock) -> Self {
        Self { frames, ..Self::default() }
    }

    /// The largest magnitude before the limiter since the last call.
    pub fn take_level(&self) -> f32 {
        self.level.take()
    }

    /// The largest share of its time that a callback has taken since the last call.
    pub fn take_load(&self) -> f32 {
        self.load.take()
    }

    /// The frames played.
    pub fn frames(&self) -> u64 {
        self.frames.load(Relaxed)
    }

    /// The frames that the limiter has turned down.
    pub fn limited_frames(&self) -> u64 {
        self.limited_frames.load(Relaxed)
    }

    /// How often sound was late or lost.
    pub fn dropouts(&self) -> u64 {
        self.dropouts.load(Relaxed)
    }

    /// The delay of the device and the queues, in frames.
    pub fn latency(&self) -> u64 {
        self.latency.load(Relaxed).into()
    }

    /// Keeps the first error, which is the likely cause of any others.
    pub(super) fn fail(&self, error: PlaybackError) {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    pub(super) fn take_error(&self) -> Option<PlaybackError> {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
