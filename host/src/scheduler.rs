//! One pass over the audio: blocks go out to the workers' mailboxes and come back to be reused.

use crate::block_input::StreamReader;
use crate::mailbox::{PassState, Reply};
use crate::{CancelToken, Engine, EngineError, OptionError};
use crossbeam_channel::{Receiver, Sender, bounded};
use std::io::Write;
use std::time::Duration;
use xtc_files::{Sink, Source};
use xtc_shared::limits::MAX_BLOCK_MEMORY;
use xtc_shared::{Block, Job, Levels, StreamSpec};
use xtc_worker::WorkError;

/// What one pass is to do.
#[derive(Debug, Clone)]
pub struct Pass {
    /// Formats, gain and dither.
    pub spec: StreamSpec,
    /// Output frames dropped at the start.
    pub skip: u64,
    /// Output frames computed past the input's end.
    pub extra: u64,
    /// Stop writing once a sample clips, since the caller will run the pass again.
    pub discard_once_clipped: bool,
    /// Stops the pass between two blocks.
    pub cancel: CancelToken,
}

impl Pass {
    /// Plain causal filtering.
    pub fn new(spec: StreamSpec) -> Self {
        Self { spec, skip: 0, extra: 0, discard_once_clipped: false, cancel: CancelToken::new() }
    }

    /// The output's length for an input of `frames`.
    pub fn output_frames(&self, frames: u64) -> u64 {
        (frames + self.extra).saturating_sub(self.skip)
    }
}

/// What one pass did.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outcome {
    /// Frames of output.
    pub frames: u64,
    /// Their levels.
    pub levels: Levels,
    /// The longest that a worker spent on one block; in simulated time on `spe-sim`.
    pub slowest_block: Duration,
}

impl Engine {
    /// Filters `source` into `sink`. `progress` hears how many frames are done.
    pub fn run(
        &self,
        pass: &Pass,
        source: Source,
        sink: Sink,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Outcome, EngineError> {
        let layout = self.backend.layout();
        let (source, reader) = match source {
            Source::Stored(storage, frames) => (Some((storage, frames)), None),
            Source::Stream(stream) => {
                (None, Some(StreamReader::new(stream, pass.spec.input, layout)))
            }
        };
        let (sink, writer) = match sink {
            Sink::Stored(storage, offset) => (Some((storage, offset)), None),
            Sink::Stream(stream) => (None, Some(stream)),
            Sink::Discard => (None, None),
        };
        let state =
            PassState { backend: &*self.backend, pass, source, sink, clipped: false.into() };

        let end = source.map_or(u64::MAX, |(_, frames)| (frames + pass.extra).max(1));
        let frames = (end.min(self.summary.block as u64) as usize).next_multiple_of(layout.grid);
        let blocks =
            end.div_ceil(frames as u64).min((self.summary.workers * self.summary.buffers) as u64);
        let block_bytes = (layout.history + frames) * pass.spec.input.frame_bytes()
            + frames * pass.spec.output.frame_bytes();
        let memory = blocks * block_bytes as u64;
        if memory > MAX_BLOCK_MEMORY {
            let (needed_mib, limit_mib) = (memory >> 20, MAX_BLOCK_MEMORY >> 20);
            return Err(OptionError::Memory { needed_mib, limit_mib }.into());
        }

        std::thread::scope(|scope| {
            let (reply_to, replies) = bounded(blocks as usize);
            let workers = self.summary.workers.min(blocks as usize);
            let mut cores = self.pinning.cpus(workers).into_iter();
            let mut mailboxes = Vec::new();
            for index in 0..workers {
                let (post, mailbox) = bounded(self.summary.buffers);
                let (state, reply_to, core) = (&state, reply_to.clone(), cores.next());
                let work = move || {
                    // A worker that cannot be pinned is only a little slower.
                    core.map(core_affinity::set_for_current);
                    state.run_worker(index, &mailbox, &reply_to);
                };
                let thread = std::thread::Builder::new().name(format!("xtc-worker-{index}"));
                thread.spawn_scoped(scope, work).map_err(|error| {
                    WorkError::Failed(format!("cannot start a thread ({error}); use fewer workers"))
                })?;
                mailboxes.push(post);
            }
            drop(reply_to);
            let mut host = Host {
                state: &state,
                reader,
                writer,
                mailboxes,
                replies,
                block_frames: frames,
                posted: 0,
                written: 0,
                in_flight: 0,
                waiting: Vec::with_capacity(blocks as usize),
                outcome: Outcome::default(),
            };
            host.run(blocks as usize, progress).map(|()| host.outcome)
        })
    }
}

/// Dropping it closes the mailboxes, which ends the workers.
struct Host<'a, 'source, 'sink> {
    state: &'a PassState<'a>,
    reader: Option<StreamReader<'source>>,
    writer: Option<&'sink mut dyn Write>,
    mailboxes: Vec<Sender<Block>>,
    replies: Receiver<Reply>,
    block_frames: usize,
    /// The position of the next block to post.
    posted: u64,
    /// The position of the next block that a stream takes.
    written: u64,
    in_flight: usize,
    /// Finished blocks that wait for an earlier one, with their workers.
    waiting: Vec<(usize, Block)>,
    outcome: Outcome,
}

impl Host<'_, '_, '_> {
    fn run(&mut self, blocks: usize, progress: &mut dyn FnMut(u64)) -> Result<(), EngineError> {
        let (layout, spec) = (self.state.backend.layout(), &self.state.pass.spec);
        for slot in 0..blocks {
            if self.posted < self.end() {
                self.post(
                    slot % self.mailboxes.len(),
                    Block::new(self.block_frames, layout, spec),
                )?;
            }
        }
        while self.in_flight > 0 {
            if self.state.pass.cancel.is_cancelled() {
                return Err(EngineError::Cancelled);
            }
            let Reply { worker, block, levels, elapsed } = self.receive()?;
            let levels = levels.map_err(|error| self.earliest_failure(block.job, error))?;
            self.outcome.levels.merge(levels);
            self.outcome.frames += block.job.frames as u64;
            self.outcome.slowest_block = self.outcome.slowest_block.max(elapsed);
            self.waiting.push((worker, block));
            while let Some((worker, block)) = self.next_finished()? {
                self.post(worker, block)?;
            }
            progress(self.outcome.frames);
        }
        Ok(())
    }

    /// The position after the last output frame; the largest number while that is unknown.
    fn end(&self) -> u64 {
        let stored = self.state.source.map(|(_, frames)| frames);
        let frames = stored.or(self.reader.as_ref().and_then(StreamReader::length));
        frames.map_or(u64::MAX, |frames| frames + self.state.pass.extra)
    }

    /// Gives the block the next job, if there is one.
    fn post(&mut self, worker: usize, mut block: Block) -> Result<(), EngineError> {
        if let Some(reader) = &mut self.reader {
            reader.fill(&mut block.input).map_err(EngineError::Read)?;
        }
        let position = self.posted;
        let span = self.end().saturating_sub(position).min(self.block_frames as u64);
        if span > 0 {
            let skip = self.state.pass.skip.saturating_sub(position).min(span);
            block.job = Job { position, skip: skip as usize, frames: (span - skip) as usize };
            self.mailboxes[worker].send(block).map_err(|_| worker_ended())?;
            self.posted += self.block_frames as u64;
            self.in_flight += 1;
        }
        Ok(())
    }

    fn receive(&mut self) -> Result<Reply, EngineError> {
        self.in_flight -= 1;
        self.replies.recv().map_err(|_| worker_ended())
    }

    /// Takes a block that may be used again, after writing it if the sink is a stream.
    fn next_finished(&mut self) -> Result<Option<(usize, Block)>, EngineError> {
        let Some(stream) = &mut self.writer else { return Ok(self.waiting.pop()) };
        let due = self.waiting.iter().position(|(_, block)| block.job.position == self.written);
        let Some((worker, block)) = due.map(|index| self.waiting.swap_remove(index)) else {
            return Ok(None);
        };
        self.written += self.block_frames as u64;
        if self.state.wants_output() {
            let bytes = block.job.frames * self.state.pass.spec.output.frame_bytes();
            stream.write_all(&block.output[..bytes]).map_err(EngineError::Write)?;
        }
        Ok(Some((worker, block)))
    }

    /// Waits for the other blocks, so that the error does not depend on which worker was first.
    fn earliest_failure(&mut self, job: Job, error: EngineError) -> EngineError {
        let mut earliest = (job.position, error);
        while self.in_flight > 0 {
            if let Ok(Reply { block, levels: Err(error), .. }) = self.receive()
                && block.job.position < earliest.0
            {
                earliest = (block.job.position, error);
            }
        }
        earliest.1
    }
}

fn worker_ended() -> EngineError {
    WorkError::Failed("its thread ended early".into()).into()
}
