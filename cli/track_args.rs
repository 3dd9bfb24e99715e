//! The options that name a head tracker and say what its numbers mean.

use crate::engine_args::choice;
use crate::failure::Failure::{self, Refused};
use crate::terminal;
use clap::builder::{OsStringValueParser, TypedValueParser};
use std::ffi::OsString;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xtc_scene::tracking::{
    AngleUnit, Axes, Convention, LengthUnit, Origin, Protocol, Receiver, Recording, Senses, Tracker,
};

#[derive(clap::Args)]
#[command(next_help_heading = "Tracking options")]
pub struct TrackArgs {
    /// Follow the head: a CSV file of poses or, when live, osc[:[ADDRESS:]PORT] or
    /// opentrack[:[ADDRESS:]PORT], on 127.0.0.1 unless given
    #[arg(long, value_name = "SOURCE", value_parser = OsStringValueParser::new().try_map(source))]
    track: Option<Source>,

    /// The tracker's unit of length [default: m; cm for opentrack]
    #[arg(long, value_name = "UNIT", requires = "track")]
    #[arg(value_parser = choice::<LengthUnit>(LengthUnit::NAMES))]
    track_units: Option<LengthUnit>,

    /// The unit of yaw, pitch and roll [default: degrees]
    #[arg(long, value_name = "UNIT", requires = "track")]
    #[arg(value_parser = choice::<AngleUnit>(AngleUnit::NAMES))]
    track_angles: Option<AngleUnit>,

    /// Where the tracker's x, y and z point [default: ahead,left,up; left,up,back for opentrack]
    #[arg(long, value_name = "X,Y,Z", requires = "track")]
    track_axes: Option<Axes>,

    /// Which way a positive yaw, pitch and roll go [default: left,up,right; right,up,left for
    /// opentrack]
    #[arg(long, value_name = "YAW,PITCH,ROLL", requires = "track")]
    track_turns: Option<Senses>,

    /// The listening seat in the tracker's coordinates, or first for the head's first pose
    /// [default: 0,0,0]
    #[arg(long, value_name = "X,Y,Z|first", requires = "track", allow_hyphen_values = true)]
    track_origin: Option<Origin>,
}

#[derive(Clone)]
enum Source {
    File(PathBuf),
    Socket(Protocol, SocketAddr),
}

fn source(given: OsString) -> Result<Source, &'static str> {
    let text = given.to_string_lossy();
    let (name, place) = text.split_once(':').map_or((&*text, None), |(a, b)| (a, Some(b)));
    let Ok(protocol) = name.parse::<Protocol>() else { return Ok(Source::File(given.into())) };
    let local = |port| SocketAddr::from((Ipv4Addr::LOCALHOST, port));
    let address = place.map_or(Some(local(protocol.port())), |place| {
        let place = place.trim_start_matches("//");
        let port = place.trim_start_matches("localhost:").trim_start_matches(':').parse();
        port.map(local).ok().or(place.parse().ok())
    });
    address
        .map(|address| Source::Socket(protocol, address))
        .ok_or("give a port, or a numeric address and a port, as in osc:9000 or osc:0.0.0.0:9000")
}

/// A source that has been opened.
#[derive(Clone)]
pub enum Poses {
    Recorded(Arc<Recording>),
    Live(Arc<Receiver>),
}

impl Poses {
    pub fn tracker(&self) -> Arc<dyn Tracker> {
        match self {
            Self::Recorded(recording) => recording.clone(),
            Self::Live(receiver) => receiver.clone(),
        }
    }

    /// Says what a live tracker has sent.
    pub fn say_counts(&self) {
        let Self::Live(receiver) = self else { return };
        let counts = receiver.counts();
        let cause = match counts.dropped {
            0 => String::new(),
            _ => format!(" (the last: {})", counts.cause),
        };
        terminal::say(&format!(
            "tracker: {} packets used, {} dropped{cause}",
            counts.taken, counts.dropped
        ));
    }
}

impl TrackArgs {
    pub fn is_given(&self) -> bool {
        self.track.is_some()
    }

    /// The recording, which no output may replace.
    pub fn file(&self) -> Option<&Path> {
        match &self.track {
            Some(Source::File(path)) => Some(path),
            _ => None,
        }
    }

    /// For work on files, which cannot wait for a live tracker.
    pub fn recording(&self, markers: &[String]) -> Result<Option<Arc<dyn Tracker>>, Failure> {
        if let Some(Source::Socket(protocol, _)) = self.track {
            return Err(Refused(format!(
                "--track {protocol} is for `xtc live`; record it with `xtc poses`, and give the CSV file"
            )));
        }
        Ok(self.open(markers)?.map(|poses| poses.tracker()))
    }

    /// Reads the file or starts to listen. `markers` are those that sources follow.
    pub fn open(&self, markers: &[String]) -> Result<Option<Poses>, Failure> {
        let lacking =
            |name, cause: &str| Refused(format!("a source follows the marker `{name}`, {cause}"));
        match (&self.track, markers.first()) {
            (None, None) => Ok(None),
            (None, Some(name)) => Err(lacking(name, "so give --track")),
            (Some(Source::Socket(Protocol::Opentrack, _)), Some(name)) => {
                Err(lacking(name, "but opentrack sends none; use OSC or a CSV file"))
            }
            (Some(Source::File(path)), _) => {
                let recording = Recording::load(path, self.convention(Convention::default()))?;
                if let Some(name) =
                    markers.iter().find(|name| recording.find_marker(name).is_none())
                {
                    return Err(lacking(
                        name,
                        &format!("but {} has no column {name}_x", path.display()),
                    ));
                }
                let named = recording.warnings.iter().map(|it| format!("{}: {it}", path.display()));
                terminal::warn(&named.collect::<Vec<_>>());
                Ok(Some(Poses::Recorded(Arc::new(recording))))
            }
            (&Some(Source::Socket(protocol, address)), _) => {
                let convention = self.convention(protocol.convention());
                let receiver =
                    Receiver::bind(protocol, address, convention, markers).map_err(|error| {
                        Refused(format!(
                            "--track: cannot listen on {address} ({error}); choose another"
                        ))
                    })?;
                terminal::say(&format!("listening for {protocol} on {}", receiver.address));
                Ok(Some(Poses::Live(receiver)))
            }
        }
    }

    fn convention(&self, usual: Convention) -> Convention {
        Convention {
            lengths: self.track_units.unwrap_or(usual.lengths),
            angles: self.track_angles.unwrap_or(usual.angles),
            axes: self.track_axes.unwrap_or(usual.axes),
            senses: self.track_turns.unwrap_or(usual.senses),
            origin: self.track_origin.unwrap_or(usual.origin),
        }
    }
}
