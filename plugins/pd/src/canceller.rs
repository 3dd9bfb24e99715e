//! What `[xtc~]` does, apart from Pd's interface. Pd sends messages on its audio thread, so they
//! are carried out on another.

use crate::error::ObjectError;
use std::path::Path;
use xtc::{DesignOptions, Stream};
use xtc_live::{DesignThread, FilterSpec};

pub struct CancellerObject {
    pub designer: DesignThread,
    /// The rate and its stream, once Pd has started its DSP.
    running: Option<(u32, Stream)>,
    gain: f64,
}

impl CancellerObject {
    pub fn new(filter: Option<&Path>) -> Result<Self, ObjectError> {
        let spec = match filter {
            Some(path) => FilterSpec::Loaded(xtc::load_filter(path)?),
            None => FilterSpec::Design(DesignOptions::default()),
        };
        // Pd frees objects on its audio thread, and never unloads a library.
        let designer = DesignThread::with_spec(spec)?.detached();
        Ok(Self { designer, running: None, gain: 0.0 })
    }

    /// Called while Pd builds its graph. It waits for the first filter, so no frame is missed.
    /// After an error it is silent.
    pub fn prepare(&mut self, rate: u32) -> Result<(), ObjectError> {
        if self.running.as_ref().is_none_or(|(old, _)| *old != rate) {
            self.running = None;
            self.running = Some((rate, self.designer.start(rate)?));
            self.set_gain(self.gain);
        }
        Ok(())
    }

    pub fn set_gain(&mut self, db: f64) {
        self.gain = db;
        if let Some((_, stream)) = &mut self.running {
            stream.set_gain(db);
        }
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        match &mut self.running {
            Some((_, stream)) => stream.process(left, right),
            None => [left, right].into_iter().for_each(|row| row.fill(0.0)),
        }
    }
}

/// Reads names and values, as in `speakers 20 -15 method race`. A comma would end a Pd message.
pub fn design_options(words: &[String]) -> Result<DesignOptions, ObjectError> {
    let mut options = DesignOptions::default();
    let mut words = words.iter().peekable();
    while let Some(name) = words.next() {
        let value = words.next().ok_or_else(|| ObjectError::MissingValue(name.clone()))?;
        let number = || value.parse::<f64>().map_err(|_| ObjectError::NotANumber(name.clone()));
        match name.trim_start_matches("--") {
            "speakers" => {
                options.speakers = match words.next_if(|word| word.parse::<f64>().is_ok()) {
                    Some(right) => format!("{value},{right}").parse()?,
                    None => value.parse()?,
                };
            }
            "method" => options.method = value.parse()?,
            "delay" => options.delay = Some(value.parse()?),
            "taps" => options.taps = Some(number()? as usize),
            "elevation" => options.elevation = number()?,
            "beta" => options.beta = Some(number()?),
            "mu" => options.mu = Some(number()?),
            "max-boost" => options.max_boost = Some(number()?),
            _ => return Err(ObjectError::UnknownSetting(name.clone())),
        }
    }
    Ok(options)
}
