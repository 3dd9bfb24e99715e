//! Finds the audio and its rate among the matrices of a file.

use super::signal::{Layout, Signal};
use super::{CompareError, SelectionError};
use std::path::Path;
use xtc_files::Problem;
use xtc_files::matrix::{Class, Variable};
use xtc_shared::SampleFormat;

const RESULT_NAMES: [&str; 6] = ["y", "out", "output", "ref", "reference", "expected"];
const RATE_NAMES: [&str; 6] = ["fs", "sr", "rate", "samplerate", "samplingrate", "fsamp"];
const MAX_LISTED: usize = 12;

fn is_called(variable: &Variable, names: &[&str]) -> bool {
    let field = variable.name.rsplit('.').next().unwrap_or_default();
    names.contains(&field.to_lowercase().replace('_', "").as_str())
}

fn has_side(variable: &Variable, length: u64) -> bool {
    [variable.rows as u64, variable.columns as u64].contains(&length)
}

/// The variable that `names` gives, or else the one that suits `output`.
pub fn signal(
    path: &Path,
    kind: &str,
    variables: Vec<Variable>,
    output: &Signal,
    names: Option<&str>,
) -> Result<Signal, CompareError> {
    let rates = rates(&variables);
    let mut matrix = match names {
        Some(names) => named(&variables, names).map_err(|cause| cause.at(path))?,
        None => most_likely(path, variables, output)?,
    };
    let kind = format!("{kind} ({})", matrix.label());
    matrix.drop_axis(output.channels);
    if rates.len() > 1 {
        matrix.notes.push("states several rates, so none is checked".into());
    }
    let Variable { class, rows, columns, mut values, digits, notes, .. } = matrix;
    let by_column = columns == output.channels || (rows != output.channels && columns <= rows);
    let (layout, channels, frames) = match by_column {
        true => (Layout::Planar, columns, rows),
        false => (Layout::Interleaved, rows, columns),
    };
    if class == Class::Uint8 {
        values.iter_mut().for_each(|value| *value -= 128.0);
    }
    let format = match class {
        Class::Double => SampleFormat::F64,
        Class::Single => SampleFormat::F32,
        Class::Int8 | Class::Uint8 => SampleFormat::U8,
        Class::Int16 => SampleFormat::S16,
    };
    let full_scale = (!format.is_float()).then(|| format.full_scale());
    let rate = rates.first().copied().filter(|_| rates.len() == 1);
    let plain = Signal::new(path, values, channels, frames as u64);
    Ok(Signal { layout, rate, format, full_scale, digits, kind, notes, ..plain })
}

fn rates(variables: &[Variable]) -> Vec<f64> {
    let stated = variables.iter().filter(|v| v.values.len() == 1 && is_called(v, &RATE_NAMES));
    let mut rates: Vec<_> = stated.map(|variable| variable.values[0]).collect();
    rates.dedup();
    rates
}

fn listing(variables: &[Variable]) -> String {
    let usable = variables.iter().filter(|variable| !variable.values.is_empty());
    let mut labels: Vec<_> = usable.take(MAX_LISTED + 1).map(Variable::label).collect();
    labels.iter_mut().skip(MAX_LISTED).for_each(|label| *label = "...".into());
    if labels.is_empty() { "none".into() } else { labels.join(", ") }
}

/// One matrix, or one vector a channel.
fn named(variables: &[Variable], names: &str) -> Result<Variable, SelectionError> {
    let find = |name: &str| {
        let mut found = variables.iter().filter(|v| v.name == name.trim() && !v.values.is_empty());
        found
            .next()
            .filter(|_| found.next().is_none())
            .ok_or_else(|| SelectionError::Unknown { name: name.into(), found: listing(variables) })
    };
    let parts = names.split(',').map(find).collect::<Result<Vec<_>, _>>()?;
    let (class, frames) = (parts[0].class, parts[0].values.len());
    if let [whole] = parts[..] {
        return Ok(whole.clone());
    }
    if !parts.iter().all(|v| has_side(v, 1) && (v.class, v.values.len()) == (class, frames)) {
        return Err(SelectionError::UnequalVectors(names.into()));
    }
    let values = parts.iter().flat_map(|part| &part.values).copied().collect();
    Ok(Variable::new(names.into(), class, frames, parts.len(), values))
}

/// Goes by shape and name only: picking by the samples would find the input of a filter that
/// did nothing.
fn most_likely(
    path: &Path,
    mut variables: Vec<Variable>,
    output: &Signal,
) -> Result<Variable, CompareError> {
    variables.retain(|v| !v.values.is_empty() && !is_called(v, &RATE_NAMES));
    let tests: [&dyn Fn(&Variable) -> bool; 5] = [
        &|variable| variable.values.len() > 1,
        &|variable| variable.values.len() > output.channels,
        &|variable| is_called(variable, &RESULT_NAMES),
        &|variable| has_side(variable, output.frames),
        &|variable| has_side(variable, output.channels as u64),
    ];
    for test in tests {
        if variables.iter().any(test) {
            variables.retain(test);
        }
    }
    match variables.len() {
        0 => Err(Problem::Unsupported("holds no real matrix; save the samples as one".into())
            .at(path)
            .into()),
        1 => Ok(variables.remove(0)),
        _ => Err(SelectionError::Ambiguous(listing(&variables)).at(path)),
    }
}
