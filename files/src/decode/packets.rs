//! Runs one of symphonia's decoders, packet by packet.

use super::{Codec, SampleQueue, aac, beyond_built_in, not_built_in};
use crate::Problem;
use crate::wav::Spec;
use symphonia::core::audio::conv::ConvertibleSample;
use symphonia::core::audio::{Channels, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;
use xtc_shared::SampleFormat;

/// Far more than any encoder puts in a packet. Decoders allocate what the header claims.
const MAX_PACKET_SAMPLES: u64 = 1 << 23;
/// So many failures in a row are taken for a feature that the decoder lacks, not for damage.
const MAX_FAILURES_AT_START: u32 = 4;
const MAX_FAILURES: u32 = 64;

pub(super) struct PacketDecoder {
    decoder: Box<dyn AudioDecoder>,
    name: String,
    sbr: Option<aac::SbrDetector>,
    has_decoded: bool,
    failures_in_a_row: u32,
}

impl PacketDecoder {
    pub fn new(params: &AudioCodecParameters) -> Result<Self, Problem> {
        let channels = params.channels.as_ref().map_or(1, Channels::count);
        let frames = alac_config(params).map(|(frames, _)| frames.into());
        let frames = frames.max(params.max_frames_per_packet).unwrap_or(0);
        if frames.saturating_mul(channels as u64) > MAX_PACKET_SAMPLES {
            return Err(Problem::Malformed(
                "is damaged: it claims packets of an impossible size".into(),
            ));
        }
        if params.codec == CODEC_ID_AAC
            && params.extra_data.as_deref().is_some_and(aac::declares_sbr)
        {
            return Err(not_built_in("HE-AAC"));
        }
        if channels > 2 && [CODEC_ID_AAC, CODEC_ID_VORBIS].contains(&params.codec) {
            return Err(not_built_in(format_args!("surround {}", codec_name(params.codec))));
        }
        let name = codec_name(params.codec).to_owned();
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(params, &Default::default())
            .map_err(|error| beyond_built_in(&name, error))?;
        let sbr = (params.codec == CODEC_ID_AAC).then(aac::SbrDetector::default);
        Ok(Self { decoder, name, sbr, has_decoded: false, failures_in_a_row: 0 })
    }

    /// The codec's own header outranks the container's, which may round the rate.
    pub fn describe(&self) -> Result<(Spec, Codec), Problem> {
        let (params, buffer) = (self.decoder.codec_params(), self.decoder.last_decoded());
        let (rate, channels) = match (buffer.spec().rate(), buffer.num_planes()) {
            (0, _) | (_, 0) => (params.sample_rate, params.channels.as_ref().map(Channels::count)),
            (rate, channels) => (Some(rate), Some(channels)),
        };
        let (Some(rate), Some(channels @ 1..)) = (rate, channels) else {
            return Err(beyond_built_in(&self.name, "it states no rate or no channels"));
        };
        let mask = match &params.channels {
            Some(Channels::Positioned(positions)) => positions.bits() as u32,
            _ => 0,
        };
        let codec = match is_lossy(params.codec) {
            true => Codec::lossy(&self.name, mask),
            false => Codec::lossless(&self.name, mask),
        };
        Ok((Spec { channels, rate, format: sample_format(params) }, codec))
    }

    /// If the packet cannot be decoded, `frames` of silence stand in for it.
    pub fn decode(
        &mut self,
        packet: &Packet,
        frames: u64,
        queue: &mut SampleQueue,
    ) -> Result<(), Problem> {
        if self.sbr.as_mut().is_some_and(|detector| detector.finds_sbr(&packet.data)) {
            return Err(not_built_in("HE-AAC"));
        }
        match self.decoder.decode(packet) {
            Ok(audio) => {
                queue.check_fits(audio.spec().rate(), audio.num_planes())?;
                let spec = queue.spec;
                queue.push(audio.frames(), |bytes| pack(&audio, spec, bytes));
                self.has_decoded = true;
                self.failures_in_a_row = 0;
            }
            Err(error) => {
                self.failures_in_a_row += 1;
                let limit = if self.has_decoded { MAX_FAILURES } else { MAX_FAILURES_AT_START };
                let is_missing_feature =
                    matches!(error, Error::Unsupported(_)) && !self.has_decoded;
                if is_missing_feature || self.failures_in_a_row == limit {
                    return Err(beyond_built_in(&self.name, error));
                }
                queue.push_gap(frames);
            }
        }
        Ok(())
    }

    /// Refuses a stream that ended without one good packet.
    pub fn finish(&self) -> Result<(), Problem> {
        match self.has_decoded || self.failures_in_a_row == 0 {
            true => Ok(()),
            false => Err(beyond_built_in(&self.name, "no packet decodes")),
        }
    }
}

pub(super) fn is_lossy(codec: AudioCodecId) -> bool {
    [CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_AAC, CODEC_ID_VORBIS].contains(&codec)
}

fn codec_name(codec: AudioCodecId) -> &'static str {
    match codec {
        CODEC_ID_MP1 => "MP1",
        CODEC_ID_MP2 => "MP2",
        CODEC_ID_MP3 => "MP3",
        CODEC_ID_AAC => "AAC",
        CODEC_ID_VORBIS => "Vorbis",
        CODEC_ID_ALAC => "ALAC",
        CODEC_ID_OPUS => "Opus",
        CODEC_ID_AC3 => "AC-3",
        CODEC_ID_EAC3 => "E-AC-3",
        CODEC_ID_DCA => "DTS",
        CODEC_ID_ADPCM_MS | CODEC_ID_ADPCM_IMA_WAV | CODEC_ID_ADPCM_IMA_QT => "ADPCM",
        _ if symphonia::default::get_codecs().get_audio_decoder(codec).is_some() => "PCM",
        _ => "audio",
    }
}

/// The frames a packet and the bits a sample in ALAC's configuration.
fn alac_config(params: &AudioCodecParameters) -> Option<(u32, u8)> {
    let mut cookie = params.extra_data.as_deref().filter(|_| params.codec == CODEC_ID_ALAC)?;
    while let b"frma" | b"alac" = cookie.get(4..8)? {
        cookie = cookie.get(12..)?;
    }
    Some((u32::from_be_bytes(*cookie.first_chunk()?), cookie[5]))
}

/// The narrowest format that loses nothing.
fn sample_format(params: &AudioCodecParameters) -> SampleFormat {
    let bits = alac_config(params).map(|(_, bits)| bits.into()).or(params.bits_per_sample);
    match params.codec {
        codec if is_lossy(codec) => SampleFormat::F32,
        CODEC_ID_PCM_F32LE | CODEC_ID_PCM_F32BE => SampleFormat::F32,
        CODEC_ID_PCM_F64LE | CODEC_ID_PCM_F64BE => SampleFormat::F64,
        CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW => SampleFormat::S16,
        CODEC_ID_ADPCM_MS | CODEC_ID_ADPCM_IMA_WAV | CODEC_ID_ADPCM_IMA_QT => SampleFormat::S16,
        _ => integer_format(bits.unwrap_or(32)),
    }
}

/// The narrowest format that holds integers of so many bits.
pub(crate) fn integer_format(bits: u32) -> SampleFormat {
    match bits {
        1..=8 => SampleFormat::U8,
        9..=16 => SampleFormat::S16,
        17..=24 => SampleFormat::S24,
        _ => SampleFormat::S32,
    }
}

fn pack(audio: &GenericAudioBufferRef, spec: Spec, bytes: &mut [u8]) {
    let copies = spec.channels / audio.num_planes();
    match spec.format {
        SampleFormat::U8 => interleave(audio, copies, bytes, |x: i32| [(x >> 24) as u8 ^ 0x80]),
        SampleFormat::S16 => {
            interleave(audio, copies, bytes, |x: i32| [16, 24].map(|low| (x >> low) as u8))
        }
        SampleFormat::S24 => {
            interleave(audio, copies, bytes, |x: i32| [8, 16, 24].map(|low| (x >> low) as u8))
        }
        SampleFormat::S32 => interleave(audio, copies, bytes, i32::to_le_bytes),
        SampleFormat::F32 => interleave(audio, copies, bytes, f32::to_le_bytes),
        _ => interleave(audio, copies, bytes, f64::to_le_bytes),
    }
}

/// Writes each sample `copies` times, which makes mono stereo.
fn interleave<S: ConvertibleSample, const BYTES: usize>(
    audio: &GenericAudioBufferRef,
    copies: usize,
    bytes: &mut [u8],
    encode: impl Fn(S) -> [u8; BYTES],
) {
    let mut samples = Vec::new();
    audio.copy_to_vec_interleaved::<S>(&mut samples);
    let slots = bytes.as_chunks_mut().0;
    if copies == 1 {
        slots.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = encode(sample));
    } else {
        slots
            .chunks_mut(copies)
            .zip(samples)
            .for_each(|(slots, sample)| slots.fill(encode(sample)));
    }
}
