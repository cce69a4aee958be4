//! What can go wrong, for a caller in Rust.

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
            FaultKind::Undefined | FaultKind::Input | FaultKind::ClosedPipe | FaultKind::Panic => {
                ErrorKind::Undefined
            }
        };
        Error::new(kind, &fault.diagnostic(), sources)
    }
}
