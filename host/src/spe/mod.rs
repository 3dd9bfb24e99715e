//! The back ends that run the SPU program: on real SPEs through spufs, or in the interpreter.
//! They differ only in their [`Context`].

mod error;
mod job;
mod kernel;
mod simulated;
#[cfg(all(feature = "spe", target_os = "linux"))]
mod spufs;
#[cfg(test)]
mod tests;

pub use error::SpeError;

use crate::{Backend, BackendKind, EngineOptions};
use job::{Precision, Program};
use kernel::SpeKernel;
use simulated::SimulatedContext;
use std::sync::Arc;
use std::time::Duration;
use xtc_shared::{FilterMatrix, Layout, StreamSpec};
use xtc_worker::{Isa, Kernel, Pipeline, SPU_IMAGE, WorkError, Worker};

/// The SPEs that Linux gets on a PS3.
pub(crate) const SPES: usize = 6;

/// One SPU that runs the program, and the stretch of main memory that it may reach.
trait Context {
    /// The shared memory. The SPU touches it only between a job's mail and the answer.
    fn memory(&mut self) -> &mut [u8];

    /// The effective address of the shared memory; a multiple of 128.
    fn address(&self) -> u64;

    /// Posts `words` and waits for the answer, for at most `timeout` of the SPU's time.
    fn call(&mut self, words: [u32; 2], timeout: Duration) -> Result<u32, WorkError>;

    /// The SPU's time so far, if it is simulated.
    fn simulated_time(&self) -> Option<Duration> {
        None
    }
}

/// Starts a context with so many bytes of shared memory.
type StartContext = Box<dyn Fn(usize) -> Result<Box<dyn Context>, WorkError> + Send + Sync>;

pub(crate) struct SpeBackend {
    program: Arc<Program>,
    isa: Isa,
    start: StartContext,
}

impl SpeBackend {
    /// `isa` is for the sample conversion, which stays on the host.
    pub fn new(
        matrix: &FilterMatrix,
        options: &EngineOptions,
        exact: bool,
        isa: Isa,
    ) -> Result<Self, SpeError> {
        let workers = options.workers.unwrap_or(SPES);
        if options.kernel == Kernel::Fft {
            return Err(SpeError::Kernel);
        }
        if workers > SPES {
            return Err(SpeError::Workers);
        }
        let precision = if exact { Precision::Double } else { Precision::Single };
        let program = Program::new(matrix, precision, options.buffers != Some(1))?;
        let start: StartContext = match options.backend {
            BackendKind::Spe => real_contexts()?,
            _ => Box::new(move |bytes| {
                Ok(Box::new(SimulatedContext::new(SPU_IMAGE, bytes, workers)?))
            }),
        };
        Ok(Self { program: Arc::new(program), isa, start })
    }
}

fn real_contexts() -> Result<StartContext, SpeError> {
    cfg_select! {
        all(feature = "spe", target_os = "linux") => {
            let mount = spufs::find_mount().ok_or(SpeError::NotMounted)?;
            Ok(Box::new(move |bytes| Ok(Box::new(spufs::SpufsContext::start(&mount, SPU_IMAGE, bytes)?))))
        }
        _ => Err(SpeError::NotBuilt),
    }
}

impl Backend for SpeBackend {
    fn layout(&self) -> Layout {
        self.program.layout()
    }

    fn kernel(&self) -> Kernel {
        Kernel::Direct
    }

    fn default_workers(&self) -> usize {
        SPES
    }

    fn default_block(&self) -> usize {
        job::JOB_FRAMES
    }

    fn start(&self, spec: StreamSpec) -> Result<Box<dyn Worker>, WorkError> {
        let context = (self.start)(self.program.memory_bytes())?;
        let kernel = Box::new(SpeKernel::new(self.program.clone(), context));
        Ok(match self.program.precision() {
            Precision::Single => Box::new(Pipeline::<f32>::new(kernel, self.isa, spec)),
            Precision::Double => Box::new(Pipeline::<f64>::new(kernel, self.isa, spec)),
        })
    }
}
