//! Everything but PCM in WAV, decoded by symphonia into a stream of little-endian samples.

use super::codec::{self, MAX_PACKET_FRAMES};
use super::gapless;
use super::size_repair::{PLACEHOLDER_SIZE, RepairedFile, SizeRepair};
use crate::tags::Tags;
use crate::tags::read as metadata;
use crate::wav::Spec;
use crate::{Problem, contain_panic};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC};
use symphonia::core::errors::Error;
use symphonia::core::formats::well_known::{
    FORMAT_ID_ADTS, FORMAT_ID_CAF, FORMAT_ID_ISOMP4, FORMAT_ID_MP2, FORMAT_ID_MP3,
};
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;

const PANICKED: &str = "its structure cannot be followed";

pub(super) struct Decoded {
    pub spec: Spec,
    /// As in WAV, whose order symphonia keeps.
    pub channel_mask: u32,
    pub declared_frames: Option<u64>,
    pub(super) tags: Tags,
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: Track,
    /// The decoded frames that are the recording.
    kept: Range<u64>,
    /// Frames decoded so far.
    position: u64,
    /// One packet's samples, and how many of those bytes have been read.
    samples: Vec<u8>,
    taken: usize,
    /// A packet that waits while silence stands in for those lost before it.
    waiting: Option<Packet>,
    next_time: Option<i64>,
    intact_packets: u64,
    damaged_packets: u64,
    ended: bool,
    early_end: Option<String>,
}

impl Decoded {
    pub(super) fn file(mut file: &File) -> Result<Self, Problem> {
        let length = file.metadata()?.len();
        let repair = SizeRepair::find(&mut file, length);
        file.rewind()?;
        let Some(repair) = repair else {
            return Self::open(Box::new(file.try_clone()?), Some(file));
        };
        let early_end = repair.is_cut_short.then(|| "is cut short; read what is there".into());
        let decoded = Self::open(Box::new(RepairedFile(file.try_clone()?, repair)), Some(file))?;
        Ok(Self { early_end, declared_frames: None, ..decoded })
    }

    pub(super) fn pipe(pipe: impl Read + Send + Sync + 'static) -> Result<Self, Problem> {
        Self::open(Box::new(ReadOnlySource::new(pipe)), None)
    }

    fn open(source: Box<dyn MediaSource>, file: Option<&File>) -> Result<Self, Problem> {
        contain_panic(|| Self::start(source, file)).unwrap_or_else(|| Err(damaged(PANICKED)))
    }

    fn start(source: Box<dyn MediaSource>, file: Option<&File>) -> Result<Self, Problem> {
        let stream = MediaSourceStream::new(source, Default::default());
        let mut reader = symphonia::default::get_probe()
            .probe(&Default::default(), stream, Default::default(), Default::default())
            .map_err(refusal)?;
        let (track, decoder) = audio_track(&*reader)?;
        let (params, buffer) = (decoder.codec_params(), decoder.last_decoded());
        // A container may round or leave out what the codec's own header states.
        let (rate, channels) = match (buffer.spec().rate(), buffer.num_planes()) {
            (0, _) | (_, 0) => {
                (params.sample_rate, params.channels.as_ref().map(|all| all.count()))
            }
            (rate, channels) => (Some(rate), Some(channels)),
        };
        let (Some(rate), Some(channels @ 1..)) = (rate, channels) else {
            return Err(damaged("it states no rate or no channels"));
        };
        let mut decoded = Self {
            spec: Spec { channels, rate, format: codec::format(params) },
            channel_mask: match &params.channels {
                Some(symphonia::core::audio::Channels::Positioned(positions)) => {
                    positions.bits() as u32
                }
                _ => 0,
            },
            declared_frames: None,
            tags: metadata::of_container(&mut *reader),
            reader,
            decoder,
            track,
            kept: 0..u64::MAX,
            position: 0,
            samples: Vec::new(),
            taken: 0,
            waiting: None,
            next_time: None,
            intact_packets: 0,
            damaged_packets: 0,
            ended: false,
            early_end: None,
        };
        decoded.find_length(file)?;
        decoded.tags = metadata::without_stale(decoded.tags);
        while decoded.samples.is_empty() && !decoded.ended {
            decoded.advance()?;
        }
        Ok(decoded)
    }

    fn find_length(&mut self, file: Option<&File>) -> io::Result<()> {
        let (container, codec) =
            (self.reader.format_info().format, self.decoder.codec_params().codec);
        let Track { id, delay, num_frames, .. } = self.track;
        let mut kept = None;
        if let Some(mut file) = file.filter(|_| container == FORMAT_ID_ISOMP4 && self.is_lossy()) {
            // The reader shares this file's position.
            let resume = file.stream_position()?;
            let itunes = self.tags.text.iter().find(|(name, _)| name == "ITUNSMPB");
            kept = itunes.and_then(|(_, text)| gapless::itunes(text));
            kept = kept.or_else(|| gapless::edit_list(&mut file, id, self.spec.rate));
            file.seek(io::SeekFrom::Start(resume))?;
        } else if container == FORMAT_ID_CAF && codec == CODEC_ID_AAC {
            let start = u64::from(delay.unwrap_or(0));
            kept = num_frames.map(|frames| start..start.saturating_add(frames));
        }
        let is_estimate =
            [FORMAT_ID_MP2, FORMAT_ID_MP3, FORMAT_ID_ADTS].contains(&container) && delay.is_none();
        // ffmpeg counts the last packet of a CAF file as full.
        let is_promise = !is_estimate && (container, codec) != (FORMAT_ID_CAF, CODEC_ID_ALAC);
        let longest = match file.is_some() || codec == CODEC_ID_FLAC {
            true => u64::MAX,
            false => PLACEHOLDER_SIZE / self.spec.frame_bytes() as u64,
        };
        self.declared_frames = match &kept {
            Some(kept) => (kept.end < u64::MAX).then(|| kept.end.saturating_sub(kept.start)),
            None => num_frames.filter(|&frames| is_promise && (1..longest).contains(&frames)),
        };
        self.kept = kept.unwrap_or(0..u64::MAX);
        Ok(())
    }

    pub fn is_lossy(&self) -> bool {
        codec::is_lossy(self.decoder.codec_params().codec)
    }

    /// The codec, in a word.
    pub fn name(&self) -> String {
        let name = self.decoder.codec_info().short_name;
        name.split('_').next().unwrap_or(name).to_uppercase()
    }

    /// What went wrong so far. Falling short of `declared_frames` is the caller's to report.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let count = self.damaged_packets;
        let silenced = (count > 0)
            .then(|| format!("is damaged in {count} place(s); silence stands in for them"));
        silenced.into_iter().chain(self.early_end.clone())
    }

    /// Replaces `samples` with the next packet's, which may be none.
    fn advance(&mut self) -> Result<(), Problem> {
        self.taken = 0;
        match self.waiting.take().map_or_else(|| self.reader.next_packet(), |next| Ok(Some(next))) {
            Ok(Some(packet)) if packet.track_id == self.track.id => return self.decode(packet),
            Ok(Some(_)) => {}
            Ok(None) => self.ended = true,
            Err(Error::ResetRequired) => {
                (self.track, self.decoder) = audio_track(&*self.reader)?;
                self.next_time = None;
            }
            Err(Error::IoError(error)) if error.raw_os_error().is_some() => {
                return Err(error.into());
            }
            Err(error) if self.intact_packets == 0 => return Err(refusal(error)),
            Err(error) => self.end_early(&error),
        }
        self.samples.clear();
        match self.ended && self.intact_packets == 0 && self.damaged_packets > 0 {
            true => Err(damaged("none of it can be decoded")),
            false => Ok(()),
        }
    }

    fn end_early(&mut self, error: &Error) {
        self.ended = true;
        let at = self.position;
        self.early_end = match error {
            Error::IoError(_) if !self.is_lossy() => return,
            Error::IoError(_) if self.declared_frames.is_some_and(|all| all > at) => None,
            Error::IoError(_) => Some(format!("is cut short; read the {at} frames that are there")),
            _ => Some(format!("is damaged after frame {at} ({error}); the rest is left out")),
        };
    }

    fn decode(&mut self, packet: Packet) -> Result<(), Problem> {
        // The FLAC reader drops frames that fail their checksum, which shows as a jump in time.
        let time = packet.pts.get();
        let lost = self.next_time.take().map_or(0, |expected| time.saturating_sub(expected));
        if (1..=MAX_PACKET_FRAMES as i64).contains(&lost) {
            self.waiting = Some(packet);
            self.silence(lost as u64);
            return Ok(());
        }
        if self.decoder.codec_params().codec == CODEC_ID_FLAC {
            self.next_time = time.checked_add_unsigned(packet.dur.get());
        }
        let Ok(audio) = self.decoder.decode(&packet) else {
            self.silence(packet.dur.get().min(MAX_PACKET_FRAMES));
            return Ok(());
        };
        if (audio.spec().rate(), audio.num_planes()) != (self.spec.rate, self.spec.channels) {
            return Err(Problem::Unsupported(format!(
                "changes its rate or channels at frame {}; split or convert it",
                self.position
            )));
        }
        let frames = keep(&self.kept, &mut self.position, audio.frames() as u64);
        codec::pack(&audio, frames, self.spec.format, &mut self.samples);
        self.intact_packets += 1;
        Ok(())
    }

    fn silence(&mut self, frames: u64) {
        let frames = keep(&self.kept, &mut self.position, frames).len();
        self.samples = vec![self.spec.format.silence(); frames * self.spec.frame_bytes()];
        self.damaged_packets += 1;
    }
}

impl Read for Decoded {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.samples.len() && !self.ended {
            let step = contain_panic(|| self.advance()).unwrap_or_else(|| Err(damaged(PANICKED)));
            step.map_err(io::Error::other)?;
        }
        let count = (&self.samples[self.taken..]).read(bytes)?;
        self.taken += count;
        Ok(count)
    }
}

/// Moves `position` past a packet, and gives the packet's frames that lie within `kept`.
fn keep(kept: &Range<u64>, position: &mut u64, frames: u64) -> Range<usize> {
    let within = |frame: u64| frame.saturating_sub(*position).min(frames) as usize;
    let part = within(kept.start)..within(kept.end.max(kept.start));
    *position += frames;
    part
}

fn audio_track(reader: &dyn FormatReader) -> Result<(Track, Box<dyn AudioDecoder>), Problem> {
    let track = reader.default_track(TrackType::Audio);
    let Some((track, params)) =
        track.and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
    else {
        return Err(refusal(Error::Unsupported("no audio track of a known codec")));
    };
    if codec::claims_too_much(params) {
        return Err(damaged("it claims packets of an impossible size"));
    }
    let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
    Ok((track.clone(), decoder.map_err(refusal)?))
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::Malformed(format!("is a damaged audio file ({cause}); get or export it again"))
}

fn refusal(error: Error) -> Problem {
    match error {
        Error::IoError(error) if error.raw_os_error().is_some() => error.into(),
        Error::IoError(_) => damaged("it ends before its first samples"),
        Error::Unsupported(cause) => Problem::Unsupported(format!(
            "is audio that xtc cannot decode ({cause}); convert it to WAV or FLAC"
        )),
        other => damaged(other),
    }
}
