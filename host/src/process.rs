//! The main job: one audio file through a filter into another.

use crate::write::{output_format, write};
use crate::{Align, Engine, EngineSummary, Gain, Input, Pass, ProcessError, ProcessOptions, Sink};
use std::path::Path;
use std::time::{Duration, Instant};
use xtc_files::Output;
use xtc_shared::{Filter, FilterMatrix, SampleFormat, StreamSpec};
use xtc_worker::LearnerSlot;

/// What [`process`] did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The output's length.
    pub frames: u64,
    /// The output's rate in Hz.
    pub rate: u32,
    /// The output's samples.
    pub format: SampleFormat,
    /// The largest magnitude after the gain and before saturation; 1.0 is full scale.
    pub peak: f64,
    /// The gain that was applied.
    pub gain_db: f64,
    /// How many samples saturated.
    pub clipped: u64,
    /// The time taken.
    pub elapsed: Duration,
    /// How the work was done.
    pub engine: EngineSummary,
    /// What the user should hear of, one line each.
    pub warnings: Vec<String>,
    /// With [`ProcessOptions::adapt`], the filter as it stood at the end.
    pub adapted: Option<Filter>,
}

impl Report {
    /// The output's duration.
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.rate)
    }
}

/// How far the work has come. It starts over if [`Gain::Auto`] has to lower the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Output frames so far.
    pub done: u64,
    /// Output frames in all, if that is known.
    pub total: Option<u64>,
}

/// Filters `input` into `output`, WAV or FLAC by its extension, which appears whole or not at all; `-` is standard
/// output.
pub fn process(
    input: Input,
    output: impl AsRef<Path>,
    filter: &Filter,
    options: &ProcessOptions,
) -> Result<Report, ProcessError> {
    process_with_progress(input, output, filter, options, |_| {})
}

/// As [`process`], calling `progress` after each block.
pub fn process_with_progress(
    mut input: Input,
    output: impl AsRef<Path>,
    filter: &Filter,
    options: &ProcessOptions,
    mut progress: impl FnMut(Progress),
) -> Result<Report, ProcessError> {
    let started = Instant::now();
    let (learner, gain) = (LearnerSlot::default(), options.gain);
    let mut gain_db = if let Gain::Db(db) = gain { db } else { 0.0 };
    let (engine, mut pass) = prepare(&input, output.as_ref(), filter, options, &learner)?;
    let output = Output::create(output.as_ref(), options.force, &[input.path()])?;
    pass.spec.gain = factor(gain_db);
    pass.discard_once_clipped = gain == Gain::Auto && input.is_repeatable() && output.is_seekable();
    let mut outcome = write(&engine, &pass, &mut input, &output, &mut progress)?;
    if pass.discard_once_clipped && outcome.levels.clipped > 0 {
        gain_db = gain_to_fit(outcome.levels.peak, &pass.spec);
        (pass.spec.gain, pass.discard_once_clipped) = (factor(gain_db), false);
        input.rewind()?;
        outcome = write(&engine, &pass, &mut input, &output, &mut progress)?;
    }
    output.commit()?;

    let mut warnings = input.warnings();
    let read = outcome.frames + pass.skip - pass.extra;
    if let Some(declared) = input.declared_frames().filter(|&declared| declared > read) {
        let path = input.path().display();
        warnings.push(format!(
            "{path}: is cut short; processed the {read} of {declared} frames that are there"
        ));
    }
    if options.dither && pass.spec.output.is_float() {
        warnings.push("--dither does nothing to float output".into());
    }
    Ok(Report {
        frames: outcome.frames,
        rate: input.rate(),
        format: pass.spec.output,
        peak: outcome.levels.peak,
        gain_db,
        clipped: outcome.levels.clipped,
        elapsed: started.elapsed(),
        engine: engine.summary(),
        warnings,
        adapted: adapted(filter, &learner),
    })
}

fn adapted(original: &Filter, slot: &LearnerSlot) -> Option<Filter> {
    let learner = slot.lock().ok()?.take()?;
    let filter = Filter::new(FilterMatrix::new(learner.taps()).ok()?, original.rate()).ok()?;
    let filter = filter.with_delay(original.delay()?).ok()?.with_design(original.design());
    Some(filter.with_learning_by_frame(&learner.curve()))
}

/// The gain that [`Gain::Auto`] would give this file, found without writing anything.
pub(crate) fn fitting_gain(
    mut input: Input,
    output: &Path,
    filter: &Filter,
    options: &ProcessOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<f64, ProcessError> {
    let (engine, pass) = prepare(&input, output, filter, options, &LearnerSlot::default())?;
    if pass.spec.output.is_float() {
        return Ok(0.0);
    }
    let total = input.frames().or(input.declared_frames());
    let outcome = engine.run(&pass, input.source(), Sink::Discard, &mut |done| {
        progress(Progress { done, total })
    })?;
    Ok(if outcome.levels.clipped > 0 { gain_to_fit(outcome.levels.peak, &pass.spec) } else { 0.0 })
}

/// Refuses now what [`process`] would refuse of `output` and `options`, before long work on its input.
pub fn check_output(
    output: &Path,
    options: &ProcessOptions,
    inputs: &[&Path],
) -> Result<(), ProcessError> {
    check_options(options)?;
    output_format(output, options.format, SampleFormat::S16)?;
    // Opening a named pipe and closing it again would end its reader.
    match output.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        true => xtc_files::refuse_to_replace(output, inputs)?,
        false => drop(Output::create(output, options.force, inputs)?),
    }
    Ok(())
}

/// Checks what does not depend on the audio.
pub(crate) fn check_options(options: &ProcessOptions) -> Result<(), ProcessError> {
    options.gain.check()?;
    options.engine.check()?;
    if options.exact && (options.dither || options.adapt) {
        let other = if options.dither { "--dither" } else { "--adapt" };
        return Err(ProcessError::Option(format!(
            "{other} has no reference for --exact to equal; give only one"
        )));
    }
    Ok(())
}

/// The engine, and its pass at 0 dB.
fn prepare(
    input: &Input,
    output: &Path,
    filter: &Filter,
    options: &ProcessOptions,
    learner: &LearnerSlot,
) -> Result<(Engine, Pass), ProcessError> {
    check_options(options)?;
    if filter.rate() != input.rate() {
        let (path, audio, filter) = (input.path().into(), input.rate(), filter.rate());
        return Err(ProcessError::RateMismatch { path, audio, filter });
    }
    let format = output_format(output, options.format, input.natural_format())?;
    let engine = match options.adapt {
        true => Engine::adapting(filter, &options.engine, learner.clone())?,
        false => Engine::for_filter(filter, &options.engine, options.exact.then_some(format))?,
    };
    let skip = if options.align == Align::Auto { filter.delay().unwrap_or(0) } else { 0 };
    let extra = if options.tail { skip.max(filter.impulse_response().taps() - 1) } else { skip };
    let spec =
        StreamSpec { input: input.format(), output: format, gain: 1.0, dither: options.dither };
    Ok((engine, Pass { skip: skip as u64, extra: extra as u64, ..Pass::new(spec) }))
}

fn factor(gain_db: f64) -> f64 {
    10f64.powf(gain_db / 20.0)
}

/// The largest gain that brings `peak` within range. It is a whole number of 0.01 dB, so that the
/// figure that is printed gives the same file again.
fn gain_to_fit(peak: f64, spec: &StreamSpec) -> f64 {
    let step = 1.0 / spec.output.full_scale();
    let noise = if spec.dither { step } else { 0.0 };
    // The peak was rounded to a step, and the gain will be rounded to 32 bits.
    let highest = (peak + step / 2.0 + noise) * (1.0 + 1e-6);
    (2000.0 * ((1.0 - step - noise) / highest).log10()).floor() / 100.0
}
