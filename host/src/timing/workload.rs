//! The audio and the filter that are timed.

use crate::{Engine, EngineError, Outcome, Pass};
use std::io::Read;
use xtc_files::{FileError, Input, Sink, Source};
use xtc_shared::{FilterMatrix, SampleFormat, StreamSpec, noise};

/// The most frames that are held in memory.
const MAX_FRAMES: usize = 1 << 28;

/// Why there is no audio to time.
#[derive(Debug, thiserror::Error)]
pub enum WorkloadError {
    /// The input cannot be used.
    #[error(transparent)]
    File(#[from] FileError),
    /// The duration is not positive, or would not fit in memory.
    #[error("{seconds} s is out of range; at {rate} Hz the limit is {limit} s")]
    Duration {
        /// The duration that was asked for.
        seconds: f64,
        /// The audio's rate.
        rate: u32,
        /// The longest duration at that rate.
        limit: usize,
    },
}

/// Four unrelated responses, so that no symmetry helps. Noise comes out 8 dB down.
///
/// # Panics
/// If no filter can have so many `taps`.
pub fn noise_filter(taps: usize) -> FilterMatrix {
    let mut values = noise(2).map(|value| f64::from((0.5 * value / (taps as f64).sqrt()) as f32));
    let responses = [(); 4].map(|()| values.by_ref().take(taps).collect());
    FilterMatrix::new(responses).expect("the length is within the limits")
}

/// Stereo audio in memory, and the filter for it.
pub struct Workload {
    /// The filter.
    pub matrix: FilterMatrix,
    /// Frames a second.
    pub rate: u32,
    /// How the input's samples are stored.
    pub format: SampleFormat,
    /// The interleaved input.
    pub bytes: Vec<u8>,
}

impl Workload {
    /// 16-bit noise at half of full scale.
    pub fn of_noise(matrix: FilterMatrix, rate: u32, seconds: f64) -> Result<Self, WorkloadError> {
        let samples = noise(1).take(2 * frames_in(seconds, rate)?).map(|value| value / 2.0);
        Ok(Self::of_samples(matrix, rate, SampleFormat::S16, samples))
    }

    /// Interleaved `samples`, stored as `format`.
    pub fn of_samples(
        matrix: FilterMatrix,
        rate: u32,
        format: SampleFormat,
        samples: impl Iterator<Item = f64>,
    ) -> Self {
        let mut bytes = Vec::new();
        samples.for_each(|sample| format.write(sample, &mut bytes));
        Self { matrix, rate, format, bytes }
    }

    /// The first `seconds` of `input`, or all of it if it is shorter.
    pub fn of_input(
        matrix: FilterMatrix,
        mut input: Input,
        seconds: f64,
    ) -> Result<Self, WorkloadError> {
        let (rate, format) = (input.rate(), input.format());
        let (wanted, size) = (frames_in(seconds, rate)? as u64, format.frame_bytes() as u64);
        let mut bytes = Vec::new();
        let read = match input.source() {
            Source::Stored(storage, frames) => {
                bytes.resize((frames.min(wanted) * size) as usize, 0);
                storage.read_at(0, &mut bytes)
            }
            Source::Stream(stream) => stream.take(wanted * size).read_to_end(&mut bytes).map(drop),
        };
        read.map_err(FileError::about(input.path()))?;
        let workload = Self { matrix, rate, format, bytes };
        let bad = workload.samples().position(|sample| !(sample as f32).is_finite());
        let problem = match bad {
            Some(index) => format!("frame {} is not a finite number; mend the file", index / 2),
            None if workload.frames() == 0 => "has no audio to time; name another file".into(),
            None => return Ok(workload),
        };
        Err(xtc_files::Problem::Unsupported(problem).at(input.path()).into())
    }

    /// The length.
    pub fn frames(&self) -> usize {
        self.bytes.len() / self.format.frame_bytes()
    }

    /// The output's samples: the input's, but no wider than the fast kernels compute.
    pub fn output(&self) -> SampleFormat {
        if self.format.is_float() { SampleFormat::F32 } else { self.format }
    }

    /// The input sample of `channel` at `frame`.
    pub fn sample(&self, channel: usize, frame: usize) -> f64 {
        self.format.read(&self.bytes[(2 * frame + channel) * self.format.bytes()..])
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = f64> {
        self.bytes.chunks_exact(self.format.bytes()).map(|bytes| self.format.read(bytes))
    }

    /// Causal filtering at 0 dB.
    pub fn spec(&self) -> StreamSpec {
        StreamSpec { input: self.format, output: self.output(), gain: 1.0, dither: false }
    }

    /// Filters the first `frames` frames.
    pub fn run(&self, engine: &Engine, frames: usize, sink: Sink) -> Result<Outcome, EngineError> {
        let source = Source::Stored(&self.bytes, frames as u64);
        engine.run(&Pass::new(self.spec()), source, sink, &mut |_| {})
    }
}

fn frames_in(seconds: f64, rate: u32) -> Result<usize, WorkloadError> {
    let longest = MAX_FRAMES / rate as usize;
    if seconds > 0.0 && seconds <= longest as f64 {
        return Ok(((seconds * f64::from(rate)).round() as usize).max(1));
    }
    Err(WorkloadError::Duration { seconds, rate, limit: longest })
}
