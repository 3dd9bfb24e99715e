//! An input as floats, for playing or rendering it.

use super::pcm::{Shape, Stored};
use super::{Input, Samples};
use crate::Source;
use crate::transfer::read_fully;
use std::fs::File;
use std::path::Path;
use xtc_files::wav::Spec;
use xtc_files::{FileError, Problem};
use xtc_shared::SampleFormat;

const PIECE_FRAMES: usize = 4096;

#[doc(hidden)]
impl Input {
    /// As [`Input::open`], with any number of channels. Only [`Input::for_each_piece`] reads more
    /// than two.
    pub fn open_any(path: &Path) -> Result<Self, FileError> {
        Self::read_header(path).and_then(Self::with_usable_rate).map_err(FileError::about(path))
    }

    /// Stereo floats with no header, made from `name`, whose samples had the `origin` format.
    pub fn of_floats(
        name: &Path,
        file: File,
        rate: u32,
        origin: SampleFormat,
    ) -> Result<Self, FileError> {
        let spec = Spec { channels: 2, rate, format: SampleFormat::F32 };
        let frames =
            file.metadata().map_err(FileError::about(name))?.len() / spec.frame_bytes() as u64;
        let samples = Samples::Stored(Stored { file, offset: 0, shape: Shape::of(spec) }, frames);
        Ok(Self { origin: Some(origin), ..Self::untagged(name, spec, samples, None) })
    }

    /// Floats as for [`Input::of_floats`] that stand in for this input, and take over its tags.
    pub fn replaced_by(self, file: File) -> Result<Self, FileError> {
        let floats = Self::of_floats(&self.path, file, self.rate(), self.natural_format())?;
        Ok(Self { tags: self.tags, declared_frames: self.declared_frames, ..floats })
    }

    /// As [`Input::for_each_piece`], but a sample that is not a finite number is an error.
    pub fn for_each_finite_piece(
        &mut self,
        take: &mut dyn FnMut(&[f32]) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let (path, channels, mut done) = (self.path.clone(), self.channels(), 0);
        self.for_each_piece(&mut |piece| {
            if let Some(index) = piece.iter().position(|sample| !sample.is_finite()) {
                let frame = (done + index) / channels;
                let cause = format!("frame {frame} is not a finite number; mend the file");
                return Err(Problem::Malformed(cause).at(&path));
            }
            done += piece.len();
            take(piece)
        })
    }

    pub fn channels(&self) -> usize {
        self.spec.channels
    }

    /// As in WAV; 0 if the file states none.
    pub fn channel_mask(&self) -> u32 {
        self.channel_mask
    }

    /// Hands the interleaved samples to `take`, some whole frames at a time.
    pub fn for_each_piece(
        &mut self,
        take: &mut dyn FnMut(&[f32]) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let (format, path, channels) = (self.format(), self.path().to_owned(), self.channels());
        // The source gives mono twice.
        let stride = format.bytes() * if channels == 1 { 2 } else { 1 };
        let (size, mut source) = (stride * channels, self.source());
        let (mut bytes, mut offset) = (vec![0; (PIECE_FRAMES / channels).max(1) * 2 * size], 0);
        loop {
            let filled = match &mut source {
                Source::Stream(stream) => read_fully(stream, &mut bytes),
                Source::Stored(storage, frames) => {
                    let count = (*frames * size as u64 - offset).min(bytes.len() as u64) as usize;
                    storage.read_at(offset, &mut bytes[..count]).map(|()| count)
                }
            };
            let filled = filled.map_err(FileError::about(&path))? / size * size;
            if filled == 0 {
                return Ok(());
            }
            offset += filled as u64;
            take(
                &bytes[..filled]
                    .chunks_exact(stride)
                    .map(|sample| format.read(sample) as f32)
                    .collect::<Vec<_>>(),
            )?;
        }
    }
}
