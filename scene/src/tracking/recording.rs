//! Poses from a CSV file.

use super::columns::{Columns, is_time};
use super::state::State;
use super::{Convention, Pose, Tracker};
use crate::path::around;
use glam::DVec3;
use std::path::Path;
use xtc_files::text::{SEPARATORS, Spelling, decode, fields, is_ignored, read_whole};
use xtc_files::{FileError, Problem};

const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_COLUMNS: usize = 4096;
/// Either way from the sound's start. A later time is most likely a date.
const MAX_SECONDS: f64 = 86_400.0;
/// A head that starts more metres from the seat than this was likely measured from the floor.
const OFF_SEAT: f64 = 0.9;

/// Timed poses. They change steadily from row to row, and are held before the first row, after
/// the last, and through a dropout.
pub struct Recording {
    head: Vec<(f64, Pose)>,
    names: Vec<String>,
    markers: Vec<Vec<(f64, DVec3)>>,
    /// Of every row.
    pub times: Vec<f64>,
    /// What the user should know, one line each.
    pub warnings: Vec<String>,
}

impl Recording {
    /// Reads a file.
    pub fn load(path: &Path, convention: Convention) -> Result<Self, FileError> {
        read_whole(path, MAX_FILE_BYTES)
            .and_then(|bytes| Self::parse(&bytes, convention))
            .map_err(FileError::about(path))
    }

    /// Reads a file's bytes.
    pub fn parse(bytes: &[u8], convention: Convention) -> Result<Self, Problem> {
        let text = decode(bytes);
        let mut lines = (1..).zip(text.lines());
        let (line, separator, mut columns) = find_headings(&mut lines, &convention)?;
        let names = columns.marker_names.clone();
        let (mut state, mut spelling) = (State::new(convention, names.len()), Spelling::default());
        let mut recording = Self {
            head: Vec::new(),
            markers: vec![Vec::new(); names.len()],
            names,
            times: Vec::new(),
            warnings: Vec::new(),
        };
        let (used, mut row) = (columns.used(), vec![f64::NAN; columns.count]);
        for (line, text) in lines.filter(|(_, text)| !is_ignored(text)) {
            let cells = cells(text, separator);
            if cells.len() > columns.count {
                let cause = "has more cells than there are headings; with decimal commas, put \
                             semicolons between cells";
                return Err(fault(line, cause));
            }
            for &index in &used {
                let cell = cells.get(index).filter(|cell| !cell.is_empty());
                row[index] = cell.map_or(Ok(f64::NAN), |cell| spelling.read(cell, line))?;
            }
            let (time, readings) = columns.read(&row);
            let taken = state.take(&readings).and_then(|()| recording.add(time, &state));
            taken.map_err(|cause| fault(line, cause))?;
        }
        spelling.refuse_grouping()?;
        if recording.head.is_empty() && recording.markers.iter().all(Vec::is_empty) {
            return Err(fault(line, "no row below it holds a whole pose; fill one in"));
        }
        recording.note_doubts(&columns.unknown);
        Ok(recording)
    }

    fn add(&mut self, time: f64, state: &State) -> Result<(), &'static str> {
        let before = self.times.last().copied();
        if !(-MAX_SECONDS..=MAX_SECONDS).contains(&time) {
            return Err("`time` is seconds from the sound's start, up to a day");
        }
        if before.is_some_and(|before| time < before) {
            return Err("`time` is earlier than in the row before; sort the rows");
        }
        extend(&mut self.head, before, time, state.head());
        for (index, series) in self.markers.iter_mut().enumerate() {
            extend(series, before, time, state.marker(index));
        }
        self.times.push(time);
        Ok(())
    }

    fn note_doubts(&mut self, unknown: &[String]) {
        if !unknown.is_empty() {
            self.warnings.push(format!("these columns are not used: {:.200}", unknown.join(", ")));
        }
        for (name, _) in self.names.iter().zip(&self.markers).filter(|(_, seen)| seen.is_empty()) {
            self.warnings.push(format!("the marker `{name}` is never seen"));
        }
        if self.head.is_empty() {
            self.warnings.push("no row has a pose of the head, so it stays in the seat".into());
        }
        let start = self.head.first().map(|(_, pose)| pose.position.length());
        if let Some(metres) = start.filter(|&metres| metres > OFF_SEAT) {
            self.warnings.push(format!(
                "the head starts {metres:.1} m from the seat; check --track-units and --track-origin"
            ));
        }
    }
}

fn fault(line: usize, cause: &str) -> Problem {
    Problem::Malformed(format!("line {line}: {cause}"))
}

fn cells(line: &str, separator: char) -> Vec<&str> {
    let (indent, cells) = fields(line, separator);
    std::iter::repeat_n("", indent).chain(cells).collect()
}

/// Passes over any title, up to the row that names the time. Gives its line and its separator too.
fn find_headings<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    convention: &Convention,
) -> Result<(usize, char, Columns), Problem> {
    let mut problem = Problem::Malformed(
        "has no row of headings; start it with one such as time,x,y,z,yaw,pitch,roll".into(),
    );
    for (line, text) in lines {
        // numpy writes the headings as a comment.
        let text = text.trim_start_matches(['#', '%']);
        let splits = SEPARATORS.map(|separator| (separator, cells(text, separator)));
        let is_header = |cells: &[&str]| cells.len() > 1 && cells.iter().any(|it| is_time(it));
        let Some((separator, headings)) = splits.into_iter().find(|(_, cells)| is_header(cells))
        else {
            continue;
        };
        if headings.len() > MAX_COLUMNS {
            return Err(fault(line, &format!("the limit is {MAX_COLUMNS} columns")));
        }
        match Columns::new(&headings, convention) {
            Ok(columns) => return Ok((line, separator, columns)),
            // A title may have the word "time" in it too.
            Err(cause) => problem = fault(line, &cause),
        }
    }
    Err(problem)
}

/// Keeps only changes, each with the held value that it starts from.
fn extend<T: Copy + PartialEq>(
    series: &mut Vec<(f64, T)>,
    before: Option<f64>,
    time: f64,
    value: Option<T>,
) {
    let last = series.last().copied();
    if let Some(value) = value.filter(|&value| last.is_none_or(|(_, held)| held != value)) {
        if let Some(((since, held), before)) = last.zip(before)
            && since < before
        {
            series.push((before, held));
        }
        series.push((time, value));
    }
}

impl Tracker for Recording {
    fn head(&self, seconds: f64) -> Option<Pose> {
        let (from, to, share) = (!self.head.is_empty()).then(|| around(&self.head, seconds))?;
        Some(if share == 0.0 { from } else { from.toward(to, share) })
    }

    fn end(&self) -> Option<f64> {
        self.times.last().copied()
    }

    fn markers(&self) -> &[String] {
        &self.names
    }

    fn marker(&self, index: usize, seconds: f64) -> Option<DVec3> {
        let series = &self.markers[index];
        let (from, to, share) = (!series.is_empty()).then(|| around(series, seconds))?;
        Some(from.lerp(to, share))
    }
}
