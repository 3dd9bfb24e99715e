//! Which settings are timed, and what each is compared with.

use super::Workload;
use crate::{Engine, EngineOptions, ProcessError};
use xtc_shared::limits::MAX_WORKERS;
use xtc_worker::{Kernel, Simd};

/// One row to time.
pub struct Case {
    /// The filter, prepared with this row's settings.
    pub engine: Engine,
    /// Whether the output must equal the reference bit for bit.
    pub exact: bool,
    /// The index of the case that differs from this one in a single setting.
    pub against: Option<usize>,
}

/// The ladder of this CPU. For each kernel: every SIMD level, then at the best level a single
/// buffer and more workers. Last, the exact result.
pub fn ladder(workload: &Workload) -> Result<Vec<Case>, ProcessError> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_WORKERS);
    let mut ladder = Ladder { workload, settings: Vec::new(), cases: Vec::new() };
    let mut scalar = None;
    for kernel in [Kernel::Direct, Kernel::Fft] {
        let mut options = EngineOptions { kernel, workers: Some(1), ..Default::default() };
        let mut previous = scalar;
        for simd in Simd::available() {
            options.simd = simd;
            previous = Some(ladder.add(options.clone(), false, previous)?);
            scalar = scalar.or(previous);
        }
        ladder.add(EngineOptions { buffers: Some(1), ..options.clone() }, false, previous)?;
        let mut multi_worker = Vec::from_iter(previous);
        for workers in worker_counts(cores) {
            options.workers = Some(workers);
            multi_worker.push(ladder.add(options.clone(), false, previous)?);
        }
        if kernel == Kernel::Fft {
            // The fewest workers and the most.
            multi_worker.drain(1..multi_worker.len().max(2) - 1);
            for fast in multi_worker {
                ladder.add(ladder.settings[fast].clone(), true, Some(fast))?;
            }
        }
    }
    Ok(ladder.cases)
}

/// The counts above one: powers of two, then every core.
fn worker_counts(cores: usize) -> impl Iterator<Item = usize> {
    (2..=cores).filter(move |&count| count.is_power_of_two() || count == cores)
}

struct Ladder<'a> {
    workload: &'a Workload,
    settings: Vec<EngineOptions>,
    cases: Vec<Case>,
}

impl Ladder<'_> {
    /// Gives the new case's index.
    fn add(
        &mut self,
        options: EngineOptions,
        exact: bool,
        against: Option<usize>,
    ) -> Result<usize, ProcessError> {
        let engine = match exact {
            true => Engine::exact(&self.workload.matrix, &options, self.workload.output())?,
            false => Engine::new(&self.workload.matrix, &options)?,
        };
        self.settings.push(options);
        self.cases.push(Case { engine, exact, against });
        Ok(self.cases.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn workers_double_up_to_every_core() {
        let counts = |cores| super::worker_counts(cores).collect::<Vec<_>>();
        assert_eq!([counts(1), counts(2), counts(12)], [vec![], vec![2], vec![2, 4, 8, 12]]);
    }
}
