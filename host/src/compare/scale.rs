//! Whether bare numbers are fractions of full scale or integer counts.

use super::signal::Signal;
use xtc_files::FileError;
use xtc_shared::SampleFormat::{S16, S24, S32};

/// Gives `reference` the full scale that brings its peak nearest to the output's.
///
/// The scales lie 48 dB apart or more, so this cannot absorb an ordinary error of gain.
pub fn infer_full_scale(reference: &mut Signal, output: &Signal) -> Result<(), FileError> {
    let (peak, is_whole) = peak_and_wholeness(reference)?;
    let own = output.format.full_scale();
    let scales = match is_whole {
        true if peak > 0.0 => vec![own, 1.0, S16.full_scale(), S24.full_scale(), S32.full_scale()],
        false if peak > 1.0 => vec![own, 1.0],
        _ => return Ok(()),
    };
    // A silent output is equally far from all of them, and then the first stands.
    let (output_peak, _) = peak_and_wholeness(output)?;
    let distance = |scale: &f64| (peak / scale / output_peak).ln().abs();
    let scale = scales.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    reference.full_scale = scale;
    if let Some(scale) = scale.filter(|&scale| scale != 1.0) {
        reference.notes.push(format!("is read as counts, with {scale} as full scale"));
    }
    if is_whole {
        reference.digits = None;
    }
    Ok(())
}

/// The peak of the finite samples, and whether all of them are whole numbers.
fn peak_and_wholeness(signal: &Signal) -> Result<(f64, bool), FileError> {
    let (mut peak, mut is_whole) = (0.0_f64, true);
    signal.scan(|_, sample| {
        if sample.is_finite() {
            peak = peak.max(sample.abs());
            is_whole = is_whole && sample.fract() == 0.0;
        }
    })?;
    Ok((peak, is_whole))
}
