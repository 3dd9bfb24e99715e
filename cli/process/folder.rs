//! `xtc process IN_DIR OUT_DIR`.

use super::Args;
use crate::failure::{self, Failure};
use crate::terminal::{self, Meter};
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use xtc::{Filter, ProcessError};
use xtc_host::folder::{Observer, Summary, Warning, process_folder};

struct Terminal<'a> {
    args: &'a Args,
    /// By rate, so that each is designed or resampled once.
    filters: Mutex<BTreeMap<u32, Filter>>,
    meter: Mutex<Meter>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Observer for Terminal<'_> {
    fn filter(&self, rate: u32) -> Result<Filter, ProcessError> {
        let mut filters = lock(&self.filters);
        if let Some(filter) = filters.get(&rate) {
            return Ok(filter.clone());
        }
        let filter =
            lock(&self.meter).aside(|| self.args.filter(rate)).map_err(
                |failure| match failure {
                    Failure::Refused(reason) => ProcessError::Option(reason),
                    _ => ProcessError::Option(format!("there is no filter for {rate} Hz")),
                },
            )?;
        Ok(filters.entry(rate).or_insert(filter).clone())
    }

    fn progress(&self, done: u64, total: u64) {
        lock(&self.meter).update(done, Some(total));
    }

    fn warning(&self, warning: Warning) {
        lock(&self.meter).aside(|| terminal::warn(&[describe(warning)]));
    }

    fn failure(&self, error: &ProcessError) {
        let message = format!("error: {}", failure::process::describe(error));
        lock(&self.meter).aside(|| terminal::say(&message));
    }
}

fn describe(warning: Warning) -> String {
    let (path, text) = match warning {
        Warning::File(text) => return text.into(),
        Warning::Clipped(path, count) => (path, format!("{count} samples clipped; lower --gain")),
        Warning::Lowered(path, db) => {
            (path, format!("lowered to {db:.2} dB so that nothing clips"))
        }
        Warning::Unbalanced(path, db) => (
            path,
            format!(
                "a file that is not yet done needs {db:.2} dB; if it is new, the others were \
                 written louder, and --force restores the balance"
            ),
        ),
        Warning::Outdated(path) => {
            (path, "is older than its input; --force writes it again".into())
        }
    };
    format!("{}: {text}", path.display())
}

pub fn run(args: &Args) -> Result<(), Failure> {
    if args.report.is_some() || args.raw.is_some() || args.track.is_given() {
        return Err(Failure::Refused(
            "--report, --raw and --track are for one file, not a folder".into(),
        ));
    }
    let started = Instant::now();
    let client = Terminal { args, filters: Mutex::default(), meter: Mutex::new(Meter::new()) };
    let counts = process_folder(
        &args.input,
        &args.output,
        &args.filter.files(),
        &args.options(),
        args.gapless,
        &client,
    )?;
    drop(client);

    let Summary { written, skipped, failed, ignored, copied, seconds, peak, gain_db } = counts;
    let levels = gain_db.map_or(String::new(), |gain_db| {
        let (speed, peak) = (seconds / started.elapsed().as_secs_f64(), 20.0 * peak.log10());
        format!("; {seconds:.1} s at {speed:.0}x real time, peak {peak:.2} dBFS, lowest gain {gain_db:.2} dB")
    });
    let copied = if copied > 0 { format!(" ({copied} copied)") } else { String::new() };
    let summary = format!(
        "{}: {written} written, {skipped} skipped as done, {failed} failed, {ignored} not audio{copied}{levels}",
        args.output.display()
    );
    if failed > 0 {
        return Err(Failure::Refused(summary));
    }
    terminal::say(&summary);
    Ok(())
}
