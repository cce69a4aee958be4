//! What can go wrong, for a caller in Rust.

use super::run_error::RunError;
use crate::model::Failure;
use crate::model::source::{Diagnostic, Sources};
use crate::model::value::FaultKind;

/// Why a program did not compile, or its results ended early. It prints with its place in the source.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{report}")]
pub struct Error {
    kind: ErrorKind,
    report: String,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program's text has a mistake.
    Source,
    /// A function was applied outside its domain, or a Rust function failed.
    Undefined,
    /// A value depends on itself.
    Deadlock,
    /// A limit was passed.
    Limit,
    /// A [`Process`](super::Process) gave an error, panicked, or got a token of another type.
    Process,
    /// A [`Wiring`](super::Wiring) has a mistake.
    Wiring,
    /// A [`Source`](super::Source) could not be read, or is not in its format.
    Input,
    /// A [`Sink`](super::Sink) could not be written, or the result does not fit it.
    Output,
}

impl Error {
    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, diagnostic: &Diagnostic, sources: &Sources) -> Error {
        Error {
            kind,
            report: diagnostic.render(sources, false).trim_end().into(),
        }
    }

    /// One that has no place in a source.
    pub(super) fn plain(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::new(kind, &Diagnostic::error(message.into()), &Sources::new())
    }

    /// What such a one says.
    pub(super) fn message(&self) -> String {
        self.report.trim_start_matches("error: ").into()
    }

    /// The same as `error`, for a caller.
    pub(super) fn of_transfer(error: RunError, sources: &Sources) -> Error {
        match error {
            RunError::Refused(diagnostic) => Error::new(ErrorKind::Input, &diagnostic, sources),
            RunError::Failed(diagnostic) => Error::new(ErrorKind::Output, &diagnostic, sources),
            RunError::BrokenPipe(message) => Error::plain(ErrorKind::Output, message),
            RunError::Unwanted => {
                Error::plain(ErrorKind::Output, "the channel of a sink is closed")
            }
            RunError::Ended(failure, note) => {
                let mut error = Error::of_run(failure, sources);
                error
                    .report
                    .extend(note.map(|note| format!("\nnote: {note}")));
                error
            }
        }
    }

    pub(super) fn of_run(failure: Failure, sources: &Sources) -> Error {
        let Failure::Fault(fault) = failure else {
            return Error::new(
                ErrorKind::Limit,
                &Diagnostic::error("the run was stopped"),
                sources,
            );
        };
        let kind = match fault.kind {
            FaultKind::Deadlock => ErrorKind::Deadlock,
            FaultKind::Limit => ErrorKind::Limit,
            FaultKind::Process => ErrorKind::Process,
            FaultKind::Input => ErrorKind::Input,
            FaultKind::Undefined | FaultKind::ClosedPipe | FaultKind::Panic => ErrorKind::Undefined,
        };
        Error::new(kind, &fault.diagnostic(), sources)
    }
}
