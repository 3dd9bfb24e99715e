//! AIFF and AIFF-C with plain or G.711 samples.

use super::packets::integer_format;
use super::{Codec, Decoded, Decoder, SampleQueue, container, not_built_in};
use crate::Problem;
use crate::file_slice::FileSlice;
use crate::tags::{MAX_TAG_BYTES, TagBlock};
use crate::wav::{self, Spec};
use std::io::{Cursor, Read};
use std::ops::Range;
use xtc_shared::SampleFormat;

const MAX_CHUNKS: usize = 1024;
/// Programs that write to a pipe state a size of at least this, or zero.
const PLACEHOLDER_SIZE: u64 = 0x7E00_0000;
const PIECE_BYTES: usize = 1 << 16;
const WAV_A_LAW: u16 = 6;
const WAV_MU_LAW: u16 = 7;

/// The `COMM` chunk.
struct Common {
    channels: usize,
    frames: u64,
    bits: u32,
    rate: u32,
    codec: [u8; 4],
}

impl Common {
    fn parse(body: &[u8], is_aifc: bool) -> Option<Self> {
        let number = |range: Range<usize>| {
            Some(body.get(range)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
        };
        // The rate is an 80-bit float.
        let rate = number(10..18)? as f64 * 2f64.powi(number(8..10)? as i32 - 16_383 - 63);
        Some(Self {
            channels: number(0..2).filter(|&count| count > 0)? as usize,
            frames: number(2..6)?,
            bits: number(6..8)? as u32,
            rate: rate as u32,
            codec: body
                .get(18..22)
                .filter(|_| is_aifc)
                .map_or(Ok(*b"NONE"), <[u8; 4]>::try_from)
                .ok()?,
        })
    }

    /// The samples' format, whether their high byte is first, and whether bytes are signed.
    fn pcm(&self) -> Option<(SampleFormat, bool, bool)> {
        let integers = (1..=32).contains(&self.bits).then(|| integer_format(self.bits));
        Some(match &self.codec {
            b"NONE" | b"none" | b"twos" => (integers?, true, true),
            b"sowt" | b"SOWT" => (integers?, false, true),
            b"raw " => (SampleFormat::U8, false, false),
            b"in24" => (SampleFormat::S24, true, true),
            b"in32" => (SampleFormat::S32, true, true),
            b"42ni" => (SampleFormat::S24, false, true),
            b"23ni" => (SampleFormat::S32, false, true),
            b"fl32" | b"FL32" => (SampleFormat::F32, true, true),
            b"fl64" | b"FL64" => (SampleFormat::F64, true, true),
            _ => return None,
        })
    }
}

/// One `FORM`. Files that were joined end to end have several.
struct Form {
    common: Common,
    /// The bytes that the `SSND` chunk claims.
    sound: Range<u64>,
    /// Whether another chunk follows them, which bears out their size.
    is_size_confirmed: bool,
    next_form: Option<u64>,
}

impl Form {
    /// The size of the `FORM` itself is often wrong, and is not used.
    fn read(file: &FileSlice, tags: &mut Vec<TagBlock>) -> Result<Self, Problem> {
        let is_aifc = file.array(8) == Some(*b"AIFC");
        let (mut common, mut sound, mut is_size_confirmed, mut next_form) =
            (None, None, false, None);
        let mut at = 12;
        for _ in 0..MAX_CHUNKS {
            // Chunks of odd size are padded with a zero, which some programs forget.
            at += u64::from(file.number(at, 1) == Some(0));
            let Some((name, size)) = file.array::<4>(at).zip(file.number(at + 4, 4)) else { break };
            let body = at + 8;
            let is_whole = size <= file.len() - body;
            if !wav::is_chunk_name(&name) || !(is_whole || matches!(&name, b"SSND" | b"FORM")) {
                break;
            }
            is_size_confirmed = sound.is_some();
            let bytes = || file.bytes(body, size.min(MAX_TAG_BYTES));
            match &name {
                b"FORM" => {
                    next_form = Some(at);
                    break;
                }
                b"COMM" if common.is_none() => common = Common::parse(&bytes()?, is_aifc),
                b"SSND" if sound.is_none() => {
                    sound = Some(body + 8 + file.number(body, 4).unwrap_or(0)..body + size);
                }
                b"ID3 " | b"id3 " => tags.push(TagBlock::Id3v2(bytes()?)),
                b"NAME" | b"AUTH" | b"(c) " | b"ANNO" => {
                    tags.push(TagBlock::AiffText(name, bytes()?))
                }
                // sox signs every file here, and an encoder's name is never carried over.
                b"COMT" if bytes()?.ends_with(b"Processed by SoX") => {}
                _ => tags.extend(TagBlock::of_unread_chunk(&name, size)),
            }
            at = body + size;
        }
        let damaged =
            |part| Problem::Malformed(format!("is a damaged AIFF file: it has no {part}"));
        let common = common.ok_or_else(|| damaged("format chunk"))?;
        let sound =
            sound.or((common.frames == 0).then_some(0..0)).ok_or_else(|| damaged("sound chunk"))?;
        Ok(Self { common, sound, is_size_confirmed, next_form })
    }

    /// Where the samples really lie, and whether some are missing.
    fn samples(&self, file: &FileSlice, frame_bytes: u64) -> Result<(FileSlice, bool), Problem> {
        let Range { start, end } = self.sound;
        if self.is_size_confirmed || start == 0 {
            return Ok((file.slice(start..end), false));
        }
        let rest = file.after(start);
        let present = wav::start_of_trailing_chunks(&rest, true)?;
        let is_filled_in = |size: &u64| (1..PLACEHOLDER_SIZE).contains(size);
        let claims = [end.saturating_sub(start), self.common.frames * frame_bytes];
        let claims = claims.into_iter().filter(is_filled_in);
        let size = claims.clone().max().unwrap_or(present).min(present);
        Ok((rest.slice(0..size), claims.min() > Some(present)))
    }
}

struct PcmDecoder {
    file: FileSlice,
    form: Form,
    samples: FileSlice,
}

pub(super) fn open(file: &FileSlice, tags: &mut Vec<TagBlock>) -> Result<Decoded, Problem> {
    let form = Form::read(file, tags)?;
    let Common { channels, rate, codec, .. } = form.common;
    let Some((format, ..)) = form.common.pcm() else {
        let encoding = match &codec {
            b"alaw" | b"ALAW" => WAV_A_LAW,
            b"ulaw" | b"ULAW" => WAV_MU_LAW,
            _ => {
                return Err(not_built_in(format_args!(
                    "AIFF-C in encoding {}",
                    codec.escape_ascii()
                )));
            }
        };
        let (samples, _) = form.samples(file, channels as u64)?;
        let header = wav::g711_header(encoding, channels, rate);
        return container::open_wav(Cursor::new(header).chain(samples), None);
    };
    let spec = Spec { channels, rate, format };
    let (samples, is_cut_short) = form.samples(file, spec.frame_bytes() as u64)?;
    let mut queue = SampleQueue::new(spec, Some(samples.len() / spec.frame_bytes() as u64));
    if is_cut_short {
        queue.warn("is cut short; read what is there");
    }
    let mask = if channels <= 2 { 0 } else { (1_u32 << channels.min(31)) - 1 };
    Decoded::start(
        PcmDecoder { file: file.clone(), form, samples },
        Codec::lossless("PCM", mask),
        queue,
    )
}

impl PcmDecoder {
    fn start_next_form(&mut self, spec: Spec) -> Result<bool, Problem> {
        let Some(start) = self.form.next_form else { return Ok(false) };
        self.file = self.file.after(start);
        self.form = Form::read(&self.file, &mut Vec::new())?;
        let Common { channels, rate, .. } = self.form.common;
        if self.form.common.pcm().map(|(format, ..)| Spec { channels, rate, format }) != Some(spec)
        {
            return Err(wav::changes_format());
        }
        (self.samples, _) = self.form.samples(&self.file, spec.frame_bytes() as u64)?;
        Ok(true)
    }
}

impl Decoder for PcmDecoder {
    fn decode(&mut self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        let (spec, size) = (queue.spec, queue.spec.frame_bytes());
        let mut piece = vec![0; PIECE_BYTES.next_multiple_of(size)];
        let frames = self.samples.read(&mut piece)? / size;
        if frames == 0 {
            return self.start_next_form(spec);
        }
        let (_, is_big_endian, is_signed) =
            self.form.common.pcm().unwrap_or((spec.format, false, false));
        match spec.format {
            SampleFormat::U8 if is_signed => piece.iter_mut().for_each(|byte| *byte ^= 0x80),
            format if is_big_endian => {
                piece.chunks_exact_mut(format.bytes()).for_each(<[u8]>::reverse)
            }
            _ => {}
        }
        queue.push(frames, |bytes| bytes.copy_from_slice(&piece[..bytes.len()]));
        Ok(true)
    }
}
