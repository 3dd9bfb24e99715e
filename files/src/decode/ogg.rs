//! Vorbis and FLAC in Ogg: the first audio stream, and each that is chained after it.

use super::flac::FlacPackets;
use super::ogg_pages::{PacketJoiner, Page, PageReader};
use super::packets::PacketDecoder;
use super::{Codec, Decoded, Decoder, SampleQueue, beyond_built_in, not_built_in};
use crate::Problem;
use crate::lookahead::Lookahead;
use crate::tags::TagBlock;
use crate::wav::Spec;
use std::collections::VecDeque;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::packet::Packet;

/// Where STREAMINFO lies in the first packet of FLAC.
const FLAC_INFO_OFFSET: usize = 17;
const VORBIS_CHANNELS_OFFSET: usize = 11;
/// Vorbis pads by less than its longest block.
const MAX_PADDING_FRAMES: u64 = 8192;
const MAX_METADATA_PACKETS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Mapping {
    Vorbis,
    Flac,
    /// A codec for ffmpeg: its name, and how many bytes come before its comments.
    External(&'static str, usize),
}

impl Mapping {
    fn of(first_packet: &[u8]) -> Option<Self> {
        let mappings: [(&[u8], _); 4] = [
            (b"\x01vorbis", Self::Vorbis),
            (b"\x7FFLAC", Self::Flac),
            (b"OpusHead", Self::External("Opus", 8)),
            (b"Speex   ", Self::External("Speex", 0)),
        ];
        let found = mappings.into_iter().find(|(signature, _)| first_packet.starts_with(signature));
        found.map(|(_, mapping)| mapping)
    }
}

enum AudioCodec {
    Vorbis(PacketDecoder),
    Flac(FlacPackets),
}

/// The packets of one stream.
struct PacketStream {
    serial: u32,
    last_sequence: u32,
    joiner: PacketJoiner,
    waiting: VecDeque<Vec<u8>>,
    /// What the page that `waiting` came from states.
    granule: Option<u64>,
    follows_loss: bool,
    has_ended: bool,
}

impl PacketStream {
    fn new(first: &Page) -> Self {
        let mut stream = Self {
            serial: first.serial,
            last_sequence: first.sequence,
            joiner: PacketJoiner::default(),
            waiting: VecDeque::new(),
            granule: None,
            follows_loss: false,
            has_ended: false,
        };
        stream.add(first);
        stream
    }

    fn add(&mut self, page: &Page) {
        let is_after_loss = page.sequence > self.last_sequence.saturating_add(1);
        self.follows_loss |= is_after_loss;
        self.last_sequence = page.sequence;
        self.waiting.extend(self.joiner.packets(page, is_after_loss));
        self.granule = page.granule;
        self.has_ended = page.is_last;
    }

    /// Makes sure that a packet is waiting, while the headers are read.
    fn peek(&mut self, pages: &mut PageReader) -> Result<Option<&Vec<u8>>, Problem> {
        while self.waiting.is_empty() && !self.has_ended {
            match pages.next_page()? {
                Some(page) if page.serial == self.serial => self.add(&page),
                Some(_) => {}
                None => break,
            }
        }
        Ok(self.waiting.front())
    }

    fn header(&mut self, pages: &mut PageReader) -> Result<Vec<u8>, Problem> {
        self.peek(pages)?;
        self.waiting.pop_front().ok_or_else(|| beyond_built_in("Ogg", "its headers are incomplete"))
    }

    fn read_headers(
        &mut self,
        mapping: Mapping,
        pages: &mut PageReader,
        tags: &mut Vec<TagBlock>,
    ) -> Result<AudioCodec, Problem> {
        let first = self.header(pages)?;
        let comments = |packet: Vec<u8>, offset: usize| {
            TagBlock::Comments(packet.get(offset..).unwrap_or_default().to_vec())
        };
        match mapping {
            Mapping::External(name, offset) => {
                tags.push(comments(self.header(pages)?, offset));
                Err(not_built_in(name))
            }
            Mapping::Vorbis => {
                tags.push(comments(self.header(pages)?, 7));
                if first.get(VORBIS_CHANNELS_OFFSET) > Some(&2) {
                    return Err(not_built_in("surround Vorbis"));
                }
                let headers = [first, self.header(pages)?].concat();
                let mut params = AudioCodecParameters::new();
                params.for_codec(CODEC_ID_VORBIS).with_extra_data(headers.into());
                Ok(AudioCodec::Vorbis(PacketDecoder::new(&params)?))
            }
            Mapping::Flac => {
                for _ in 0..MAX_METADATA_PACKETS {
                    if self.peek(pages)?.is_none_or(|packet| packet.first() == Some(&0xFF)) {
                        break;
                    }
                    if let [kind, _, _, _, body @ ..] = &self.header(pages)?[..] {
                        tags.extend(TagBlock::of_flac(kind & 0x7F, body.to_vec()));
                    }
                }
                Ok(AudioCodec::Flac(FlacPackets::new(
                    first.get(FLAC_INFO_OFFSET..).unwrap_or_default(),
                )?))
            }
        }
    }
}

struct OggDecoder {
    pages: PageReader,
    stream: PacketStream,
    codec: AudioCodec,
    /// The granule position that the last page with sound stated, and the frames by then.
    mark: Option<(u64, u64)>,
    /// The same for the page before that.
    previous_mark: Option<(u64, u64)>,
}

pub(super) fn open(stream: Lookahead, tags: &mut Vec<TagBlock>) -> Result<Decoded, Problem> {
    let mut pages = PageReader::new(stream);
    let (mapping, mut stream) = loop {
        let page = pages.next_page()?.filter(|page| page.is_first);
        let page =
            page.ok_or_else(|| beyond_built_in("Ogg", "no audio stream of a known codec"))?;
        if let Some(mapping) = Mapping::of(&page.body) {
            break (mapping, PacketStream::new(&page));
        }
    };
    let codec = stream.read_headers(mapping, &mut pages, tags)?;
    // A recording of a broadcast lacks the pages between the headers and its start.
    stream.follows_loss = false;
    let (spec, description): (Spec, Codec) = match &codec {
        AudioCodec::Vorbis(decoder) => decoder.describe()?,
        AudioCodec::Flac(decoder) => decoder.describe(),
    };
    let mut queue = SampleQueue::new(spec, None);
    queue.start_padded_stream(0);
    let decoder = OggDecoder { pages, stream, codec, mark: None, previous_mark: None };
    Decoded::start(decoder, description, queue)
}

impl OggDecoder {
    fn decode_waiting(&mut self, queue: &mut SampleQueue) -> Result<(), Problem> {
        let follows_loss = std::mem::take(&mut self.stream.follows_loss);
        if follows_loss && self.mark.is_some() {
            // The length of the gap shows once this page has been decoded.
            queue.push_gap(0);
        }
        let page_start = queue.stream_frames();
        for packet in self.stream.waiting.drain(..).filter(|packet| !packet.is_empty()) {
            match &mut self.codec {
                AudioCodec::Vorbis(decoder) => {
                    decoder.decode(&Packet::new(0, 0.into(), 0_u64.into(), packet), 0, queue)?;
                }
                AudioCodec::Flac(decoder) => decoder.decode(&packet, 0, queue)?,
            }
        }
        let frames = queue.stream_frames();
        let Some(granule) = self.stream.granule.filter(|_| frames > 0) else { return Ok(()) };
        match self.mark {
            // A first page that states fewer frames than it holds has padding at its start.
            None if self.is_padded() && !self.stream.has_ended && granule > 0 => {
                queue.trim_start(frames.saturating_sub(granule));
            }
            Some((earlier, _)) if follows_loss => {
                let lost = granule.saturating_sub(earlier).saturating_sub(frames - page_start);
                queue.insert_silence(frames - page_start, lost);
            }
            _ => {}
        }
        self.previous_mark = self.mark.replace((granule, queue.stream_frames()));
        Ok(())
    }

    fn is_padded(&self) -> bool {
        matches!(self.codec, AudioCodec::Vorbis(_))
    }

    /// The last page states fewer frames than it holds. It counts from zero, unless the stream
    /// was joined late; then only its step from the page before can be used.
    fn end_stream(&mut self, queue: &mut SampleQueue) -> Result<(), Problem> {
        let (last, previous) = (self.mark.take(), self.previous_mark.take());
        let (AudioCodec::Vorbis(decoder), Some((granule, frames))) = (&self.codec, last) else {
            return Ok(());
        };
        let excess = |(start_granule, start_frames): (u64, u64)| {
            let excess = (frames - start_frames).checked_sub(granule.checked_sub(start_granule)?);
            excess.filter(|&excess| excess < MAX_PADDING_FRAMES && granule > 0)
        };
        let starts_late = previous.is_some_and(|(granule, frames)| granule > frames);
        let from_zero = excess((0, 0)).filter(|_| !starts_late);
        queue.trim_end(from_zero.or(previous.and_then(excess)).unwrap_or(0));
        decoder.finish()
    }
}

impl Decoder for OggDecoder {
    fn decode(&mut self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        if !self.stream.waiting.is_empty() {
            return self.decode_waiting(queue).map(|()| true);
        }
        let Some(page) = self.pages.next_page()? else {
            if self.pages.is_cut_short && !self.stream.has_ended {
                queue.warn_cut_short();
            }
            return self.end_stream(queue).map(|()| false);
        };
        match Mapping::of(&page.body).filter(|_| page.is_first) {
            Some(mapping) => {
                self.end_stream(queue)?;
                self.stream = PacketStream::new(&page);
                self.codec = self.stream.read_headers(mapping, &mut self.pages, &mut Vec::new())?;
                queue.start_padded_stream(0);
            }
            None if page.serial == self.stream.serial => self.stream.add(&page),
            None => {}
        }
        Ok(true)
    }
}
