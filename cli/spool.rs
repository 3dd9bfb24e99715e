//! Stores rendered sound in a temporary file, which `--gain auto` can read twice.

use crate::terminal::Meter;
use std::fs::File;
use std::io::{BufWriter, Write};
use xtc::FileError;
use xtc_scene::BlockCallback;
use xtc_scene::follow::FileCanceller;

/// Stores what `make` writes as stereo floats, through `canceller` if there is one. `frames` is the
/// expected length, for the progress bar.
pub fn spool(
    frames: Option<u64>,
    canceller: Option<FileCanceller>,
    make: impl FnOnce(BlockCallback) -> Result<(), FileError>,
) -> Result<File, FileError> {
    let folder = std::env::temp_dir();
    let failed = FileError::about(&folder);
    let mut file = BufWriter::with_capacity(1 << 16, tempfile::tempfile().map_err(&failed)?);
    let (mut meter, mut done) = (Meter::new(), 0);
    let mut store = |[left, right]: [&[f32]; 2]| {
        done += left.len() as u64;
        meter.update(done, frames);
        let mut samples = left.iter().zip(right).flat_map(|(left, right)| [left, right]);
        samples.try_for_each(|sample| file.write_all(&sample.to_le_bytes())).map_err(&failed)
    };
    match canceller {
        None => make(&mut store)?,
        Some(mut canceller) => {
            make(&mut |rows| canceller.process(rows, &mut store))?;
            canceller.finish(&mut store)?;
        }
    }
    file.into_inner().map_err(|error| failed(error.into_error()))
}
