//! Mirrors a tree of audio files through a filter, several files at a time.
//!
//! Nothing is remembered between runs. An output has its name only once it is whole, so one that
//! exists is done; and a folder's gain comes from all of its inputs, so a resumed run finds the
//! same one.

mod scan;

use crate::job::Job;
use crate::{Gain, ProcessError, ProcessOptions, Processor, Progress};
use rayon::prelude::*;
use scan::{Scan, Track};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use xtc_files::{Container, FileError, Input};
use xtc_shared::Filter;

/// What the caller supplies and is told. It is called from several threads.
pub trait Observer: Sync {
    /// The filter for audio at `rate`.
    fn filter(&self, rate: u32) -> Result<Filter, ProcessError>;
    /// How much of the work is done, in units of its own.
    fn progress(&self, done: u64, total: u64);
    /// Something that the user should know.
    fn warning(&self, warning: Warning);
    /// A file has failed. The rest go on.
    fn failure(&self, error: &ProcessError);
}

/// Something that did not stop a file from being written.
#[derive(Debug, Clone, Copy)]
pub enum Warning<'a> {
    /// One of a [`Report`](crate::Report)'s warnings.
    File(&'a str),
    /// So many samples of this output saturated.
    Clipped(&'a Path, u64),
    /// This file or folder was lowered to so many dB, so that nothing clips.
    Lowered(&'a Path, f64),
    /// This folder needs a gain of so many dB, and some of it may have been written louder.
    Unbalanced(&'a Path, f64),
    /// This output was kept, although its input is newer.
    Outdated(&'a Path),
}

/// What became of the files.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Summary {
    /// Written in this run.
    pub written: usize,
    /// Done before.
    pub skipped: usize,
    /// Failed.
    pub failed: usize,
    /// Not audio.
    pub ignored: usize,
    /// The duration of those written.
    pub seconds: f64,
    /// Their largest peak; 1.0 is full scale.
    pub peak: f64,
    /// Their lowest gain.
    pub gain_db: Option<f64>,
}

/// Mirrors `input` into `output`. No file in `protected`, and no input, is ever replaced.
pub fn process_folder(
    input: &Path,
    output: &Path,
    protected: &[&Path],
    options: &ProcessOptions,
    observer: &dyn Observer,
) -> Result<Summary, ProcessError> {
    options.check()?;
    let Scan { albums, failures, ignored } = Scan::of(input, output, protected, options)?;
    let pending = || albums.iter().flatten().filter(|track| !track.done);
    // Options that no file could be filtered with deserve one error, not one a file.
    if let Some(first) = pending().find_map(|track| Input::open(&track.input).ok()) {
        observer.filter(first.rate())?;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut options = options.clone();
    options.engine.workers.get_or_insert((cores / pending().count().max(1)).clamp(1, 6));
    options.engine.shares_cores = true;

    let summary = Mutex::new(Summary { ignored, ..Summary::default() });
    let mut run = FolderJob { options, observer, summary, done: AtomicU64::new(0), total: 0 };
    let measured = albums.iter().filter(|album| run.is_measured(album)).flatten();
    run.total = measured.chain(pending()).map(|track| track.bytes).sum();
    failures.into_iter().for_each(|error| run.fail(&error.into()));
    albums.par_iter().for_each(|album| run.album(album));
    Ok(run.summary.into_inner().unwrap_or_else(PoisonError::into_inner))
}

struct FolderJob<'a> {
    options: ProcessOptions,
    observer: &'a dyn Observer,
    summary: Mutex<Summary>,
    /// Bytes of input, counted once for each pass over them.
    done: AtomicU64,
    total: u64,
}

impl FolderJob<'_> {
    /// Whether the folder's gain must be found before any of it is written.
    fn is_measured(&self, album: &[Track]) -> bool {
        self.options.gain == Gain::Auto && album.len() > 1 && album.iter().any(|track| !track.done)
    }

    fn album(&self, album: &[Track]) {
        let mut options = self.options.clone();
        if self.is_measured(album) {
            options.gain = Gain::Db(self.shared_gain(album));
        }
        album.par_iter().with_max_len(1).for_each(|track| {
            if track.done {
                self.skip(track);
            } else if let Err(error) = self.write(track, &options) {
                self.fail(&error);
            }
        });
    }

    fn shared_gain(&self, album: &[Track]) -> f64 {
        let measure = |track: &Track| {
            let mut progress = self.track_progress(track);
            let input = Input::open(&track.input)?;
            let filter = self.observer.filter(input.rate())?;
            let container = Container::of(&track.output)?;
            Job::new(input, &track.output, container, &filter, &self.options)?
                .fitting_gain(&mut progress)
        };
        // A file that fails here fails again when it is written, and is reported then.
        let gains: Vec<_> =
            album.par_iter().with_max_len(1).map(|track| measure(track).unwrap_or(0.0)).collect();
        let gain = gains.iter().copied().fold(0.0, f64::min);
        let earlier = album.iter().zip(gains).filter(|(track, _)| track.done).map(|(_, gain)| gain);
        let folder = album[0].output.parent().unwrap_or(Path::new(""));
        if earlier.reduce(f64::min).is_some_and(|earlier| earlier > gain) {
            self.observer.warning(Warning::Unbalanced(folder, gain));
        } else if gain < 0.0 {
            self.observer.warning(Warning::Lowered(folder, gain));
        }
        gain
    }

    fn write(&self, track: &Track, options: &ProcessOptions) -> Result<(), ProcessError> {
        let input = Input::open(&track.input)?;
        let filter = self.observer.filter(input.rate())?;
        if let Some(folder) = track.output.parent() {
            std::fs::create_dir_all(folder).map_err(FileError::about(folder))?;
        }
        let mut processor =
            Processor::new(&filter, options).with_progress(self.track_progress(track));
        let report = processor.write_file(input, &track.output)?;
        report.warnings.iter().for_each(|text| self.observer.warning(Warning::File(text)));
        if report.clipped > 0 {
            self.observer.warning(Warning::Clipped(&track.output, report.clipped));
        } else if options.gain == Gain::Auto && report.gain_db < 0.0 {
            self.observer.warning(Warning::Lowered(&track.output, report.gain_db));
        }
        self.count(|summary| {
            summary.written += 1;
            summary.seconds += report.seconds();
            summary.peak = summary.peak.max(report.peak);
            summary.gain_db =
                Some(summary.gain_db.map_or(report.gain_db, |db| db.min(report.gain_db)));
        });
        Ok(())
    }

    fn skip(&self, track: &Track) {
        let changed = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
        if changed(&track.input) > changed(&track.output) {
            self.observer.warning(Warning::Outdated(&track.output));
        }
        self.count(|summary| summary.skipped += 1);
    }

    fn fail(&self, error: &ProcessError) {
        self.observer.failure(error);
        self.count(|summary| summary.failed += 1);
    }

    fn count(&self, change: impl FnOnce(&mut Summary)) {
        change(&mut self.summary.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Turns one file's progress into the whole run's.
    fn track_progress(&self, track: &Track) -> impl FnMut(Progress) {
        let (bytes, mut counted) = (track.bytes, 0);
        move |Progress { done, total }| {
            let share = total.map_or(1.0, |total| (done as f64 / total.max(1) as f64).min(1.0));
            let more = ((share * bytes as f64) as u64).saturating_sub(counted);
            counted += more;
            self.observer.progress(self.done.fetch_add(more, Ordering::Relaxed) + more, self.total);
        }
    }
}
