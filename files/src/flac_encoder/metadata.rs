//! The blocks that go before a FLAC file's frames.

use super::frame::BLOCK;
use crate::tags::{Picture, Tags};
use crate::wav::Spec;
use std::io;

const STREAMINFO: u8 = 0;
const PADDING: u8 = 1;
const VORBIS_COMMENT: u8 = 4;
const PICTURE: u8 = 6;
const LAST: u8 = 0x80;
/// A block's size has 24 bits.
const LARGEST_BLOCK: usize = (1 << 24) - 1;
/// Lets a tag editor add text without rewriting the file.
const PADDING_BYTES: usize = 4096;
const VENDOR: &str = "xtc";

/// Zeros stand for what is not known.
pub(super) struct StreamInfo {
    pub spec: Spec,
    pub frames: u64,
    pub md5: [u8; 16],
    frame_sizes: Option<[usize; 2]>,
}

impl StreamInfo {
    pub fn new(spec: Spec, frames: u64) -> io::Result<Self> {
        if spec.rate >> 20 != 0 {
            let cause = format!("FLAC cannot hold {} Hz; write a .wav instead", spec.rate);
            return Err(io::Error::other(cause));
        }
        Ok(Self { spec, frames, md5: [0; 16], frame_sizes: None })
    }

    pub fn note_frame(&mut self, size: usize) {
        let [least, most] = self.frame_sizes.unwrap_or([size; 2]);
        self.frame_sizes = Some([least.min(size), most.max(size)]);
    }

    /// The file's signature and first block.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = [(BLOCK as u16).to_be_bytes(); 2].concat();
        for size in self.frame_sizes.unwrap_or_default() {
            body.extend(&(size as u32).to_be_bytes()[1..]);
        }
        let frames = if self.frames >> 36 == 0 { self.frames } else { 0 };
        let (rate, bits) = (u64::from(self.spec.rate), 8 * self.spec.format.bytes() as u64);
        let channels = self.spec.channels as u64;
        body.extend((rate << 44 | (channels - 1) << 41 | (bits - 1) << 36 | frames).to_be_bytes());
        body.extend(self.md5);
        [b"fLaC".to_vec(), block(STREAMINFO, &body)].concat()
    }
}

/// Every block after the first. What FLAC has no room or no name for is left out.
pub(super) fn tag_blocks(tags: &Tags) -> Vec<u8> {
    let mut bytes = block(VORBIS_COMMENT, &comments(&tags.text));
    for body in tags.pictures.iter().map(picture).filter(|body| body.len() <= LARGEST_BLOCK) {
        bytes.extend(block(PICTURE, &body));
    }
    bytes.extend(block(PADDING | LAST, &[0; PADDING_BYTES]));
    bytes
}

fn block(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind], &(body.len() as u32).to_be_bytes()[1..], body].concat()
}

fn comments(text: &[(String, String)]) -> Vec<u8> {
    let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let is_name = |name: &str| name.bytes().all(|c| matches!(c, b' '..=b'}') && c != b'=');
    let (vendor, mut fields, mut count) = (counted(VENDOR), Vec::new(), 0u32);
    for (name, value) in text.iter().filter(|(name, _)| !name.is_empty() && is_name(name)) {
        let field = counted(&format!("{name}={value}"));
        if vendor.len() + size_of_val(&count) + fields.len() + field.len() <= LARGEST_BLOCK {
            fields.extend(field);
            count += 1;
        }
    }
    [&vendor[..], &count.to_le_bytes(), &fields].concat()
}

fn picture(picture: &Picture) -> Vec<u8> {
    let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    // Width, height, depth and palette size are only hints, and may be zero.
    let hints = vec![0; 16];
    [
        u32::from(picture.kind).to_be_bytes().to_vec(),
        counted(picture.media_type.as_bytes()),
        counted(picture.description.as_bytes()),
        hints,
        counted(&picture.data),
    ]
    .concat()
}
