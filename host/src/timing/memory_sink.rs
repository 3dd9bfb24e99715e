//! Memory that workers write side by side.

use std::hash::{DefaultHasher, Hasher};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use xtc_files::WriteAt;

/// Bytes under one lock: a multiple of every frame size, and less than a block.
const STRIPE: usize = 48 << 10;
/// In no format is this near silence, so a sample that was never written shows.
const UNWRITTEN: u8 = 0x55;

/// Output in memory. One lock over all of it would make the workers queue, and be what is timed.
pub struct MemorySink(Vec<Mutex<Vec<u8>>>);

fn lock(stripe: &Mutex<Vec<u8>>) -> MutexGuard<'_, Vec<u8>> {
    stripe.lock().unwrap_or_else(PoisonError::into_inner)
}

impl MemorySink {
    /// Room for `bytes` bytes, with its pages already touched.
    pub fn new(bytes: usize) -> Self {
        Self((0..bytes.div_ceil(STRIPE)).map(|_| Mutex::new(vec![UNWRITTEN; STRIPE])).collect())
    }

    /// Shows the first `bytes` bytes to `visitor`, a whole number of frames at a time.
    fn visit(&self, bytes: usize, mut visitor: impl FnMut(&mut [u8])) {
        for (stripe, start) in self.0.iter().zip((0..bytes).step_by(STRIPE)) {
            visitor(&mut lock(stripe)[..STRIPE.min(bytes - start)]);
        }
    }

    /// A copy of the first `bytes` bytes.
    pub fn contents(&self, bytes: usize) -> Vec<u8> {
        let mut all = Vec::with_capacity(bytes);
        self.visit(bytes, |part| all.extend_from_slice(part));
        all
    }

    pub(super) fn digest(&self, bytes: usize) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.visit(bytes, |part| hasher.write(part));
        hasher.finish()
    }

    pub(super) fn erase(&self, bytes: usize) {
        self.visit(bytes, |part| part.fill(UNWRITTEN));
    }
}

impl WriteAt for MemorySink {
    fn write_at(&self, offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        let mut offset = offset as usize;
        while !bytes.is_empty() {
            let stripe = self.0.get(offset / STRIPE).ok_or(io::ErrorKind::WriteZero)?;
            let start = offset % STRIPE;
            let (part, rest) = bytes.split_at(bytes.len().min(STRIPE - start));
            lock(stripe)[start..][..part.len()].copy_from_slice(part);
            (offset, bytes) = (offset + part.len(), rest);
        }
        Ok(())
    }
}
