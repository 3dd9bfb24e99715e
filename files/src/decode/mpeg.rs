//! The frame headers of MPEG audio and of AAC in ADTS, and the header frame of an MP3 file.

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3,
};

/// Every MP3 decoder gives out its samples this many frames late.
pub(super) const DECODER_DELAY: u64 = 529;

/// Kilobits a second, from index 1 on.
const MPEG1_LAYER1: [u16; 14] = [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448];
const MPEG1_LAYER2: [u16; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const MPEG1_LAYER3: [u16; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_LAYER1: [u16; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256];
const MPEG2_OTHERS: [u16; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const MPEG1_RATES: [u32; 3] = [44_100, 48_000, 32_000];
const AAC_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FrameHeader {
    pub codec: AudioCodecId,
    pub rate: u32,
    /// Zero if the header leaves it open.
    pub channels: usize,
    /// The size of the frame, header included.
    pub bytes: usize,
    /// Where the part that the decoder takes starts.
    pub payload_offset: usize,
    /// How many frames of samples it decodes to.
    pub frames: u64,
    /// Whether it is a kind that symphonia decodes.
    pub is_plain: bool,
}

impl FrameHeader {
    pub fn of_mpeg(bytes: &[u8]) -> Option<Self> {
        let &[0xFF, kind @ 0xE0..=0xFF, rates, mode, ..] = bytes else { return None };
        let rate_divisor = [4, 0, 2, 1][usize::from(kind >> 3 & 3)];
        let rate = MPEG1_RATES.get(usize::from(rates >> 2 & 3))?.checked_div(rate_divisor)?;
        let (codec, frames, bit_rates) = match (kind >> 1 & 3, rate_divisor == 1) {
            (3, true) => (CODEC_ID_MP1, 384, MPEG1_LAYER1),
            (3, false) => (CODEC_ID_MP1, 384, MPEG2_LAYER1),
            (2, true) => (CODEC_ID_MP2, 1152, MPEG1_LAYER2),
            (2, false) => (CODEC_ID_MP2, 1152, MPEG2_OTHERS),
            (1, true) => (CODEC_ID_MP3, 1152, MPEG1_LAYER3),
            (1, false) => (CODEC_ID_MP3, 576, MPEG2_OTHERS),
            _ => return None,
        };
        let bit_rate = 1000 * u64::from(*bit_rates.get(usize::from(rates >> 4).checked_sub(1)?)?);
        let slot_bytes = if codec == CODEC_ID_MP1 { 4 } else { 1 };
        let slots =
            frames / (8 * slot_bytes) * bit_rate / u64::from(rate) + u64::from(rates >> 1 & 1);
        Some(Self {
            codec,
            rate,
            channels: if mode >> 6 == 3 { 1 } else { 2 },
            bytes: (slots * slot_bytes) as usize,
            payload_offset: 0,
            frames,
            is_plain: codec != CODEC_ID_MP1,
        })
    }

    pub fn of_adts(bytes: &[u8]) -> Option<Self> {
        let &[0xFF, kind @ (0xF0 | 0xF1 | 0xF8 | 0xF9), a, b, c, d, e, ..] = bytes else {
            return None;
        };
        let payload_offset = if kind & 1 == 1 { 7 } else { 9 };
        let bytes = usize::from(b & 3) << 11 | usize::from(c) << 3 | usize::from(d >> 5);
        let channels = usize::from((a & 1) << 2 | b >> 6);
        let (is_low_complexity, is_one_packet) = (a >> 6 == 1, e & 3 == 0);
        (bytes > payload_offset).then_some(Self {
            codec: CODEC_ID_AAC,
            rate: *AAC_RATES.get(usize::from(a >> 2 & 15))?,
            channels,
            bytes,
            payload_offset,
            frames: 1024,
            is_plain: is_low_complexity && is_one_packet && (1..=2).contains(&channels),
        })
    }
}

/// What an encoder says of an MP3 stream, in a first frame that holds no sound.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct InfoFrame {
    /// How many MP3 frames follow, if that was filled in.
    pub count: Option<u64>,
    /// The frames of padding that a decoder gives at the start and at the end.
    pub padding: Option<[u64; 2]>,
}

impl InfoFrame {
    pub fn parse(header: &FrameHeader, frame: &[u8]) -> Option<Self> {
        let word = |at: usize| Some(u32::from_be_bytes(*frame.get(at..)?.first_chunk()?));
        let count = |at| word(at).filter(|&count| count > 0).map(u64::from);
        let side_bytes = match (header.frames, header.channels) {
            _ if header.codec != CODEC_ID_MP3 => return None,
            (1152, 2) => 32,
            (576, 1) => 9,
            _ => 17,
        };
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Self { count: count(50), padding: None });
        }
        // Most encoders leave no room for the checksum here, even where there is one.
        let is_signed = |&at: &usize| matches!(frame.get(at..at + 4), Some(b"Xing" | b"Info"));
        let start = [4 + side_bytes, 6 + side_bytes].into_iter().find(is_signed)?;
        let flags = word(start + 4)?;
        let present =
            [4, 4, 100, 4].into_iter().enumerate().filter(|(bit, _)| flags >> bit & 1 == 1);
        let extension = start + 8 + present.map(|(_, bytes)| bytes).sum::<usize>();
        let padding = frame.get(extension..).and_then(lame_padding);
        Some(Self { count: count(start + 8).filter(|_| flags & 1 == 1), padding })
    }
}

/// From the extension that LAME defined, which starts with the encoder's name.
fn lame_padding(extension: &[u8]) -> Option<[u64; 2]> {
    let &[ref name @ .., a, b, c] = extension.first_chunk::<24>()?;
    let delay = u64::from(a) << 4 | u64::from(b >> 4);
    let padding = u64::from(b & 15) << 8 | u64::from(c);
    // Versions before 3.90 wrote their name there, and nothing after it but filling.
    let is_filling = a == b && b == c && a != 0;
    (matches!(&name[..4], b"LAME" | b"Lavf" | b"Lavc" | b"L3.9" | b"GOGO") && !is_filling)
        .then_some([delay + DECODER_DELAY, padding.saturating_sub(DECODER_DELAY)])
}
