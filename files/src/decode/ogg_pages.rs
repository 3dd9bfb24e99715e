//! The pages of an Ogg file (RFC 3533), and the packets in them.

use crate::lookahead::Lookahead;
use crate::tags::MAX_TAG_BYTES;
use crc::{Algorithm, Crc, Table};
use std::io;

const HEADER_BYTES: usize = 27;
const CHECKSUM: std::ops::Range<usize> = 22..26;
/// A segment of this size is followed by more of the same packet.
const FULL_SEGMENT: u8 = 255;

const OGG_CRC: Algorithm<u32> = Algorithm {
    width: 32,
    poly: 0x04C1_1DB7,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0x89A1_897F,
    residue: 0,
};
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&OGG_CRC);

pub(super) struct Page {
    /// Which of the file's streams it belongs to.
    pub serial: u32,
    /// Its place in that stream.
    pub sequence: u32,
    /// The frames up to the end of its last whole packet, if it states them.
    pub granule: Option<u64>,
    pub is_continuation: bool,
    pub is_first: bool,
    pub is_last: bool,
    segment_sizes: Vec<u8>,
    pub body: Vec<u8>,
}

pub(super) struct PageReader {
    stream: Lookahead,
    /// Whether the stream ended within a page.
    pub is_cut_short: bool,
}

impl PageReader {
    pub fn new(stream: Lookahead) -> Self {
        Self { stream, is_cut_short: false }
    }

    /// The next page whose checksum is right. Whatever lies before it is passed over.
    pub fn next_page(&mut self) -> io::Result<Option<Page>> {
        while !self.stream.peek(1)?.is_empty() {
            if self.stream.peek(5)?.starts_with(b"OggS\0")
                && let Some(page) = self.take_page()?
            {
                self.is_cut_short = false;
                return Ok(Some(page));
            }
            self.stream.skip(1)?;
        }
        Ok(None)
    }

    fn take_page(&mut self) -> io::Result<Option<Page>> {
        let segments = self.stream.peek(HEADER_BYTES)?.get(HEADER_BYTES - 1).copied().unwrap_or(0);
        let body_start = HEADER_BYTES + usize::from(segments);
        let sizes = self.stream.peek(body_start)?.get(HEADER_BYTES..body_start).unwrap_or_default();
        let end = body_start + sizes.iter().map(|&size| usize::from(size)).sum::<usize>();
        let Some(bytes) = self.stream.peek(end)?.get(..end) else {
            self.is_cut_short = true;
            return Ok(None);
        };
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|index| bytes[at + index]));
        let mut digest = CRC.digest();
        for part in [&bytes[..CHECKSUM.start], &[0; 4], &bytes[CHECKSUM.end..]] {
            digest.update(part);
        }
        if digest.finalize() != word(CHECKSUM.start) && !cfg!(fuzzing) {
            return Ok(None);
        }
        let granule = u64::from(word(10)) << 32 | u64::from(word(6));
        let page = Page {
            serial: word(14),
            sequence: word(18),
            granule: (granule >> 63 == 0).then_some(granule),
            is_continuation: bytes[5] & 1 != 0,
            is_first: bytes[5] & 2 != 0,
            is_last: bytes[5] & 4 != 0,
            segment_sizes: bytes[HEADER_BYTES..body_start].to_vec(),
            body: bytes[body_start..].to_vec(),
        };
        self.stream.skip(end as u64)?;
        Ok(Some(page))
    }
}

/// Joins the packets of one stream, which may run from page to page.
#[derive(Default)]
pub(super) struct PacketJoiner {
    partial: Vec<u8>,
}

impl PacketJoiner {
    /// The packets that end on `page`. After a lost page, the one that it broke is dropped.
    pub fn packets(&mut self, page: &Page, follows_loss: bool) -> Vec<Vec<u8>> {
        if follows_loss || !page.is_continuation {
            self.partial.clear();
        }
        let mut is_broken = page.is_continuation && self.partial.is_empty();
        let (mut packets, mut rest) = (Vec::new(), &page.body[..]);
        for &size in &page.segment_sizes {
            let (segment, after) = rest.split_at(size.into());
            rest = after;
            // Only a packet of tags grows so large. It is cut off, and then cannot be read.
            if !is_broken && (self.partial.len() as u64) < MAX_TAG_BYTES {
                self.partial.extend_from_slice(segment);
            }
            if size < FULL_SEGMENT && !std::mem::take(&mut is_broken) {
                packets.push(std::mem::take(&mut self.partial));
            }
        }
        packets
    }
}
