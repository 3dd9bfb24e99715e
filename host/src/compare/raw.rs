//! Doubles with no header, as `fwrite(file, y, 'double')` leaves them.

use super::signal::{Packed, Signal};
use std::fs::File;
use std::path::Path;
use xtc_files::Problem;
use xtc_shared::SampleFormat;

pub const KIND: &str = "raw doubles";

/// Samples lie well within this, even as 32-bit counts. Misread bytes mostly do not.
const PLAUSIBLE: std::ops::Range<f64> = 1e-30..1e12;

/// The file as one flat list.
pub fn signal(path: &Path, file: File, output: &Signal) -> Result<Signal, Problem> {
    let length = file.metadata()?.len();
    let refuse = |cause: &str| {
        Problem::Malformed(format!("{cause}; write it with fwrite(file, y, 'double')"))
    };
    if !length.is_multiple_of(8) {
        return Err(refuse(&format!("has {length} bytes, which is no whole number of doubles")));
    }
    let interpretation = |big_endian| -> Result<(Magnitudes, Signal), Problem> {
        let storage = Box::new(file.try_clone()?);
        let store = Packed { storage, format: SampleFormat::F64, big_endian };
        let signal = Signal { kind: KIND.into(), ..Signal::new(path, store, 1, length / 8) };
        let mut magnitudes = Magnitudes::default();
        signal.scan(|_, value| magnitudes.add(value)).map_err(|error| error.problem)?;
        Ok((magnitudes, signal))
    };
    let (magnitudes, mut signal) = interpretation(false)?;
    if !magnitudes.is_audio() {
        let (magnitudes, swapped) = interpretation(true)?;
        if !magnitudes.is_audio() {
            return Err(refuse("does not hold audio as doubles, in either byte order"));
        }
        signal = swapped;
        signal.notes.push("is read as big-endian".into());
    }
    if length == output.frames * output.channels as u64 * 4 {
        signal.notes.push("is half the expected size: is it 'single', or one channel?".into());
    }
    Ok(signal)
}

#[derive(Default)]
struct Magnitudes {
    tiny: u64,
    plausible: u64,
    huge: u64,
}

impl Magnitudes {
    fn add(&mut self, value: f64) {
        match value.abs() {
            size if size == 0.0 || !size.is_finite() => {}
            size if size < PLAUSIBLE.start => self.tiny += 1,
            size if size < PLAUSIBLE.end => self.plausible += 1,
            _ => self.huge += 1,
        }
    }

    /// A decay may be tiny for most of its length, but not for all of it.
    fn is_audio(&self) -> bool {
        self.huge * 10 <= self.plausible && (self.plausible > 0 || self.tiny == 0)
    }
}
