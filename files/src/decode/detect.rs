//! Tells a file's format from its first bytes, after any tags.

use super::elementary::{self, Framing};
use crate::lookahead::Lookahead;
use crate::tags::locate;
use crate::wav::is_wav;
use std::io;

/// A recording of a broadcast starts within a frame, so the first whole one lies this near.
const PARTIAL_FRAME_BYTES: usize = 8192;
/// An ID3 tag that states too small a size leaves its rest, perhaps a picture, before the frames.
const TAG_REMAINDER_BYTES: usize = 1 << 20;
const TRANSPORT_PACKET_BYTES: usize = 188;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Wav,
    Aiff,
    Caf,
    Flac,
    Ogg,
    Mp4,
    /// MP3 or AAC frames with no container.
    Frames(Framing),
    /// A format that only ffmpeg reads: its name, and the name of ffmpeg's demuxer.
    External(&'static str, &'static str),
    /// Audio that ffmpeg cannot read either, by its name.
    Unreadable(&'static str),
    Unknown,
}

impl Format {
    pub fn name(self) -> &'static str {
        self.names().0
    }

    pub fn ffmpeg_demuxer(self) -> Option<&'static str> {
        Some(self.names().1).filter(|name| !name.is_empty())
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Wav => ("WAV", "wav"),
            Self::Aiff => ("AIFF", "aiff"),
            Self::Caf => ("CAF", "caf"),
            Self::Flac => ("FLAC", "flac"),
            Self::Ogg => ("Ogg", "ogg"),
            Self::Mp4 => ("MP4", "mov"),
            Self::Frames(Framing::Mpeg) => ("MPEG audio", "mp3"),
            Self::Frames(Framing::Adts) => ("AAC", "aac"),
            Self::External(name, demuxer) => (name, demuxer),
            Self::Unreadable(name) => (name, ""),
            Self::Unknown => ("audio", ""),
        }
    }

    /// Looks at `stream`, whose leading tags have been taken, and takes nothing.
    pub fn detect(stream: &mut Lookahead) -> io::Result<Self> {
        if let Some(format) = Self::by_signature(stream.peek(16)?) {
            return Ok(format);
        }
        if let Some(format) = Self::transport_stream(stream.peek(4 * (TRANSPORT_PACKET_BYTES + 4))?)
        {
            return Ok(format);
        }
        let reach = if stream.position() > 0 { TAG_REMAINDER_BYTES } else { PARTIAL_FRAME_BYTES };
        Ok(match elementary::find_start(stream, reach)? {
            Some(framing) => Self::Frames(framing),
            None if is_free_format_mpeg(stream.peek(4)?) => Self::Unreadable("free-format MP3"),
            None => Self::Unknown,
        })
    }

    fn by_signature(start: &[u8]) -> Option<Self> {
        use Format::{External, Unreadable};
        if is_wav(start) {
            return Some(Self::Wav);
        }
        let field = |at: usize| start.get(at..at + 4).unwrap_or_default();
        Some(match (field(0), field(4), field(8)) {
            (b"fLaC", ..) => Self::Flac,
            (b"OggS", ..) => Self::Ogg,
            (b"caff", ..) => Self::Caf,
            (b"FORM", _, b"AIFF" | b"AIFC") => Self::Aiff,
            // Still pictures use MP4's boxes too.
            (_, b"ftyp", b"heic" | b"heix" | b"mif1" | b"avif" | b"crx ") => return None,
            (_, b"ftyp" | b"moov" | b"mdat" | b"wide", _) => Self::Mp4,
            (b"wvpk", ..) => External("WavPack", "wv"),
            (b"MAC ", ..) => External("Monkey's Audio", "ape"),
            (b"TTA1", ..) => External("True Audio", "tta"),
            (b"tBaK", ..) => External("TAK", "tak"),
            (b"ajkg", ..) => External("Shorten", "shn"),
            (b"MPCK", ..) => External("Musepack", "mpc8"),
            ([b'M', b'P', b'+', _], ..) => External("Musepack", "mpc"),
            (b"DSD ", [28, 0, 0, 0], _) => External("DSD", "dsf"),
            (b"FRM8", ..) => External("DSD", "iff"),
            (b"\x30\x26\xB2\x75", ..) => External("Windows Media", "asf"),
            (b"\x1A\x45\xDF\xA3", ..) => External("Matroska", "matroska"),
            (b"RIFF", _, b"AVI ") => External("AVI", "avi"),
            (b"FLV\x01", ..) => External("Flash Video", "flv"),
            (b"\0\0\x01\xBA", ..) => External("an MPEG program stream", "mpeg"),
            (b".snd", ..) => External("Sun AU", "au"),
            (b"#!AM", ..) => External("AMR", "amr"),
            (b".RMF" | b".ra\xFD", ..) => External("RealAudio", "rm"),
            (b"ADIF", ..) => Unreadable("AAC in ADIF"),
            (b"DTSH", b"DHDR", _) => External("DTS-HD", "dtshd"),
            (_, b"\xF8\x72\x6F\xBA", _) => External("Dolby TrueHD", "truehd"),
            (_, b"\xF8\x72\x6F\xBB", _) => External("MLP", "mlp"),
            ([0x0B, 0x77, ..], [_, 0x58..=0x87, ..], _) => External("E-AC-3", "eac3"),
            ([0x0B, 0x77, ..], [_, 0..0x58, ..], _) => External("AC-3", "ac3"),
            (b"OFR ", ..) => Unreadable("OptimFROG"),
            _ if starts_with_dts(start) => External("DTS", "dts"),
            _ => return None,
        })
    }

    /// Its packets start with `G`, on a Blu-ray disc after four bytes of time.
    fn transport_stream(start: &[u8]) -> Option<Self> {
        let repeats = |prefix: usize| {
            let size = TRANSPORT_PACKET_BYTES + prefix;
            (0..4).all(|packet| start.get(packet * size + prefix) == Some(&b'G'))
        };
        let is_binary = || !crate::text::is_text(start);
        ((repeats(0) || repeats(4)) && is_binary())
            .then_some(Self::External("an MPEG transport stream", "mpegts"))
    }
}

/// The sync word in 16-bit and 14-bit words, in either byte order.
pub(crate) fn starts_with_dts(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0x7F, 0xFE, 0x80, 0x01, 0xFC..=0xFF, ..]
            | [0xFE, 0x7F, 0x01, 0x80, _, 0xFC..=0xFF, ..]
            | [0x1F, 0xFF, 0xE8, 0x00, 0x07, 0xF0..=0xFF, ..]
            | [0xFF, 0x1F, 0x00, 0xE8, 0xF0..=0xFF, 0x07, ..]
    )
}

/// Its header states no bit rate, so no frame length follows from it.
fn is_free_format_mpeg(start: &[u8]) -> bool {
    matches!(start, [0xFF, 0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB, 0..0x0C, ..])
}

/// Whether a file that starts with these bytes is audio, or a film that may hold some.
pub fn has_audio_signature(start: &[u8]) -> bool {
    let mut stream = Lookahead::new(io::Cursor::new(start.to_vec()));
    locate::size_at_start(start).is_some()
        || Format::detect(&mut stream).is_ok_and(|format| format != Format::Unknown)
}
