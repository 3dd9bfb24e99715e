//! Tags and cover art, apart from any format.

pub(crate) mod read;
pub(crate) mod wav;

/// What travels with the samples.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tags {
    /// By upper-case Vorbis comment name, such as `TITLE` or `TRACKNUMBER`. A name may repeat.
    pub(crate) text: Vec<(String, String)>,
    pub(crate) pictures: Vec<Picture>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Picture {
    /// As ID3 and FLAC number it: 3 is the front cover.
    pub kind: u8,
    pub media_type: String,
    pub description: String,
    pub data: Vec<u8>,
}
