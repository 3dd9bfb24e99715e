//! A source's sound as it reaches the head: late, quiet and dull with distance.

use crate::air::Air;
use crate::delay::Interpolator;
use crate::glide::{Ease, PointGlide};
use crate::path::lateness;
use crate::tracking::Tracker;
use crate::{Place, Scene, Source};
use glam::DVec3;

/// The end of a hop.
pub(crate) struct Moment<'a> {
    pub seconds: f64,
    /// The hop's seconds.
    pub step: f64,
    pub ease: Ease,
    pub rate: u32,
    /// The head's position, smoothed.
    pub head: DVec3,
    pub tracker: Option<&'a dyn Tracker>,
}

/// Where the sound that is heard at one moment came from.
#[derive(Clone, Copy)]
struct Departure {
    seconds: f64,
    /// As seen from the seat.
    place: Place,
    /// From the head.
    distance: f64,
}

pub(crate) struct Voice {
    /// The last two hops of its sound.
    pub recent: Vec<f32>,
    /// Where the sound between those came from, as seen from the seat.
    pub middle: Place,
    last: Option<Departure>,
    marker: Option<usize>,
    seen: Option<DVec3>,
    position: PointGlide,
    air: Air,
    interpolator: Interpolator,
}

impl Voice {
    pub fn new(hop: usize, marker: Option<usize>) -> Self {
        Self {
            recent: vec![0.0; 2 * hop],
            middle: Place::AHEAD,
            last: None,
            marker,
            seen: None,
            position: PointGlide::default(),
            air: Air::default(),
            interpolator: Interpolator::new(),
        }
    }

    /// Adds the hop that ends at `moment`. The first call only finds where the source starts.
    pub fn advance(&mut self, scene: &Scene, source: &Source, moment: &Moment) {
        let to = self.departure(scene.doppler, source, moment);
        let Some(from) = self.last.replace(to) else { return };
        self.middle = from.place;

        let hop = self.recent.len() / 2;
        self.recent.copy_within(hop.., 0);
        let sound = &mut self.recent[hop..];
        let [start, end] = [from, to].map(|at| (at.seconds - source.start) * f64::from(scene.rate));
        let pace = (end - start) / hop as f64;
        self.interpolator.read(&source.samples, source.repeats, start, pace, sound);

        let [first, last] = [from, to].map(|Departure { place, distance, .. }| {
            (source.gain * if scene.distance { Place { distance, ..place }.gain() } else { 1.0 })
                as f32
        });
        let swell = (last - first) / hop as f32;
        for (frame, sample) in (0..hop as i32).zip(&mut *sound) {
            *sample *= first + frame as f32 * swell;
        }
        if scene.air_absorption {
            self.air.pass(sound, Air::pole(from.distance, moment.rate));
        }
    }

    fn departure(&mut self, doppler: bool, source: &Source, moment: &Moment) -> Departure {
        let left_at = |distance| moment.seconds - if doppler { lateness(distance) } else { 0.0 };
        let mut guess = self.last.map_or(moment.seconds, |last| last.seconds + moment.step);
        if let Some((tracker, marker)) = moment.tracker.zip(self.marker) {
            self.seen = tracker.marker(marker, guess).or(self.seen);
            let point = self.seen.unwrap_or_else(|| source.path.at(guess).cartesian());
            let distance = self.position.toward(point, moment.ease).distance(moment.head);
            let place = Place::of_cartesian(point.into());
            return Departure { seconds: left_at(distance), place, distance };
        }
        // A source is slower than sound, so the guesses close in.
        let mut tries = 0;
        loop {
            let place = source.path.at(guess);
            let distance = match moment.tracker {
                Some(_) => place.cartesian().distance(moment.head),
                None => place.distance,
            };
            let seconds = left_at(distance);
            if (seconds - guess).abs() < 1e-10 || tries == 400 {
                return Departure { seconds, place, distance };
            }
            (guess, tries) = (seconds, tries + 1);
        }
    }
}
