//! Where samples come from and go to, as interleaved little-endian stereo.
//!
//! Storage that can be addressed is read and written by the workers themselves, as an SPE does
//! by DMA: the bytes stay in that core's cache and the host is no bottleneck. Streams must go in
//! order, so the host moves them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Storage that several threads can read at once.
pub trait ReadAt: Sync {
    /// Fills `bytes` from `offset` on.
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;
}

/// Storage that several threads can write at once.
pub trait WriteAt: Sync {
    /// Writes all of `bytes` from `offset` on.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}

/// The engine's input.
pub enum Source<'a> {
    /// Storage, and how many frames it holds.
    Stored(&'a dyn ReadAt, u64),
    /// A stream, whose length shows when it ends.
    Stream(&'a mut dyn Read),
}

/// The engine's output.
pub enum Sink<'a> {
    /// Storage, and the offset of the first frame in it.
    Stored(&'a dyn WriteAt, u64),
    /// A stream.
    Stream(&'a mut dyn Write),
    /// Nowhere: only the levels are wanted.
    Discard,
}

impl ReadAt for Vec<u8> {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.get(offset as usize..).unwrap_or_default().read_exact(bytes)
    }
}

impl WriteAt for Mutex<Vec<u8>> {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut all = self.lock().unwrap_or_else(PoisonError::into_inner);
        all.get_mut(offset as usize..).unwrap_or_default().write_all(bytes)
    }
}

impl ReadAt for File {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        cfg_select! {
            windows => {
                let mut done = 0;
                while done < bytes.len() {
                    let at = offset + done as u64;
                    match std::os::windows::fs::FileExt::seek_read(self, &mut bytes[done..], at)? {
                        0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                        count => done += count,
                    }
                }
                Ok(())
            }
            _ => std::os::unix::fs::FileExt::read_exact_at(self, bytes, offset),
        }
    }
}

impl WriteAt for File {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        cfg_select! {
            windows => {
                let mut done = 0;
                while done < bytes.len() {
                    let at = offset + done as u64;
                    done += std::os::windows::fs::FileExt::seek_write(self, &bytes[done..], at)?;
                }
                Ok(())
            }
            _ => std::os::unix::fs::FileExt::write_all_at(self, bytes, offset),
        }
    }
}

/// Fills `bytes` from `offset` on, where the ranges of `parts` are read as if they were joined.
pub fn read_across<'a>(
    parts: impl Iterator<Item = (&'a dyn ReadAt, Range<u64>)>,
    mut offset: u64,
    mut bytes: &mut [u8],
) -> io::Result<()> {
    for (storage, range) in parts {
        let length = range.end - range.start;
        let count = length.saturating_sub(offset).min(bytes.len() as u64) as usize;
        if count > 0 {
            let (part, rest) = bytes.split_at_mut(count);
            storage.read_at(range.start + offset, part)?;
            bytes = rest;
        }
        offset = offset.saturating_sub(length);
    }
    if bytes.is_empty() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

/// Reads until `bytes` is full or the stream ends, and gives the count.
pub fn read_fully(stream: &mut dyn Read, bytes: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < bytes.len() {
        match stream.read(&mut bytes[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
