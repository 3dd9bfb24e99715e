//! Connects the plugin's parameters to the design thread.

use crate::parameters::ParameterValues;
use clack_plugin::prelude::PluginError;
use std::sync::Arc;
use xtc::{DesignOptions, Stream};
use xtc_live::{DesignThread, Request, Tuner};

/// Designs the first filter on this thread, so that the first frame is already right.
pub fn start(
    values: Arc<ParameterValues>,
    rate: u32,
) -> Result<(Stream, DesignThread), PluginError> {
    let mut current = values.design_options()?;
    // Settings that give no filter, such as a mu that diverges, must not stop the plugin starting.
    let design =
        xtc::design(&current, rate).or_else(|_| xtc::design(&DesignOptions::default(), rate))?;
    let (stream, tuner) = Tuner::start(design.filter, values.is_bypassed(), false);
    let designer = DesignThread::with_tuner(tuner)?;
    designer.watch(move || {
        let mut requests = Vec::new();
        if let Ok(wanted) = values.design_options()
            && wanted != current
        {
            current = wanted.clone();
            requests.push(Request::Design(Box::new(wanted)));
        }
        requests.push(Request::Bypass(values.is_bypassed()));
        requests
    });
    Ok((stream, designer))
}
