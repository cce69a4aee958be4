//! Finding where the rows of a table end, with as little work as its dialect allows.

use super::cells::Cells;
use super::dialect::{Dialect, Quoting};
use crate::formats::ReadOptions;
use crate::formats::lines::after_last_line;

/// A row that is longer is looked at again only once it has grown by a part of its length.
const LONG_ROW: usize = 1 << 20;

/// A place in a table. It agrees with [`Cells`] as far as the first flaw that ends the reading.
pub struct RowEnds {
    dialect: Dialect,
    is_quoted: bool,
    /// Whether a quote here would be more than text: at the start of a field, or doubling another.
    may_open: bool,
    /// How long the unfinished row has to be before it is parsed again.
    retry_length: usize,
}

impl RowEnds {
    /// The place before a row.
    pub fn new(dialect: Dialect) -> RowEnds {
        RowEnds {
            dialect,
            is_quoted: false,
            may_open: true,
            retry_length: 0,
        }
    }

    /// The last place at which a row ends in `text`, which starts with a row. Its first `known`
    /// bytes have been scanned before.
    pub fn scan(&mut self, text: &str, known: usize, options: &ReadOptions) -> Option<usize> {
        let piece = &text[known..];
        match self.dialect.quoting {
            Quoting::None => Some(known + after_last_line(piece)?),
            Quoting::BareBackslash => by_escapes(text.as_bytes(), known),
            Quoting::Csv if options.comment.is_none() && !options.skips_bad => {
                Some(known + self.by_quotes(piece.as_bytes())?)
            }
            Quoting::Csv | Quoting::Spaced | Quoting::Trimmed | Quoting::Backslash => {
                let lines_end = match self.dialect.quoting {
                    Quoting::Backslash => by_escapes(text.as_bytes(), known)?,
                    _ => known + after_last_line(piece)?,
                };
                if text.len() < self.retry_length {
                    return None;
                }
                let end = self.by_parsing(&text[..lines_end], options);
                let rest = text.len() - end;
                self.retry_length = if rest > LONG_ROW { rest + rest / 4 } else { 0 };
                (end > 0).then_some(end)
            }
        }
    }

    /// The last place at which a row ends in `lines`, which begin in a quoted cell or not, and whether they end in one.
    pub fn across(dialect: Dialect, lines: &str, is_quoted: bool) -> (Option<usize>, bool) {
        let mut ends = RowEnds {
            is_quoted,
            ..RowEnds::new(dialect)
        };
        (ends.by_quotes(lines.as_bytes()), ends.is_quoted)
    }

    /// Looks only at quotes and line breaks.
    fn by_quotes(&mut self, piece: &[u8]) -> Option<usize> {
        let (mut start, mut row_end) = (0, None);
        for end in memchr::memchr_iter(b'"', piece).chain([piece.len()]) {
            let between = &piece[start..end];
            if let (false, Some(&last)) = (self.is_quoted, between.last()) {
                // Between two quoted cells there is one byte, which is not worth a search.
                if last == b'\n' {
                    row_end = Some(end);
                } else if between.len() > 1
                    && let Some(line_break) = memchr::memrchr(b'\n', between)
                {
                    row_end = Some(start + line_break + 1);
                }
                self.may_open = last == self.dialect.separator || last == b'\n';
            }
            if end < piece.len() && self.may_open {
                self.is_quoted = !self.is_quoted;
            }
            start = end + 1;
        }
        row_end
    }

    /// For when a quote may lie in a comment or a bad row, or come after spaces or a backslash.
    fn by_parsing(&self, lines: &str, options: &ReadOptions) -> usize {
        if !lines.contains('"') {
            return lines.len();
        }
        let mut cells = Cells::new(lines, 0, self.dialect);
        while !cells.rest().is_empty() {
            let start = cells.position();
            if options.is_comment(cells.rest()) {
                cells.pass_line();
            } else if !cells.pass_row() {
                return start;
            }
        }
        lines.len()
    }
}

/// The place after the last line break that no backslash escapes.
fn by_escapes(text: &[u8], known: usize) -> Option<usize> {
    let is_escaped = |place: usize| {
        let backslashes = text[..place]
            .iter()
            .rev()
            .take_while(|&&byte| byte == b'\\');
        backslashes.count() % 2 == 1
    };
    memchr::memrchr_iter(b'\n', &text[known..])
        .map(|place| known + place)
        .find(|&place| !is_escaped(place))
        .map(|place| place + 1)
}
