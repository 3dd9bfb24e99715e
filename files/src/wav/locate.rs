//! Where a WAV file's samples really lie, when its sizes may be wrong or several files are joined.

use super::{Chunks, Header, is_chunk_name};
use crate::Problem;
use crate::decode::starts_with_dts;
use crate::file_slice::FileSlice;
use crate::tags::locate;
use std::io::{self, BufReader};
use std::ops::Range;

/// How far from a file's end its chunks are looked for when no size leads to them.
const TRAILER_SEARCH_BYTES: u64 = 1 << 20;
/// The chunks that programs add after the samples, in WAV and in AIFF.
const TRAILING_CHUNKS: [&[u8; 4]; 14] = [
    b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"bext", b"iXML", b"PEAK", b"JUNK", b"NAME",
    b"AUTH", b"ANNO", b"COMT", b"MARK",
];
/// Frames compared on each side of the stated end, to see whether the sound goes on.
const COMPARED_FRAMES: u64 = 2048;
/// Fewer bytes than this after the samples are taken for rubbish, unless the RIFF size counts them.
const MIN_REMAINDER_BYTES: u64 = 4096;
/// A bitstream that poses as PCM shows its sync word this early.
const BITSTREAM_SEARCH_BYTES: u64 = 16_384;
const MAX_JOINED_FILES: usize = 4096;

/// A file of PCM samples.
pub(crate) struct PcmFile {
    pub header: Header,
    /// The bytes of whole frames, in order.
    pub extents: Vec<Range<u64>>,
    pub warning: Option<String>,
}

pub(crate) enum Contents {
    Pcm(PcmFile),
    /// Samples that need a decoder.
    Coded,
    /// DTS or AC-3 that is labelled as PCM, and would play as loud noise.
    Bitstream,
}

pub(crate) fn locate(file: &FileSlice) -> Result<Contents, Problem> {
    let mut chunks = Chunks::of_file(&mut BufReader::new(file.clone()))?;
    let mut header = match chunks.header() {
        Err(Problem::Unsupported(_)) => return Ok(Contents::Coded),
        header => header?,
    };
    if is_bitstream(&header, &file.bytes(header.data_offset, BITSTREAM_SEARCH_BYTES)?) {
        return Ok(Contents::Bitstream);
    }
    let frame_bytes = header.spec.frame_bytes() as u64;
    let (mut extents, mut start, mut warning) = (Vec::new(), 0, None);
    for _ in 0..MAX_JOINED_FILES {
        let (data, ending) = data_range(&file.after(start), &chunks)?;
        let whole_frames = (data.end - data.start) / frame_bytes * frame_bytes;
        extents.push(start + data.start..start + data.start + whole_frames);
        match ending {
            Ending::CutShort if start == 0 => break,
            Ending::CutShort => warning = Some("is cut short; read what is there".into()),
            Ending::Unexplained(bytes) => {
                warning = Some(format!(
                    "ends with {bytes} bytes that do not seem to be audio; they are left out"
                ));
            }
            Ending::Whole => {}
        }
        header.declared_frames = None;
        let Some(offset) = chunks.next_file else { break };
        start += offset;
        chunks = Chunks::of_file(&mut BufReader::new(file.after(start)))?;
        if !chunks
            .header()
            .is_ok_and(|next| (next.spec, next.big_endian) == (header.spec, header.big_endian))
        {
            return Err(changes_format());
        }
    }
    Ok(Contents::Pcm(PcmFile { header, extents, warning }))
}

pub(crate) fn changes_format() -> Problem {
    Problem::Unsupported("is several files joined, whose formats differ; split it".into())
}

/// Whether 16-bit stereo samples start as DTS does on a CD, or as a bitstream does on S/PDIF.
pub(crate) fn is_bitstream(header: &Header, samples: &[u8]) -> bool {
    let is_sync = |at: usize| {
        let is_after_silence = samples[..at].ends_with(&[0; 4]) || at == 0;
        starts_with_dts(&samples[at..])
            || is_after_silence && samples[at..].starts_with(b"\x72\xF8\x1F\x4E")
    };
    header.spec.frame_bytes() == 4 && (0..samples.len()).step_by(2).any(is_sync)
}

pub(crate) enum Ending {
    Whole,
    CutShort,
    /// So many bytes follow that are neither chunks nor sound.
    Unexplained(u64),
}

/// The bytes of the samples.
pub(crate) fn data_range(
    file: &FileSlice,
    chunks: &Chunks,
) -> Result<(Range<u64>, Ending), Problem> {
    let (start, stated) = chunks.data()?;
    let stated_end = stated.map(|size| start.saturating_add(size));
    if let Some(end) = stated_end.filter(|&end| chunks.has_chunk_after_data || end == file.len()) {
        return Ok((start..end, Ending::Whole));
    }
    let (_, untagged_end) = locate::trailing(file)?;
    let end = start + start_of_trailing_chunks(&file.slice(start..untagged_end), false)?;
    let Some(stated_end) = stated_end else { return Ok((start..end, Ending::Whole)) };
    let is_counted_by_riff = chunks.riff_end.abs_diff(untagged_end) <= 1;
    if stated_end >= end {
        // Some programs count the header into the size of the samples.
        let is_whole = stated_end == end
            || stated_end == end + start
            || end < untagged_end
            || is_counted_by_riff;
        return Ok((start..end, if is_whole { Ending::Whole } else { Ending::CutShort }));
    }
    let remainder = end - stated_end;
    let is_large = remainder >= MIN_REMAINDER_BYTES;
    let following = file.bytes(stated_end, MIN_REMAINDER_BYTES)?;
    let is_padding = following.iter().all(|&byte| byte == 0) && remainder < TRAILER_SEARCH_BYTES;
    // A size past 4 GiB has lost its high bits.
    let has_wrapped = remainder.is_multiple_of(1 << 32);
    if has_wrapped
        || !is_padding
            && (is_large || is_counted_by_riff)
            && goes_on(file, chunks, stated_end..end)?
    {
        return Ok((start..end, Ending::Whole));
    }
    let ending =
        if is_large && !is_padding { Ending::Unexplained(remainder) } else { Ending::Whole };
    Ok((start..stated_end, ending))
}

/// Whether `remainder` is smooth, or no rougher than the samples before it.
fn goes_on(file: &FileSlice, chunks: &Chunks, remainder: Range<u64>) -> io::Result<bool> {
    let Ok(Header { spec, big_endian, data_offset, .. }) = chunks.header() else {
        return Ok(false);
    };
    let frame_bytes = spec.frame_bytes() as u64;
    let boundary = remainder.start - (remainder.start - data_offset) % frame_bytes;
    let reach =
        (COMPARED_FRAMES * frame_bytes).min(TRAILER_SEARCH_BYTES.next_multiple_of(frame_bytes));
    let roughness = |range: Range<u64>| {
        let mut bytes = file.bytes(range.start, range.end - range.start)?;
        if big_endian {
            bytes.chunks_exact_mut(spec.format.bytes()).for_each(<[u8]>::reverse);
        }
        let samples = bytes.chunks_exact(spec.format.bytes()).map(|it| spec.format.read(it));
        io::Result::Ok(Roughness::of(&samples.collect::<Vec<_>>(), spec.channels))
    };
    let before = roughness(boundary.saturating_sub(reach).max(data_offset)..boundary)?;
    let last_frame = boundary.saturating_sub(frame_bytes).max(data_offset);
    let after = roughness(last_frame..remainder.end.min(boundary + reach))?;
    // Bytes that are not audio are unrelated, and their steps are a third more than their spread.
    Ok(after.step <= 1.5 * before.step + 0.002 || after.step < 0.7 * after.spread)
}

/// Two mean distances: from each sample to the next of its channel, and to the mean sample.
struct Roughness {
    step: f64,
    spread: f64,
}

impl Roughness {
    fn of(samples: &[f64], channels: usize) -> Self {
        let mean = |values: &mut dyn ExactSizeIterator<Item = f64>| {
            let count = values.len().max(1);
            values.sum::<f64>() / count as f64
        };
        let centre = mean(&mut samples.iter().copied());
        let pairs = samples.iter().zip(samples.iter().skip(channels));
        Self {
            step: mean(&mut pairs.map(|(a, b)| (a - b).abs())),
            spread: mean(&mut samples.iter().map(|sample| (sample - centre).abs())),
        }
    }
}

/// Where the chunks start that run to the very end of `data`. Its length if there are none.
pub(crate) fn start_of_trailing_chunks(data: &FileSlice, big_endian: bool) -> io::Result<u64> {
    let start = data.len().saturating_sub(TRAILER_SEARCH_BYTES);
    let tail = data.bytes(start, TRAILER_SEARCH_BYTES)?;
    let runs_to_end = |mut rest: &[u8]| {
        for _ in 0..TRAILING_CHUNKS.len() {
            let Some((&[ref name @ .., a, b, c, d], body)) = rest.split_first_chunk::<8>() else {
                break;
            };
            let size =
                if big_endian { u32::from_be_bytes } else { u32::from_le_bytes }([a, b, c, d]);
            let Some(after) = body.get(size as usize..).filter(|_| is_chunk_name(name)) else {
                break;
            };
            rest = after.strip_prefix(&[0]).unwrap_or(after);
            if rest.is_empty() {
                return true;
            }
        }
        false
    };
    let is_start = |(at, name): &(usize, &[u8])| {
        name[0].is_ascii_alphabetic()
            && TRAILING_CHUNKS.iter().any(|known| known == name)
            && runs_to_end(&tail[*at..])
    };
    Ok(tail.windows(4).enumerate().find(is_start).map_or(data.len(), |(at, _)| start + at as u64))
}
