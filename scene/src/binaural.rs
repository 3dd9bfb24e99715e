//! One live signal at a place that can change at any time.

use crate::Place;
use crate::delay::DelayLine;
use crate::glide::{Ease, Glide};
use crate::overlap::Overlap;
use crate::placer::Placer;
use std::sync::Arc;
use xtc_design::{Lattice, SPEED_OF_SOUND};

/// Sound from farther than this many metres comes no later.
const FARTHEST: f64 = 343.0;

/// Doppler, air, distance and the head. With a full lattice it never allocates.
pub struct Binaural {
    lattice: Arc<Lattice>,
    rate: f64,
    line: DelayLine,
    way: Glide,
    place: Place,
    placer: Placer,
    overlap: Overlap,
    /// Whether sound takes time to arrive.
    pub doppler: bool,
}

impl Binaural {
    /// The most frames that [`Binaural::process`] takes.
    pub const PIECE: usize = 64;

    /// `lattice` is for `rate`.
    pub fn new(lattice: Arc<Lattice>, rate: u32) -> Self {
        Self {
            rate: rate.into(),
            line: DelayLine::new((FARTHEST / SPEED_OF_SOUND * f64::from(rate)) as usize + 1),
            way: Glide::default(),
            place: Place::AHEAD,
            placer: Placer::new(Self::PIECE, lattice.taps(), rate),
            overlap: Overlap::new(Self::PIECE, lattice.taps()),
            doppler: true,
            lattice,
        }
    }

    /// Both ears' next frames. A coordinate is held to its range, and one that is not a number
    /// stays as it was; such a sample is silence.
    pub fn process(&mut self, signal: &[f32], place: Place) -> [&[f32]; 2] {
        let usable = |new: f64, old: f64| if new.is_finite() { new } else { old };
        self.place = Place {
            azimuth: usable(place.azimuth, self.place.azimuth) % 360.0,
            elevation: usable(place.elevation, self.place.elevation).clamp(-90.0, 90.0),
            distance: usable(place.distance, self.place.distance).clamp(0.0, 10_000.0),
        };
        let metres = if self.doppler { self.place.distance.min(FARTHEST) } else { 0.0 };
        let (ease, mut sound) = (Ease::distance(self.rate.recip()), [0.0; Self::PIECE]);
        let sound = &mut sound[..signal.len()];
        for (late, &sample) in sound.iter_mut().zip(signal) {
            self.line.push(xtc_host::cleaned(sample));
            *late = self.line.read(self.way.toward(metres, ease) / SPEED_OF_SOUND * self.rate);
        }
        self.placer.add(sound, self.place, &self.lattice, &mut self.overlap);
        self.overlap.advance(signal.len())
    }
}
