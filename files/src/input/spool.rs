//! Decoding an input once, into a temporary file that can then be read many times.

use super::pcm::{PcmLayout, Stored};
use super::{Input, Samples};
use crate::read_fully;
use std::io::{self, Write};
use std::path::Path;

const PIECE_BYTES: usize = 192 << 10;

#[doc(hidden)]
impl Input {
    /// Decodes it into a nameless file in `folder`. `reserve` is asked before each write of so
    /// many bytes, and may refuse.
    pub fn spool(
        mut self,
        folder: &Path,
        reserve: &mut dyn FnMut(u64) -> bool,
    ) -> io::Result<Self> {
        let Samples::Decoded(stream, _) = &mut self.samples else { return Ok(self) };
        let (mut file, mut piece, mut size) =
            (tempfile::tempfile_in(folder)?, vec![0; PIECE_BYTES], 0);
        while let filled @ 1.. = read_fully(&mut stream.inner, &mut piece)? {
            if !reserve(filled as u64) {
                return Err(io::ErrorKind::QuotaExceeded.into());
            }
            file.write_all(&piece[..filled])?;
            size += filled as u64;
        }
        self.warnings.extend(stream.inner.warnings());
        self.declared_frames = stream.inner.declared_frames();
        // The output's header is then the same as without the temporary file.
        self.is_length_certain = false;
        let stored = Stored::new(file, PcmLayout::of(self.spec));
        self.samples = Samples::Stored(stored, size / self.spec.frame_bytes() as u64);
        Ok(self)
    }

    /// Another input over the same samples, if they are stored plainly.
    pub fn reopen_stored(&self) -> Option<Self> {
        let Samples::Stored(stored, frames) = &self.samples else { return None };
        Some(Self {
            path: self.path.clone(),
            samples: Samples::Stored(stored.clone(), *frames),
            tags: self.tags.clone(),
            warnings: self.warnings.clone(),
            ..*self
        })
    }
}
