//! Filtering audio that is already in memory.

use crate::{Engine, EngineOptions, Pass, ProcessError};
use sealed::Bytes;
use xtc_files::{Sink, Source};
use xtc_shared::{Filter, SampleFormat, StreamSpec};

/// A type that samples in memory can have: `i16`, `i32`, `f32` or `f64`. Full scale is 1.0 for
/// floats, and the type's range for integers.
pub trait Sample: Bytes {}

mod sealed {
    pub trait Bytes: Sized {
        const FORMAT: xtc_shared::SampleFormat;
        fn to_bytes(frames: &[[Self; 2]]) -> Vec<u8>;
        fn from_bytes(bytes: &[u8]) -> Vec<[Self; 2]>;
    }
}

macro_rules! samples {
    ($($type:ty: $format:ident),+) => {$(
        impl Sample for $type {}

        impl Bytes for $type {
            const FORMAT: SampleFormat = SampleFormat::$format;

            fn to_bytes(frames: &[[Self; 2]]) -> Vec<u8> {
                frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect()
            }

            fn from_bytes(bytes: &[u8]) -> Vec<[Self; 2]> {
                let frames = bytes.as_chunks().0.as_chunks().0;
                frames.iter().map(|frame| frame.map(Self::from_le_bytes)).collect()
            }
        }
    )+};
}

samples!(i16: S16, i32: S32, f32: F32, f64: F64);

/// Filters stereo frames, causally and with no gain. The output is as long as the input.
/// [`Processor::process_frames`](crate::Processor::process_frames) takes more options.
///
/// # Errors
/// [`ProcessError::Option`] for an invalid option, and [`ProcessError::Engine`] if a sample is not
/// finite or the output overflows.
pub fn convolve(
    frames: &[[f32; 2]],
    filter: &Filter,
    options: &EngineOptions,
) -> Result<Vec<[f32; 2]>, ProcessError> {
    let format = SampleFormat::F32;
    let pass = Pass::new(StreamSpec { input: format, output: format, gain: 1.0, dither: false });
    let input = f32::to_bytes(frames);
    let mut output = Vec::with_capacity(input.len());
    let mut run = || {
        let source = Source::Stored(&input, frames.len() as u64);
        let engine = Engine::for_filter(filter, options, None)?;
        Ok(engine.run(&pass, source, Sink::Stream(&mut output), &mut |_| {})?)
    };
    run().map_err(ProcessError::in_words)?;
    Ok(f32::from_bytes(&output))
}
