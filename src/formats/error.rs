//! Why an input could not be read, or a result could not be written.

use std::io;

use arcstr::ArcStr;
use thiserror::Error;

/// Why an input ended before its end.
#[derive(Debug, Error)]
pub enum ReadError {
    /// The system could not deliver the bytes.
    #[error("{name}: {cause}")]
    Unreadable {
        /// The input's name.
        name: ArcStr,
        /// What the system said.
        cause: io::Error,
    },
    /// The bytes are not in the format.
    #[error("{name}: line {line}: {problem}")]
    Malformed {
        /// The input's name.
        name: ArcStr,
        /// The physical line, counted from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
}

/// The failure of a read for which no thread could be started.
pub(super) fn no_thread(cause: io::Error) -> io::Error {
    io::Error::other(format!("cannot start a thread to read it: {cause}"))
}

/// Why a result does not fit the output format. Rows count from 1, without the header.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum WriteError {
    /// A record has a value for which the table has no column.
    #[error(
        "row {row} of the output has an extra field '{field}', which the header lacks; --all-fields waits for the last row, and finds every field"
    )]
    ExtraField {
        /// The record's place in the table.
        row: usize,
        /// The value's name.
        field: ArcStr,
    },
    /// Anything else, such as that rows could not be kept in a temporary file.
    #[error("{0}")]
    Other(String),
    /// An element cannot be a part of a sound or of a plot.
    #[error("element {element} of the output {problem}")]
    Unfit {
        /// Its place in the result.
        element: u64,
        /// What it has, and what it should have.
        problem: String,
    },
}
