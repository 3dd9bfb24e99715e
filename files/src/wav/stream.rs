//! The samples of a WAV stream, and of any that are joined to its end.

use super::{Chunks, Header, changes_format, is_wav};
use crate::Problem;
use crate::lookahead::Lookahead;
use std::io::{self, Read};

pub(crate) struct PcmStream {
    stream: Lookahead,
    header: Header,
    /// The bytes of samples that are still to come from this file.
    remaining: u64,
}

impl PcmStream {
    /// `stream` stands at the first sample.
    pub fn new(stream: Lookahead, header: Header) -> Self {
        Self { stream, remaining: data_bytes(&header), header }
    }

    /// Moves to the samples of the next file. False if none follows.
    fn next_file(&mut self) -> Result<bool, Problem> {
        while !is_wav(self.stream.peek(12)?) {
            match *self.stream.peek(8)? {
                [0, ..] => self.stream.skip(1)?,
                [a, b, c, d, e, f, g, h, ..] if super::is_chunk_name(&[a, b, c, d]) => {
                    self.stream.skip(8 + u64::from(u32::from_le_bytes([e, f, g, h])))?;
                }
                _ => return Ok(false),
            }
        }
        let next = Chunks::of_stream(&mut self.stream)?.header()?;
        if (next.spec, next.big_endian) != (self.header.spec, self.header.big_endian) {
            return Err(changes_format());
        }
        self.remaining = data_bytes(&next);
        Ok(true)
    }
}

fn data_bytes(header: &Header) -> u64 {
    header.declared_frames.map_or(u64::MAX, |frames| frames * header.spec.frame_bytes() as u64)
}

impl Read for PcmStream {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.remaining == 0 {
            if !self.next_file().map_err(io::Error::other)? {
                return Ok(0);
            }
        }
        let count = (&mut self.stream).take(self.remaining).read(bytes)?;
        self.remaining -= count as u64;
        Ok(count)
    }
}
