//! Writes stereo samples and their tags as WAV or FLAC.

use crate::flac::encode::Encoder;
use crate::tags::{self, SourceNote, Tags};
use crate::wav::{HeaderWriter, Spec};
use crate::{FileError, Problem, Sink, WriteAt};
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use xtc_shared::SampleFormat::{self, S16, S24, S32};

/// Names that promise a format which we do not write.
const OTHER_FORMATS: &str = "aac ac3 aif aifc aiff alac amr ape au caf dff dsf dts m4a m4b mka \
    mp1 mp2 mp3 mp4 mpc oga ogg opus snd spx tak tta w64 webm wma wv";

/// A file format that xtc writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// WAV, which becomes RF64 past 4 GiB.
    Wav,
    /// FLAC, with 16, 24 or 32 bits.
    Flac,
}

#[doc(hidden)]
impl Container {
    /// The format that an output's name asks for.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if OTHER_FORMATS.split(' ').any(|other| other == extension) {
            let cause = format!("xtc cannot write .{extension} files; name it .wav or .flac");
            return Err(Problem::Unsupported(cause).at(path));
        }
        Ok(if extension == "flac" { Self::Flac } else { Self::Wav })
    }

    pub fn holds(self, format: SampleFormat) -> bool {
        self == Self::Wav || matches!(format, S16 | S24 | S32)
    }

    /// The samples to write when none are asked for and the input has `format`.
    pub fn nearest_format(self, format: SampleFormat) -> SampleFormat {
        match self {
            Self::Wav => format,
            Self::Flac if format.bytes() <= 2 => S16,
            // Few players read 32-bit FLAC, so it has to be asked for.
            Self::Flac => S24,
        }
    }
}

/// Where an audio file's bytes go.
pub enum Destination<'a> {
    /// A regular file. It is written from its start, and its header is completed at the end.
    File(&'a File),
    /// Anything else. The header says "until the end" unless the length is known beforehand.
    Stream(&'a mut dyn Write),
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stream(stream) => stream.flush(),
        }
    }
}

/// What an audio file says about its samples.
pub struct AudioDescription<'a> {
    /// The file's format.
    pub container: Container,
    /// The samples' layout.
    pub spec: Spec,
    /// The length, where it is certain beforehand.
    pub frames: Option<u64>,
    /// The tags.
    pub tags: &'a Tags,
    /// What it was made from, if it is to say so.
    pub source_note: Option<&'a SourceNote>,
}

/// One audio file being written.
pub struct AudioWriter<'a>(Format<'a>);

enum Format<'a> {
    Wav(Destination<'a>, HeaderWriter),
    Flac(Box<Encoder<Destination<'a>>>, Option<&'a File>),
}

impl<'a> AudioWriter<'a> {
    /// Starts the file. FLAC is encoded on up to `threads` threads.
    pub fn start(
        mut destination: Destination<'a>,
        description: &AudioDescription,
        threads: usize,
    ) -> io::Result<Self> {
        let AudioDescription { container, spec, frames, tags, source_note } = *description;
        let encoder_name = source_note.map(SourceNote::to_string);
        let file = match destination {
            Destination::File(file) => Some(file),
            Destination::Stream(_) => None,
        };
        if container == Container::Wav {
            let mut metadata = tags::wav::metadata(tags)?;
            metadata.info.extend(encoder_name.map(|name| (*b"ISFT", name)));
            let header = HeaderWriter::new(spec, &metadata, frames);
            if file.is_none() {
                destination.write_all(&header.header(frames))?;
            }
            return Ok(Self(Format::Wav(destination, header)));
        }
        // An earlier pass may have left a longer file.
        if let Some(mut file) = file
            && file.stream_position()? > 0
        {
            file.set_len(0)?;
            file.rewind()?;
        }
        let encoder =
            Encoder::new(destination, spec, frames, tags, encoder_name.as_deref(), threads)?;
        Ok(Self(Format::Flac(Box::new(encoder), file)))
    }

    /// Where the samples go.
    pub fn sink(&mut self) -> Sink<'_> {
        match &mut self.0 {
            Format::Wav(Destination::File(file), header) => {
                Sink::Stored(*file, header.data_offset())
            }
            Format::Wav(stream, _) => Sink::Stream(stream),
            Format::Flac(encoder, _) => Sink::Stream(encoder),
        }
    }

    /// Completes the file, which has been given `frames` frames.
    pub fn finish(self, frames: u64) -> io::Result<()> {
        match self.0 {
            // Stereo samples come to an even size, so they need no padding.
            Format::Wav(Destination::File(file), header) => {
                file.write_at(0, &header.header(Some(frames)))
            }
            Format::Wav(mut stream, _) => stream.flush(),
            Format::Flac(encoder, file) => {
                let start = encoder.finish()?;
                file.map_or(Ok(()), |file| file.write_at(0, &start))
            }
        }
    }
}
