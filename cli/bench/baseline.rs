//! The JSON of an earlier run, and each of today's rows against it.

use super::machine::Machine;
use super::table::{figure, name};
use crate::failure::Failure;
use serde::{Deserialize, Serialize};
use std::path::Path;
use xtc::FileError;
use xtc_files::text;
use xtc_host::timing::{Results, Row};
use xtc_report::Column::{Number, Text};
use xtc_report::Table;

const MAX_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
pub struct Baseline {
    version: u32,
    /// Older files have none.
    machine: Option<Machine>,
    rate: u32,
    format: String,
    taps: usize,
    rows: Vec<BaselineRow>,
}

#[derive(Deserialize)]
struct BaselineRow {
    backend: String,
    kernel: String,
    simd: String,
    workers: usize,
    buffers: usize,
    exact: bool,
    times_real_time: f64,
}

#[derive(Serialize)]
pub struct Comparison {
    machine: Option<Machine>,
    /// Whether the rate, the sample format and the filter's length are the same in both runs.
    same_work: bool,
    /// One for each of today's rows; none where the baseline lacks those settings.
    rows: Vec<Option<Change>>,
}

#[derive(Serialize, Clone, Copy)]
struct Change {
    times_real_time: f64,
    speedup: f64,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let refuse = |cause: String| Failure::Refused(format!("{}: {cause}", path.display()));
        let bytes = text::read_whole(path, MAX_BYTES).map_err(FileError::about(path))?;
        // PowerShell's `>` writes UTF-16.
        let baseline: Self = serde_json::from_str(&text::decode(&bytes))
            .map_err(|error| refuse(format!("is not the output of xtc bench --json ({error})")))?;
        if baseline.version != super::JSON_VERSION {
            return Err(refuse(format!("is of version {}; use a newer xtc", baseline.version)));
        }
        match baseline.rows.iter().position(|row| row.times_real_time <= 0.0) {
            Some(index) => Err(refuse(format!("row {} has no speed above 0", index + 1))),
            None => Ok(baseline),
        }
    }

    pub fn compare(self, results: &Results) -> Comparison {
        let change = |row: &Row| {
            let times_real_time = self.rows.iter().find(|old| old.matches(row))?.times_real_time;
            Some(Change { times_real_time, speedup: row.times_real_time / times_real_time })
        };
        Comparison {
            rows: results.rows.iter().map(change).collect(),
            same_work: (self.rate, &*self.format, self.taps)
                == (results.rate, results.format, results.taps),
            machine: self.machine,
        }
    }
}

impl BaselineRow {
    /// The block's size is left out, because the engine chooses it.
    fn matches(&self, row: &Row) -> bool {
        [&self.backend, &self.kernel, &self.simd] == [row.backend, row.kernel, row.simd]
            && (self.workers, self.buffers, self.exact) == (row.workers, row.buffers, row.exact)
    }
}

impl Comparison {
    pub fn summary(&self) -> String {
        let machine = self.machine.as_ref().map_or("an unnamed machine".into(), Machine::to_string);
        let caution = match self.same_work {
            true => "",
            false => " It had another rate, sample format or filter length, so its work differs.",
        };
        format!("Baseline: {machine}.{caution}")
    }

    pub fn table(&self, results: &Results) -> Table {
        let columns = [
            Number("#"),
            Text("settings"),
            Number("x real time"),
            Number("in the baseline"),
            Number("speed-up"),
        ];
        let cells = |(number, (row, change)): (usize, (&Row, &Option<Change>))| {
            [
                number.to_string(),
                name(row),
                figure(row.times_real_time),
                change.map_or("-".into(), |change| figure(change.times_real_time)),
                change.map_or("-".into(), |change| format!("{:.2}", change.speedup)),
            ]
        };
        Table::new(columns, (1..).zip(results.rows.iter().zip(&self.rows)).map(cells))
    }
}
