//! Tags and cover art, apart from any format.
//!
//! The readers of audio only find the blocks that hold tags. Lofty parses each block alone, so a
//! broken one loses no other, and it maps every format's names to those of Vorbis comments.

mod id3_repeats;
mod items;
pub(crate) mod locate;
mod parse;
mod source;
pub(crate) mod wav;

pub use source::SourceNote;

use crate::file_slice::FileSlice;
use crate::flac::block;
use crate::wav::Metadata;
use std::collections::HashSet;

/// Larger blocks are passed over, so that no header can make us hold a whole file.
pub(crate) const MAX_TAG_BYTES: u64 = 32 << 20;

const CHAPTERS: &str = "the chapters";

/// The starts of names that describe the old file: its loudness, padding, checksum or encoder.
const STALE: [&str; 21] = [
    "REPLAYGAIN",
    "R128_",
    "MP3GAIN",
    "ITUNNORM",
    "ITUNSMPB",
    "ITUNPGAP",
    "ACCURATERIP",
    "ENCODER",
    "ENCODING",
    "WAVEFORMATEXTENSIBLE",
    "METADATA_BLOCK_PICTURE",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "WMFSDK",
    "WMADRC",
    "ISVBR",
    "DEVICECONFORMANCE",
    "PEAKVALUE",
    "AVERAGELEVEL",
    "RVA2",
];

/// What a WAV, AIFF or CAF chunk that xtc does not read means to its owner, if anything.
/// Editors write empty lists, so each size here is that of a list with one entry.
pub(crate) fn unread_chunk(name: &[u8], size: u64) -> Option<&'static str> {
    match (name, size) {
        (b"cue ", 28..) | (b"MARK", 10..) | (b"mark" | b"regn", 36..) => Some("the markers"),
        (b"smpl", 60..) => Some("the loops"),
        (b"COMT", 10..) => Some("the timed comments"),
        (b"bext" | b"cart" | b"iXML" | b"axml", 1..) => Some("the broadcast fields"),
        _ => None,
    }
}

/// Tags as a file stores them.
pub(crate) enum TagBlock {
    /// Vorbis comments, from the vendor's name on.
    Comments(Vec<u8>),
    /// The body of a FLAC picture block.
    FlacPicture(Vec<u8>),
    /// A whole MP4 file.
    Mp4(FileSlice),
    Id3v2(Vec<u8>),
    Ape(Vec<u8>),
    /// An entry of a WAV file's LIST/INFO chunk.
    Info([u8; 4], String),
    AiffText([u8; 4], Vec<u8>),
    /// A name and a value from a CAF file or from ffmpeg.
    Text(String, String),
    /// A picture file from ffmpeg.
    Image(Vec<u8>),
    Id3v1(Vec<u8>),
    /// Something that cannot be carried over, in words.
    Lost(String),
}

impl TagBlock {
    pub fn of_wav(metadata: &Metadata) -> impl Iterator<Item = Self> {
        let id3 = (!metadata.id3.is_empty()).then(|| Self::Id3v2(metadata.id3.clone()));
        let info = metadata.info.iter().map(|(name, text)| Self::Info(*name, text.clone()));
        let lost = metadata.left_out.iter().map(|&words| Self::Lost(words.into()));
        id3.into_iter().chain(info).chain(lost)
    }

    /// A FLAC metadata block, if it is of a kind that holds tags.
    pub fn of_flac(kind: u8, body: Vec<u8>) -> Option<Self> {
        match kind {
            block::VORBIS_COMMENT => Some(Self::Comments(body)),
            block::PICTURE => Some(Self::FlacPicture(body)),
            block::CUESHEET => Some(Self::Lost("the embedded cue sheet".into())),
            _ => None,
        }
    }

    pub fn of_unread_chunk(name: &[u8], size: u64) -> Option<Self> {
        unread_chunk(name, size).map(|words| Self::Lost(words.into()))
    }

    pub fn chapters() -> Self {
        Self::Lost(CHAPTERS.into())
    }

    fn too_large() -> Self {
        Self::Lost(format!("a tag of more than {} MiB", MAX_TAG_BYTES >> 20))
    }

    /// Where two blocks give the same name, the lower rank wins. ID3v1 cuts its text at 30
    /// letters, and the chunks of WAV and AIFF state no encoding.
    fn rank(&self) -> u8 {
        match self {
            Self::Comments(_) | Self::FlacPicture(_) | Self::Mp4(_) => 0,
            Self::Id3v2(_) => 1,
            Self::Ape(_) => 2,
            Self::Id3v1(_) => 4,
            _ => 3,
        }
    }
}

/// What travels with the samples.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tags {
    /// By upper-case Vorbis comment name, such as `TITLE` or `TRACKNUMBER`. A name may repeat.
    pub(crate) text: Vec<(String, String)>,
    pub(crate) pictures: Vec<Picture>,
    /// What the file holds that is neither, in words.
    lost: Vec<String>,
    /// It describes this file alone, and is never carried over.
    source_note: Option<SourceNote>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Picture {
    /// As ID3 and FLAC number it: 3 is the front cover.
    pub kind: u8,
    pub media_type: String,
    pub description: String,
    pub data: Vec<u8>,
}

impl Tags {
    /// Everything in `blocks` that stays true once the audio is filtered.
    pub(crate) fn parse(blocks: &[TagBlock]) -> Self {
        let mut tags = Self::merge(blocks, true);
        tags.text.retain(|(name, _)| !STALE.iter().any(|stale| name.starts_with(stale)));
        tags
    }

    /// The value of a name that [`Tags::parse`] leaves out.
    pub(crate) fn find_stale(blocks: &[TagBlock], name: &str) -> Option<String> {
        Self::merge(blocks, false).get(name).map(str::to_owned)
    }

    fn merge(blocks: &[TagBlock], with_pictures: bool) -> Self {
        let mut blocks: Vec<_> = blocks.iter().collect();
        blocks.sort_by_key(|block| block.rank());
        let mut all = Self::default();
        for block in blocks {
            let Self { text, pictures, lost, source_note } = parse::block(block, with_pictures);
            let taken: HashSet<_> = all.text.iter().map(|(name, _)| name.clone()).collect();
            all.text.extend(text.into_iter().filter(|(name, _)| !taken.contains(name)));
            // A file may hold its cover in two kinds of tag.
            let earlier = all.pictures.len();
            for picture in pictures {
                if !all.pictures[..earlier].contains(&picture) {
                    all.pictures.push(picture);
                }
            }
            all.lost.extend(lost);
            all.source_note = all.source_note.or(source_note);
        }
        let mut seen = HashSet::new();
        all.text.retain(|entry| seen.insert(entry.clone()));
        all
    }

    /// The first value of an upper-case Vorbis comment name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.text.iter().find(|(each, _)| each == name).map(|(_, value)| value.as_str())
    }

    /// What the file says of its input, if xtc wrote it under another name.
    pub fn source_note(&self) -> Option<&SourceNote> {
        self.source_note.as_ref()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty() && self.pictures.is_empty()
    }

    /// What will be missing from an output in `container`, in words.
    pub fn lost_in(&self, container: crate::Container) -> Vec<String> {
        let mut lost = self.lost.clone();
        if container == crate::Container::Flac {
            lost.extend(crate::flac::encode::tags_left_out(self));
        }
        lost.sort();
        lost.dedup();
        lost
    }
}
