//! Why a block could not be computed.

use crate::adaptive::Diverged;

/// Why a block could not be computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum WorkError {
    /// The input holds an infinity or a NaN, or a value too large to compute with.
    #[error("frame {0} holds a sample that is infinite, NaN or too large; mend the file")]
    NonFinite(u64),
    /// The result is too large for a float.
    #[error("the output overflows near frame {0}; lower the input, the filter or the gain")]
    Overflow(u64),
    /// An adaptive filter became unstable.
    #[error(transparent)]
    Diverged(#[from] Diverged),
    /// The worker itself broke down.
    #[error("a worker failed: {0}")]
    Failed(String),
}
