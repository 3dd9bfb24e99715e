//! Chooses what a stream plays: a filter, the same following a head, or plain stereo.

use std::sync::Arc;
use xtc_design::export::resample_filter;
use xtc_design::{DesignError, DesignOptions, design};
use xtc_host::{Stream, StreamControl, bypass};
use xtc_scene::follow::{Clock, TrackedCanceller, TrackingSetup};
use xtc_scene::tracking::Tracker;
use xtc_shared::Filter;

/// How to get a filter for any sample rate.
#[derive(Debug, Clone, PartialEq)]
pub enum FilterSpec {
    /// It is designed at the stream's rate.
    Design(DesignOptions),
    /// It is resampled if need be.
    Loaded(Filter),
}

impl FilterSpec {
    /// The filter for audio at `rate`.
    pub fn filter(&self, rate: u32) -> Result<Filter, DesignError> {
        match self {
            Self::Design(options) => Ok(design(options, rate)?.filter),
            Self::Loaded(filter) if filter.rate() == rate => Ok(filter.clone()),
            Self::Loaded(filter) => resample_filter(filter, rate),
        }
    }
}

struct Tracking {
    setup: TrackingSetup,
    tracker: Arc<dyn Tracker>,
    clock: Clock,
}

/// Controls one stream. Its methods design and allocate, so keep it off the audio thread.
pub struct Tuner {
    control: StreamControl,
    filter: Filter,
    bypassed: bool,
    tracking: Option<Tracking>,
}

impl Tuner {
    /// Starts a stream. With `adapt`, filters of an adaptive method go on learning.
    pub fn start(filter: Filter, bypassed: bool, adapt: bool) -> (Stream, Self) {
        let plain = bypassed.then(|| bypass(&filter));
        let first = plain.as_ref().unwrap_or(&filter);
        let (stream, control) = if adapt { Stream::adapting(first) } else { Stream::new(first) };
        (stream, Self { control, filter, bypassed, tracking: None })
    }

    /// Makes the canceller follow the head.
    pub fn track(&mut self, setup: TrackingSetup, tracker: Arc<dyn Tracker>, clock: Clock) {
        self.tracking = Some(Tracking { setup, tracker, clock });
        self.update_stream();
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
    pub fn set_filter(&mut self, spec: &FilterSpec) -> Result<(), DesignError> {
        self.filter = spec.filter(self.filter.rate())?;
        if let (Some(tracking), FilterSpec::Design(options)) = (&mut self.tracking, spec) {
            tracking.setup.options = options.clone();
        }
        self.update_stream();
        Ok(())
    }

    /// Switches between the filter and plain stereo of the same loudness and delay.
    pub fn set_bypass(&mut self, bypassed: bool) {
        if self.bypassed != bypassed {
            self.bypassed = bypassed;
            self.update_stream();
        }
    }

    /// See [`StreamControl::poll`].
    pub fn poll(&mut self) {
        self.control.poll();
    }

    /// Version 0.1's name for [`Tuner::set_filter`].
    #[doc(hidden)]
    pub fn follow(&mut self, spec: &FilterSpec) -> Result<(), DesignError> {
        self.set_filter(spec)
    }

    /// Version 0.1's name for [`Tuner::poll`].
    #[doc(hidden)]
    pub fn tend(&mut self) {
        self.poll();
    }

    fn update_stream(&mut self) {
        match &self.tracking {
            _ if self.bypassed => self.control.set_filter(&bypass(&self.filter)),
            None => self.control.set_filter(&self.filter),
            Some(Tracking { setup, tracker, clock }) => {
                let canceller =
                    TrackedCanceller::live(&self.filter, setup, tracker.clone(), clock.clone());
                self.control.set_prepared(canceller.into_prepared(&self.filter));
            }
        }
    }
}
