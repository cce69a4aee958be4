//! Streaming readers and writers for the file formats.
//!
//! [`Blocks`] cuts bytes into blocks of records that any thread can parse, and a [`Writer`] turns the events of a result
//! into bytes. Both hold one block or one line at a time, however long the stream is.
//!
//! A format is a module with a `Codec`, and an entry in [`Format`].

mod arrival;
mod batches;
mod berkeley;
mod block;
mod blocks;
mod codec;
mod comments;
mod condition;
mod error;
mod fl;
mod fp;
mod intake;
mod journal;
mod json;
mod jsonl;
mod lines;
mod logfmt;
mod missing;
mod options;
#[cfg_attr(not(feature = "parquet"), path = "parquet_absent.rs")]
mod parquet;
mod plot;
mod position;
mod printed;
mod provenance;
mod recipe;
mod recognition;
mod record_batch;
mod sound;
mod table;
#[cfg(test)]
mod tests;
mod typing;
mod write;

use std::io;
use std::path::Path;

pub use arrival::{Arrival, Reading};
pub use block::{Block, Parsed, Tally};
pub use blocks::Blocks;
pub use codec::Amendment;
pub use condition::{Comparison, Condition};
pub use error::{ReadError, WriteError};
pub use journal::Journal;
pub use options::ReadOptions;
#[cfg(feature = "cli")]
pub use parquet::is_guarded;
pub use position::{Boundary, Position, Seek};
pub use printed::Printed;
pub use provenance::Provenance;
pub use recipe::{Recipe, RowScan};
pub use sound::{Depth, MOST_CHANNELS, Sampling, is_wav};
pub use table::Quoting;

pub use crate::model::value::decimals::Decimal;
pub use table::Spilling;
pub use write::{HeaderRows, Writer};

use crate::languages::load::Language;
use crate::model::encoding::{Signature, Text};

/// A way of writing records in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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
    /// One record a line, as key=value pairs
    Logfmt,
    /// Sound: a float for each sample, or a sequence of them for each frame
    Wav,
    /// Samples with no header: little-endian integers of 16 bits
    S16le,
    /// Samples with no header: little-endian floats of 32 bits
    F32le,
    /// A plot of the numbers, or of each field against the first
    Svg,
    /// Berkeley FP's notation, for its programs' results
    #[cfg_attr(feature = "cli", value(skip))]
    Berkeley,
    /// FL's notation, for its programs' results
    #[cfg_attr(feature = "cli", value(skip))]
    Fl,
    /// Apache Parquet: one record a row, stored by columns
    Parquet,
}

/// Whether `text`, of which nothing has been read, is a Parquet file, or one with an encrypted footer.
pub fn is_parquet(text: &mut Text) -> io::Result<bool> {
    for signature in [b"PAR1\x15", b"PARE\x15", b"PAR1\0"] {
        if text.begins_with(Signature(signature))? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether `path` ends as a compressed file's does.
pub fn is_named_as_packed(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ["gz", "zst", "zstd", "xz", "bz2"]
        .iter()
        .any(|own| ending.eq_ignore_ascii_case(own))
}

impl Format {
    /// Those that a file can be in.
    const OF_FILES: [Format; 12] = [
        Format::Fp,
        Format::Lines,
        Format::Csv,
        Format::Tsv,
        Format::Jsonl,
        Format::Json,
        Format::Logfmt,
        Format::Wav,
        Format::S16le,
        Format::F32le,
        Format::Svg,
        Format::Parquet,
    ];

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
        Format::OF_FILES.into_iter().find(is_named)
    }

    /// The same for an input. A picture is not read as such, so its ending says nothing.
    pub fn of_input_path(path: &Path) -> Option<Format> {
        Format::of_path(path).filter(|format| format.is_read())
    }

    /// Whether an input can be in it.
    pub fn is_read(self) -> bool {
        self != Format::Svg
    }

    /// Whether it is samples with no header.
    pub fn is_raw_sound(self) -> bool {
        matches!(self, Format::S16le | Format::F32le)
    }

    /// Whether it is samples, and so no text.
    pub fn is_sound(self) -> bool {
        self == Format::Wav || self.is_raw_sound()
    }

    /// Whether it is no text.
    pub fn is_binary(self) -> bool {
        self.is_sound() || self == Format::Parquet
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
            Format::Logfmt => logfmt::CODEC,
            Format::Wav => sound::WAV,
            Format::S16le => sound::S16LE,
            Format::F32le => sound::F32LE,
            Format::Svg => plot::CODEC,
            Format::Parquet => parquet::CODEC,
            Format::Fl => fl::CODEC,
            Format::Berkeley => berkeley::CODEC,
        }
    }
}
