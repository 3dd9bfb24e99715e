//! Keeps decoded songs in temporary files, so that an album is decoded once and read twice.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use xtc_files::Input;

/// About three hours of CD audio. Songs past the limits are decoded again instead.
const MAX_BYTES: u64 = 2 << 30;
/// Well within the 256 open files that macOS allows.
const MAX_FILES: u64 = 96;

pub(super) struct SpoolBudget {
    /// On the output's disk, because the system's temporary folder may lie in memory.
    folder: PathBuf,
    bytes: AtomicU64,
    files: AtomicU64,
}

impl SpoolBudget {
    pub fn new(output: &Path) -> Self {
        let existing = output.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new("."));
        Self { folder: existing.into(), bytes: AtomicU64::new(0), files: AtomicU64::new(0) }
    }

    /// `None` if the song is stored plainly already, or there is no room, or it cannot be decoded.
    pub fn spool(&self, input: Input) -> Option<Spooled<'_>> {
        let mut spooled = Spooled { budget: self, input: None, bytes: 0 };
        let has_room = self.files.fetch_add(1, Ordering::Relaxed) < MAX_FILES;
        if !has_room || input.frames().is_some() || self.bytes.load(Ordering::Relaxed) > MAX_BYTES {
            return None;
        }
        let mut reserve = |bytes| {
            spooled.bytes += bytes;
            self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes <= MAX_BYTES
        };
        let input = input.spool(&self.folder, &mut reserve).ok()?;
        spooled.input = Some(input);
        Some(spooled)
    }
}

/// A decoded song. Dropping it frees its share of the budget.
pub(super) struct Spooled<'a> {
    budget: &'a SpoolBudget,
    input: Option<Input>,
    bytes: u64,
}

impl Spooled<'_> {
    pub fn open(&self) -> Option<Input> {
        self.input.as_ref()?.reopen_stored()
    }
}

impl Drop for Spooled<'_> {
    fn drop(&mut self) {
        self.budget.bytes.fetch_sub(self.bytes, Ordering::Relaxed);
        self.budget.files.fetch_sub(1, Ordering::Relaxed);
    }
}
