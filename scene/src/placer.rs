//! Places a sound whose future is not known.
//!
//! Each piece fades from the responses of the last place to those of the new one, so it adds no
//! delay. That is twice the work of a scene's windows.

use crate::air::Air;
use crate::glide::{Ease, Glide};
use crate::overlap::{Overlap, silence};
use crate::{Pair, Place};
use xtc_design::Lattice;

pub(crate) struct Placer {
    rate: u32,
    glides: [Glide; 3],
    last: Option<Place>,
    /// For `last`, and room for the next.
    pairs: [Pair; 2],
    arriving: Vec<f32>,
    air: Air,
}

impl Placer {
    pub fn new(longest_sound: usize, taps: usize, rate: u32) -> Self {
        Self {
            rate,
            glides: Default::default(),
            last: None,
            pairs: [silence(taps), silence(taps)],
            arriving: vec![0.0; longest_sound],
            air: Air::default(),
        }
    }

    /// Adds `sound`, which it overwrites, as it moves toward `place`.
    pub fn add(&mut self, sound: &mut [f32], place: Place, lattice: &Lattice, sum: &mut Overlap) {
        let seconds = sound.len() as f64 / f64::from(self.rate);
        let place = Place {
            azimuth: self.glides[0].round_to(place.azimuth, Ease::direction(seconds)),
            elevation: self.glides[1].toward(place.elevation, Ease::direction(seconds)),
            distance: self.glides[2].toward(place.distance, Ease::distance(seconds)),
        };
        self.air.pass(sound, Air::pole(place.distance, self.rate));
        let last = self.last.replace(place);
        if last != Some(place) {
            self.pairs.swap(0, 1);
            lattice.mix(place.azimuth, place.elevation, &mut self.pairs[0]);
        }
        let gain = place.gain() as f32;
        let Some(last) = last.filter(|&last| last != place) else {
            sound.iter_mut().for_each(|sample| *sample *= gain);
            return sum.add(sound, &self.pairs[0]);
        };
        let (frames, last_gain) = (sound.len(), last.gain() as f32);
        for (frame, (leaving, arriving)) in sound.iter_mut().zip(&mut self.arriving).enumerate() {
            let share = (frame + 1) as f32 / frames as f32;
            *arriving = *leaving * share * gain;
            *leaving *= (1.0 - share) * last_gain;
        }
        sum.add(&self.arriving[..frames], &self.pairs[0]);
        sum.add(sound, &self.pairs[1]);
    }
}
