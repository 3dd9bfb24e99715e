//! Makes mono and big-endian samples into the little-endian stereo that the engine takes.

use crate::ReadAt;
use crate::file_slice::FileSlice;
use crate::transfer::read_fully;
use crate::wav::{Header, Spec};
use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct PcmLayout {
    sample_bytes: usize,
    /// How many of the engine's samples each stored one becomes.
    copies: usize,
    big_endian: bool,
}

impl PcmLayout {
    pub fn of(spec: Spec) -> Self {
        let copies = if spec.channels == 1 { 2 } else { 1 };
        Self { sample_bytes: spec.format.bytes(), copies, big_endian: false }
    }

    pub fn of_wav(header: &Header) -> Self {
        Self { big_endian: header.big_endian, ..Self::of(header.spec) }
    }

    fn is_plain(self) -> bool {
        self.copies == 1 && !self.big_endian
    }

    /// Fills `bytes` in place from the stored samples at its start.
    fn adapt(self, bytes: &mut [u8]) {
        match self.sample_bytes {
            1 => self.adapt_samples::<1>(bytes),
            2 => self.adapt_samples::<2>(bytes),
            3 => self.adapt_samples::<3>(bytes),
            4 => self.adapt_samples::<4>(bytes),
            _ => self.adapt_samples::<8>(bytes),
        }
    }

    fn adapt_samples<const BYTES: usize>(self, bytes: &mut [u8]) {
        let samples = bytes.as_chunks_mut::<BYTES>().0;
        let stored = samples.len() / self.copies;
        if self.big_endian {
            samples[..stored].iter_mut().for_each(|sample| sample.reverse());
        }
        if self.copies == 2 {
            for index in (0..stored).rev() {
                let sample = samples[index];
                samples[2 * index..][..2].fill(sample);
            }
        }
    }
}

/// Stretches of a file, read as if nothing lay between them.
pub(super) struct Extents {
    file: FileSlice,
    ranges: Vec<Range<u64>>,
}

impl Extents {
    pub fn new(file: FileSlice, ranges: Vec<Range<u64>>) -> Self {
        Self { file, ranges }
    }

    pub fn len(&self) -> u64 {
        self.ranges.iter().map(|range| range.end - range.start).sum()
    }
}

impl ReadAt for Extents {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let parts = self.ranges.iter().map(|range| (&self.file as &dyn ReadAt, range.clone()));
        crate::read_across(parts, offset, bytes)
    }
}

/// Uncompressed samples that lie in a file or in memory.
#[derive(Clone)]
pub(super) struct Stored {
    storage: Arc<dyn ReadAt + Send>,
    layout: PcmLayout,
}

impl Stored {
    pub fn new(storage: impl ReadAt + Send + 'static, layout: PcmLayout) -> Self {
        Self { storage: Arc::new(storage), layout }
    }

    /// Leaves mono as it is stored.
    pub fn with_own_channels(self) -> Self {
        Self { layout: PcmLayout { copies: 1, ..self.layout }, ..self }
    }
}

impl ReadAt for Stored {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let copies = self.layout.copies;
        let stored = bytes.len() / copies;
        self.storage.read_at(offset / copies as u64, &mut bytes[..stored])?;
        self.layout.adapt(bytes);
        Ok(())
    }
}

/// A stream of samples, read as stereo.
pub(super) struct StereoReader<R> {
    pub inner: R,
    layout: PcmLayout,
    /// The rest of a frame, for a reader that asks for less than one.
    spare: VecDeque<u8>,
}

impl<R: Read> StereoReader<R> {
    pub fn new(inner: R, layout: PcmLayout) -> Self {
        Self { inner, layout, spare: VecDeque::new() }
    }

    /// Leaves mono as it is stored.
    pub fn with_own_channels(self) -> Self {
        Self { layout: PcmLayout { copies: 1, ..self.layout }, ..self }
    }

    fn whole_frames(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (frame, copies) = (2 * self.layout.sample_bytes, self.layout.copies);
        let wanted = bytes.len() / frame * frame / copies;
        let filled = read_fully(&mut self.inner, &mut bytes[..wanted])? * copies / frame * frame;
        self.layout.adapt(&mut bytes[..filled]);
        Ok(filled)
    }
}

impl<R: Read> Read for StereoReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.layout.is_plain() {
            return self.inner.read(bytes);
        }
        if self.spare.is_empty() {
            let mut frame = [0; 16];
            if bytes.len() >= frame.len() {
                return self.whole_frames(bytes);
            }
            let filled = self.whole_frames(&mut frame)?;
            self.spare.extend(&frame[..filled]);
        }
        self.spare.read(bytes)
    }
}
