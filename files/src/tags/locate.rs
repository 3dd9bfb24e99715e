//! Finds the tags that taggers put before, between and after the audio of any format.

use super::{MAX_TAG_BYTES, TagBlock};
use crate::file_slice::FileSlice;
use crate::lookahead::Lookahead;
use std::io;

/// The bytes that [`size_at_start`] needs.
pub(crate) const TAG_HEADER_BYTES: usize = 32;
const ID3V1_BYTES: u64 = 128;
const APE_HAS_HEADER: u32 = 1 << 31;
const APE_IS_HEADER: u32 = 1 << 29;
/// Real files have up to four. This keeps a hostile one from taking long.
const MAX_TAGS: usize = 64;

/// The whole size of the ID3v2 or APE tag that `bytes` start with.
pub(crate) fn size_at_start(bytes: &[u8]) -> Option<u64> {
    match ape_fields(bytes) {
        Some((size, flags)) => Some(if flags & APE_IS_HEADER == 0 { 32 } else { 32 + size }),
        None => id3v2_size(bytes, b"ID3"),
    }
}

/// As [`size_at_start`], and of an ID3v1 tag. Its three letters count only where a frame ended.
pub(crate) fn size_between_frames(bytes: &[u8]) -> Option<u64> {
    size_at_start(bytes).or(bytes.starts_with(b"TAG").then_some(ID3V1_BYTES))
}

fn id3v2_size(bytes: &[u8], signature: &[u8; 3]) -> Option<u64> {
    let &[2..=4, 0..=0xFE, flags, ref size @ ..] =
        bytes.strip_prefix(signature)?.first_chunk::<7>()?
    else {
        return None;
    };
    let append = |size: u64, &byte: &u8| (byte < 0x80).then(|| size << 7 | u64::from(byte));
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size.iter().try_fold(0, append)? + footer)
}

/// The size without the header, and the flags, from an APE tag's header or footer.
fn ape_fields(bytes: &[u8]) -> Option<(u64, u32)> {
    let words = bytes.strip_prefix(b"APETAGEX")?.first_chunk::<16>()?.as_chunks().0;
    Some((u32::from_le_bytes(words[1]).into(), u32::from_le_bytes(words[3])))
}

/// Takes the tags at the start of a stream, and the zeros that pad them.
pub(crate) fn take_leading(stream: &mut Lookahead) -> io::Result<Vec<TagBlock>> {
    let mut blocks = Vec::new();
    while blocks.len() < MAX_TAGS
        && let Some(size) = size_at_start(stream.peek(TAG_HEADER_BYTES)?)
    {
        if size > MAX_TAG_BYTES {
            stream.skip(size)?;
            blocks.push(TagBlock::too_large());
            continue;
        }
        let bytes = stream.take_bytes(size)?;
        blocks.push(if bytes[0] == b'I' { TagBlock::Id3v2(bytes) } else { TagBlock::Ape(bytes) });
        // An MP4 file starts with zeros of its own.
        while stream.peek(8)?.first() == Some(&0) && stream.peek(8)?.get(4..8) != Some(b"ftyp") {
            stream.skip(1)?;
        }
    }
    Ok(blocks)
}

/// The tags at the end of a file, and where the first of them starts.
pub(crate) fn trailing(file: &FileSlice) -> io::Result<(Vec<TagBlock>, u64)> {
    let (mut blocks, mut end) = (Vec::new(), file.len());
    for _ in 0..MAX_TAGS {
        let Some((size, wrap)) = last_tag(file, end).filter(|&(size, _)| size <= end) else {
            break;
        };
        end -= size;
        blocks.push(match size {
            0..=MAX_TAG_BYTES => wrap(file.bytes(end, size)?),
            _ => TagBlock::too_large(),
        });
    }
    Ok((blocks, end))
}

type Wrap = fn(Vec<u8>) -> TagBlock;

/// The size and the kind of the tag that ends at `end`.
fn last_tag(file: &FileSlice, end: u64) -> Option<(u64, Wrap)> {
    let footer: [u8; 32] = file.array(end.checked_sub(32)?)?;
    let starts_with = |size: u64, signature: &[u8]| {
        let start = end.checked_sub(size).and_then(|at| file.array::<11>(at));
        start.is_some_and(|start| start.starts_with(signature))
    };
    if let Some((size, flags)) = ape_fields(&footer) {
        let has_header = flags & APE_HAS_HEADER != 0 && starts_with(size + 32, b"APETAGEX");
        return Some((size.max(32) + 32 * u64::from(has_header), TagBlock::Ape));
    }
    if let Some(size) = id3v2_size(&footer[22..], b"3DI") {
        return Some((size, TagBlock::Id3v2));
    }
    if footer.ends_with(b"LYRICS200") {
        let size = str::from_utf8(&footer[17..23]).ok()?.parse::<u64>().ok()? + 15;
        let lost: Wrap = |_| TagBlock::Lost("a Lyrics3 tag".into());
        return starts_with(size, b"LYRICSBEGIN").then_some((size, lost));
    }
    starts_with(ID3V1_BYTES, b"TAG").then_some((ID3V1_BYTES, TagBlock::Id3v1))
}
