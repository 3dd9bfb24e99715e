//! The canceller that follows a head.
//!
//! A filter for the speakers' directions, designed as if both were equally far, is followed by a
//! delay and a cut for the nearer speaker that make them so. In the seat both do nothing.

mod planner;
mod relay;

use crate::Listener;
use crate::delay::{DelayLine, LEAST_DELAY};
use crate::glide::{Ease, Glide};
use crate::path::NEAREST;
use crate::tracking::{Pose, Tracker};
use glam::DVec3;
use planner::{Planner, Supply};
use relay::Relay;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use xtc_design::{DesignOptions, SPEED_OF_SOUND};
use xtc_files::FileError;
use xtc_shared::Filter;
use xtc_worker::Streaming;

/// Frames from one look at the tracker to the next.
const PIECE: usize = 64;
/// A new filter must catch up on its own length of sound, so a longer one is not redesigned.
const LONGEST_SECONDS: f64 = 0.2;

/// The speakers in the room, and how their filter is made.
#[derive(Debug, Clone)]
pub struct Rig {
    /// They also give the speakers' directions from the seat.
    pub options: DesignOptions,
    /// The rate that those options are for; `None` if the filter does not come from them.
    pub design_rate: Option<u32>,
    /// Metres from the seat to either speaker.
    pub distance: f64,
}

impl Rig {
    /// Whether it follows the speakers' directions too, and not only their delay and level.
    pub fn redesigns(&self, filter: &Filter) -> bool {
        let longest = LONGEST_SECONDS * f64::from(filter.rate());
        self.design_rate.is_some()
            && xtc_design::can_follow(&self.options)
            && filter.impulse_response().taps() as f64 <= longest
    }

    fn directions(&self) -> [[f64; 2]; 2] {
        let DesignOptions { speakers, elevation, .. } = self.options;
        [[speakers.left(), elevation], [speakers.right(), elevation]]
    }

    fn speakers(&self) -> [DVec3; 2] {
        let distance = self.distance;
        self.directions()
            .map(|[azimuth, elevation]| crate::Place { azimuth, elevation, distance }.cartesian())
    }
}

/// The frames that a live stream had played when its callback began.
pub type Clock = Arc<AtomicU64>;

/// A tracked canceller. It is 8 frames later than its filter.
pub struct Follower {
    tracker: Arc<dyn Tracker>,
    supply: Supply,
    relay: Relay,
    speakers: [DVec3; 2],
    feeds: [Feed; 2],
    ease: Ease,
    pose: Pose,
    rate: f64,
    clock: Clock,
    frame: u64,
    /// The frame that is heard at the tracker's time zero.
    start: u64,
    /// For how many frames it sounds once its input has ended.
    pub ring_out: usize,
}

/// What goes to one speaker.
struct Feed {
    line: DelayLine,
    /// The delay in frames, and the gain.
    wanted: [f64; 2],
    glides: [Glide; 2],
}

impl Follower {
    /// For an audio thread: it neither allocates nor waits, and designs on a thread of its own.
    /// `filter` is the one for the seat.
    pub fn live(filter: &Filter, rig: &Rig, tracker: Arc<dyn Tracker>, clock: Clock) -> Self {
        Self::new(filter, rig, tracker, Some(clock), 0)
    }

    fn new(
        filter: &Filter,
        rig: &Rig,
        tracker: Arc<dyn Tracker>,
        clock: Option<Clock>,
        start: u64,
    ) -> Self {
        let (rate, speakers) = (f64::from(filter.rate()), rig.speakers());
        let now = clock.as_ref().map_or(0, |clock| clock.load(Relaxed));
        let pose = tracker.head(now as f64 / rate).unwrap_or(Pose::SEATED);
        let mut planner = rig.redesigns(filter).then(|| Planner::new(filter, rig));
        let first = planner.as_mut().and_then(|planner| planner.plan(pose));
        let supply = match (planner, &clock) {
            (None, _) => Supply::None,
            (Some(planner), None) => Supply::Here(Box::new(planner)),
            (Some(planner), Some(clock)) => planner.spawn(tracker.clone(), clock.clone()),
        };
        let longest = (speakers[0].distance(speakers[1]) / SPEED_OF_SOUND * rate) as usize + 1;
        let feed = |()| Feed {
            line: DelayLine::new(longest),
            wanted: [0.0; 2],
            glides: Default::default(),
        };
        let mut follower = Self {
            relay: Relay::new(filter, first),
            feeds: [(); 2].map(feed),
            ease: Ease::feed(rate.recip()),
            clock: clock.unwrap_or_default(),
            frame: 0,
            ring_out: filter.impulse_response().taps() + longest + 2 * LEAST_DELAY,
            tracker,
            supply,
            speakers,
            pose,
            rate,
            start,
        };
        follower.aim();
        follower
    }

    fn look(&mut self) {
        let seconds = self.frame.saturating_sub(self.start) as f64 / self.rate;
        self.pose = self.tracker.head(seconds).unwrap_or(self.pose);
        self.aim();
        self.supply.serve(&mut self.relay, self.pose);
    }

    fn aim(&mut self) {
        let distances = self.speakers.map(|at| at.distance(self.pose.position).max(NEAREST));
        let farther = distances[0].max(distances[1]);
        for (feed, distance) in self.feeds.iter_mut().zip(distances) {
            feed.wanted = [(farther - distance) / SPEED_OF_SOUND * self.rate, distance / farther];
        }
    }
}

impl Streaming for Follower {
    fn process(&mut self, input: [&[f32]; 2], mut output: [&mut [f32]; 2]) {
        self.frame = self.frame.max(self.clock.load(Relaxed));
        let mut done = 0;
        while done < input[0].len() {
            let filled = (self.frame % PIECE as u64) as usize;
            if filled == 0 {
                self.look();
            }
            let count = (PIECE - filled).min(input[0].len() - done);
            let filtered = self.relay.filter(input.map(|row| &row[done..][..count]));
            for ((feed, filtered), output) in self.feeds.iter_mut().zip(filtered).zip(&mut output) {
                for (place, sample) in output[done..][..count].iter_mut().zip(filtered) {
                    let delay = feed.glides[0].toward(feed.wanted[0], self.ease);
                    let gain = feed.glides[1].toward(feed.wanted[1], self.ease);
                    feed.line.push(sample);
                    *place = feed.line.read(delay) * gain as f32;
                }
            }
            (done, self.frame) = (done + count, self.frame + count as u64);
        }
    }

    fn reset(&mut self) {
        self.relay.reset();
        self.feeds.iter_mut().for_each(|feed| feed.line.clear());
    }
}

/// A tracked canceller for files. It designs in line, so its output is the same on every run.
pub struct FileFollower {
    follower: Follower,
    unwanted: usize,
    extra: usize,
}

impl FileFollower {
    /// `aligned` removes the filter's delay, and `tail` keeps its ring-out.
    pub fn new(
        filter: &Filter,
        rig: &Rig,
        tracker: Arc<dyn Tracker>,
        aligned: bool,
        tail: bool,
    ) -> Self {
        let unwanted = LEAST_DELAY + filter.delay().filter(|_| aligned).unwrap_or(0);
        let follower = Follower::new(filter, rig, tracker, None, unwanted as u64);
        let extra = if tail { follower.ring_out.max(unwanted) } else { unwanted };
        Self { follower, unwanted, extra }
    }

    /// Filters the next frames.
    pub fn pass(&mut self, input: [&[f32]; 2], listener: Listener) -> Result<(), FileError> {
        let mut output = crate::overlap::silence(input[0].len());
        self.follower.process(input, output.each_mut().map(Vec::as_mut_slice));
        let first = self.unwanted.min(input[0].len());
        self.unwanted -= first;
        listener(output.each_ref().map(|row| &row[first..]))
    }

    /// Hands over what is left after the input's end.
    pub fn finish(mut self, listener: Listener) -> Result<(), FileError> {
        self.pass([&vec![0.0; self.extra]; 2].map(Vec::as_slice), listener)
    }
}
