//! One live signal at a place that can change at any time.

use crate::Place;
use crate::delay::DelayLine;
use crate::overlap_add::OverlapAdd;
use crate::panner::Panner;
use crate::smoothing::{Smoother, Smoothing};
use std::sync::Arc;
use xtc_design::{Lattice, SPEED_OF_SOUND};

/// The delay stops growing at this many metres.
const MAX_DISTANCE: f64 = 343.0;

/// Applies the Doppler effect, air absorption, distance and the head's responses. With a full
/// lattice it never allocates.
pub struct Binaural {
    lattice: Arc<Lattice>,
    rate: f64,
    line: DelayLine,
    /// The metres that set the delay.
    distance: Smoother,
    place: Place,
    panner: Panner,
    overlap: OverlapAdd,
    /// Whether sound takes time to arrive.
    pub doppler: bool,
}

impl Binaural {
    /// The most frames that [`Binaural::process`] takes.
    pub const MAX_FRAMES: usize = 64;

    /// `lattice` is for `rate`.
    pub fn new(lattice: Arc<Lattice>, rate: u32) -> Self {
        Self {
            rate: rate.into(),
            line: DelayLine::new((MAX_DISTANCE / SPEED_OF_SOUND * f64::from(rate)) as usize + 1),
            distance: Smoother::default(),
            place: Place::AHEAD,
            panner: Panner::new(Self::MAX_FRAMES, lattice.taps(), rate),
            overlap: OverlapAdd::new(Self::MAX_FRAMES, lattice.taps()),
            doppler: true,
            lattice,
        }
    }

    /// Both ears' next frames. A coordinate is held to its range, and one that is not a number
    /// stays as it was. A sample that is not finite counts as silence.
    pub fn process(&mut self, signal: &[f32], place: Place) -> [&[f32]; 2] {
        let usable = |new: f64, old: f64| if new.is_finite() { new } else { old };
        self.place = Place {
            azimuth: usable(place.azimuth, self.place.azimuth) % 360.0,
            elevation: usable(place.elevation, self.place.elevation).clamp(-90.0, 90.0),
            distance: usable(place.distance, self.place.distance).clamp(0.0, 10_000.0),
        };
        let metres = if self.doppler { self.place.distance.min(MAX_DISTANCE) } else { 0.0 };
        let smoothing = Smoothing::distance(self.rate.recip());
        let mut sound = [0.0; Self::MAX_FRAMES];
        let sound = &mut sound[..signal.len()];
        for (delayed, &sample) in sound.iter_mut().zip(signal) {
            self.line.push(xtc_worker::sanitize(sample));
            let seconds = self.distance.toward(metres, smoothing) / SPEED_OF_SOUND;
            *delayed = self.line.read(seconds * self.rate);
        }
        self.panner.add(sound, self.place, &self.lattice, &mut self.overlap);
        self.overlap.advance(signal.len())
    }
}
