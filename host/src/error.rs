//! Why audio could not be processed.

use crate::{BackendKind, SpeError};
use std::io;
use std::path::PathBuf;
use xtc_files::FileError;
use xtc_shared::SampleFormat;
use xtc_shared::limits::MAX_GAIN_DB;
use xtc_worker::{UnsupportedSimd, WorkError};

/// Why a pass through the engine stopped. The engine knows no file names.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// The source failed.
    #[error("cannot read the input: {0}")]
    Read(io::Error),
    /// The sink failed.
    #[error("cannot write the output: {0}")]
    Write(io::Error),
    /// A worker could not start, or could not compute a block.
    #[error(transparent)]
    Work(#[from] WorkError),
    /// The options cannot be had for this audio.
    #[error(transparent)]
    Option(#[from] OptionError),
    /// The caller cancelled the pass.
    #[error("cancelled")]
    Cancelled,
}

/// Why some options cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// A count is zero or past its limit.
    #[error("{field} {given}: the limit is 1 to {limit}")]
    #[non_exhaustive]
    Count {
        /// The field of [`EngineOptions`](crate::EngineOptions), such as `workers`.
        field: &'static str,
        /// Its value.
        given: usize,
        /// The largest that it may be.
        limit: usize,
    },
    /// The gain, in dB, is past its limit or is not a number.
    #[error("gain {0}: the limit is -{MAX_GAIN_DB} to {MAX_GAIN_DB} dB")]
    Gain(f64),
    /// This CPU lacks the instruction set.
    #[error(transparent)]
    Simd(#[from] UnsupportedSimd),
    /// Exact output was asked for with dither.
    #[error("dithered output has no reference for exact output to equal")]
    ExactWithDither,
    /// Exact output was asked of a filter that goes on learning.
    #[error("an adapting filter has no reference for exact output to equal")]
    ExactWithAdapt,
    /// The filter was to go on learning, but no adaptive method designed it.
    #[error("only a filter just designed by lms, nlms, flms or rls can go on adapting")]
    NotAdaptive,
    /// A kernel or a back end was chosen for a filter that keeps its own past.
    #[error("a recursive or adapting filter has a kernel of its own, and runs only on threads")]
    StatefulFilter,
    /// The output cannot hold samples of this format.
    #[error("{}: cannot hold {format} samples", path.display())]
    #[non_exhaustive]
    Format {
        /// The output.
        path: PathBuf,
        /// The format that was asked for.
        format: SampleFormat,
    },
    /// The blocks in flight would not fit in memory.
    #[error("the blocks would take {needed_mib} MiB, and the limit is {limit_mib}")]
    #[non_exhaustive]
    Memory {
        /// What they would take.
        needed_mib: u64,
        /// What they may take.
        limit_mib: u64,
    },
    /// The SPEs cannot run this.
    #[error("the {backend} back end: {cause}")]
    #[non_exhaustive]
    Spe {
        /// The back end that was chosen.
        backend: BackendKind,
        /// Why not.
        cause: SpeError,
    },
}

/// Why audio could not be processed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProcessError {
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// The filter was made for another sample rate.
    #[error("{}: is at {audio} Hz and the filter at {filter}", path.display())]
    #[non_exhaustive]
    RateMismatch {
        /// The audio file.
        path: PathBuf,
        /// The audio's rate.
        audio: u32,
        /// The filter's rate.
        filter: u32,
    },
    /// An option is out of range, or cannot be had here.
    #[error(transparent)]
    InvalidOption(#[from] OptionError),
    /// The samples cannot be filtered, or a worker failed.
    #[error("{}{cause}", path.as_ref().map_or(String::new(), |it| format!("{}: ", it.display())))]
    #[non_exhaustive]
    Work {
        /// The audio file, if there is one.
        path: Option<PathBuf>,
        /// What happened.
        cause: WorkError,
    },
    /// The job was stopped through its [`CancelToken`](crate::CancelToken).
    #[error("cancelled")]
    Cancelled,
    /// [`ProcessError::InvalidOption`] in words, as [`process`](crate::process) and
    /// [`convolve`](crate::convolve) give it.
    #[error("{0}")]
    Option(String),
    /// [`ProcessError::Work`] in words, as [`process`](crate::process) and
    /// [`convolve`](crate::convolve) give it.
    #[error("{0}")]
    Engine(String),
}

impl ProcessError {
    /// The variants that callers of the free functions match on.
    pub(crate) fn in_words(self) -> Self {
        match self {
            Self::InvalidOption(cause) => Self::Option(cause.to_string()),
            Self::Work { .. } => Self::Engine(self.to_string()),
            other => other,
        }
    }
}

impl From<EngineError> for ProcessError {
    fn from(error: EngineError) -> Self {
        match error {
            EngineError::Option(cause) => cause.into(),
            EngineError::Work(cause) => Self::Work { path: None, cause },
            EngineError::Cancelled => Self::Cancelled,
            EngineError::Read(_) | EngineError::Write(_) => Self::Engine(error.to_string()),
        }
    }
}
