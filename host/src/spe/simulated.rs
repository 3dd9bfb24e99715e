//! A context in the SPU interpreter.

use super::Context;
use std::time::Duration;
use xtc_spu_sim::{CLOCK_HZ, Event, Fault, Spu};
use xtc_worker::WorkError;

pub(super) struct SimulatedContext {
    pub spu: Spu,
    memory: Vec<u8>,
    address: u64,
}

impl SimulatedContext {
    /// `active_spes` SPEs share the memory bus.
    pub fn new(image: &[u8], bytes: usize, active_spes: usize) -> Result<Self, WorkError> {
        // The first input row straddles a multiple of 2^32, so every run tests the address carry.
        let address = (3 << 32) - (bytes as u64 / 4).next_multiple_of(128);
        let spu = Spu::new(image, active_spes as u32).map_err(failed)?;
        Ok(Self { spu, memory: vec![0; bytes], address })
    }
}

fn failed(fault: Fault) -> WorkError {
    WorkError::Failed(format!("the simulated SPU faulted: {fault}"))
}

impl Context for SimulatedContext {
    fn memory(&mut self) -> &mut [u8] {
        &mut self.memory
    }

    fn address(&self) -> u64 {
        self.address
    }

    fn call(&mut self, words: [u32; 2], timeout: Duration) -> Result<u32, WorkError> {
        words.into_iter().try_for_each(|word| self.spu.post(word)).map_err(failed)?;
        let cycles = (timeout.as_secs_f64() * CLOCK_HZ as f64) as u64;
        match self.spu.run(&mut self.memory, self.address, cycles).map_err(failed)? {
            Event::Mail(answer) => Ok(answer),
            other => Err(WorkError::Failed(format!("the simulated SPU gave no answer: {other:?}"))),
        }
    }

    fn simulated_time(&self) -> Option<Duration> {
        Some(Duration::from_secs_f64(self.spu.cycles() as f64 / CLOCK_HZ as f64))
    }
}
