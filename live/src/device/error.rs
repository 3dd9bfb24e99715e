//! Why the sound could not start, or has stopped.

use std::fmt;
use xtc_files::FileError;

/// Which end of the signal path a device or a port is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PortRole {
    /// The sound comes from it.
    Input,
    /// The sound goes to it.
    Output,
}

impl fmt::Display for PortRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Input { "input" } else { "output" })
    }
}

/// Why the sound could not start.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum DeviceError {
    #[error("JACK is not installed")]
    JackNotInstalled,
    #[error("no JACK server answers; start one, or run under pw-jack")]
    NoJackServer,
    #[error("JACK refused: {0}")]
    Jack(#[from] jack::Error),
    #[error("{name}: JACK has no two such ports")]
    NoSuchPorts { role: PortRole, name: String },
    #[error("{name}: no such device")]
    NoSuchDevice { role: PortRole, name: String },
    #[error("without JACK, the input must be named")]
    NoInput,
    #[error("there is no sound device")]
    NoOutput,
    #[error("the output device has one channel; choose a stereo one")]
    MonoOutput,
    #[error("cannot open the output device ({0})")]
    OpenOutput(cpal::Error),
    #[error("cannot play on the output device ({0})")]
    Play(cpal::Error),
    #[error("{name}: cannot record at {rate} Hz ({cause})")]
    Record { name: String, rate: u32, cause: cpal::Error },
}

/// Why the sound has stopped.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum PlaybackError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("cannot resample the input: {0}")]
    Resample(#[from] rubato::ResamplerConstructionError),
    #[error("the sound device was lost ({0}); plug it in and start again")]
    DeviceLost(cpal::Error),
    #[error("the JACK server has gone; start it and xtc again")]
    JackServerGone,
    #[error("the filter has diverged")]
    Diverged,
    #[error("the sound device or server has stopped; check it and start again")]
    Stalled,
}
