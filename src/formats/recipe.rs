//! What a process needs to know to parse a stretch from the middle of an input, and to find where its records end.

use std::sync::Arc;

use arcstr::ArcStr;
use serde::{Deserialize, Serialize};

use super::block::{Block, Place, line_breaks};
use super::table::Table;
use super::{Format, ReadOptions, provenance};

/// The form of an input's records, once its beginning has settled that.
#[derive(Clone, Serialize, Deserialize)]
pub enum Syntax {
    /// One on each line, in this format.
    Lines(Format),
    Table(Table),
}

/// How to read the rest of one input.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    pub(super) name: ArcStr,
    pub(super) syntax: Syntax,
    pub(super) options: ReadOptions,
}

/// Where the records end in some whole lines.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct RowScan {
    /// How many bytes come before the last end, which is none if no record ends, and how many lines those are.
    pub length: usize,
    pub lines: usize,
    /// Whether the last line ends inside a quoted cell.
    pub is_quoted: bool,
}

impl Recipe {
    /// The block of the whole records in `text`, which begins on this line.
    pub fn block(self, text: String, line: usize) -> Option<Block> {
        let parser = match &self.syntax {
            Syntax::Lines(format) => (format.codec().splitter)(&self.options)
                .parser(&text, false)
                .ok()?,
            Syntax::Table(table) => table.parser(&self.options),
        };
        Some(Block {
            text: Arc::new(text),
            start: Place {
                name: self.name,
                line,
                is_row: false,
            },
            parser,
            syntax: Some(self.syntax),
            options: Arc::new(self.options),
            arrival: provenance::now(),
            skipped: 0,
            end: None,
        })
    }

    /// The scan of `lines` if they begin with a record, and that if they begin inside a quoted cell.
    /// Which is right depends on all that comes before. There is none if more than that does.
    pub fn scans(&self, lines: &str) -> Option<[RowScan; 2]> {
        let scan = |is_quoted| {
            let (end, is_quoted) = match &self.syntax {
                Syntax::Lines(_) => (Some(lines.len()), false),
                Syntax::Table(table) => table.row_end(lines, is_quoted, &self.options)?,
            };
            let length = end.unwrap_or(0);
            Some(RowScan {
                length,
                lines: line_breaks(&lines.as_bytes()[..length]),
                is_quoted,
            })
        };
        Some([scan(false)?, scan(true)?])
    }
}
