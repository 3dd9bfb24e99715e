//! Finds the format, the samples and the tags in a WAV file or stream.

use super::{EXTENSIBLE, FLOAT, Metadata, PCM, Spec};
use crate::Problem;
use crate::tags::{MAX_TAG_BYTES, unread_chunk};
use std::io::{self, Read, Seek, SeekFrom};
use xtc_shared::SampleFormat;

/// Whether a file that starts with these bytes is of the WAV family.
pub fn is_wav(start: &[u8]) -> bool {
    Container::of(start).is_some()
}

/// Everything in a WAV file but the samples.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    /// The samples' layout.
    pub spec: Spec,
    /// Whether the samples have their high byte first.
    pub big_endian: bool,
    /// Which loudspeakers the channels feed; 0 when not stated.
    pub channel_mask: u32,
    /// Where the samples start.
    pub data_offset: u64,
    /// How many frames the header promises, if it was ever filled in.
    pub declared_frames: Option<u64>,
    /// The tags.
    pub metadata: Metadata,
}

impl Header {
    /// Reads up to the first sample. Tags after the samples are not seen.
    pub fn from_stream(stream: &mut impl Read) -> Result<Self, Problem> {
        Chunks::of_stream(stream)?.header()
    }

    /// Reads every chunk of a file, and gives the number of frames that are really there too.
    pub fn from_file(file: &mut (impl Read + Seek)) -> Result<(Self, u64), Problem> {
        let header = Chunks::of_file(file)?.header()?;
        let length = file.seek(SeekFrom::End(0))?;
        let present = length.saturating_sub(header.data_offset) / header.spec.frame_bytes() as u64;
        let frames = header.declared_frames.map_or(present, |declared| declared.min(present));
        Ok((header, frames))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Container {
    Riff,
    Rifx,
    Wave64,
}

impl Container {
    fn of(start: &[u8]) -> Option<Self> {
        match (start.get(..4)?, start.get(8..12)?) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => Some(Self::Riff),
            (b"RIFX", b"WAVE") => Some(Self::Rifx),
            (b"riff", [0xA5, 0xD6, 0x28, 0xDB]) => Some(Self::Wave64),
            _ => None,
        }
    }

    fn number(self, bytes: &[u8]) -> u64 {
        let append = |number, &byte| number << 8 | u64::from(byte);
        match self {
            Self::Rifx => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        }
    }

    fn padding(self, size: u64) -> u64 {
        size.wrapping_neg() % if self == Self::Wave64 { 8 } else { 2 }
    }
}

/// Whether these four bytes can name a chunk.
pub(crate) fn is_chunk_name(name: &[u8]) -> bool {
    name.iter().all(|byte| (b' '..=b'~').contains(byte))
}

/// What the chunks of a WAV file state, whatever its codec.
pub(crate) struct Chunks {
    container: Container,
    position: u64,
    /// Where the RIFF size says that the file ends.
    pub riff_end: u64,
    long_data_size: Option<u64>,
    format: Vec<u8>,
    /// The offset of the samples, and their size if it is known.
    data: Option<(u64, Option<u64>)>,
    /// The length that the `fact` chunk states.
    pub fact_frames: Option<u64>,
    /// Whether a whole chunk follows the samples, which bears out their size.
    pub has_chunk_after_data: bool,
    /// Where another WAV file starts that was joined to this one.
    pub next_file: Option<u64>,
    pub metadata: Metadata,
}

impl Chunks {
    /// Reads up to the first sample.
    pub fn of_stream(stream: &mut impl Read) -> Result<Self, Problem> {
        let mut chunks = Self::start(stream)?;
        while chunks.data.is_none() && chunks.next_chunk(stream)? {}
        Ok(chunks)
    }

    /// Reads the chunks after the samples too.
    pub fn of_file(file: &mut (impl Read + Seek)) -> Result<Self, Problem> {
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let mut chunks = Self::of_stream(file)?;
        let Some((offset, Some(size))) = chunks.data else { return Ok(chunks) };
        let next = offset.saturating_add(size).saturating_add(chunks.container.padding(size));
        chunks.position = file.seek(SeekFrom::Start(next.min(length)))?;
        // What follows the samples is often rubbish, and never worth refusing them for.
        while chunks.next_chunk(file).unwrap_or(false) {
            chunks.has_chunk_after_data = true;
        }
        chunks.has_chunk_after_data |= chunks.next_file.is_some();
        if size == 0 && !chunks.has_chunk_after_data {
            chunks.data = Some((offset, None));
        }
        Ok(chunks)
    }

    /// The offset of the samples, and their size if it was ever filled in.
    pub fn data(&self) -> Result<(u64, Option<u64>), Problem> {
        self.data.ok_or_else(|| damaged("it has no data chunk"))
    }

    /// The number that names the codec.
    pub fn encoding(&self) -> Result<u16, Problem> {
        let stated = self.field(0..2).ok_or_else(missing_format)?;
        let code = if self.is_extensible() { self.field(24..28).unwrap_or(stated) } else { stated };
        // In RIFX, sox swaps the first two bytes of the subformat and libsndfile the first four.
        let code = if code & 0xFFFF == 0 { code >> 16 } else { code };
        Ok(u16::try_from(code).unwrap_or(EXTENSIBLE))
    }

    /// A header with nothing but the format, for samples that run to the end of a stream.
    pub fn header_without_metadata(&self) -> Option<Vec<u8>> {
        (self.container != Container::Rifx).then(|| super::write::streaming_header(&self.format))
    }

    fn field(&self, bytes: std::ops::Range<usize>) -> Option<u64> {
        self.format.get(bytes).map(|bytes| self.container.number(bytes))
    }

    fn is_extensible(&self) -> bool {
        self.field(0..2) == Some(EXTENSIBLE.into())
    }

    fn start(stream: &mut impl Read) -> Result<Self, Problem> {
        let start = read_up_to(stream, 12)?;
        let container = Container::of(&start).ok_or_else(|| match start.is_empty() {
            true => Problem::Malformed("is empty; a WAV file is needed".into()),
            false => Problem::Unsupported("is not a WAV file; convert it to one".into()),
        })?;
        let rest = if container == Container::Wave64 { read_up_to(stream, 28)? } else { vec![] };
        Ok(Self {
            container,
            position: 12 + rest.len() as u64,
            riff_end: match rest.get(4..12) {
                Some(size) => container.number(size),
                None => 8 + container.number(&start[4..8]),
            },
            long_data_size: None,
            format: Vec::new(),
            data: None,
            fact_frames: None,
            has_chunk_after_data: false,
            next_file: None,
            metadata: Metadata::default(),
        })
    }

    /// Takes in one chunk, but only the head of `data`. False at the end.
    fn next_chunk(&mut self, stream: &mut impl Read) -> Result<bool, Problem> {
        let (name_bytes, head_bytes) =
            if self.container == Container::Wave64 { (16, 24) } else { (4, 8) };
        let mut head = read_up_to(stream, head_bytes)?;
        // Some programs forget to pad a chunk of odd size, and some pad twice.
        if head.first() == Some(&0) {
            head.remove(0);
            head.extend(read_up_to(stream, 1)?);
            self.position += 1;
        }
        if head.len() < head_bytes as usize || !is_chunk_name(&head[..4]) {
            return Ok(false);
        }
        if self.data.is_some() && matches!(&head[..4], b"RIFF" | b"RIFX" | b"RF64" | b"riff") {
            self.next_file = Some(self.position);
            return Ok(false);
        }
        self.position += head_bytes;
        let mut size = self.container.number(&head[name_bytes..]);
        let mut padding = 0;
        if self.container == Container::Wave64 {
            size = size.saturating_sub(head_bytes);
            padding = self.container.padding(size);
        }
        let name = &head[..4];
        if name == b"data" && self.data.is_none() {
            self.data = Some((self.position, self.data_size(size)));
            return Ok(true);
        }
        let unread = unread_chunk(name, size);
        let wanted = matches!(name, b"fmt " | b"ds64" | b"fact" | b"LIST" | b"id3 " | b"ID3 ")
            || unread.is_some();
        let body = read_up_to(stream, if wanted && size <= MAX_TAG_BYTES { size } else { 0 })?;
        let rest = size.saturating_add(padding) - body.len() as u64;
        let skipped = io::copy(&mut stream.take(rest), &mut io::sink())?;
        self.position += body.len() as u64 + skipped;
        match name {
            b"fmt " if self.format.is_empty() => self.format = body,
            b"ds64" => {
                self.long_data_size = body.get(8..16).map(|size| self.container.number(size))
            }
            b"fact" => self.fact_frames = body.get(..4).map(|frames| self.container.number(frames)),
            b"LIST" => self.read_info(&body),
            b"id3 " | b"ID3 " => self.metadata.id3 = body,
            // Recorders write the broadcast fields even when all are blank.
            _ if body.iter().any(|&byte| byte != 0) => self.metadata.left_out.extend(unread),
            _ => {}
        }
        Ok(skipped == rest)
    }

    /// Programs that write to a pipe or crash leave a zero or a huge round number here.
    fn data_size(&self, stated: u64) -> Option<u64> {
        match (stated, self.long_data_size) {
            (0xFFFF_FFFF, Some(long)) => Some(long).filter(|&size| size != 0 && size < 1 << 62),
            (0, _) if self.riff_end <= self.position + 8 || self.riff_end >= 0x7FFF_EF00 => None,
            (1..0x4000_0000_0000_0000, _) if self.container == Container::Wave64 => Some(stated),
            (0x7FFF_EF00..=0x8000_0000 | 0xFFFF_FF00.., _) => None,
            _ => Some(stated),
        }
    }

    fn read_info(&mut self, list: &[u8]) {
        let mut rest = list.strip_prefix(b"INFO").unwrap_or_default();
        while let Some((&[a, b, c, d, ref size @ ..], after)) = rest.split_first_chunk::<8>() {
            let Some((text, after)) = after.split_at_checked(self.container.number(size) as usize)
            else {
                return;
            };
            let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
            // INFO states no encoding: what is not UTF-8 is nearly always Latin-1.
            let text = String::from_utf8(text.to_vec())
                .unwrap_or_else(|_| text.iter().copied().map(char::from).collect());
            self.metadata.info.push(([a, b, c, d], text));
            rest = after.strip_prefix(&[0]).unwrap_or(after);
        }
    }

    /// The header, if the samples are PCM or floats. Otherwise the problem is `Unsupported`.
    pub fn header(&self) -> Result<Header, Problem> {
        let (Some(channels), Some(rate), Some(frame_bytes), Some(bits)) =
            (self.field(2..4), self.field(4..8), self.field(12..14), self.field(14..16))
        else {
            return Err(missing_format());
        };
        let (data_offset, size) = self.data()?;
        let tag = self.encoding()?;
        if channels == 0 {
            return Err(damaged("it has no channels"));
        }
        // The frame size tells 24 bits in four bytes from 24 in three, but some files get it wrong.
        let sample_bytes = match frame_bytes / channels {
            bytes if frame_bytes % channels == 0 && (bits..=2 * bits).contains(&(8 * bytes)) => {
                bytes
            }
            _ => bits.div_ceil(8),
        };
        let format = match (tag, sample_bytes) {
            (PCM, 1) => SampleFormat::U8,
            (PCM, 2) => SampleFormat::S16,
            (PCM, 3) => SampleFormat::S24,
            (PCM, 4) => SampleFormat::S32,
            (FLOAT, 4) => SampleFormat::F32,
            (FLOAT, 8) => SampleFormat::F64,
            _ => {
                return Err(Problem::Unsupported(format!(
                    "holds {bits}-bit samples in WAV encoding {tag:#06x}; convert it to PCM or float"
                )));
            }
        };
        let spec = Spec { channels: channels as usize, rate: rate as u32, format };
        Ok(Header {
            spec,
            big_endian: self.container == Container::Rifx,
            channel_mask: self.field(20..24).filter(|_| self.is_extensible()).unwrap_or(0) as u32,
            data_offset,
            declared_frames: size.map(|size| size / spec.frame_bytes() as u64),
            metadata: self.metadata.clone(),
        })
    }
}

fn damaged(what: &str) -> Problem {
    Problem::Malformed(format!("is a damaged WAV file: {what}"))
}

fn missing_format() -> Problem {
    damaged("its format chunk is missing or cut short")
}

/// Memory grows with what is really there, not with `limit`.
fn read_up_to(stream: &mut impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
