//! The error of a filter that has become unstable.

use std::fmt;
use xtc_shared::{Adaptation, Algorithm};

/// The error at the ears has grown far beyond the input.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Diverged {
    /// The update rule.
    pub algorithm: Algorithm,
    /// The setting to blame: the forgetting factor of `rls`, or the step size of another rule.
    pub value: f64,
    /// The first frame that was not filtered.
    pub frame: u64,
}

impl Diverged {
    pub(super) fn new(adaptation: &Adaptation) -> Self {
        let Adaptation { algorithm, mu, forgetting, .. } = *adaptation;
        let value = if algorithm == Algorithm::Rls { forgetting } else { mu };
        Self { algorithm, value, frame: 0 }
    }
}

impl fmt::Display for Diverged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { algorithm, value, frame } = *self;
        let (setting, remedy) = match algorithm {
            Algorithm::Rls => ("forgetting factor", "choose a value nearer to 1"),
            Algorithm::Lms => ("step size", "choose a smaller value, or the method nlms"),
            _ => ("step size", "choose a smaller value"),
        };
        write!(f, "{setting} {value}: {algorithm} diverged at frame {frame}; {remedy}")
    }
}

impl std::error::Error for Diverged {}
