//! What each codec's samples are delivered as.

use std::ops::Range;
use symphonia::core::audio::{Audio, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use xtc_shared::SampleFormat;

/// Far more than any encoder puts in a packet. Decoders allocate what the header claims.
pub(super) const MAX_PACKET_FRAMES: u64 = 1 << 20;

pub(super) fn is_lossy(codec: AudioCodecId) -> bool {
    [CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_AAC, CODEC_ID_VORBIS].contains(&codec)
}

/// The frames a packet and the bits a sample in ALAC's configuration.
pub(super) fn alac_config(mut cookie: &[u8]) -> Option<(u32, u8)> {
    while let b"frma" | b"alac" = cookie.get(4..8)? {
        cookie = cookie.get(12..)?;
    }
    Some((u32::from_be_bytes(*cookie.first_chunk()?), cookie[5]))
}

fn alac(params: &AudioCodecParameters) -> Option<(u32, u8)> {
    alac_config(params.extra_data.as_deref().filter(|_| params.codec == CODEC_ID_ALAC)?)
}

pub(super) fn claims_too_much(params: &AudioCodecParameters) -> bool {
    let frames = alac(params).map(|(frames, _)| frames.into()).max(params.max_frames_per_packet);
    let channels = params.channels.as_ref().map_or(1, |channels| channels.count() as u64);
    frames.unwrap_or(0).saturating_mul(channels) > 8 * MAX_PACKET_FRAMES
}

/// The narrowest format that loses nothing.
pub(super) fn format(params: &AudioCodecParameters) -> SampleFormat {
    let bits = alac(params).map(|(_, bits)| bits.into()).or(params.bits_per_sample);
    match (params.codec, bits) {
        (codec, _) if is_lossy(codec) => SampleFormat::F32,
        (CODEC_ID_PCM_F32LE | CODEC_ID_PCM_F32BE, _) => SampleFormat::F32,
        (CODEC_ID_PCM_F64LE | CODEC_ID_PCM_F64BE, _) => SampleFormat::F64,
        (CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW, _) => SampleFormat::S16,
        (CODEC_ID_ADPCM_MS | CODEC_ID_ADPCM_IMA_WAV | CODEC_ID_ADPCM_IMA_QT, _) => {
            SampleFormat::S16
        }
        (_, Some(1..=8)) => SampleFormat::U8,
        (_, Some(9..=16)) => SampleFormat::S16,
        (_, Some(17..=24)) => SampleFormat::S24,
        _ => SampleFormat::S32,
    }
}

/// Replaces `bytes` with these frames of `audio`, interleaved and little-endian.
pub(super) fn pack(
    audio: &GenericAudioBufferRef,
    frames: Range<usize>,
    format: SampleFormat,
    bytes: &mut Vec<u8>,
) {
    bytes.resize(frames.len() * audio.num_planes() * format.bytes(), 0);
    match format {
        SampleFormat::U8 => integers(audio, frames, bytes, |x| [(x >> 24) as u8 ^ 0x80]),
        SampleFormat::S16 => integers(audio, frames, bytes, |x| ((x >> 16) as i16).to_le_bytes()),
        SampleFormat::S24 => {
            integers(audio, frames, bytes, |x| [8, 16, 24].map(|low| (x >> low) as u8))
        }
        SampleFormat::S32 => integers(audio, frames, bytes, i32::to_le_bytes),
        SampleFormat::F32 => converted(audio, frames, bytes, f32::to_le_bytes),
        _ => converted(audio, frames, bytes, f64::to_le_bytes),
    }
}

/// Stereo FLAC and ALAC go straight from the decoder's planes, in a loop that vectorises.
fn integers<const BYTES: usize>(
    audio: &GenericAudioBufferRef,
    frames: Range<usize>,
    bytes: &mut [u8],
    encode: impl Fn(i32) -> [u8; BYTES],
) {
    if let GenericAudioBufferRef::S32(planes) = audio
        && let (Some(left), Some(right), 2) =
            (planes.plane(0), planes.plane(1), planes.num_planes())
    {
        let pairs = bytes.as_chunks_mut().0.as_chunks_mut().0;
        for ((pair, &left), &right) in
            pairs.iter_mut().zip(&left[frames.clone()]).zip(&right[frames])
        {
            *pair = [encode(left), encode(right)];
        }
    } else {
        converted(audio, frames, bytes, encode);
    }
}

fn converted<S: symphonia::core::audio::conv::ConvertibleSample, const BYTES: usize>(
    audio: &GenericAudioBufferRef,
    frames: Range<usize>,
    bytes: &mut [u8],
    encode: impl Fn(S) -> [u8; BYTES],
) {
    let mut samples = Vec::new();
    audio.copy_to_vec_interleaved::<S>(&mut samples);
    let wanted = &samples[frames.start * audio.num_planes()..];
    for (slot, &sample) in bytes.as_chunks_mut().0.iter_mut().zip(wanted) {
        *slot = encode(sample);
    }
}
