//! The head and speakers that a filter is judged on: those given, or else those that it records.

use crate::design_args::{Record, given_speakers};
use crate::failure::Failure;
use crate::failure::design::{describe, describe_cause};
use std::path::PathBuf;
use xtc::{DesignOptions, Filter};
use xtc_design::Head;

#[derive(clap::Args)]
#[command(next_help_heading = "Listener (by default, the one that each filter was designed for)")]
pub struct ListenerArgs {
    /// The head: a SOFA file, an MIT KEMAR folder, or a four-channel WAV of measured responses
    #[arg(long, value_name = "PATH")]
    hrtf: Option<PathBuf>,

    /// Speaker azimuth in degrees, as in 30, or left and right, as in 20,-15
    #[arg(long, value_name = "DEG[,DEG]", allow_hyphen_values = true, conflicts_with = "spacing")]
    speakers: Option<String>,

    /// Metres between the speakers; with --distance, in place of --speakers
    #[arg(long, value_name = "M", allow_hyphen_values = true, requires = "distance")]
    spacing: Option<f64>,

    /// Metres from the head to either speaker, which sets the scale of the map [default: 1.4]
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    pub distance: Option<f64>,

    /// Degrees by which the speakers are above the ears
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    elevation: Option<f64>,
}

impl ListenerArgs {
    /// The listener for the filter called `name`, and a note if some of it had to be assumed.
    pub fn options(
        &self,
        name: &str,
        filter: &Filter,
    ) -> Result<(DesignOptions, Option<String>), Failure> {
        // Only the options that were not given are read from the record, so a recorded file that
        // has since been removed matters only if it is needed.
        let record = Record::of(filter);
        let recorded = |flag| record.value(flag);
        let unusable = |flag: &str, cause: String| {
            Failure::Refused(format!(
                "{name}: its recorded {flag} is unusable ({cause}); give {flag}"
            ))
        };
        let mut options = DesignOptions::default();
        let mut assumed = Vec::new();
        match (&self.hrtf, recorded("--hrtf")) {
            (Some(path), _) => options.head = Head::load_with_cause(path)?,
            (None, Some(path)) => {
                options.head = Head::load_with_cause(path.as_ref())
                    .map_err(|cause| unusable("--hrtf", describe_cause(&cause)))?;
            }
            (None, None) if recorded("--method").is_none() => {
                assumed.push("the built-in head (--hrtf)")
            }
            (None, None) => {}
        }
        let given = given_speakers(self.speakers.as_deref(), self.spacing, self.distance)?;
        match (given, recorded("--speakers")) {
            (Some(speakers), _) => options.speakers = speakers,
            (None, Some(text)) => {
                options.speakers =
                    text.parse().map_err(|error| unusable("--speakers", describe(&error)))?;
            }
            (None, None) if options.head.has_directions() => {
                assumed.push("speakers at 30 degrees (--speakers)")
            }
            (None, None) => {}
        }
        options.elevation = match (self.elevation, recorded("--elevation")) {
            (None, Some(text)) => {
                text.parse::<f64>().map_err(|error| unusable("--elevation", error.to_string()))?
            }
            (given, _) => given.unwrap_or(0.0),
        };
        let note = format!("it does not record its listener; assuming {}", assumed.join(" and "));
        Ok((options, (!assumed.is_empty()).then_some(note)))
    }
}
