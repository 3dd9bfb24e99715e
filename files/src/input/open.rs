//! Tells what a file or pipe holds from its first bytes, and hands it to the right reader.

use super::decoded::Decoded;
use crate::wav::{Header, is_wav};
use crate::{Problem, is_standard_stream};
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// How much of a piped WAV header is kept in case its samples need a decoder.
const REPLAYED_BYTES: usize = 1 << 20;

/// Those that we cannot read are here too, so that no song is passed over in silence.
const EXTENSIONS: &str = "aac aif aifc aiff alac ape bwf caf dff dsf flac m4a m4b mka mp2 mp3 mpc \
                          oga ogg opus rf64 w64 wav wave wma wv";

pub(super) type Pipe = Box<dyn Read + Send + Sync>;

pub(super) enum FileOrPipe {
    File(File),
    Pipe(Pipe),
}

impl FileOrPipe {
    pub fn from_reader(reader: impl Read + Send + 'static) -> Self {
        Self::Pipe(Box::new(SyncReader(Mutex::new(reader))))
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::Pipe(Box::new(io::stdin())));
        }
        let file = File::open(path)?;
        Ok(if file.metadata()?.is_file() { Self::File(file) } else { Self::Pipe(Box::new(file)) })
    }
}

/// The decoders demand `Sync`, although they read from one thread.
struct SyncReader<R>(Mutex<R>);

impl<R: Read> Read for SyncReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).read(bytes)
    }
}

/// Audio with any number of channels.
pub(super) enum Opened<Rest> {
    /// PCM in WAV, with how many frames a file holds or with the rest of a pipe.
    Wav(Header, Rest),
    Decoded(Box<Decoded>),
}

impl<Rest> Opened<Rest> {
    /// Tries a decoder on what is not PCM in WAV, which `refusal` says if it is WAV at all.
    fn decoded(
        refusal: Option<Problem>,
        decode: impl FnOnce() -> Result<Decoded, Problem>,
    ) -> Result<Self, Problem> {
        match refusal {
            None | Some(Problem::Unsupported(_)) => match decode() {
                Ok(decoded) => Ok(Self::Decoded(Box::new(decoded))),
                Err(problem) => Err(refusal.unwrap_or(problem)),
            },
            Some(problem) => Err(problem),
        }
    }
}

impl Opened<u64> {
    pub fn file(mut file: &File) -> Result<Self, Problem> {
        file.rewind()?;
        let start = signature(&mut file)?;
        match is_wav(&start).then(|| Header::from_file(&mut BufReader::new(file))).transpose() {
            Ok(Some((header, frames))) => Ok(Self::Wav(header, frames)),
            other => {
                Self::decoded(other.err(), || name_unknown_format(&start, Decoded::file(file)))
            }
        }
    }
}

impl Opened<Pipe> {
    pub(super) fn pipe(mut pipe: Pipe) -> Result<Self, Problem> {
        let start = signature(&mut pipe)?;
        let pipe = Box::new(Cursor::new(start.clone()).chain(pipe));
        let mut replay = ReplayReader { pipe, seen: Vec::new() };
        match is_wav(&start).then(|| Header::from_stream(&mut replay)).transpose() {
            Ok(Some(header)) => Ok(Self::Wav(header, replay.pipe)),
            Err(problem) if replay.seen.len() > REPLAYED_BYTES => Err(problem),
            other => Self::decoded(other.err(), || {
                let mut whole = Cursor::new(replay.seen).chain(replay.pipe);
                let needs_seeking = [(4, b"ftyp"), (0, b"caff"), (0, b"FORM")];
                if !needs_seeking.iter().any(|&(at, name)| start.get(at..at + 4) == Some(name)) {
                    return name_unknown_format(&start, Decoded::pipe(whole));
                }
                // These may keep their index after the samples, or need their sizes mended.
                let mut copy = tempfile::tempfile()?;
                io::copy(&mut whole, &mut copy)?;
                name_unknown_format(&start, Decoded::file(&copy))
            }),
        }
    }
}

/// Keeps the first bytes that pass through, so that another parser can be given them again.
struct ReplayReader {
    pipe: Pipe,
    seen: Vec<u8>,
}

impl Read for ReplayReader {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.pipe.read(bytes)?;
        if self.seen.len() <= REPLAYED_BYTES {
            self.seen.extend(&bytes[..count]);
        }
        Ok(count)
    }
}

fn signature(stream: &mut impl Read) -> Result<Vec<u8>, Problem> {
    let mut start = Vec::new();
    match stream.take(12).read_to_end(&mut start)? {
        0 => Err(Problem::Malformed("is empty; an audio file is needed".into())),
        _ => Ok(start),
    }
}

/// The decoder searches for MPEG frames in anything, so what it says of other files misleads.
fn name_unknown_format(
    start: &[u8],
    decoded: Result<Decoded, Problem>,
) -> Result<Decoded, Problem> {
    decoded.map_err(|problem| match problem {
        Problem::Io(_) => problem,
        _ if has_audio_signature(start) => problem,
        _ => Problem::Unsupported(
            "is not WAV, AIFF, CAF, FLAC, ALAC, MP3, Ogg Vorbis or AAC; convert it to one".into(),
        ),
    })
}

/// Whether a file that starts with these bytes is of a format that we read.
pub fn has_audio_signature(start: &[u8]) -> bool {
    let Some(start) = start.first_chunk::<12>() else { return false };
    match (&start[..4], &start[4..8], &start[8..]) {
        (b"fLaC" | b"OggS" | b"caff" | [b'I', b'D', b'3', 2..=4], _, _) => true,
        (b"FORM", _, b"AIFF" | b"AIFC") => true,
        (_, b"ftyp", b"M4A " | b"M4B " | b"mp41" | b"mp42" | b"dash" | [b'i', b's', b'o', _]) => {
            true
        }
        // MPEG layers II and III, and ADTS. Layer I looks like the start of UTF-16 text.
        ([0xFF, 0xE2..=0xE5 | 0xF0..=0xF5 | 0xF8..=0xFD, ..], _, _) => true,
        _ => is_wav(start),
    }
}

/// Whether a file in a folder is audio, or is named as if it should be.
pub fn looks_like_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let start = || signature(&mut File::open(path)?);
    EXTENSIONS.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
        || start().is_ok_and(|start| has_audio_signature(&start))
}
