//! Why two files could not be compared.

use std::path::PathBuf;
use xtc_files::FileError;

/// Why two files could not be compared.
#[derive(Debug, thiserror::Error)]
pub enum CompareError {
    /// One of them cannot be read.
    #[error(transparent)]
    File(#[from] FileError),
    /// The options do not tell which numbers in the reference are its samples.
    #[error("{}: {cause}", path.display())]
    Selection {
        /// The reference.
        path: PathBuf,
        /// Why not.
        cause: SelectionError,
    },
}

/// Why the samples cannot be picked out of a reference.
#[derive(Debug, thiserror::Error)]
pub enum SelectionError {
    /// A variable was named, and the format has none.
    #[error("has no variables")]
    NoVariables,
    /// A layout was given for something other than a flat list.
    #[error("is not a flat list")]
    NotFlat,
    /// The named variable is missing, or is there twice.
    #[error("has no single real matrix called {name:?} (it has {found})")]
    Unknown {
        /// The name.
        name: String,
        /// The matrices that there are.
        found: String,
    },
    /// These variables cannot be the channels of one signal.
    #[error("{0} are not vectors of one length and type")]
    UnequalVectors(String),
    /// None was named, and these are equally likely.
    #[error("has several variables that could be the reference ({0})")]
    Ambiguous(String),
}

impl SelectionError {
    pub(super) fn at(self, path: impl Into<PathBuf>) -> CompareError {
        CompareError::Selection { path: path.into(), cause: self }
    }
}
