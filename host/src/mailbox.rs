//! A worker's thread: it takes blocks from its mailbox and answers for every one of them.

use crate::block_input::fetch;
use crate::{Backend, EngineError, Pass};
use crossbeam_channel::{Receiver, Sender};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use xtc_files::{ReadAt, WriteAt};
use xtc_shared::{Block, Levels};
use xtc_worker::{WorkError, Worker};

/// A block on its way back to the host.
pub(crate) struct Reply {
    pub worker: usize,
    pub block: Block,
    pub levels: Result<Levels, EngineError>,
    pub elapsed: Duration,
}

/// What all workers of one pass share.
pub(crate) struct PassState<'a> {
    pub backend: &'a dyn Backend,
    pub pass: &'a Pass,
    /// The input and its frames, if the workers fetch it themselves.
    pub source: Option<(&'a dyn ReadAt, u64)>,
    /// The output and its offset, if the workers store it themselves.
    pub sink: Option<(&'a dyn WriteAt, u64)>,
    pub clipped: AtomicBool,
}

impl PassState<'_> {
    /// Runs until the host closes the mailbox. Even a panic is answered, so the host never waits
    /// for a block that will not come.
    pub fn run_worker(&self, index: usize, mailbox: &Receiver<Block>, replies: &Sender<Reply>) {
        let mut worker = catch_panic(|| self.backend.start(self.pass.spec));
        for mut block in mailbox {
            let (started, simulated_start) = (Instant::now(), simulated_time(&worker));
            let levels = match &mut worker {
                Ok(worker) => catch_panic(|| self.compute(worker.as_mut(), &mut block)),
                Err(error) => Err(error.clone().into()),
            };
            if let Err(EngineError::Work(error @ WorkError::Failed(_))) = &levels {
                worker = Err(error.clone());
            }
            let simulated =
                simulated_time(&worker).zip(simulated_start).map(|(end, start)| end - start);
            let elapsed = simulated.unwrap_or_else(|| started.elapsed());
            let reply = Reply { worker: index, block, levels, elapsed };
            if replies.send(reply).is_err() {
                return;
            }
        }
    }

    /// Whether the output is still wanted.
    pub fn wants_output(&self) -> bool {
        !(self.pass.discard_once_clipped && self.clipped.load(Ordering::Relaxed))
    }

    fn compute(&self, worker: &mut dyn Worker, block: &mut Block) -> Result<Levels, EngineError> {
        let (job, spec) = (block.job, &self.pass.spec);
        if let Some(source) = self.source {
            fetch(source, job, self.backend.layout(), spec.input, &mut block.input)
                .map_err(EngineError::Read)?;
        }
        let levels = worker.process(block)?;
        if levels.clipped > 0 {
            self.clipped.store(true, Ordering::Relaxed);
        }
        if let Some((storage, offset)) = self.sink.filter(|_| self.wants_output() && job.frames > 0)
        {
            let size = spec.output.frame_bytes();
            let first = job.position + job.skip as u64 - self.pass.skip;
            storage
                .write_at(offset + first * size as u64, &block.output[..job.frames * size])
                .map_err(EngineError::Write)?;
        }
        Ok(levels)
    }
}

fn simulated_time(worker: &Result<Box<dyn Worker>, WorkError>) -> Option<Duration> {
    worker.as_ref().ok()?.simulated_time()
}

fn catch_panic<T, E: From<WorkError>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked");
        Err(WorkError::Failed(text.into()).into())
    })
}
