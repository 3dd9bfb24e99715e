//! A worker's job: decode, convolve and encode a block, a cache-sized chunk at a time.

use crate::WorkError;
use crate::codec::{Codec, Sample};
use crate::simd::{Isa, Real};
use std::time::Duration;
use xtc_shared::{AlignedBuf, Block, Layout, Levels, StreamSpec};

/// Computes blocks. Each back end gives the scheduler one of these for each thread.
pub trait Worker {
    /// Fills the block's output from its input.
    fn process(&mut self, block: &mut Block) -> Result<Levels, WorkError>;

    /// The time worked so far, if the processor is a simulated one.
    fn simulated_time(&self) -> Option<Duration> {
        None
    }
}

/// A 2x2 filter over one row of samples a channel.
pub trait Convolve<T> {
    /// The history and grid that it needs.
    fn layout(&self) -> Layout;

    /// How many frames it is fastest to give it at once. This is a multiple of the grid.
    fn chunk(&self) -> usize {
        2048usize.next_multiple_of(self.layout().grid)
    }

    /// Computes the output rows, whose length is a multiple of the grid and which start at frame
    /// `position`. Each input row is longer by the history, which comes first. All rows start on
    /// a 128-byte boundary.
    fn convolve(
        &mut self,
        position: u64,
        input: [&[T]; 2],
        output: [&mut [T]; 2],
    ) -> Result<(), WorkError>;

    /// The time worked so far, if the processor is a simulated one.
    fn simulated_time(&self) -> Option<Duration> {
        None
    }
}

/// Wraps a kernel in sample conversion.
pub struct Pipeline<T> {
    kernel: Box<dyn Convolve<T>>,
    codec: Codec<T>,
    spec: StreamSpec,
    input: [AlignedBuf<T>; 2],
    output: [AlignedBuf<T>; 2],
}

impl<T: Sample> Pipeline<T> {
    /// A pipeline that converts samples with `isa`.
    pub fn new(kernel: Box<dyn Convolve<T>>, isa: Isa, spec: StreamSpec) -> Self {
        let rows = |frames| [AlignedBuf::zeroed(frames), AlignedBuf::zeroed(frames)];
        Self {
            codec: T::codec(isa),
            spec,
            input: rows(kernel.layout().history + kernel.chunk()),
            output: rows(kernel.chunk()),
            kernel,
        }
    }

    /// Computes the `frames` frames at `position` into the output rows.
    fn compute(&mut self, position: u64, frames: usize, bytes: &[u8]) -> Result<(), WorkError> {
        let history = self.kernel.layout().history;
        let input = self.input.each_mut().map(|row| &mut row[..history + frames]);
        let finite = (self.codec.decode)(self.spec.input, bytes, input);
        let input = self.input.each_ref().map(|row| &row[..history + frames]);
        if !finite {
            let frame = position + first_non_finite(input) as u64 - history as u64;
            return Err(WorkError::NonFinite(frame));
        }
        self.kernel.convolve(position, input, self.output.each_mut().map(|row| &mut row[..frames]))
    }
}

impl<T: Sample> Worker for Pipeline<T> {
    fn process(&mut self, block: &mut Block) -> Result<Levels, WorkError> {
        let (job, chunk) = (block.job, self.kernel.chunk());
        let span = job.span(self.kernel.layout());
        let mut levels = Levels::default();
        for start in (0..span).step_by(chunk) {
            let frames = chunk.min(span - start);
            let bytes = &block.input[start * self.spec.input.frame_bytes()..];
            self.compute(job.position + start as u64, frames, bytes)?;

            let first = start.max(job.skip);
            let end = (start + frames).min(job.skip + job.frames);
            if first < end {
                let position = job.position + first as u64;
                let rows = self.output.each_mut().map(|row| &mut row[first - start..end - start]);
                let bytes =
                    &mut block.output[(first - job.skip) * self.spec.output.frame_bytes()..];
                let seen = (self.codec.encode)(&self.spec, position, rows, bytes);
                if !seen.peak.is_finite() {
                    return Err(WorkError::Overflow(position));
                }
                levels.merge(seen);
            }
        }
        Ok(levels)
    }

    fn simulated_time(&self) -> Option<Duration> {
        self.kernel.simulated_time()
    }
}

fn first_non_finite<T: Real>([left, right]: [&[T]; 2]) -> usize {
    let finite = |&sample: &T| sample.into().is_finite();
    left.iter().zip(right).take_while(|(left, right)| finite(left) && finite(right)).count()
}
