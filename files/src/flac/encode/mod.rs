//! A stereo FLAC encoder (RFC 9639) that codes frames on several threads.
//!
//! It is our own because flacenc and flac-codec each take most of the time that ffmpeg needs for
//! the whole job. A frame depends only on its own samples, so threads do not change the bytes.

mod bits;
mod frame;
mod metadata;
mod predictor;
mod rice;

pub(crate) use metadata::tags_left_out;

use crate::tags::Tags;
use crate::wav::Spec;
use frame::{BLOCK, FrameCoder};
use md5::{Digest, Md5};
use metadata::StreamInfo;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

/// FLAC frames that a thread takes at a time.
const BATCH_BLOCKS: usize = 8;
const BATCHES_PER_THREAD: usize = 4;
/// One thread decodes and hashes for them all, and cannot keep more than this busy.
const MAX_THREADS: usize = 8;

#[derive(Default)]
struct Batch {
    first_number: u64,
    pcm: Vec<u8>,
    coded: Vec<u8>,
    frame_sizes: Vec<usize>,
}

impl Batch {
    fn encode(&mut self, coder: &mut FrameCoder, spec: Spec) {
        self.coded.clear();
        for (pcm, number) in self.pcm.chunks(BLOCK * spec.frame_bytes()).zip(self.first_number..) {
            let frame = coder.encode(pcm, number);
            self.coded.extend_from_slice(frame);
            self.frame_sizes.push(frame.len());
        }
        self.pcm.clear();
    }
}

/// A thread that gives batches back in the order it got them. It ends when this is dropped.
struct EncoderThread {
    to: SyncSender<Batch>,
    from: Receiver<Batch>,
}

impl EncoderThread {
    fn start(spec: Spec) -> io::Result<Self> {
        let (to, waiting) = sync_channel::<Batch>(BATCHES_PER_THREAD);
        let (done, from) = sync_channel(BATCHES_PER_THREAD);
        thread::Builder::new().name("flac".into()).spawn(move || {
            let mut coder = FrameCoder::new(spec);
            waiting.iter().try_for_each(|mut batch| {
                batch.encode(&mut coder, spec);
                done.send(batch).ok()
            });
        })?;
        Ok(Self { to, from })
    }
}

/// Takes interleaved little-endian samples through [`Write`].
pub(crate) struct Encoder<W> {
    output: W,
    info: StreamInfo,
    md5: Md5,
    pcm_bytes: u64,
    filling: Batch,
    threads: usize,
    encoders: Vec<EncoderThread>,
    sent: usize,
    written: usize,
}

impl<W: Write> Encoder<W> {
    /// Writes the metadata. `frames` is the length, if it is known.
    pub fn new(
        mut output: W,
        spec: Spec,
        frames: Option<u64>,
        tags: &Tags,
        vendor: Option<&str>,
        threads: usize,
    ) -> io::Result<Self> {
        let info = StreamInfo::new(spec, frames.unwrap_or(0))?;
        output.write_all(&[info.to_bytes(), metadata::tag_blocks(tags, vendor)].concat())?;
        Ok(Self {
            output,
            info,
            md5: Md5::new(),
            pcm_bytes: 0,
            filling: Batch::default(),
            threads: threads.clamp(1, MAX_THREADS),
            encoders: Vec::new(),
            sent: 0,
            written: 0,
        })
    }

    /// Writes the last frames, and gives the file's first bytes as they should now read.
    pub fn finish(mut self) -> io::Result<Vec<u8>> {
        self.send()?;
        while self.written < self.sent {
            self.write_oldest()?;
        }
        self.output.flush()?;
        self.info.frames = self.pcm_bytes / self.info.spec.frame_bytes() as u64;
        self.info.md5 = self.md5.finalize().into();
        Ok(self.info.to_bytes())
    }

    fn send(&mut self) -> io::Result<()> {
        if self.encoders.len() < self.threads {
            self.encoders.push(EncoderThread::start(self.info.spec)?);
        }
        let all_busy = self.sent - self.written == self.threads * BATCHES_PER_THREAD;
        let next = if all_busy { self.write_oldest()? } else { Batch::default() };
        let mut batch = std::mem::replace(&mut self.filling, next);
        self.md5.update(&batch.pcm);
        self.pcm_bytes += batch.pcm.len() as u64;
        batch.first_number = self.sent as u64 * BATCH_BLOCKS as u64;
        self.encoders[self.sent % self.threads].to.send(batch).map_err(stopped)?;
        self.sent += 1;
        Ok(())
    }

    /// Gives the batch back for another use.
    fn write_oldest(&mut self) -> io::Result<Batch> {
        let mut batch = self.encoders[self.written % self.threads].from.recv().map_err(stopped)?;
        self.written += 1;
        self.output.write_all(&batch.coded)?;
        batch.frame_sizes.drain(..).for_each(|size| self.info.note_frame(size));
        Ok(batch)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, pcm: &[u8]) -> io::Result<usize> {
        let room = BATCH_BLOCKS * BLOCK * self.info.spec.frame_bytes() - self.filling.pcm.len();
        let taken = pcm.len().min(room);
        self.filling.pcm.extend_from_slice(&pcm[..taken]);
        if taken == room {
            self.send()?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn stopped<E>(_: E) -> io::Error {
    io::Error::other("the FLAC encoder stopped; write a .wav instead")
}
