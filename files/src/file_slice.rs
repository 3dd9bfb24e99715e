//! A part of an open file, with a read position of its own.

use crate::ReadAt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

/// Clones share the file but not the position, so several parsers can read it at once.
#[derive(Clone)]
pub(crate) struct FileSlice {
    storage: Arc<dyn ReadAt + Send>,
    range: Range<u64>,
    position: u64,
    /// Bytes that read differently from what is stored, by their offset in the file.
    patches: Vec<(u64, u8)>,
}

impl FileSlice {
    pub fn whole(file: File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        Ok(Self { storage: Arc::new(file), range: 0..length, position: 0, patches: Vec::new() })
    }

    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        let range = 0..bytes.len() as u64;
        Self { storage: Arc::new(bytes), range, position: 0, patches: Vec::new() }
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// As much of `range` as there is, to be read from its start.
    pub fn slice(&self, range: Range<u64>) -> Self {
        let end = range.end.min(self.len());
        let range = self.range.start + range.start.min(end)..self.range.start + end;
        Self { range, position: 0, ..self.clone() }
    }

    pub fn after(&self, start: u64) -> Self {
        self.slice(start..self.len())
    }

    /// Makes the bytes from `offset` on read as `bytes`. The file is not changed.
    pub fn patch(&mut self, offset: u64, bytes: &[u8]) {
        self.patches.extend((self.range.start + offset..).zip(bytes.iter().copied()));
    }

    /// Up to `count` bytes from `offset` on.
    pub fn bytes(&self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; count.min(self.len().saturating_sub(offset)) as usize];
        if !bytes.is_empty() {
            self.read_at(offset, &mut bytes)?;
        }
        Ok(bytes)
    }

    pub fn array<const N: usize>(&self, offset: u64) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.read_at(offset, &mut bytes).ok().map(|()| bytes)
    }

    /// A big-endian number of `width` bytes.
    pub fn number(&self, offset: u64, width: u64) -> Option<u64> {
        let mut bytes = [0; 8];
        self.read_at(offset, &mut bytes[8 - width as usize..]).ok()?;
        Some(u64::from_be_bytes(bytes))
    }
}

impl ReadAt for FileSlice {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        if offset.saturating_add(bytes.len() as u64) > self.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let start = self.range.start + offset;
        self.storage.read_at(start, bytes)?;
        for &(at, byte) in &self.patches {
            if (start..start + bytes.len() as u64).contains(&at) {
                bytes[(at - start) as usize] = byte;
            }
        }
        Ok(())
    }
}

impl Read for FileSlice {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.len().saturating_sub(self.position).min(bytes.len() as u64) as usize;
        if count > 0 {
            self.read_at(self.position, &mut bytes[..count])?;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileSlice {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
