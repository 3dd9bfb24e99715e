//! Sound that is made frame by frame waits in a temporary file, which `--gain auto` can read twice.

use crate::terminal::Meter;
use std::fs::File;
use std::io::{BufWriter, Write};
use xtc::FileError;
use xtc_scene::Listener;
use xtc_scene::follow::FileFollower;

/// Stereo floats of what `make` hands over, about `frames` of them, through `follower` if given.
pub fn spool(
    frames: Option<u64>,
    follower: Option<FileFollower>,
    make: impl FnOnce(Listener) -> Result<(), FileError>,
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
    match follower {
        None => make(&mut store)?,
        Some(mut follower) => {
            make(&mut |rows| follower.pass(rows, &mut store))?;
            follower.finish(&mut store)?;
        }
    }
    file.into_inner().map_err(|error| failed(error.into_error()))
}
