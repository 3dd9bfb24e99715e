//! What `xtc live` and the plugins share beside the audio thread: which filter plays, and bypass.

use crate::{DesignOptions, Error, Filter, Stream, StreamControl};
use std::sync::Arc;
use xtc_scene::follow::{Clock, Follower, Rig};
use xtc_scene::tracking::Tracker;

/// Where a filter comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum Recipe {
    /// It is designed at the stream's rate.
    Design(DesignOptions),
    /// It is resampled if need be.
    Loaded(Filter),
}

impl Recipe {
    /// The filter for audio at `rate`.
    pub fn filter(&self, rate: u32) -> Result<Filter, Error> {
        Ok(match self {
            Self::Design(options) => crate::design(options, rate)?.filter,
            Self::Loaded(filter) if filter.rate() == rate => filter.clone(),
            Self::Loaded(filter) => crate::resample_filter(filter, rate)?,
        })
    }
}

/// Steers one stream.
pub struct Tuner {
    control: StreamControl,
    filter: Filter,
    bypassed: bool,
    tracking: Option<(Rig, Arc<dyn Tracker>, Clock)>,
}

impl Tuner {
    /// Starts a stream.
    pub fn start(filter: Filter, bypassed: bool, adapt: bool) -> (Stream, Self) {
        let plain = bypassed.then(|| crate::bypass(&filter));
        let first = plain.as_ref().unwrap_or(&filter);
        let (stream, control) = if adapt { Stream::adapting(first) } else { Stream::new(first) };
        (stream, Self { control, filter, bypassed, tracking: None })
    }

    /// From now on the canceller follows the head.
    pub fn track(&mut self, rig: Rig, tracker: Arc<dyn Tracker>, clock: Clock) {
        self.tracking = Some((rig, tracker, clock));
        self.send();
    }

    /// The filter, bypassed or not.
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// Whether plain stereo plays.
    pub fn is_bypassed(&self) -> bool {
        self.bypassed
    }

    /// Changes the filter. On an error the old one plays on.
    pub fn follow(&mut self, recipe: &Recipe) -> Result<(), Error> {
        self.filter = recipe.filter(self.filter.rate())?;
        if let (Some((rig, ..)), Recipe::Design(options)) = (&mut self.tracking, recipe) {
            rig.options = options.clone();
        }
        self.send();
        Ok(())
    }

    /// Switches between the filter and plain stereo of the same loudness and delay.
    pub fn set_bypass(&mut self, bypassed: bool) {
        if std::mem::replace(&mut self.bypassed, bypassed) != bypassed {
            self.send();
        }
    }

    /// See [`StreamControl::tend`].
    pub fn tend(&mut self) {
        self.control.tend();
    }

    fn send(&mut self) {
        match &self.tracking {
            _ if self.bypassed => self.control.set_filter(&crate::bypass(&self.filter)),
            None => self.control.set_filter(&self.filter),
            Some((rig, tracker, clock)) => {
                let follower = Follower::live(&self.filter, rig, tracker.clone(), clock.clone());
                let ring_out = follower.ring_out;
                self.control.set_convolver(Box::new(follower), ring_out);
            }
        }
    }
}
