//! The choices that an input is read with.

use std::path::PathBuf;

use arcstr::ArcStr;
use encoding_rs::Encoding;

use super::{Condition, Decimal, Format, Provenance, Quoting};

/// How to read an input.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct ReadOptions {
    /// The format that it is in, if that is not to be recognised.
    pub format: Option<Format>,
    /// Whether CSV and TSV fields stay text even when they look like numbers.
    pub text: bool,
    /// The columns that stay text in any case. Without a header, their numbers.
    pub text_fields: Vec<String>,
    /// Whether some of those may be another input's.
    pub shares_text_fields: bool,
    /// The only fields that will ever be selected from a record, so that others may be left out.
    /// A record that lacks one of them is built whole, and what is left out is still checked.
    pub fields: Option<Vec<ArcStr>>,
    /// Records that are sure not to meet this may be left out.
    #[serde(skip)]
    pub condition: Condition,
    /// The fields that are added to each record.
    pub provenance: Provenance,
    /// Whether a quoted number keeps its spelling. That takes time, and only `eq` can tell.
    pub spells_quoted: bool,
    /// The spellings that stand for a missing value.
    pub missing: Vec<String>,
    /// Whether the input may keep its reader waiting, and cannot be read again.
    pub is_pipe: bool,
    /// Whether it is read for `--follow`. Its first rows then wait for no others, and its follower keeps its latest blocks.
    pub is_followed: bool,
    /// Its encoding, if that is not to be detected. A byte-order mark of UTF-16 counts for more.
    #[serde(skip)]
    pub encoding: Option<&'static Encoding>,
    /// What separates a table's cells, if that is not to be detected. An ASCII character.
    pub separator: Option<u8>,
    /// How a table's cells hold separators and line breaks, if that is not to be detected.
    pub quoting: Option<Quoting>,
    /// A table's decimal mark, if that is not to follow from its separator.
    pub decimal: Option<Decimal>,
    /// The line of a table's header, counted from 1, if that is not to be detected.
    pub header_line: Option<usize>,
    /// Whether a table has a header. If not, each row is a sequence.
    pub has_header: bool,
    /// Whether a row of bare separators is a record.
    pub keeps_empty_rows: bool,
    /// Whether a short row is filled with empty cells.
    pub pads_rows: bool,
    /// Whether a bad record is passed over.
    pub skips_bad: bool,
    /// What the lines begin with that are passed over. It is not empty.
    pub comment: Option<String>,
    /// How many samples a frame of raw sound has.
    pub channels: u16,
    /// How many mebibytes one record may take.
    pub largest_record: usize,
    /// Where a pipe is copied to if its format cannot be read in order, unless that is the system's folder.
    #[serde(skip)]
    pub temporary_folder: Option<PathBuf>,
    /// Is told of each guess that changes how the input is read, and of all that is passed over.
    #[serde(skip, default = "silence")]
    pub warn: fn(&str),
}

/// Parsers do not warn, so options that have been sent to one need nobody to tell.
fn silence() -> fn(&str) {
    |_| {}
}

impl ReadOptions {
    /// How many mebibytes one record may take, unless more are asked for.
    pub const LARGEST_RECORD: usize = 256;

    /// The default ones for an input in this `format`.
    #[cfg(test)]
    pub fn new(format: Format) -> ReadOptions {
        ReadOptions {
            format: Some(format),
            ..ReadOptions::default()
        }
    }

    /// Whether the line at the start of `text` is a comment.
    #[inline]
    pub fn is_comment(&self, text: &str) -> bool {
        self.comment
            .as_ref()
            .is_some_and(|mark| text.starts_with(mark))
    }
}

impl Default for ReadOptions {
    /// Whole records with their numbers, in whatever format they are found to be.
    fn default() -> ReadOptions {
        ReadOptions {
            format: None,
            text: false,
            text_fields: Vec::new(),
            shares_text_fields: false,
            fields: None,
            condition: Condition::Unknown,
            temporary_folder: None,
            provenance: Provenance::default(),
            spells_quoted: true,
            missing: Vec::new(),
            is_pipe: false,
            is_followed: false,
            encoding: None,
            separator: None,
            quoting: None,
            decimal: None,
            header_line: None,
            has_header: true,
            keeps_empty_rows: false,
            pads_rows: false,
            skips_bad: false,
            comment: None,
            channels: 1,
            largest_record: ReadOptions::LARGEST_RECORD,
            warn: crate::model::warnings::warn,
        }
    }
}
