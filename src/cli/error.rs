//! Every way in which a command can end early, with its message and its exit status.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use triomphe::Arc;

use crate::api::run_error::RunError;
use crate::model::Failure;
use crate::model::files::Conflict;
use crate::model::source::{Diagnostic, Sources, printable};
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

/// Writes one line to standard error, with its control characters spelled out. Any message that is no
/// [`Diagnostic`] goes through here. If standard error is closed, it goes unsaid.
pub fn remark(line: &str) {
    let line = printable(line) + "\n";
    io::stderr().write_all(line.as_bytes()).ok();
}

/// Has the process end with an error where a library panics for want of a thread.
///
/// A run asks for its threads beforehand, but another process may take them before tokio does.
pub fn report_thread_panics() {
    const OPENINGS: [&str; 4] = [
        "OS can't spawn worker thread: ",
        "failed to spawn thread",
        "failed to allocate an alternative stack",
        "failed to set up alternative stack guard page",
    ];
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        if OPENINGS.iter().any(|opening| message.starts_with(opening)) {
            remark("error: cannot start a thread: the system has no room for another");
            std::process::exit(1);
        }
        // The reader of Parquet makes an error of a damaged file at which its library panics.
        if !crate::formats::is_guarded() {
            usual(panic);
        }
    }));
}

impl From<Conflict> for Error {
    fn from(conflict: Conflict) -> Error {
        Error::refused(conflict.to_string())
    }
}

impl From<RunError> for Error {
    fn from(error: RunError) -> Error {
        match error {
            RunError::Refused(diagnostic) => Error::Refused(diagnostic),
            RunError::Failed(diagnostic) => Error::Failed(diagnostic),
            RunError::BrokenPipe(_) | RunError::Unwanted => Error::Unread,
            RunError::Ended(failure, note) => {
                let mut error = Error::from(failure);
                if let Error::Undefined(diagnostic, _) = &mut error {
                    diagnostic.notes.extend(note);
                }
                error
            }
        }
    }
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
