//! A kernel that hands its rows to an SPU.

use super::Context;
use super::job::{JOB_FRAMES, Program, SMALLEST_EXACT, address_words, holds_tiny_values};
use std::sync::Arc;
use std::time::Duration;
use xtc_shared::Layout;
use xtc_worker::{Convolve, WorkError, clear_initial_negative_zeros};

pub(super) struct SpeKernel {
    program: Arc<Program>,
    context: Box<dyn Context>,
    has_taps: bool,
}

impl SpeKernel {
    pub fn new(program: Arc<Program>, context: Box<dyn Context>) -> Self {
        Self { program, context, has_taps: false }
    }

    fn offload<T: Copy, const BYTES: usize>(
        &mut self,
        input: [&[T]; 2],
        output: &mut [&mut [T]; 2],
        pack: impl Fn(T) -> [u8; BYTES],
        unpack: impl Fn([u8; BYTES]) -> T,
    ) -> Result<(), WorkError> {
        let (address, frames) = (self.context.address(), output[0].len());
        let memory = self.context.memory();
        self.program.write_job(memory, address, frames, !self.has_taps);
        for (index, row) in input.into_iter().enumerate() {
            let words = memory[self.program.row(index)].as_chunks_mut().0;
            words.iter_mut().zip(row).for_each(|(word, &sample)| *word = pack(sample));
        }

        let answer = self.context.call(address_words(address), self.program.timeout(frames))?;
        if answer != address_words(address)[1] {
            return Err(WorkError::Failed(format!("the SPU answered {answer:#x} to another job")));
        }
        self.has_taps = true;

        let memory = self.context.memory();
        for (index, row) in output.iter_mut().enumerate() {
            let words = memory[self.program.row(2 + index)].as_chunks().0;
            row.iter_mut().zip(words).for_each(|(sample, &word)| *sample = unpack(word));
        }
        Ok(())
    }
}

/// What does not depend on the precision.
macro_rules! common_methods {
    () => {
        fn layout(&self) -> Layout {
            self.program.layout()
        }

        fn chunk(&self) -> usize {
            JOB_FRAMES
        }

        fn simulated_time(&self) -> Option<Duration> {
            self.context.simulated_time()
        }
    };
}

impl Convolve<f32> for SpeKernel {
    common_methods!();

    fn convolve(
        &mut self,
        _: u64,
        input: [&[f32]; 2],
        mut output: [&mut [f32]; 2],
    ) -> Result<(), WorkError> {
        self.offload(input, &mut output, f32::to_be_bytes, f32::from_be_bytes)
    }
}

impl Convolve<f64> for SpeKernel {
    common_methods!();

    fn convolve(
        &mut self,
        position: u64,
        input: [&[f64]; 2],
        mut output: [&mut [f64]; 2],
    ) -> Result<(), WorkError> {
        if input.into_iter().any(holds_tiny_values) {
            return Err(WorkError::Failed(format!(
                "a sample below {SMALLEST_EXACT:e} cannot be exact on an SPE; use the threads back end"
            )));
        }
        self.offload(input, &mut output, f64::to_be_bytes, f64::from_be_bytes)?;
        clear_initial_negative_zeros(self.program.layout().history, position, output);
        Ok(())
    }
}
