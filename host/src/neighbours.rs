//! The sound just before and after a track, which makes its filtering part of one long stream.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use xtc_files::{FileError, Input, ReadAt, Source};
use xtc_shared::SampleFormat;

const PIECE_BYTES: usize = 48 << 10;

/// Stereo samples in the track's own format.
#[derive(Default)]
pub(crate) struct Neighbours {
    /// The end of what comes before: as much as the filter remembers.
    pub before: Vec<u8>,
    /// The start of what comes after: as much as the filter's delay looks ahead.
    pub after: Vec<u8>,
    /// Whether another track follows, which then holds this one's ring-out.
    pub is_followed: bool,
}

impl Neighbours {
    /// Calls `run` with `source` between its neighbours.
    pub fn around<T>(
        &self,
        source: Source,
        format: SampleFormat,
        run: impl FnOnce(Source) -> T,
    ) -> T {
        match source {
            _ if self.before.is_empty() && self.after.is_empty() => run(source),
            Source::Stream(stream) => run(Source::Stream(
                &mut Cursor::new(&self.before).chain(stream).chain(&self.after[..]),
            )),
            Source::Stored(track, frames) => {
                let size = format.frame_bytes() as u64;
                let parts = [
                    (&self.before as &dyn ReadAt, self.before.len() as u64),
                    (track, frames * size),
                    (&self.after, self.after.len() as u64),
                ];
                let frames = parts.iter().map(|(_, bytes)| bytes / size).sum();
                run(Source::Stored(&Concatenation(parts), frames))
            }
        }
    }
}

/// Each part with its size.
struct Concatenation<'a>([(&'a dyn ReadAt, u64); 3]);

impl ReadAt for Concatenation<'_> {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        xtc_files::read_across(self.0.iter().map(|&(part, size)| (part, 0..size)), offset, bytes)
    }
}

/// Up to `frames` frames from the start of `input`, as `format`.
pub(crate) fn head(
    mut input: Input,
    frames: usize,
    format: SampleFormat,
) -> Result<Vec<u8>, FileError> {
    let size = input.format().frame_bytes();
    let mut bytes = Vec::new();
    let read = match input.source() {
        Source::Stream(stream) => {
            stream.take((frames * size) as u64).read_to_end(&mut bytes).map(drop)
        }
        Source::Stored(storage, all) => {
            bytes.resize(all.min(frames as u64) as usize * size, 0);
            storage.read_at(0, &mut bytes)
        }
    };
    read.map_err(FileError::about(input.path()))?;
    Ok(converted(&bytes, input.format(), format))
}

/// Up to `frames` frames from the end of `input`, as `format`.
pub(crate) fn tail(
    mut input: Input,
    frames: usize,
    format: SampleFormat,
) -> Result<Vec<u8>, FileError> {
    let size = input.format().frame_bytes();
    let bytes = match input.source() {
        Source::Stream(stream) => last_bytes(stream, frames * size),
        Source::Stored(storage, all) => {
            let start = all.saturating_sub(frames as u64);
            let mut bytes = vec![0; (all - start) as usize * size];
            storage.read_at(start * size as u64, &mut bytes).map(|()| bytes)
        }
    };
    Ok(converted(&bytes.map_err(FileError::about(input.path()))?, input.format(), format))
}

fn last_bytes(stream: &mut dyn Read, count: usize) -> io::Result<Vec<u8>> {
    let (mut last, mut piece) = (VecDeque::<u8>::new(), vec![0; PIECE_BYTES]);
    while let filled @ 1.. = xtc_files::read_fully(stream, &mut piece)? {
        last.extend(&piece[..filled]);
        last.drain(..last.len().saturating_sub(count));
    }
    Ok(last.into())
}

/// A sample that is not finite is its own track's fault, and counts as silence here.
fn converted(bytes: &[u8], from: SampleFormat, to: SampleFormat) -> Vec<u8> {
    let mut converted = Vec::new();
    for sample in bytes.chunks_exact(from.bytes()).map(|sample| from.read(sample)) {
        to.write(if (sample as f32).is_finite() { sample } else { 0.0 }, &mut converted);
    }
    converted
}
