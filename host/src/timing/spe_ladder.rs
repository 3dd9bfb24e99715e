//! The ladder of the Cell: on real SPEs, or in the cycles that the interpreter counts.

use super::{Case, Workload};
use crate::spe::SPES;
use crate::{BackendKind, Engine, EngineOptions, ProcessError};

/// One SPE with one buffer and with two, then up to six, then the exact result on six.
pub fn spe_ladder(workload: &Workload, backend: BackendKind) -> Result<Vec<Case>, ProcessError> {
    let case = |workers: usize, buffers, exact, against| {
        // The host's scheduling follows the wall clock, so in simulation each SPE gets one block.
        let block = (backend == BackendKind::SpeSim).then(|| workload.frames().div_ceil(workers));
        let (workers, buffers) = (Some(workers), Some(buffers));
        let options = EngineOptions { backend, workers, buffers, block, ..Default::default() };
        let engine = match exact {
            true => Engine::exact(&workload.matrix, &options, workload.output()),
            false => Engine::new(&workload.matrix, &options),
        };
        engine.map(|engine| Case { engine, exact, against })
    };
    let mut cases = vec![case(1, 1, false, None)?, case(1, 2, false, Some(0))?];
    for workers in 2..=SPES {
        cases.push(case(workers, 2, false, Some(1))?);
    }
    // A filter can be too long for the local store in doubles only.
    cases.extend(case(SPES, 2, true, Some(SPES)).ok());
    Ok(cases)
}
