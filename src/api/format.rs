//! The formats that a caller can name.

use crate::formats;

/// A way of writing records as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// FP's notation, one object a line.
    Fp,
    /// One text a line.
    Lines,
    /// Comma-separated records, named by the header.
    Csv,
    /// Tab-separated records, named by the header.
    Tsv,
    /// One JSON value a line.
    Jsonl,
    /// One JSON array.
    Json,
    /// One record a line, as `key=value` pairs.
    Logfmt,
    /// Sound: a float for each sample, or a sequence of them for each frame.
    Wav,
    /// Samples with no header: little-endian integers of 16 bits.
    S16le,
    /// Samples with no header: little-endian floats of 32 bits.
    F32le,
    /// A plot of the numbers, or of each field against the first. It is only written.
    Svg,
    /// Apache Parquet: one record a row, stored by columns. It needs the feature `parquet`.
    Parquet,
}

impl Format {
    pub(super) fn lowered(self) -> formats::Format {
        match self {
            Format::Fp => formats::Format::Fp,
            Format::Lines => formats::Format::Lines,
            Format::Csv => formats::Format::Csv,
            Format::Tsv => formats::Format::Tsv,
            Format::Jsonl => formats::Format::Jsonl,
            Format::Json => formats::Format::Json,
            Format::Logfmt => formats::Format::Logfmt,
            Format::Wav => formats::Format::Wav,
            Format::S16le => formats::Format::S16le,
            Format::F32le => formats::Format::F32le,
            Format::Parquet => formats::Format::Parquet,
            Format::Svg => formats::Format::Svg,
        }
    }
}
