//! How the command ends when it cannot finish: one line and an exit status.

pub mod design;
pub mod process;

use crate::terminal;
use clap::error::ErrorKind;
use std::process::ExitCode;
use xtc::{DesignError, FileError, ProcessError};

pub enum Failure {
    /// Refused or failed, for this reason.
    Refused(String),
    /// A comparison failed, and the output says how.
    Mismatch,
    /// The reader of our output went away: there is nobody to tell.
    ClosedPipe,
    /// A bad command line, or a request for help.
    Usage(clap::Error),
}

impl Failure {
    pub fn report(self) -> ExitCode {
        let reason = match self {
            Self::ClosedPipe => return ExitCode::SUCCESS,
            Self::Mismatch => return ExitCode::from(1),
            Self::Refused(reason) => reason,
            Self::Usage(error) => match error.kind() {
                ErrorKind::DisplayHelp
                | ErrorKind::DisplayVersion
                | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => error.exit(),
                _ => usage_in_one_line(&error),
            },
        };
        terminal::say(&format!("error: {reason}"));
        ExitCode::from(2)
    }
}

fn usage_in_one_line(error: &clap::Error) -> String {
    let text = error.render().to_string();
    let lines = text.trim_start_matches("error: ").lines().map(str::trim);
    let cause =
        lines.take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let cause: Vec<_> = cause.filter(|line| !line.is_empty()).collect();
    format!("{}; see --help", cause.join(" ").replace(" tip: ", "; "))
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        Self::Usage(error)
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        if error.is_closed_pipe() {
            Self::ClosedPipe
        } else {
            Self::Refused(process::describe_file(&error))
        }
    }
}

impl From<ProcessError> for Failure {
    fn from(error: ProcessError) -> Self {
        match error {
            ProcessError::File(error) => error.into(),
            other => Self::Refused(process::describe(&other)),
        }
    }
}

impl From<DesignError> for Failure {
    fn from(error: DesignError) -> Self {
        Self::Refused(design::describe(&error))
    }
}

impl From<xtc_design::Cause> for Failure {
    fn from(cause: xtc_design::Cause) -> Self {
        Self::Refused(design::describe_cause(&cause))
    }
}
