//! Streaming readers and writers for the file formats.
//!
//! A [`Reader`] turns bytes into batches of records, and a [`Writer`] turns the events of a result
//! into bytes. Both hold one block or one line at a time, however long the stream is.
//!
//! A format is a module with a `Codec`, and an entry in [`Format`].

mod batches;
mod berkeley;
mod block;
mod blocks;
mod codec;
mod comments;
mod error;
mod fl;
mod fp;
mod intake;
mod journal;
mod json;
mod jsonl;
mod lines;
mod missing;
mod options;
mod printed;
mod read;
mod recipe;
mod recognition;
pub mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod texts;
mod write;

use std::path::Path;

use clap::ValueEnum;

pub use block::{Block, Parsed, Tally};
pub use blocks::Blocks;
pub use error::{ReadError, WriteError};
pub use journal::Journal;
pub use options::ReadOptions;
pub use printed::Printed;
#[cfg(test)]
pub use read::read;
pub use read::{Digest, Reader, Turn};
pub use recipe::{Recipe, RowScan};
pub use table::{Decimal, Quoting, cell_value};
pub use write::Writer;

use crate::languages::load::Language;

/// A way of writing records in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize)]
pub enum Format {
    /// FP's notation, one object a line
    Fp,
    /// One text a line
    Lines,
    /// Comma-separated records, named by the header
    Csv,
    /// Tab-separated records, named by the header
    Tsv,
    /// One JSON value a line
    Jsonl,
    /// One JSON array
    Json,
    /// Berkeley FP's notation, for its programs' results
    #[value(skip)]
    Berkeley,
    /// FL's notation, for its programs' results
    #[value(skip)]
    Fl,
}

/// Whether `path` ends as a compressed file's does.
pub fn is_named_as_packed(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ["gz", "zst", "zstd", "xz", "bz2"]
        .iter()
        .any(|own| ending.eq_ignore_ascii_case(own))
}

impl Format {
    /// The format that the ending of `path` names, in either letter case and perhaps before one such as `.gz`.
    pub fn of_path(path: &Path) -> Option<Format> {
        let path = if is_named_as_packed(path) {
            Path::new(path.file_stem()?)
        } else {
            path
        };
        let ending = path.extension()?;
        let is_named = |format: &Format| {
            format
                .codec()
                .endings
                .iter()
                .any(|own| ending.eq_ignore_ascii_case(own))
        };
        Format::value_variants().iter().copied().find(is_named)
    }

    /// The notation in which the results of a program's own applications are printed.
    pub fn of_language(language: Language) -> Format {
        match language {
            Language::Fp | Language::Kernel | Language::Humus => Format::Fp,
            Language::Fl => Format::Fl,
            Language::Berkeley => Format::Berkeley,
        }
    }

    fn codec(self) -> codec::Codec {
        match self {
            Format::Fp => fp::CODEC,
            Format::Lines => lines::CODEC,
            Format::Csv => table::CSV,
            Format::Tsv => table::TSV,
            Format::Jsonl => jsonl::CODEC,
            Format::Json => json::CODEC,
            Format::Fl => fl::CODEC,
            Format::Berkeley => berkeley::CODEC,
        }
    }
}
