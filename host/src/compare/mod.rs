//! Compares an output with a reference: audio, a MAT file, raw doubles or text columns.

mod fit;
mod mat;
mod octave;
mod open;
mod raw;
mod scale;
mod signal;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod variables;

pub use fit::Fit;
pub use mat::parse as parse_mat;
pub use octave::parse as parse_octave;
pub use signal::Layout;
pub use tally::{Difference, Tally};
pub use text::parse as parse_text;
pub use variables::Variable;

use serde::Serialize;
use signal::Signal;
use std::path::Path;
use xtc_files::{FileError, Problem};

/// MAT files and text are held in memory, up to this size unpacked.
const MAX_BYTES: usize = 1 << 30;
const MAX_VALUES: usize = MAX_BYTES / size_of::<f64>();
/// The significant digits that tell any two doubles apart.
const EXACT_DIGITS: usize = 17;

fn too_large() -> Problem {
    Problem::OverLimit("is past the limit of 1 GiB unpacked; save it as WAV or raw doubles".into())
}

/// How to read the reference, and how much error passes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The highest error that passes, in dB. Without it only identical samples do.
    pub tolerance_db: Option<f64>,
    /// The matrix to use, or one vector a channel with commas between them.
    pub variable: Option<String>,
    /// The order of a flat list.
    pub layout: Option<Layout>,
    /// The number in the reference that stands for 1.0.
    pub full_scale: Option<f64>,
}

/// One of the two files, as it was read.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// What it is, in words.
    pub kind: String,
    /// Its length.
    pub frames: u64,
    /// Samples a frame.
    pub channels: usize,
    /// Frames a second, if it says.
    pub rate: Option<f64>,
}

/// The result.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the shapes agree and no sample differs.
    pub identical: bool,
    /// Whether it is identical or within the tolerance.
    pub passed: bool,
    /// The highest error that was to pass.
    pub tolerance_db: Option<f64>,
    /// The file under test.
    pub output: Side,
    /// What it should be.
    pub reference: Side,
    /// Which of `length`, `rate` and `channels` differ.
    pub mismatches: Vec<&'static str>,
    /// `LSB` or `ULP`.
    pub unit: &'static str,
    /// The differences.
    #[serde(flatten)]
    pub tally: Tally,
    /// The energy of the error over that of the reference.
    pub error_db: f64,
    /// A delay, gain or swap that explains the differences.
    pub fit: Option<Fit>,
    /// What was assumed, and what else may explain the result.
    pub notes: Vec<String>,
}

/// Compares the audio file `output` with `reference`.
pub fn compare(
    output: &Path,
    reference: &Path,
    options: &Options,
) -> Result<Comparison, FileError> {
    let output = open::output(output).map_err(FileError::about(output))?;
    let readings =
        open::reference(reference, &output, options).map_err(FileError::about(reference))?;
    let mut results = Vec::new();
    for mut reading in readings {
        match options.full_scale.or(reading.full_scale) {
            None => scale::settle(&mut reading, &output)?,
            stated => reading.full_scale = stated,
        }
        let result = measure(&output, &reading, options.tolerance_db)?;
        if result.passed {
            return Ok(result);
        }
        results.push(result);
    }
    let unexplained =
        |result: &Comparison| result.fit.map_or(result.error_db, |fit| fit.residual_db);
    let nearest = results.into_iter().min_by(|a, b| unexplained(a).total_cmp(&unexplained(b)));
    Ok(nearest.expect("every reference has a reading"))
}

fn measure(
    output: &Signal,
    reference: &Signal,
    tolerance_db: Option<f64>,
) -> Result<Comparison, FileError> {
    let mut tally = Tally::default();
    signal::pair(output, reference, 0, |frame, a, b| tally.add(output.format, frame, a, b))?;
    let mismatches = [
        ("length", output.frames != reference.frames),
        ("rate", reference.rate.is_some() && output.rate != reference.rate),
        ("channels", output.channels != reference.channels),
    ];
    let mismatches = Vec::from_iter(mismatches.iter().filter(|m| m.1).map(|m| m.0));
    let error_db = tally.error_db();
    let is_comparable = mismatches.is_empty() && tally.not_finite == 0;
    let identical = is_comparable && tally.differences == 0;
    let passed = identical || (is_comparable && tolerance_db.is_some_and(|most| error_db <= most));
    let wants_cause = !passed && tally.differences > 0 && tally.not_finite == 0;
    let side = |&Signal { ref kind, frames, channels, rate, .. }: &Signal| Side {
        kind: kind.clone(),
        frames,
        channels,
        rate,
    };
    Ok(Comparison {
        identical,
        passed,
        tolerance_db,
        output: side(output),
        reference: side(reference),
        mismatches,
        unit: if output.format.is_float() { "ULP" } else { "LSB" },
        error_db,
        fit: if wants_cause { fit::find(output, reference, error_db)? } else { None },
        notes: notes(output, reference, &tally),
        tally,
    })
}

fn notes(output: &Signal, reference: &Signal, tally: &Tally) -> Vec<String> {
    let mut notes = Vec::from_iter(output.notes.iter().map(|note| format!("the output {note}")));
    let mut say = |note: &str| notes.push(format!("the reference {note}"));
    reference.notes.iter().for_each(|note| say(note));
    let (format, coarser) = (output.format, reference.format);
    if tally.rounded > 0 {
        say(&format!("is rounded to {format}, the output's format, before comparing"));
    }
    if tally.saturated > 0 {
        say(&format!("passes full scale in {} sample(s), which saturate", tally.saturated));
    }
    if tally.signed_zeros > 0 {
        say(&format!("has the other sign on {} zero(s), which count as equal", tally.signed_zeros));
    }
    if tally.differences > 0 && coarser.bytes() < format.bytes() {
        say(&format!("is only {coarser}; process with --format {coarser}, or use --tolerance"));
    }
    let step = if format.is_float() { 0.0 } else { 1.0 / format.full_scale() };
    let could_explain = |&digits: &usize| {
        digits < EXACT_DIGITS && tally.peak_error <= step + 10_f64.powi(1 - digits as i32)
    };
    if let Some(digits) = reference.digits.filter(could_explain).filter(|_| tally.largest.is_some())
    {
        say(&format!(
            "has only {digits} significant digits, which may be the cause; \
             save it with %.17g, or use --tolerance"
        ));
    }
    notes
}
