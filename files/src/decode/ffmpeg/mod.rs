//! Decoding through the user's ffmpeg.
//!
//! It is started without a shell, is given the file as an absolute `file:` address, may use no
//! other protocol, and may use only demuxers that open no further file.

mod child;
#[cfg(target_os = "linux")]
mod lifetime;
mod listing;

use super::{Codec, Decoded, Decoder, Format, SampleQueue};
use crate::tags::{MAX_TAG_BYTES, TagBlock};
use crate::wav::Header;
use crate::{Problem, read_fully};
use child::Running;
use listing::AudioStream;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use xtc_shared::SampleFormat;
use xtc_shared::limits::RATES;

/// What ffmpeg may try on a file whose start we do not know. Each has a firm signature.
const OTHER_DEMUXERS: &str = "aa,aiff,amr,ape,asf,au,avi,avr,caf,dsf,dts,dtshd,flv,iff,ircam,loas,matroska,\
    mlp,mov,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,oma,pvf,qcp,rm,sox,spdif,truehd,tta,voc,vqf,w64,wav,wv,xwma";
const PIECE_BYTES: usize = 1 << 16;
const MAX_PICTURES: usize = 16;

/// How ffmpeg gets at a file.
pub(crate) enum Location {
    Path(PathBuf),
    /// A copy of a pipe, which is deleted when this is dropped.
    #[cfg(windows)]
    Temporary(tempfile::TempPath),
    /// A copy of a pipe. It has no name, so not even a kill leaves it behind.
    #[cfg(not(windows))]
    Temporary(File),
}

impl Location {
    /// Of `file`, which was opened from `path` or is a copy of that pipe.
    pub fn of(path: &Path, file: &File) -> io::Result<Self> {
        let is_named = !crate::is_standard_stream(path) && path.is_file();
        cfg_select! {
            windows => {
                if is_named {
                    return std::path::absolute(path).map(Self::Path);
                }
                let (mut copy, location) = Self::temporary()?;
                io::copy(&mut crate::file_slice::FileSlice::whole(file.try_clone()?)?, &mut copy).map(|_| location)
            }
            // In ffmpeg, a link such as /dev/stdin would lead to another file.
            _ => match path.canonicalize() {
                Ok(real) if is_named => Ok(Self::Path(real)),
                _ => file.try_clone().map(Self::Temporary),
            },
        }
    }

    /// A new, empty file.
    pub fn temporary() -> io::Result<(File, Self)> {
        cfg_select! {
            windows => {
                let (file, path) = tempfile::NamedTempFile::new()?.into_parts();
                Ok((file, Self::Temporary(path)))
            }
            _ => {
                let file = tempfile::tempfile()?;
                Ok((file.try_clone()?, Self::Temporary(file)))
            }
        }
    }

    /// The path to give ffmpeg, and its standard input.
    fn for_child(&self) -> io::Result<(&Path, Stdio)> {
        Ok(match self {
            Self::Path(path) => (path, Stdio::null()),
            #[cfg(windows)]
            Self::Temporary(path) => (path, Stdio::null()),
            #[cfg(not(windows))]
            Self::Temporary(file) => {
                let mut file = file.try_clone()?;
                io::Seek::rewind(&mut file)?;
                (Path::new("/dev/stdin"), file.into())
            }
        })
    }
}

/// A file in which ffmpeg has found audio.
pub(crate) struct Ffmpeg {
    input: FfmpegInput,
    stream: AudioStream,
    /// What ffmpeg printed about the file, and the tags that it found.
    listing: String,
    metadata: String,
    /// The recording's length, if the file states one that ffmpeg does not cut to.
    pub length: Option<u64>,
}

struct FfmpegInput {
    location: Location,
    format: Format,
}

impl FfmpegInput {
    /// `output` is the options of an output, which goes to a pipe.
    fn start(&self, log_level: &str, output: &[&str]) -> io::Result<Running> {
        let (path, standard_input) = self.location.for_child()?;
        let mut address = OsString::from("file:");
        address.push(path);
        let mut command = Command::new("ffmpeg");
        command.args([
            "-nostdin",
            "-hide_banner",
            "-nostats",
            "-v",
            log_level,
            "-protocol_whitelist",
            "file",
        ]);
        match self.format.ffmpeg_demuxer() {
            Some(demuxer) => command.args(["-f", demuxer]),
            None => command.args(["-format_whitelist", OTHER_DEMUXERS]),
        };
        command.arg("-i").arg(address).args(output).arg("pipe:1").stdin(standard_input);
        // The first would have it write a log file; the second keeps its messages plain.
        command.env_remove("FFREPORT").env("AV_LOG_FORCE_NOCOLOR", "1");
        Running::start(command)
    }

    /// All of a short output, and the messages.
    fn run(&self, log_level: &str, output: &[&str]) -> io::Result<(Vec<u8>, String)> {
        let mut running = self.start(log_level, output)?;
        let mut bytes = Vec::new();
        (&mut running).take(MAX_TAG_BYTES).read_to_end(&mut bytes)?;
        io::copy(&mut running, &mut io::sink())?;
        Ok((bytes, running.finish()?.1))
    }
}

impl Ffmpeg {
    /// `cause` says why the built-in decoders will not do.
    pub fn probe(location: Location, format: Format, cause: &str) -> Result<Self, Problem> {
        let input = FfmpegInput { location, format };
        let (metadata, listing) = input.run("info", &["-f", "ffmetadata"]).map_err(|error| {
            Problem::Unsupported(match error.kind() {
                io::ErrorKind::NotFound if format == Format::Unknown => {
                    format!("{cause}; if it is audio, install ffmpeg, which reads more")
                }
                io::ErrorKind::NotFound => {
                    format!("{cause}; install ffmpeg, and xtc reads it through that")
                }
                _ => format!("{cause}, and ffmpeg cannot be started: {error}"),
            })
        })?;
        let Some(stream) = listing::first_audio_stream(&listing) else {
            return Err(match format {
                Format::Unknown => Problem::Unsupported(cause.into()),
                _ if listing.contains("Stream #0:") => {
                    Problem::Unsupported(format!("is {} with no sound track", format.name()))
                }
                _ => failure(format, &input.run("error", &["-f", "ffmetadata"])?.1),
            });
        };
        let metadata = String::from_utf8_lossy(&metadata).into_owned();
        Ok(Self { input, stream, listing, metadata, length: None })
    }

    /// The rate of the samples. DSD past the limit is halved until it fits.
    pub fn rate(&self) -> u32 {
        let halved = std::iter::successors(Some(self.stream.rate), |rate| Some(rate / 2));
        let mut usable = halved.filter(|rate| rate <= RATES.end() || !self.is_dsd());
        usable.next().unwrap_or(0)
    }

    fn is_dsd(&self) -> bool {
        self.stream.codec.starts_with("dsd_") || self.stream.codec == "dst"
    }

    /// The tags of the formats that the tag library does not read.
    pub fn tags(&self) -> Vec<TagBlock> {
        let text = listing::metadata(&self.metadata).into_iter();
        let picture = |stream: u32| {
            let stream = format!("0:{stream}");
            match self.input.run("error", &["-map", &stream, "-c", "copy", "-f", "image2pipe"]) {
                Ok((bytes, _)) if !bytes.is_empty() => TagBlock::Image(bytes),
                _ => TagBlock::Lost("a picture".into()),
            }
        };
        let pictures = listing::pictures(&self.listing).take(MAX_PICTURES).map(picture);
        let chapters = self.metadata.contains("\n[CHAPTER]\n").then(TagBlock::chapters);
        text.map(|(name, value)| TagBlock::Text(name, value))
            .chain(pictures)
            .chain(chapters)
            .collect()
    }

    pub fn decode(&self) -> Result<Decoded, Problem> {
        let encoder = match self.stream.format {
            SampleFormat::U8 => "pcm_u8".into(),
            format => format!("pcm_{format}le"),
        };
        let rate = self.rate().to_string();
        let mut output =
            vec!["-map", "0:a:0", "-map_metadata", "-1", "-c:a", &encoder, "-f", "wav"];
        if self.rate() != self.stream.rate {
            output.extend(["-ar", &rate]);
        }
        let mut running = self.input.start("error", &output)?;
        let Ok(header) = Header::from_stream(&mut running) else {
            io::copy(&mut running, &mut io::sink())?;
            return Err(failure(self.input.format, &running.finish()?.1));
        };
        let name = self.stream.codec.to_uppercase();
        let codec = match self.stream.is_lossy {
            // One bit at a high rate holds about as much as 24 at a low one.
            _ if self.is_dsd() => Codec {
                output_format: Some(SampleFormat::S24),
                ..Codec::lossless(&name, header.channel_mask)
            },
            true => Codec::lossy(&name, header.channel_mask),
            false => Codec::lossless(&name, header.channel_mask),
        };
        let mut queue = SampleQueue::new(header.spec, None);
        let length = self.length.filter(|_| self.stream.is_lossy);
        queue.start_padded_stream(0);
        Decoded::start(FfmpegDecoder { running, format: self.input.format, length }, codec, queue)
    }
}

struct FfmpegDecoder {
    running: Running,
    format: Format,
    length: Option<u64>,
}

impl Decoder for FfmpegDecoder {
    fn decode(&mut self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        let size = queue.spec.frame_bytes();
        let mut piece = vec![0; PIECE_BYTES.next_multiple_of(size)];
        let filled = read_fully(&mut self.running, &mut piece)?;
        queue.push(filled / size, |bytes| bytes.copy_from_slice(&piece[..bytes.len()]));
        if filled == piece.len() {
            return Ok(true);
        }
        let (has_succeeded, messages) = self.running.finish()?;
        if !has_succeeded || queue.stream_frames() == 0 {
            return Err(failure(self.format, &messages));
        }
        if !messages.is_empty() {
            queue.warn(&format!("ffmpeg says of it: {}", listing::first_message(&messages)));
        }
        queue.trim_to(self.length.unwrap_or(u64::MAX));
        Ok(false)
    }
}

fn failure(format: Format, messages: &str) -> Problem {
    let (name, message) = (format.name(), listing::first_message(messages));
    Problem::Unsupported(format!("is {name} that ffmpeg failed to decode: {message}"))
}

/// Runs the readers of ffmpeg's text over `bytes`, for a fuzzer.
pub(super) fn fuzz_output(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    listing::first_audio_stream(&text);
    listing::pictures(&text).count();
    listing::metadata(&text);
    listing::first_message(&text);
}
