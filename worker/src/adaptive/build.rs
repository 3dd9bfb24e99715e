//! Pairs the engine with the rule that an algorithm names.

use super::curve::total_energy;
use super::engine::{Learn, boxed_engine};
use super::flms::Flms;
use super::lms::Lms;
use super::nlms::Normaliser;
use super::rls::Rls;
use super::taps::Taps;
use crate::simd::{Generic, Vector};
use xtc_shared::{Adaptation, Algorithm, FilterMatrix};

pub struct Build<'a> {
    pub adaptation: &'a Adaptation,
    pub initial_taps: &'a FilterMatrix,
}

impl Generic<f64> for Build<'_> {
    type Output = Box<dyn Learn>;

    fn with<V: Vector<Real = f64>>(self) -> Self::Output {
        let Self { adaptation, initial_taps } = self;
        let Adaptation { algorithm, mu, forgetting, ref plant, .. } = *adaptation;
        let length = initial_taps.taps();
        match algorithm {
            // These never run on wider vectors, so the condition saves compiling them for those.
            Algorithm::Lms | Algorithm::Nlms if const { V::LANES <= 4 } => {
                let normaliser = (algorithm == Algorithm::Nlms).then(|| Normaliser::new(length));
                let rule = Lms::new::<V>(mu, normaliser, &Taps::new(initial_taps));
                boxed_engine::<V>(rule, adaptation, initial_taps)
            }
            Algorithm::Flms => boxed_engine::<V>(Flms::new(mu, length), adaptation, initial_taps),
            Algorithm::Rls => {
                let rule = Rls::new(forgetting, length, total_energy(plant));
                boxed_engine::<V>(rule, adaptation, initial_taps)
            }
            _ => unreachable!("{algorithm} has no rule for {} lanes", V::LANES),
        }
    }
}
