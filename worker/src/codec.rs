//! Chooses the sample conversion for an instruction set.

use crate::decode::decode;
use crate::encode::encode;
use crate::simd::{Generic, Isa, Real, Vector};
use xtc_shared::{Levels, SampleFormat, StreamSpec};

type Rows<'a, T> = [&'a mut [T]; 2];

/// The conversions between a block's bytes and rows of `T`.
pub struct Codec<T> {
    pub(crate) decode: fn(SampleFormat, &[u8], Rows<T>) -> bool,
    pub(crate) encode: fn(&StreamSpec, u64, Rows<T>, &mut [u8]) -> Levels,
}

/// A type that a pipeline computes in: `f32` or `f64`.
///
/// The implementations are not generic, so the conversions for every format and instruction set
/// are compiled once, in this crate, and not again in each crate that makes a pipeline.
pub trait Sample: Real {
    /// The conversions that use `isa`.
    fn codec(isa: Isa) -> Codec<Self>;
}

impl Sample for f32 {
    #[inline(never)]
    fn codec(isa: Isa) -> Codec<Self> {
        isa.dispatch(ChooseCodec)
    }
}

impl Sample for f64 {
    #[inline(never)]
    fn codec(isa: Isa) -> Codec<Self> {
        isa.dispatch(ChooseCodec)
    }
}

struct ChooseCodec;

impl<T> Generic<T> for ChooseCodec {
    type Output = Codec<T>;

    fn with<V: Vector<Real = T>>(self) -> Codec<T> {
        Codec { decode: decode::<V>, encode: encode::<V> }
    }
}
