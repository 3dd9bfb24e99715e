//! Shows symphonia an AIFF or CAF file with true sizes. It refuses one that was cut short or
//! written to a pipe.

use super::gapless::{MAX_BOXES, number};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use symphonia::core::io::MediaSource;

/// Programs that write to a pipe state a size of at least this, or zero.
pub(super) const PLACEHOLDER_SIZE: u64 = 0x7E00_0000;

pub(super) struct SizeRepair {
    pub is_cut_short: bool,
    length: u64,
    /// Bytes to replace, by their offset.
    patches: Vec<(u64, u8)>,
}

impl SizeRepair {
    /// What a file of `length` bytes needs, if anything.
    pub fn find(file: &mut (impl Read + Seek), length: u64) -> Option<Self> {
        let (mut at, width, sound) = match &(number(file, 0, 4)? as u32).to_be_bytes() {
            b"FORM" => (12, 4, b"SSND"),
            b"caff" => (8, 8, b"data"),
            _ => return None,
        };
        for _ in 0..MAX_BOXES {
            let (name, size) = (number(file, at, 4)? as u32, number(file, at + 4, width)?);
            if name.to_be_bytes() == *sound {
                return Self::of_sound(file, length, (at + 4, width), size);
            }
            let padding = if width == 4 { size % 2 } else { 0 };
            at = (at + 4 + width + padding).checked_add(size).filter(|&next| next < length)?;
        }
        None
    }

    /// `stated` is the size of the sound chunk, which is stored in `width` bytes at `at`.
    fn of_sound(
        file: &mut (impl Read + Seek),
        length: u64,
        (at, width): (u64, u64),
        stated: u64,
    ) -> Option<Self> {
        let (body, is_aiff) = (at + width, width == 4);
        let present = length.checked_sub(body)?;
        if (1..=present).contains(&stated) {
            return None;
        }
        // CAF has a four-byte count before its packets, whose size is in the first chunk.
        let size = match is_aiff {
            true => present - u64::from(stated != 0) * (present % 2),
            false => present - present.checked_sub(4)? % number(file, 36, 4)?.max(1),
        };
        let field = |at, width: u64, value: u64| {
            (at..).zip(value.to_be_bytes().into_iter().skip(8 - width as usize))
        };
        let mut patches: Vec<_> = field(at, width, size).collect();
        if is_aiff {
            patches.extend(field(4, 4, body + size - 8));
        }
        let is_cut_short = (1..if is_aiff { PLACEHOLDER_SIZE } else { u64::MAX }).contains(&stated);
        Some(Self { is_cut_short, length: body + size, patches })
    }
}

pub(super) struct RepairedFile(pub File, pub SizeRepair);

impl Read for RepairedFile {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let start = self.0.stream_position()?;
        let count = (&self.0).take(self.1.length.saturating_sub(start)).read(bytes)?;
        for &(at, byte) in &self.1.patches {
            if (start..start + count as u64).contains(&at) {
                bytes[(at - start) as usize] = byte;
            }
        }
        Ok(count)
    }
}

impl Seek for RepairedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl MediaSource for RepairedFile {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.1.length)
    }
}
