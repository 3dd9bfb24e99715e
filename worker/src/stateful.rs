//! Filters with state, as kernels. They carry their own past, so their blocks need no history
//! but must reach one worker in order.

use crate::adaptive::Learner;
use crate::pipeline::Convolve;
use crate::{Recursion, WorkError};
use std::sync::{Arc, Mutex, PoisonError};
use xtc_shared::Layout;

pub(crate) const LAYOUT: Layout = Layout { history: 0, grid: 1 };

impl Convolve<f64> for Recursion {
    fn layout(&self) -> Layout {
        LAYOUT
    }

    fn convolve(
        &mut self,
        _: u64,
        input: [&[f64]; 2],
        output: [&mut [f64]; 2],
    ) -> Result<(), WorkError> {
        self.process(input, output);
        Ok(())
    }
}

/// Holds the learner of the latest pass, for the host to read once the pass is over.
pub type LearnerSlot = Arc<Mutex<Option<Learner>>>;

pub(crate) struct Learning(pub LearnerSlot);

impl Convolve<f64> for Learning {
    fn layout(&self) -> Layout {
        LAYOUT
    }

    fn convolve(
        &mut self,
        _: u64,
        input: [&[f64]; 2],
        output: [&mut [f64]; 2],
    ) -> Result<(), WorkError> {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let learner = slot.as_mut().ok_or_else(|| WorkError::Failed("it has no filter".into()))?;
        Ok(learner.process(input, output)?)
    }
}
