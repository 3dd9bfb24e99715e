//! The blocks that go before a FLAC file's frames.

use super::frame::BLOCK;
use crate::flac::block;
use crate::tags::{Picture, Tags};
use crate::wav::Spec;
use std::io;

/// Lets a tag editor add text without rewriting the file.
const PADDING_BYTES: usize = 4096;
/// The numbers in a picture block: its kind, three sizes and four hints.
const PICTURE_FIELD_BYTES: usize = 32;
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
        [b"fLaC".to_vec(), block::wrap(block::STREAMINFO, &body)].concat()
    }
}

/// Every block after the first.
pub(super) fn tag_blocks(tags: &Tags, vendor: Option<&str>) -> Vec<u8> {
    let mut bytes =
        block::wrap(block::VORBIS_COMMENT, &comments(&tags.text, vendor.unwrap_or(VENDOR)).0);
    for picture in tags.pictures.iter().filter(|picture| fits(picture)) {
        bytes.extend(block::wrap(block::PICTURE, &picture_block(picture)));
    }
    bytes.extend(block::wrap(block::PADDING | block::LAST, &[0; PADDING_BYTES]));
    bytes
}

/// What FLAC has no room or no name for, in words.
pub(crate) fn tags_left_out(tags: &Tags) -> impl Iterator<Item = String> {
    let text = comments(&tags.text, VENDOR).1.into_iter().map(|name| format!("the tag {name}"));
    let pictures = tags.pictures.iter().filter(|picture| !fits(picture));
    text.chain(pictures.map(|_| "a picture of more than 16 MiB".into()))
}

/// The body of the comment block, and the names that it cannot hold.
fn comments<'a>(text: &'a [(String, String)], vendor: &str) -> (Vec<u8>, Vec<&'a str>) {
    let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let is_name = |name: &str| name.bytes().all(|c| matches!(c, b' '..=b'}') && c != b'=');
    let vendor = counted(vendor);
    let (mut fields, mut count, mut left_out) = (Vec::new(), 0u32, Vec::new());
    for (name, value) in text {
        let field = counted(&format!("{name}={value}"));
        let size = vendor.len() + size_of_val(&count) + fields.len() + field.len();
        if !name.is_empty() && is_name(name) && size <= block::MAX_BYTES {
            fields.extend(field);
            count += 1;
        } else {
            left_out.push(name.as_str());
        }
    }
    ([&vendor[..], &count.to_le_bytes(), &fields].concat(), left_out)
}

fn fits(picture: &Picture) -> bool {
    let texts = picture.media_type.len() + picture.description.len();
    PICTURE_FIELD_BYTES + texts + picture.data.len() <= block::MAX_BYTES
}

fn picture_block(picture: &Picture) -> Vec<u8> {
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
