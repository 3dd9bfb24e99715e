//! Core Audio files. Symphonia refuses one that was cut short or written to a pipe, so it is
//! shown true sizes.

use super::container::{Padding, TrackDecoder, media_stream};
use super::{Decoded, guarded};
use crate::Problem;
use crate::file_slice::FileSlice;
use crate::tags::{MAX_TAG_BYTES, TagBlock};
use symphonia::default::formats::CafReader;

const MAX_CHUNKS: usize = 1024;
const CHUNK_HEADER_BYTES: u64 = 12;
/// Where the first chunk states the size of a packet, or zero if that varies.
const PACKET_SIZE_OFFSET: u64 = 36;
/// A count of edits comes before the packets.
const DATA_PREFIX_BYTES: u64 = 4;
const MAX_END_PADDING: u64 = 8192;

pub(super) fn open(file: &FileSlice, tags: &mut Vec<TagBlock>) -> Result<Decoded, Problem> {
    let (mut repaired, mut is_cut_short) = (file.clone(), false);
    let mut at = 8;
    for _ in 0..MAX_CHUNKS {
        let Some((name, stated)) = file.array::<4>(at).zip(file.number(at + 4, 8)) else { break };
        let body = at + CHUNK_HEADER_BYTES;
        let present = file.len() - body;
        if &name == b"data" && !(DATA_PREFIX_BYTES + 1..=present).contains(&stated) {
            let packet = file.number(PACKET_SIZE_OFFSET, 4).unwrap_or(0).max(1);
            let size = present - present.saturating_sub(DATA_PREFIX_BYTES) % packet;
            repaired = repaired.slice(0..body + size);
            repaired.patch(at + 4, &size.to_be_bytes());
            is_cut_short = (present + 1..u64::MAX).contains(&stated);
            break;
        } else if stated > present {
            return Err(Problem::Malformed(
                "is a damaged CAF file: a chunk runs past its end".into(),
            ));
        } else if &name == b"info" {
            tags.extend(info_tags(&file.bytes(body, stated.min(MAX_TAG_BYTES))?));
            repaired.patch(at, b"free");
        }
        tags.extend(TagBlock::of_unread_chunk(&name, stated));
        at = body + stated;
    }
    guarded(|| {
        let reader = CafReader::try_new(media_stream(repaired), Default::default());
        let mut track = TrackDecoder::new("CAF", reader, None)?;
        track.is_cut_short = is_cut_short;
        let padding = match super::packets::is_lossy(track.params()?.codec) {
            true => Padding {
                delay: track.track.delay.unwrap_or(0).into(),
                length: track.track.num_frames,
                max_end: MAX_END_PADDING,
                is_promise: true,
            },
            false => Padding::default(),
        };
        track.start(padding)
    })
}

/// A count, and then names and values that each end with a zero.
fn info_tags(body: &[u8]) -> Vec<TagBlock> {
    let text = String::from_utf8_lossy(body.get(4..).unwrap_or_default());
    let fields: Vec<_> = text.split('\0').collect();
    fields
        .as_chunks()
        .0
        .iter()
        .map(|&[name, value]| TagBlock::Text(name.into(), value.into()))
        .collect()
}
