//! Pans a sound whose future places are not known.
//!
//! Each block fades from the responses of the last place to those of the new one, so it adds no
//! delay. That is twice the work of a scene's windows.

use crate::air::AirAbsorption;
use crate::overlap_add::{OverlapAdd, silence};
use crate::smoothing::{Smoother, Smoothing};
use crate::{Place, Stereo};
use xtc_design::Lattice;

pub(crate) struct Panner {
    rate: u32,
    azimuth: Smoother,
    elevation: Smoother,
    distance: Smoother,
    last: Option<Place>,
    /// The responses for `last`, and for the place before it.
    responses: [Stereo; 2],
    fading_in: Vec<f32>,
    air: AirAbsorption,
}

impl Panner {
    pub fn new(longest_sound: usize, taps: usize, rate: u32) -> Self {
        Self {
            rate,
            azimuth: Smoother::default(),
            elevation: Smoother::default(),
            distance: Smoother::default(),
            last: None,
            responses: [silence(taps), silence(taps)],
            fading_in: vec![0.0; longest_sound],
            air: AirAbsorption::default(),
        }
    }

    /// Adds `sound`, which it overwrites, as it moves toward `place`.
    pub fn add(
        &mut self,
        sound: &mut [f32],
        place: Place,
        lattice: &Lattice,
        sum: &mut OverlapAdd,
    ) {
        let seconds = sound.len() as f64 / f64::from(self.rate);
        let place = Place {
            azimuth: self.azimuth.toward_angle(place.azimuth, Smoothing::direction(seconds)),
            elevation: self.elevation.toward(place.elevation, Smoothing::direction(seconds)),
            distance: self.distance.toward(place.distance, Smoothing::distance(seconds)),
        };
        self.air.process(sound, AirAbsorption::pole(place.distance, self.rate));
        let last = self.last.replace(place);
        if last != Some(place) {
            self.responses.swap(0, 1);
            lattice.mix(place.azimuth, place.elevation, &mut self.responses[0]);
        }
        let gain = place.gain() as f32;
        let Some(last) = last.filter(|&last| last != place) else {
            sound.iter_mut().for_each(|sample| *sample *= gain);
            return sum.add(sound, &self.responses[0]);
        };
        let (frames, last_gain) = (sound.len(), last.gain() as f32);
        for (frame, (fading_out, fading_in)) in
            sound.iter_mut().zip(&mut self.fading_in).enumerate()
        {
            let share = (frame + 1) as f32 / frames as f32;
            *fading_in = *fading_out * share * gain;
            *fading_out *= (1.0 - share) * last_gain;
        }
        sum.add(&self.fading_in[..frames], &self.responses[0]);
        sum.add(sound, &self.responses[1]);
    }
}
