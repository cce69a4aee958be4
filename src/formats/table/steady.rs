//! A table below its header, described well enough for another process to cut and to parse its rows.

use arcstr::ArcStr;
use serde::{Deserialize, Serialize};

use super::dialect::{Dialect, Quoting};
use std::sync::Arc;

use super::cells::Cells;
use super::header::Header;
use super::row_ends::RowEnds;
use super::rows::RowReader;
use super::tabs::before_blank_line;
use crate::formats::ReadOptions;
use crate::formats::codec::Parser;

/// What the beginning of a table has settled.
#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    /// Those of the header, if there is one.
    pub(super) names: Option<Vec<ArcStr>>,
    pub(super) width: usize,
    pub(super) dialect: Dialect,
    /// Whether it is TSV whose rows may yet show that it is quoted.
    pub(super) may_be_quoted: bool,
}

impl Table {
    /// The parser for any block of its rows.
    pub fn parser(&self, options: &ReadOptions) -> Parser {
        let header = match &self.names {
            Some(names) => Header::named(names, options),
            None => Header::numbered(self.width, options),
        };
        let (reader, dialect) = (RowReader::new(header, self.dialect, options), self.dialect);
        Arc::new(move |block, batches| reader.read(Cells::new(block, 0, dialect), batches))
    }

    /// The last place at which a row ends in `lines`, which begin in a quoted cell or not, and whether they end in one.
    /// There is no answer where that takes the splitter, which has seen all that comes before.
    pub fn row_end(
        &self,
        lines: &str,
        is_quoted: bool,
        options: &ReadOptions,
    ) -> Option<(Option<usize>, bool)> {
        let has_lines_for_rows = match self.dialect.quoting {
            _ if self.may_be_quoted => {
                !lines.contains('"') && before_blank_line(lines) == lines.len()
            }
            Quoting::Csv if options.comment.is_none() && !options.skips_bad => {
                return Some(RowEnds::across(self.dialect, lines, is_quoted));
            }
            Quoting::Csv | Quoting::Spaced | Quoting::Trimmed => !lines.contains('"'),
            Quoting::Backslash => !lines.contains('"') && !lines.contains("\\\n"),
            Quoting::BareBackslash => !lines.contains("\\\n"),
            Quoting::None => true,
        };
        has_lines_for_rows.then_some((Some(lines.len()), false))
    }
}
