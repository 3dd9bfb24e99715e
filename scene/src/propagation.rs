//! A source's sound as it reaches the head: delayed, attenuated and low-passed by distance.

use crate::air::AirAbsorption;
use crate::delay::Interpolator;
use crate::smoothing::{PointSmoother, Smoothing};
use crate::tracking::Tracker;
use crate::trajectory::propagation_delay;
use crate::{Place, Scene, SoundSource};
use glam::DVec3;

const MAX_ITERATIONS: u32 = 400;

/// The end of a hop.
pub(crate) struct HopEnd<'a> {
    pub seconds: f64,
    /// The hop's seconds.
    pub step: f64,
    pub smoothing: Smoothing,
    pub rate: u32,
    /// The head's position, smoothed.
    pub head: DVec3,
    pub tracker: Option<&'a dyn Tracker>,
}

/// Where the sound that is heard at one moment came from.
#[derive(Clone, Copy)]
struct Emission {
    seconds: f64,
    /// As seen from the seat.
    place: Place,
    /// From the head.
    distance: f64,
}

/// The way of one source's sound to the head.
pub(crate) struct Propagation {
    /// The last two hops of its sound.
    pub recent: Vec<f32>,
    /// Where the sound between those came from, as seen from the seat.
    pub middle: Place,
    last: Option<Emission>,
    marker: Option<usize>,
    marker_position: Option<DVec3>,
    position: PointSmoother,
    air: AirAbsorption,
    interpolator: Interpolator,
}

impl Propagation {
    pub fn new(hop: usize, marker: Option<usize>) -> Self {
        Self {
            recent: vec![0.0; 2 * hop],
            middle: Place::AHEAD,
            last: None,
            marker,
            marker_position: None,
            position: PointSmoother::default(),
            air: AirAbsorption::default(),
            interpolator: Interpolator::new(),
        }
    }

    /// Adds the hop that ends at `hop_end`. The first call only finds where the source starts.
    pub fn advance(&mut self, scene: &Scene, source: &SoundSource, hop_end: &HopEnd) {
        let to = self.emission(scene.doppler, source, hop_end);
        let Some(from) = self.last.replace(to) else { return };
        self.middle = from.place;

        let hop = self.recent.len() / 2;
        self.recent.copy_within(hop.., 0);
        let sound = &mut self.recent[hop..];
        let [start, end] = [from, to].map(|at| (at.seconds - source.start) * f64::from(scene.rate));
        let speed = (end - start) / hop as f64;
        self.interpolator.read(&source.samples, source.repeats, start, speed, sound);

        let [first, last] = [from, to].map(|Emission { place, distance, .. }| {
            let attenuation = if scene.distance { Place { distance, ..place }.gain() } else { 1.0 };
            (source.gain * attenuation) as f32
        });
        let gain_step = (last - first) / hop as f32;
        for (frame, sample) in (0..hop as i32).zip(&mut *sound) {
            *sample *= first + frame as f32 * gain_step;
        }
        if scene.air_absorption {
            self.air.process(sound, AirAbsorption::pole(from.distance, hop_end.rate));
        }
    }

    fn emission(&mut self, doppler: bool, source: &SoundSource, hop_end: &HopEnd) -> Emission {
        let emitted_at =
            |distance| hop_end.seconds - if doppler { propagation_delay(distance) } else { 0.0 };
        let mut guess = self.last.map_or(hop_end.seconds, |last| last.seconds + hop_end.step);
        if let Some((tracker, marker)) = hop_end.tracker.zip(self.marker) {
            self.marker_position = tracker.marker(marker, guess).or(self.marker_position);
            let point = self.marker_position.unwrap_or_else(|| source.path.at(guess).cartesian());
            let distance = self.position.toward(point, hop_end.smoothing).distance(hop_end.head);
            let place = Place::from_cartesian(point.into());
            return Emission { seconds: emitted_at(distance), place, distance };
        }
        // This fixed-point iteration converges, because a source is slower than sound.
        let mut iterations = 0;
        loop {
            let place = source.path.at(guess);
            let distance = match hop_end.tracker {
                Some(_) => place.cartesian().distance(hop_end.head),
                None => place.distance,
            };
            let seconds = emitted_at(distance);
            if (seconds - guess).abs() < 1e-10 || iterations == MAX_ITERATIONS {
                return Emission { seconds, place, distance };
            }
            guess = seconds;
            iterations += 1;
        }
    }
}
