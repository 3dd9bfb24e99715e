//! MP3, MP2 and AAC frames with no container. The frames decide the length, not any header.

use super::mpeg::{DECODER_DELAY, FrameHeader, InfoFrame};
use super::packets::PacketDecoder;
use super::{Decoded, Decoder, SampleQueue, beyond_built_in, not_built_in};
use crate::Problem;
use crate::lookahead::Lookahead;
use crate::tags::locate::{self, TAG_HEADER_BYTES};
use std::io;
use std::ops::Range;
use symphonia::core::audio::layouts::{CHANNEL_LAYOUT_MONO, CHANNEL_LAYOUT_STEREO};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};
use symphonia::core::packet::Packet;

/// Other data holds a header by chance, but not so many that each lead to the next.
const CONFIRMING_FRAMES: usize = 4;
/// A stated count of MP3 frames that is off by up to this still describes the stream.
const COUNT_TOLERANCE: u64 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    Mpeg,
    Adts,
}

impl Framing {
    fn header(self, bytes: &[u8]) -> Option<FrameHeader> {
        match self {
            Self::Mpeg => FrameHeader::of_mpeg(bytes),
            Self::Adts => FrameHeader::of_adts(bytes),
        }
    }

    /// Whether a run of frames starts `offset` bytes ahead. The stream's end or a tag may end it
    /// early, once there have been `min_frames`.
    fn starts_run(
        self,
        stream: &mut Lookahead,
        mut offset: usize,
        min_frames: usize,
    ) -> io::Result<bool> {
        let mut first: Option<FrameHeader> = None;
        for count in 0..CONFIRMING_FRAMES {
            let Some(rest) = stream.peek(offset + TAG_HEADER_BYTES)?.get(offset..) else {
                return Ok(count > min_frames);
            };
            let Some(header) = self.header(rest) else {
                let is_end = rest.is_empty() || locate::size_between_frames(rest).is_some();
                return Ok(is_end && count >= min_frames);
            };
            let first = first.get_or_insert(header);
            if (header.codec, header.rate) != (first.codec, first.rate) {
                return Ok(false);
            }
            offset += header.bytes;
        }
        Ok(true)
    }
}

/// The kind of frames that start within `reach` bytes, if any do.
pub(super) fn find_start(stream: &mut Lookahead, reach: usize) -> io::Result<Option<Framing>> {
    for offset in 0..reach {
        match stream.peek(offset + 1)?.get(offset) {
            None => break,
            Some(0xFF) => {}
            Some(_) => continue,
        }
        for framing in [Framing::Mpeg, Framing::Adts] {
            if framing.starts_run(stream, offset, if offset == 0 { 1 } else { 3 })? {
                return Ok(Some(framing));
            }
        }
    }
    Ok(None)
}

/// Finds one frame after another.
struct FrameReader {
    stream: Lookahead,
    framing: Framing,
    /// The last frame's header, unless other bytes have come since.
    previous: Option<FrameHeader>,
    /// Whether bytes that are neither frames, tags nor zeros came before the next frame.
    has_passed_junk: bool,
    is_cut_short: bool,
}

impl FrameReader {
    fn new(stream: Lookahead, framing: Framing) -> Self {
        Self { stream, framing, previous: None, has_passed_junk: false, is_cut_short: false }
    }

    /// Moves to the next whole frame, and takes nothing of it.
    fn find_frame(&mut self) -> io::Result<Option<FrameHeader>> {
        self.has_passed_junk = false;
        loop {
            let bytes = self.stream.peek(TAG_HEADER_BYTES)?;
            let Some(&first_byte) = bytes.first() else { return Ok(None) };
            let tag = match self.previous {
                Some(_) => locate::size_between_frames(bytes),
                None => locate::size_at_start(bytes),
            };
            if let Some(header) = self.framing.header(bytes)
                && self.is_believable(header)?
            {
                self.is_cut_short = self.stream.peek(header.bytes)?.len() < header.bytes;
                self.previous = Some(header);
                return Ok((!self.is_cut_short).then_some(header));
            }
            if tag.is_none() {
                self.has_passed_junk |= first_byte != 0;
                self.previous = None;
            }
            self.stream.skip(tag.unwrap_or(1))?;
        }
    }

    fn is_believable(&mut self, header: FrameHeader) -> io::Result<bool> {
        let kind = |it: FrameHeader| (it.codec, it.rate, it.channels);
        let min_frames = if self.has_passed_junk { 3 } else { 1 };
        Ok(self.previous.map(kind) == Some(kind(header))
            || self.framing.starts_run(&mut self.stream, 0, min_frames)?)
    }
}

/// Whether any frame is stereo. A programme may have a mono start.
pub(super) fn has_stereo(stream: Lookahead, framing: Framing) -> io::Result<bool> {
    let mut reader = FrameReader::new(stream, framing);
    while let Some(header) = reader.find_frame()? {
        if header.channels != 1 {
            return Ok(true);
        }
        reader.stream.skip(header.bytes as u64)?;
    }
    Ok(false)
}

struct FrameDecoder {
    reader: FrameReader,
    decoder: PacketDecoder,
    /// The header that `decoder` was made for.
    configured: FrameHeader,
    /// What is stated of the stream under way, and how many of its frames have come.
    info: InfoFrame,
    count: u64,
    /// The first stream's decoded frames that iTunes says are the recording.
    itunes: Option<Range<u64>>,
    is_first_frame: bool,
}

/// With `is_stereo`, mono frames are played from both channels.
pub(super) fn open(
    stream: Lookahead,
    framing: Framing,
    is_stereo: bool,
    itunes: Option<Range<u64>>,
) -> Result<Decoded, Problem> {
    let mut reader = FrameReader::new(stream, framing);
    let header = reader.find_frame()?;
    let header = header.ok_or_else(|| beyond_built_in("MPEG audio", "it has no whole frame"))?;
    let decoder = decoder_for(&header)?;
    let (mut spec, mut codec) = decoder.describe()?;
    if is_stereo {
        (spec.channels, codec.channel_mask) = (2, 0);
    }
    // An encoder's own delay is near 576. One that is much larger includes the decoder's.
    let itunes = itunes.map(|kept| {
        match header.codec == CODEC_ID_MP3 && kept.start < 2 * DECODER_DELAY - 1 {
            true => kept.start + DECODER_DELAY..kept.end.saturating_add(DECODER_DELAY),
            false => kept,
        }
    });
    let mut queue = SampleQueue::new(spec, None);
    queue.start_padded_stream(itunes.as_ref().map_or(0, |kept| kept.start));
    let info = InfoFrame::default();
    let decoder = FrameDecoder {
        reader,
        decoder,
        configured: header,
        info,
        count: 0,
        itunes,
        is_first_frame: true,
    };
    Decoded::start(decoder, codec, queue)
}

fn decoder_for(header: &FrameHeader) -> Result<PacketDecoder, Problem> {
    if !header.is_plain {
        return Err(not_built_in(match header.codec {
            CODEC_ID_AAC if (1..=2).contains(&header.channels) => "a rare kind of AAC",
            CODEC_ID_AAC => "surround AAC",
            _ => "MPEG Layer I",
        }));
    }
    let channels = if header.channels == 1 { CHANNEL_LAYOUT_MONO } else { CHANNEL_LAYOUT_STEREO };
    let mut params = AudioCodecParameters::new();
    params.for_codec(header.codec).with_sample_rate(header.rate).with_channels(channels);
    PacketDecoder::new(&params)
}

impl FrameDecoder {
    fn start_stream(&mut self, header: &FrameHeader, info: InfoFrame, queue: &mut SampleQueue) {
        if !self.is_first_frame {
            self.end_stream(queue);
        }
        if info.padding.is_some() || !self.is_first_frame {
            self.itunes = None;
            queue.start_padded_stream(info.padding.map_or(0, |[start, _]| start));
        }
        let length = |count: u64| {
            let [start, end] = info.padding?;
            (count * header.frames).checked_sub(start + end)
        };
        queue.declared_frames = info.count.and_then(length).filter(|_| self.is_first_frame);
        self.info = info;
        self.count = 0;
    }

    fn end_stream(&mut self, queue: &mut SampleQueue) {
        if let Some(kept) = self.itunes.take() {
            queue.trim_to(kept.end - kept.start);
        }
        let stated = self.info.count.unwrap_or(self.count);
        if stated.abs_diff(self.count) <= COUNT_TOLERANCE && !self.reader.is_cut_short {
            queue.trim_end(self.info.padding.map_or(0, |[_, end]| end));
            queue.declared_frames = None;
        }
    }
}

impl Decoder for FrameDecoder {
    fn decode(&mut self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        let Some(header) = self.reader.find_frame()? else {
            self.end_stream(queue);
            if self.reader.is_cut_short {
                queue.warn_cut_short();
            }
            return self.decoder.finish().map(|()| false);
        };
        let frame = self.reader.stream.take_bytes(header.bytes as u64)?;
        let info = InfoFrame::parse(&header, &frame);
        let kind = |it: &FrameHeader| (it.codec, it.rate, it.channels, it.is_plain);
        if kind(&header) != kind(&self.configured) || info.is_some() {
            self.decoder = decoder_for(&header)?;
            self.configured = header;
        }
        if let Some(info) = info {
            self.start_stream(&header, info, queue);
        } else {
            if self.reader.has_passed_junk && self.count > 0 {
                queue.warn("has bytes between its frames that are not audio; they are passed over");
            }
            let packet = Packet::new(0, 0.into(), 0_u64.into(), &frame[header.payload_offset..]);
            self.decoder.decode(&packet, header.frames, queue)?;
            self.count += 1;
        }
        self.is_first_frame = false;
        Ok(true)
    }
}
