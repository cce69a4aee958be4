//! Every way in which a command can end early, with its message and its exit status.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use triomphe::Arc;

use crate::model::Failure;
use crate::model::source::{Diagnostic, Sources};
use crate::model::value::{Fault, FaultKind};

pub enum Error {
    /// Nothing could run: wrong usage, an unreadable file or an error in the source.
    Refused(Diagnostic),
    /// Something went wrong while running.
    Failed(Diagnostic),
    /// A result is undefined, after which some languages go on.
    Undefined(Diagnostic, Arc<Fault>),
    /// The reader of the output went away, which is no failure.
    Unread,
    Interrupted,
    /// The program asked to end with this status.
    Exited(u8),
}

impl Error {
    pub fn refused(message: impl Into<String>) -> Error {
        Error::Refused(Diagnostic::error(message))
    }

    pub fn failed(message: impl Into<String>) -> Error {
        Error::Failed(Diagnostic::error(message))
    }

    /// The file of this name could not be opened or read.
    pub fn unreadable(name: impl std::fmt::Display, cause: &io::Error) -> Error {
        Error::refused(format!("cannot read {name}: {cause}"))
    }

    /// Writing to the place of this name failed.
    pub fn unwritten(name: impl std::fmt::Display, cause: &io::Error) -> Error {
        if cause.kind() == io::ErrorKind::BrokenPipe {
            Error::Unread
        } else {
            Error::failed(format!("cannot write {name}: {cause}"))
        }
    }

    /// Says on standard error what went wrong, and gives the status to exit with.
    pub fn report(self, sources: &Sources) -> ExitCode {
        let (status, diagnostic) = match self {
            Error::Unread => (0, None),
            Error::Exited(status) => (status, None),
            Error::Failed(diagnostic) | Error::Undefined(diagnostic, _) => (1, Some(diagnostic)),
            Error::Refused(diagnostic) => (2, Some(diagnostic)),
            Error::Interrupted => (super::signals::status(), None),
        };
        diagnostic.inspect(|diagnostic| show(diagnostic, sources));
        ExitCode::from(status)
    }
}

/// Shows a diagnostic on standard error. If that is closed, there is nowhere left to say so.
pub fn show(diagnostic: &Diagnostic, sources: &Sources) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    io::stderr()
        .write_all(diagnostic.render(sources, colour).as_bytes())
        .ok();
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Fault(fault) if fault.kind == FaultKind::Undefined => {
                Error::Undefined(fault.diagnostic(), fault)
            }
            Failure::Fault(fault) if fault.kind == FaultKind::ClosedPipe => Error::Unread,
            Failure::Fault(fault) => Error::Failed(fault.diagnostic()),
            Failure::Stopped => Error::Interrupted,
        }
    }
}
