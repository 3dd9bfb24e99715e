//! WAV headers: RIFF, RIFX, RF64 and Wave64 in, RIFF and RF64 out.
//!
//! This is our own because the engine needs the samples' place in the file rather than a
//! decoder, and no crate reads pipes, RF64 and unwritten sizes alike.

mod locate;
mod read;
mod stream;
mod write;

pub(crate) use locate::{
    Contents, changes_format, data_range, is_bitstream, locate, start_of_trailing_chunks,
};
pub(crate) use read::{Chunks, is_chunk_name};
pub use read::{Header, is_wav};
pub(crate) use stream::PcmStream;
pub use write::HeaderWriter;
pub(crate) use write::g711_header;

use std::collections::BTreeSet;
use xtc_shared::SampleFormat;

/// How the samples are laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spec {
    /// Samples a frame.
    pub channels: usize,
    /// Frames a second.
    pub rate: u32,
    /// How each sample is stored.
    pub format: SampleFormat,
}

impl Spec {
    /// The size of one frame.
    pub fn frame_bytes(&self) -> usize {
        self.channels * self.format.bytes()
    }
}

/// The text and pictures that travel with the samples.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Metadata {
    /// The entries of LIST/INFO, by their four-letter name.
    pub info: Vec<([u8; 4], String)>,
    /// A whole ID3v2 tag, or nothing.
    pub id3: Vec<u8>,
    /// What else was found, in words. It is never written.
    pub left_out: BTreeSet<&'static str>,
}

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
