//! The containers that symphonia reads for us: MP4, CAF, and WAV with G.711 or ADPCM.

use super::flac::FlacPackets;
use super::packets::PacketDecoder;
use super::{Decoded, Decoder, SampleQueue, beyond_built_in, guarded};
use crate::Problem;
use crate::file_slice::FileSlice;
use std::io::Read;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::default::formats::WavReader;

impl MediaSource for FileSlice {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.len())
    }
}

pub(super) fn media_stream(source: impl MediaSource + 'static) -> MediaSourceStream<'static> {
    MediaSourceStream::new(Box::new(source), Default::default())
}

/// `frames` is the length that the `fact` chunk states. ADPCM pads its last block past that.
pub(super) fn open_wav(
    stream: impl Read + Send + Sync + 'static,
    frames: Option<u64>,
) -> Result<Decoded, Problem> {
    guarded(|| {
        let reader =
            WavReader::try_new(media_stream(ReadOnlySource::new(stream)), Default::default());
        let track = TrackDecoder::new("WAV", reader, None)?;
        let block = track.params()?.frames_per_block.unwrap_or(1);
        let padding = Padding { length: frames, max_end: block - 1, ..Padding::default() };
        track.start(padding)
    })
}

/// Which of a track's decoded frames are the recording.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Padding {
    /// The frames before it.
    pub delay: u64,
    /// Its length, if that is stated.
    pub length: Option<u64>,
    /// The most frames that may follow it. If there are more, the length is taken to be wrong.
    pub max_end: u64,
    /// Whether falling short of the length shows that the file is cut short.
    pub is_promise: bool,
}

enum TrackCodec {
    Symphonia(PacketDecoder),
    Flac(FlacPackets),
}

pub(super) struct TrackDecoder {
    format: &'static str,
    reader: Box<dyn FormatReader>,
    pub track: Track,
    codec: Option<TrackCodec>,
    padding: Padding,
    has_read_a_packet: bool,
    /// Set by a caller that found the file to be cut short.
    pub is_cut_short: bool,
}

impl TrackDecoder {
    /// Takes the track with this `id`, or the first.
    pub fn new(
        format: &'static str,
        reader: Result<impl FormatReader + 'static, Error>,
        id: Option<u32>,
    ) -> Result<Self, Problem> {
        let reader = reader.map_err(|error| refusal(format, error))?;
        let track = reader.tracks().iter().find(|track| id.is_none_or(|id| id == track.id));
        let track = track.ok_or_else(|| beyond_built_in(format, "it has no audio track"))?.clone();
        Ok(Self {
            format,
            reader: Box::new(reader),
            track,
            codec: None,
            padding: Padding::default(),
            has_read_a_packet: false,
            is_cut_short: false,
        })
    }

    pub fn params(&self) -> Result<&AudioCodecParameters, Problem> {
        let params = self.track.codec_params.as_ref().and_then(|params| params.audio());
        params.ok_or_else(|| beyond_built_in(self.format, "its codec is not built in"))
    }

    pub fn start(mut self, padding: Padding) -> Result<Decoded, Problem> {
        let params = self.params()?;
        let codec = match params.codec {
            CODEC_ID_FLAC => TrackCodec::Flac(FlacPackets::new(
                params.extra_data.as_deref().unwrap_or_default(),
            )?),
            _ => TrackCodec::Symphonia(PacketDecoder::new(params)?),
        };
        let (spec, description) = match &codec {
            TrackCodec::Symphonia(decoder) => decoder.describe()?,
            TrackCodec::Flac(decoder) => decoder.describe(),
        };
        let mut queue = SampleQueue::new(spec, padding.length.filter(|_| padding.is_promise));
        queue.start_padded_stream(padding.delay);
        if let Some(length) = padding.length.filter(|_| padding.max_end == u64::MAX) {
            queue.limit_to(length);
        }
        if self.is_cut_short {
            queue.warn_cut_short();
        }
        (self.codec, self.padding) = (Some(codec), padding);
        Decoded::start(self, description, queue)
    }

    fn finish(&self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        let excess =
            self.padding.length.map_or(0, |length| queue.stream_frames().saturating_sub(length));
        if excess <= self.padding.max_end {
            queue.trim_end(excess);
        }
        if let Some(TrackCodec::Symphonia(decoder)) = &self.codec {
            decoder.finish()?;
        }
        Ok(false)
    }
}

impl Decoder for TrackDecoder {
    fn decode(&mut self, queue: &mut SampleQueue) -> Result<bool, Problem> {
        let packet = match self.reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == self.track.id => packet,
            Ok(Some(_)) => return Ok(true),
            // Every packet that the index lists has been read, whatever length it states.
            Ok(None) => {
                queue.declared_frames = None;
                return self.finish(queue);
            }
            Err(Error::IoError(error))
                if error.raw_os_error().is_none() && self.has_read_a_packet =>
            {
                // A WAV stream has no index, and simply ends.
                if self.format != "WAV" {
                    queue.warn_cut_short();
                }
                return self.finish(queue);
            }
            Err(error) => return Err(refusal(self.format, error)),
        };
        self.has_read_a_packet = true;
        match &mut self.codec {
            Some(TrackCodec::Symphonia(decoder)) => {
                decoder.decode(&packet, packet.dur.get(), queue)?
            }
            Some(TrackCodec::Flac(decoder)) => {
                decoder.decode(&packet.data, packet.dur.get(), queue)?
            }
            None => {}
        }
        Ok(true)
    }
}

fn refusal(format: &str, error: Error) -> Problem {
    match error {
        Error::IoError(error) if error.raw_os_error().is_some() => error.into(),
        Error::IoError(_) => beyond_built_in(format, "it ends before its first samples"),
        other => beyond_built_in(format, other),
    }
}
