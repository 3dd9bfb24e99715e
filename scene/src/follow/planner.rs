//! Designs a new filter whenever the speakers' directions have changed enough.

use super::relay::{Convolver, Relay};
use super::{Clock, Rig};
use crate::tracking::{Pose, Tracker};
use rtrb::{Consumer, Producer, RingBuffer};
use std::array::from_fn;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use xtc_design::export::resample_filter;
use xtc_design::{Delay, design_toward};
use xtc_shared::{Filter, FilterMatrix};
use xtc_worker::{Isa, streaming};

/// Filters are designed for directions this many degrees apart, in azimuth and in elevation.
const STEPS: [f64; 2] = [1.0, 2.0];
/// A filter serves this many steps from its own directions. Over a half, jitter changes nothing.
const REACH: f64 = 0.7;
/// The designs are forgotten once they hold this many taps.
const MOST_TAPS: usize = 1 << 20;
const GLANCE: Duration = Duration::from_millis(1);

/// Steps from the seat's directions: the left speaker's azimuth and elevation, then the right's.
type Key = [i32; 4];

pub(super) struct Planner {
    rig: Rig,
    rate: u32,
    taps: usize,
    delay: Option<usize>,
    key: Key,
    /// `None` where the method found no filter.
    designs: HashMap<Key, Option<FilterMatrix>>,
}

impl Planner {
    pub fn new(filter: &Filter, rig: &Rig) -> Self {
        let mut rig = rig.clone();
        // Filters of different delays could not be faded into each other.
        if rig.design_rate == Some(filter.rate()) {
            rig.options.delay = filter.delay().map(Delay::Frames);
        }
        let seated = filter.impulse_response().into_owned();
        let taps = seated.taps();
        let designs = HashMap::from([([0; 4], Some(seated))]);
        Self { rig, rate: filter.rate(), taps, delay: filter.delay(), key: [0; 4], designs }
    }

    /// The filter for `pose`, unless the last one will do.
    pub fn plan(&mut self, pose: Pose) -> Option<Convolver> {
        let (seated, seen) = (self.rig.directions(), self.rig.speakers().map(|at| pose.sees(at)));
        let steps: [f64; 4] = from_fn(|index| {
            let (speaker, angle) = (index / 2, index % 2);
            let change =
                [seen[speaker].azimuth, seen[speaker].elevation][angle] - seated[speaker][angle];
            ((change + 180.0).rem_euclid(360.0) - 180.0) / STEPS[angle]
        });
        if steps.iter().zip(self.key).all(|(steps, own)| (steps - f64::from(own)).abs() < REACH) {
            return None;
        }
        self.key = steps.map(|steps| steps.round() as i32);
        if self.designs.len() * self.taps > MOST_TAPS {
            self.designs.retain(|&key, _| key == [0; 4]);
        }
        let design = self.designs.entry(self.key).or_insert_with(|| {
            let angle = |speaker: usize, angle: usize| {
                seated[speaker][angle] + STEPS[angle] * f64::from(self.key[2 * speaker + angle])
            };
            let directions =
                from_fn(|speaker| [angle(speaker, 0), angle(speaker, 1).clamp(-90.0, 90.0)]);
            let filter =
                design_toward(&self.rig.options, self.rig.design_rate?, directions).ok()?;
            match filter.rate() == self.rate {
                true => Some(filter.impulse_response().into_owned()),
                false => with_delay(&resample_filter(&filter, self.rate).ok()?, self.delay?),
            }
        });
        design.as_ref().map(|matrix| streaming(matrix, Isa::best()))
    }

    /// Goes on planning on a thread that ends when the supply is dropped.
    pub fn spawn(mut self, tracker: Arc<dyn Tracker>, clock: Clock) -> Supply {
        let ((mut send, arrivals), (departures, mut collect)) =
            (RingBuffer::new(1), RingBuffer::new(2));
        std::thread::spawn(move || {
            let mut waiting = None;
            while !send.is_abandoned() {
                while collect.pop().is_ok() {}
                let pose = tracker.head(clock.load(Relaxed) as f64 / f64::from(self.rate));
                waiting = pose.and_then(|pose| self.plan(pose)).or(waiting);
                if let Some(convolver) = waiting.take_if(|_| !send.is_full()) {
                    _ = send.push(convolver);
                }
                std::thread::sleep(GLANCE);
            }
        });
        Supply::Thread { arrivals, departures }
    }
}

/// Resampling keeps more or less of the ringing before a filter, and so moves its delay.
fn with_delay(filter: &Filter, delay: usize) -> Option<FilterMatrix> {
    let own = filter.delay()?;
    let silence = vec![0.0; delay.saturating_sub(own)];
    let moved = |taps: &[f64]| [&silence, &taps[own.saturating_sub(delay)..]].concat();
    FilterMatrix::new(filter.impulse_response().responses().map(moved)).ok()
}

/// Where new filters come from.
pub(super) enum Supply {
    None,
    Here(Box<Planner>),
    /// Old ones go back to be freed.
    Thread {
        arrivals: Consumer<Convolver>,
        departures: Producer<Convolver>,
    },
}

impl Supply {
    pub fn serve(&mut self, relay: &mut Relay, pose: Pose) {
        match self {
            _ if relay.is_fading() => {}
            Self::Here(planner) => drop(planner.plan(pose).map(|new| relay.change_to(new))),
            Self::Thread { arrivals, departures } if !departures.is_full() => {
                if let Some(old) = arrivals.pop().ok().and_then(|new| relay.change_to(new)) {
                    _ = departures.push(old);
                }
            }
            _ => {}
        }
    }
}
