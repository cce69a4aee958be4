//! The file endings of formats that are not written. Other text under such a name would mislead its reader.

use std::path::Path;

use crate::api::run_error::RunError;
use crate::formats::{Format, is_named_as_packed};
use crate::model::source::Diagnostic;

/// What to say if the ending of a file is refused.
pub const ENDINGS_ADVICE: &str =
    "end the name in .csv, .tsv, .json, .jsonl, .parquet, .wav or .svg";

/// The binary formats, each with its endings.
const BINARY: &[(&str, &[&str])] = &[
    ("Arrow", &["arrow", "arrows", "feather"]),
    ("Avro", &["avro"]),
    ("ORC", &["orc"]),
    ("Excel", &["xlsx", "xlsm", "xlsb", "xls"]),
    ("OpenDocument", &["ods", "odt"]),
    ("Word", &["docx"]),
    ("SQLite", &["sqlite", "sqlite3"]),
    ("DuckDB", &["duckdb"]),
    ("HDF5", &["h5", "hdf5"]),
    ("NumPy", &["npy", "npz"]),
    ("pickle", &["pkl", "pickle"]),
    ("MessagePack", &["msgpack"]),
    ("CBOR", &["cbor"]),
    ("BSON", &["bson"]),
    ("raw audio of no stated kind", &["pcm"]),
    ("FLAC", &["flac"]),
    ("MP3", &["mp3"]),
    ("Ogg", &["ogg", "opus"]),
    ("PNG", &["png"]),
    ("JPEG", &["jpg", "jpeg"]),
    ("GIF", &["gif"]),
    ("WebP", &["webp"]),
    ("PDF", &["pdf"]),
    ("tar", &["tar", "tgz", "tbz2", "txz"]),
    ("ZIP", &["zip"]),
    ("7-Zip", &["7z"]),
    ("LZ4", &["lz4"]),
    ("LZMA", &["lzma"]),
    ("Brotli", &["br"]),
];

/// The formats that are text, which a program could spell out by itself.
const TEXTUAL: &[(&str, &[&str])] = &[
    ("XML", &["xml"]),
    ("YAML", &["yaml", "yml"]),
    ("TOML", &["toml"]),
];

/// Refuses `path` if its ending names a binary format or a compressed file.
pub fn refuse_binary(path: &Path, advice: &str) -> Result<(), RunError> {
    if is_named_as_packed(path) {
        let error = Diagnostic::error(format!(
            "{} is named as a compressed file is, and fpnet compresses nothing",
            path.display()
        ));
        return Err(RunError::Refused(error.help(
            "give a pipe in its place, such as `>(gzip > FILE)`, and name the format with an option",
        )));
    }
    refuse(BINARY, path, advice)
}

/// Refuses `path` if its ending names sound or Parquet, for an output that is something else.
pub fn refuse_mislabelled(path: &Path, advice: &str) -> Result<(), RunError> {
    let kind = match Format::of_path(path) {
        Some(Format::Parquet) => "Parquet",
        Some(format) if format.is_sound() => "a kind of sound",
        _ => return Ok(()),
    };
    let error = Diagnostic::error(format!(
        "the ending of {} stands for {kind}, which this output is not",
        path.display()
    ));
    Err(RunError::Refused(error.help(advice)))
}

/// Refuses `path` if its ending names a format that is text, but none of fpnet's.
pub fn refuse_textual(path: &Path, advice: &str) -> Result<(), RunError> {
    refuse(TEXTUAL, path, advice)
}

fn refuse(formats: &[(&str, &[&str])], path: &Path, advice: &str) -> Result<(), RunError> {
    let ending = path.extension().unwrap_or_default();
    let is_ending = |own: &&str| ending.eq_ignore_ascii_case(own);
    let Some((name, _)) = formats.iter().find(|(_, own)| own.iter().any(is_ending)) else {
        return Ok(());
    };
    let error = Diagnostic::error(format!(
        "the ending of {} stands for {name}, which fpnet does not write",
        path.display()
    ));
    Err(RunError::Refused(error.help(advice)))
}
