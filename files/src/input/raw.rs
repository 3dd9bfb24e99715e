//! The stated format of samples that have no header.

use crate::wav::Spec;
use std::str::FromStr;
use xtc_shared::SampleFormat;

/// Little-endian, interleaved samples, parsed from `FORMAT,RATE,CHANNELS` as in `s16,44100,2`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawPcm(pub(super) Spec);

impl RawPcm {
    /// Describes `channels` interleaved channels at `rate` Hz. Opening the input checks them.
    pub fn new(format: SampleFormat, rate: u32, channels: usize) -> Self {
        Self(Spec { channels, rate, format })
    }
}

impl FromStr for RawPcm {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        spec(text).map(Self).ok_or_else(|| {
            "give FORMAT,RATE,CHANNELS as in s16,44100,2; the formats are u8, s16, s24, s32, f32 \
             and f64"
                .into()
        })
    }
}

fn spec(text: &str) -> Option<Spec> {
    let fields: Vec<_> = text.split(',').map(str::trim).collect();
    let [format, rate, channels] = fields[..] else { return None };
    Some(Spec {
        // ffmpeg calls them s16le and so on.
        format: format.strip_suffix("le").unwrap_or(format).parse().ok()?,
        rate: rate.parse().ok()?,
        channels: channels.parse::<u16>().ok().filter(|&count| count > 0)?.into(),
    })
}
