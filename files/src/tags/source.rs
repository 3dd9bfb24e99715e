//! What an output in a mirrored folder says of the file that it was made from.

use std::fmt;

const PREFIX: &str = "xtc from .";

/// It stands where the encoder's name does, as in `xtc from .mp3 of 4096 bytes`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceNote {
    /// The input's extension, in lower case.
    pub extension: String,
    /// The input's size.
    pub bytes: u64,
}

impl SourceNote {
    pub(super) fn parse(encoder: &str) -> Option<Self> {
        let (extension, bytes) =
            encoder.strip_prefix(PREFIX)?.strip_suffix(" bytes")?.rsplit_once(" of ")?;
        Some(Self { extension: extension.into(), bytes: bytes.parse().ok()? })
    }
}

impl fmt::Display for SourceNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{} of {} bytes", self.extension, self.bytes)
    }
}
