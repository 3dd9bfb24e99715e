//! The head and speakers that a filter is judged on: those given, or else those that it records.

use crate::design_args::given_speakers;
use crate::failure::Failure;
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
        // Only these three are read, so a head or training audio that has gone is no obstacle.
        let record = shlex::split(filter.design()).unwrap_or_default();
        let recorded = |flag| value_of(&record, flag);
        let unusable = |flag: &str, cause: &dyn std::fmt::Display| {
            Failure::Refused(format!(
                "{name}: its recorded {flag} is unusable ({cause}); give {flag}"
            ))
        };
        let mut options = DesignOptions::default();
        let mut assumed = Vec::new();
        match (&self.hrtf, recorded("--hrtf")) {
            (Some(path), _) => options.head = Head::load(path)?,
            (None, Some(path)) => {
                options.head = Head::load(path).map_err(|error| unusable("--hrtf", &error))?;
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
                options.speakers = text.parse().map_err(|error| unusable("--speakers", &error))?;
            }
            (None, None) if options.head.has_directions() => {
                assumed.push("speakers at 30 degrees (--speakers)")
            }
            (None, None) => {}
        }
        options.elevation = match (self.elevation, recorded("--elevation")) {
            (None, Some(text)) => text.parse().map_err(|error| unusable("--elevation", &error))?,
            (given, _) => given.unwrap_or(0.0),
        };
        let note = format!("it does not record its listener; assuming {}", assumed.join(" and "));
        Ok((options, (!assumed.is_empty()).then_some(note)))
    }
}

/// The value after `flag` or `flag=` in a command line.
fn value_of<'a>(words: &'a [String], flag: &str) -> Option<&'a str> {
    words.iter().enumerate().find_map(|(index, word)| match word.strip_prefix(flag)? {
        "" => words.get(index + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    })
}
