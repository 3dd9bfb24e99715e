//! Text and tables, however an editor or a spreadsheet saved them.

mod cells;
mod encoding;

pub use cells::{SEPARATORS, Spelling, fields, is_ignored, is_punctuation, number};
pub use encoding::{decode, is_text};

use crate::Problem;
use std::io::Read;
use std::path::Path;

/// All of a file or a pipe, unless it is larger than `limit` bytes.
pub fn read_whole(path: &Path, limit: u64) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(Problem::OverLimit(format!("is past the limit of {} MiB", limit >> 20)));
    }
    Ok(bytes)
}
