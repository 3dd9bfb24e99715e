//! The errors of live sound, with the flags that would mend them.

use crate::failure::Failure::{self, Refused};
use xtc_live::RequestError;
use xtc_live::device::{DeviceError, PlaybackError};

const SEE_LIST: &str = "see `xtc live --list`";

pub fn describe(error: &DeviceError) -> String {
    match error {
        DeviceError::JackNotInstalled => format!("{error}; install it, or use --host system"),
        DeviceError::NoSuchPorts { role, .. } | DeviceError::NoSuchDevice { role, .. } => {
            format!("--{role}-device {error}; {SEE_LIST}")
        }
        DeviceError::NoInput => {
            format!("without JACK, give --input FILE or --input-device NAME; {SEE_LIST}")
        }
        DeviceError::OpenOutput(_) | DeviceError::Play(_) => format!("{error}; {SEE_LIST}"),
        DeviceError::Record { .. } => format!("--input-device {error}"),
        _ => error.to_string(),
    }
}

impl From<DeviceError> for Failure {
    fn from(error: DeviceError) -> Self {
        Refused(describe(&error))
    }
}

impl From<PlaybackError> for Failure {
    fn from(error: PlaybackError) -> Self {
        match error {
            PlaybackError::File(error) => error.into(),
            PlaybackError::Diverged => Refused(format!("{error}; lower --mu")),
            _ => Refused(error.to_string()),
        }
    }
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::Design(error) => error.into(),
            RequestError::File(error) => error.into(),
            RequestError::Stopped => Refused(error.to_string()),
        }
    }
}
