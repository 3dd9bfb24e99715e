//! Rows of reals to interleaved little-endian bytes: gain, dither, rounding and levels.

use crate::simd::{Real, Vector};
use xtc_shared::{Levels, SampleFormat, StreamSpec};

/// Stores the rows, whose first frame is frame `position` of the stream. The peak is not finite
/// if a sample was not.
pub(crate) fn encode<V: Vector>(
    spec: &StreamSpec,
    position: u64,
    [left, right]: [&mut [V::Real]; 2],
    bytes: &mut [u8],
) -> Levels {
    let mut scale = V::Real::from_f64(spec.gain * spec.output.full_scale());
    if spec.dither && !spec.output.is_float() {
        scale_and_dither::<V>(scale, position, left, right);
        scale = 1.0.into();
    }
    let rows = [&*left, &*right];
    let peak = match spec.output {
        SampleFormat::U8 => store::<V, _>(rows, scale, bytes.as_chunks_mut().0, |left, right| {
            [left.quantise::<V, 8>() as u8 ^ 0x80, right.quantise::<V, 8>() as u8 ^ 0x80]
        }),
        SampleFormat::S16 => store::<V, _>(rows, scale, bytes.as_chunks_mut().0, |left, right| {
            (left.quantise::<V, 16>() & 0xFFFF | right.quantise::<V, 16>() << 16).to_le_bytes()
        }),
        SampleFormat::S24 => store::<V, _>(rows, scale, pairs::<2, 3>(bytes), |left, right| {
            let (left, right) = (left.quantise::<V, 24>(), right.quantise::<V, 24>());
            let half = |bits: i32| (bits as u16).to_le_bytes();
            [half(left), half(left >> 16 & 0xFF | right << 8), half(right >> 8)]
        }),
        SampleFormat::S32 => store::<V, _>(rows, scale, pairs(bytes), |left, right| {
            [left.quantise::<V, 32>().to_le_bytes(), right.quantise::<V, 32>().to_le_bytes()]
        }),
        SampleFormat::F32 => store::<V, _>(rows, scale, pairs(bytes), |left, right| {
            [left.to_f32().to_le_bytes(), right.to_f32().to_le_bytes()]
        }),
        _ => store::<V, _>(rows, scale, pairs(bytes), |left, right| {
            [left.into().to_le_bytes(), right.into().to_le_bytes()]
        }),
    };
    match spec.output {
        SampleFormat::F32 => Levels { peak: peak.to_f32().into(), clipped: 0 },
        SampleFormat::F64 => Levels { peak: peak.into(), clipped: 0 },
        _ => {
            let (peak, full_scale) = (peak.into().round(), spec.output.full_scale());
            let clipped =
                if peak < full_scale { 0 } else { count_clipped::<V>(rows, scale, full_scale) };
            Levels { peak: peak / full_scale, clipped }
        }
    }
}

fn pairs<const WORD: usize, const WORDS: usize>(bytes: &mut [u8]) -> &mut [[[u8; WORD]; WORDS]] {
    bytes.as_chunks_mut().0.as_chunks_mut().0
}

/// Scales and packs every frame, and gives the largest scaled magnitude.
fn store<V: Vector, Frame>(
    [left, right]: [&[V::Real]; 2],
    scale: V::Real,
    frames: &mut [Frame],
    pack: impl Fn(V::Real, V::Real) -> Frame,
) -> V::Real {
    V::enter(
        #[inline(always)]
        move || {
            let mut largest = Default::default();
            for ((frame, &left), &right) in frames.iter_mut().zip(left).zip(right) {
                let (left, right) = (V::guard(left * scale), V::guard(right * scale));
                largest = left.magnitude().max(right.magnitude()).max(largest);
                *frame = pack(left, right);
            }
            V::Real::from_magnitude(largest)
        },
    )
}

fn count_clipped<V: Vector>(rows: [&[V::Real]; 2], scale: V::Real, full_scale: f64) -> u64 {
    V::enter(
        #[inline(always)]
        move || {
            let mut count = 0;
            for row in rows {
                for &sample in row {
                    let scaled: f64 = V::guard(sample * scale).into();
                    count +=
                        u64::from((scaled >= full_scale - 0.5) | (scaled <= -full_scale - 0.5));
                }
            }
            count
        },
    )
}

/// Triangular noise of +-1 step, a function of the frame's position alone.
fn scale_and_dither<V: Vector>(
    scale: V::Real,
    position: u64,
    left: &mut [V::Real],
    right: &mut [V::Real],
) {
    V::enter(
        #[inline(always)]
        move || {
            let step = V::Real::from_f64(1.0 / 65_536.0);
            for (offset, (left, right)) in left.iter_mut().zip(right).enumerate() {
                let bits = splitmix64(position + offset as u64);
                for (sample, bits) in [(left, bits as u32), (right, (bits >> 32) as u32)] {
                    let noise = V::Real::from_i32((bits >> 16) as i32 - (bits & 0xFFFF) as i32);
                    *sample = V::guard(*sample * scale) + noise * step;
                }
            }
        },
    );
}

/// Output number `index` of the SplitMix64 generator.
#[inline(always)]
fn splitmix64(index: u64) -> u64 {
    let mut bits = (index + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    for (shift, factor) in [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB)] {
        bits = (bits ^ bits >> shift).wrapping_mul(factor);
    }
    bits ^ bits >> 31
}
