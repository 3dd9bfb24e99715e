//! The audio thread's work: file, scene or device in, the filter, the limiter and the meters.

use rtrb::Consumer;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::Instant;
use xtc::Stream;
use xtc_scene::Renderer;
use xtc_scene::follow::Clock;

const RELEASE_SECONDS: f64 = 0.2;

/// The largest of some values that are not negative, whose bits sort as they do.
#[derive(Default)]
pub struct Peak(AtomicU32);

impl Peak {
    fn note(&self, value: f32) {
        self.0.fetch_max(value.to_bits(), Relaxed);
    }

    pub fn take(&self) -> f32 {
        f32::from_bits(self.0.swap(0, Relaxed))
    }
}

/// What the audio side tells the display.
#[derive(Default)]
pub struct Meters {
    /// Before the limiter.
    pub level: Peak,
    /// The share of a callback's time that it took.
    pub load: Peak,
    pub frames: Clock,
    pub limited_frames: AtomicU64,
    pub dropouts: AtomicU64,
    /// Of the device and the queues, in frames.
    pub latency: AtomicU32,
    /// Frames of silence since the end of a file or a scene.
    pub frames_past_end: AtomicU64,
    pub diverged: AtomicBool,
    pub server_gone: AtomicBool,
    /// Why the sound has stopped. Never set by the audio callback.
    pub lost: OnceLock<String>,
}

/// Where the sound comes from.
pub enum Feed {
    /// The callback's own buffers.
    Ports,
    /// A file, or another device.
    Queue(Consumer<[f32; 2]>),
    Scene(Box<Renderer>),
}

pub struct Chain {
    pub stream: Stream,
    pub feed: Feed,
    pub meters: Arc<Meters>,
    pub rate: u32,
    /// The limiter's gain.
    pub allowed: f64,
}

impl Chain {
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let (started, frames) = (Instant::now(), left.len());
        self.fetch(left, right);
        self.stream.process(left, right);
        self.limit(left, right);
        self.meters.diverged.store(self.stream.has_diverged(), Relaxed);
        self.meters.frames.fetch_add(frames as u64, Relaxed);
        self.meters
            .load
            .note(started.elapsed().as_secs_f32() * self.rate as f32 / frames.max(1) as f32);
    }

    fn fetch(&mut self, left: &mut [f32], right: &mut [f32]) {
        let queue = match &mut self.feed {
            Feed::Ports => return,
            Feed::Queue(queue) => queue,
            Feed::Scene(scene) => {
                let left_to_play = scene
                    .frames()
                    .unwrap_or(u64::MAX)
                    .saturating_sub(self.meters.frames.load(Relaxed));
                let frames = left_to_play.min(left.len() as u64) as usize;
                scene.fill(&mut left[..frames], &mut right[..frames]);
                self.meters.frames_past_end.fetch_add((left.len() - frames) as u64, Relaxed);
                return [left, right].into_iter().for_each(|row| row[frames..].fill(0.0));
            }
        };
        let (ended, mut missing) = (queue.is_abandoned(), 0);
        for (left, right) in left.iter_mut().zip(right) {
            let frame = queue.pop();
            missing += u64::from(frame.is_err());
            [*left, *right] = frame.unwrap_or_default();
        }
        match ended {
            true => self.meters.frames_past_end.fetch_add(missing, Relaxed),
            false => self.meters.dropouts.fetch_add(missing.min(1), Relaxed),
        };
    }

    /// It acts at once, so it adds no delay; and on both channels alike, so cancellation holds.
    fn limit(&mut self, left: &mut [f32], right: &mut [f32]) {
        let (release, mut limited, mut level) =
            (1.0 / (RELEASE_SECONDS * f64::from(self.rate)), 0, 0.0f32);
        for (left, right) in left.iter_mut().zip(right) {
            let size = left.abs().max(right.abs());
            level = level.max(size);
            self.allowed = (self.allowed * (1.0 + release)).min(1.0 / f64::from(size.max(1.0)));
            limited += u64::from(self.allowed < 1.0);
            [*left, *right] =
                [*left, *right].map(|sample| (f64::from(sample) * self.allowed) as f32);
        }
        self.meters.level.note(level);
        self.meters.limited_frames.fetch_add(limited, Relaxed);
    }
}
