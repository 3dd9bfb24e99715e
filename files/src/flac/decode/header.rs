//! What a FLAC stream and each of its frames say about their samples.

use crate::flac::{HEADER_CRC, RATES};

pub(crate) const MAX_HEADER_BYTES: usize = 16;
/// The bits a sample, by their code. Code 0 points to STREAMINFO.
const DEPTHS: [u32; 8] = [0, 8, 12, 0, 16, 20, 24, 32];

/// The first metadata block. Zeros stand for what it does not state.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct StreamInfo {
    pub rate: u32,
    pub channels: usize,
    pub depth: u32,
    pub frames: u64,
}

impl StreamInfo {
    pub fn parse(body: &[u8]) -> Option<Self> {
        let fields = u64::from_be_bytes(*body.get(10..)?.first_chunk()?);
        Some(Self {
            rate: (fields >> 44) as u32,
            channels: (fields >> 41 & 7) as usize + 1,
            depth: (fields >> 36 & 31) as u32 + 1,
            frames: fields & ((1 << 36) - 1),
        })
    }
}

/// How a pair of channels is coded. The side channel is their difference.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stereo {
    Independent,
    LeftSide,
    SideRight,
    MidSide,
}

impl Stereo {
    pub fn side_channel(self) -> Option<usize> {
        match self {
            Self::Independent => None,
            Self::SideRight => Some(0),
            Self::LeftSide | Self::MidSide => Some(1),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct FrameHeader {
    /// The frame's own number, or that of its first sample. Old encoders do not say which.
    pub number: u64,
    /// The samples in each channel.
    pub frames: usize,
    pub rate: u32,
    pub channels: usize,
    pub depth: u32,
    pub stereo: Stereo,
    /// The header's size.
    pub bytes: usize,
}

impl FrameHeader {
    /// The header that `bytes` start with, if its checksum is right.
    pub fn parse(bytes: &[u8], info: &StreamInfo) -> Option<Self> {
        let &[0xFF, 0xF8 | 0xF9, sizes, layout, ref rest @ ..] = bytes else { return None };
        let mut rest = rest;
        let number = take_number(&mut rest)?;
        let mut field = |width: usize| {
            Some(
                rest.split_off(..width)?
                    .iter()
                    .fold(0, |value, &byte| value << 8 | u32::from(byte)),
            )
        };
        let frames = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            6 => field(1)? + 1,
            7 => field(2)? + 1,
            code => 1 << code,
        };
        let rate = match sizes & 15 {
            0 => info.rate,
            12 => field(1)? * 1000,
            13 => field(2)?,
            14 => field(2)? * 10,
            code => *RATES.get(usize::from(code) - 1)?,
        };
        field(1)?;
        let (channels, stereo) = match layout >> 4 {
            code @ 0..=7 => (usize::from(code) + 1, Stereo::Independent),
            8 => (2, Stereo::LeftSide),
            9 => (2, Stereo::SideRight),
            10 => (2, Stereo::MidSide),
            _ => return None,
        };
        let depth = match layout >> 1 & 7 {
            0 => info.depth,
            code => DEPTHS[usize::from(code)],
        };
        let size = bytes.len() - rest.len();
        let is_intact = HEADER_CRC.checksum(&bytes[..size]) == 0 || cfg!(fuzzing);
        let header =
            Self { number, frames: frames as usize, rate, channels, depth, stereo, bytes: size };
        (is_intact && depth > 0 && layout & 1 == 0).then_some(header)
    }

    /// The size of the frame if it were not compressed. Few frames are larger.
    pub fn plain_size(&self) -> usize {
        self.bytes + self.channels * (self.frames * (self.depth as usize + 1) / 8 + 8)
    }
}

/// A number coded in the manner of UTF-8.
fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let first = *bytes.split_off_first()?;
    let following = match first.leading_ones() {
        0 => return Some(first.into()),
        ones @ 2..=7 => ones as usize - 1,
        _ => return None,
    };
    let append =
        |number: u64, &byte: &u8| (byte >> 6 == 2).then(|| number << 6 | u64::from(byte & 0x3F));
    bytes.split_off(..following)?.iter().try_fold(u64::from(first & 0x3F >> following), append)
}
