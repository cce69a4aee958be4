//! Why a run with sources and sinks ends early. The API and the command each put that in their own terms.

use std::fmt::Display;
use std::io;

use crate::model::Failure;
use crate::model::source::Diagnostic;

#[derive(Clone)]
pub enum RunError {
    /// Nothing could run, as when a file cannot be read at all.
    Refused(Diagnostic),
    /// An output could not be written.
    Failed(Diagnostic),
    /// The reader of an output went away. This is what to say if that is a failure.
    BrokenPipe(String),
    /// The channel of a sink has been closed.
    Unwanted,
    /// The result has failed. A note may say in which output.
    Ended(Failure, Option<String>),
}

impl RunError {
    pub fn refused(message: impl Into<String>) -> RunError {
        RunError::Refused(Diagnostic::error(message))
    }

    pub fn failed(message: impl Into<String>) -> RunError {
        RunError::Failed(Diagnostic::error(message))
    }

    /// The file of this name could not be opened or read.
    pub fn unreadable(name: impl Display, cause: &io::Error) -> RunError {
        RunError::refused(format!("cannot read {name}: {cause}"))
    }

    /// Writing to the place of this name failed.
    pub fn unwritten(name: impl Display, cause: &io::Error) -> RunError {
        let message = format!("cannot write {name}: {cause}");
        match cause.kind() {
            io::ErrorKind::BrokenPipe => RunError::BrokenPipe(message),
            _ => RunError::failed(message),
        }
    }

    /// The same for one of several outputs. If its reader goes away the others are cut short, which is a failure.
    pub fn among_others(self) -> RunError {
        match self {
            RunError::BrokenPipe(message) => RunError::failed(message),
            RunError::Unwanted => {
                RunError::failed("the channel of a sink is closed, so no output is complete")
            }
            other => other,
        }
    }
}

impl From<Failure> for RunError {
    fn from(failure: Failure) -> RunError {
        RunError::Ended(failure, None)
    }
}
