//! The first rows of a table as one dialect reads them, which is all that guesses are made from.

use super::cells::{Cells, is_unclosed};
use super::dialect::{Dialect, Quoting};
use super::tabs;
use crate::formats::ReadOptions;
use crate::formats::codec::Supply;
use crate::model::value::decimals::looks_like_number;

/// How many rows a sample has, below the lines that begin with `#`.
const ROWS: usize = 24;

/// How many such lines are looked past.
const MOST_COMMENTS: usize = 10_000;

/// A row that is not blank.
pub struct Row<'a> {
    /// How many bytes come before it.
    pub start: usize,
    /// The row as it is written.
    pub text: &'a str,
    /// Its cells, or none if it is malformed.
    pub cells: Vec<String>,
    /// Whether a blank line comes before it.
    pub follows_gap: bool,
}

impl Row<'_> {
    /// How many cells it has.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The cells that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(|cell| cell.trim())
            .filter(|cell| !cell.is_empty())
    }

    /// Whether a cell is a number.
    pub fn has_number(&self) -> bool {
        self.filled().any(looks_like_number)
    }

    /// Whether it has `separator`, and a space after each as in a sentence.
    pub fn is_spaced(&self, separator: u8) -> bool {
        let bytes = self.text.as_bytes();
        let mut places = memchr::memchr_iter(separator, bytes).peekable();
        places.peek().is_some() && places.all(|place| bytes.get(place + 1) == Some(&b' '))
    }

    /// Whether a space comes before each cell but the first, though a later one may be empty instead.
    fn has_spaces_between_cells(&self, dialect: Dialect) -> bool {
        let mut cells = Cells::new(self.text, 0, dialect.with(Quoting::Spaced));
        let mut is_last = cells.pass_cell().unwrap_or(true);
        let mut has_spaces = false;
        while !is_last {
            let is_spaced = cells.rest().starts_with(' ');
            let may_be_empty = has_spaces && !cells.rest().starts_with('"');
            match cells.cell() {
                Ok((text, ends)) if is_spaced || (may_be_empty && text.is_empty()) => {
                    is_last = ends
                }
                _ => return false,
            }
            has_spaces |= is_spaced;
        }
        has_spaces
    }
}

/// The first rows of a table.
pub struct Sample<'a> {
    /// How they were read.
    pub dialect: Dialect,
    /// The rows.
    pub rows: Vec<Row<'a>>,
    /// How many of the first begin with `#`.
    pub comments: usize,
    /// Whether more text would add nothing.
    pub is_complete: bool,
    /// Whether short rows will be filled.
    pub pads_rows: bool,
}

impl<'a> Sample<'a> {
    /// The rows of the lines in `text`, from `start` on. If `may_be_quoted`, they are TSV whose quoting is not known.
    pub fn take(
        text: &'a str,
        mut start: usize,
        dialect: Dialect,
        may_be_quoted: bool,
        supply: Supply,
        options: &ReadOptions,
    ) -> Sample<'a> {
        let mut sample = Sample {
            dialect,
            rows: Vec::new(),
            comments: 0,
            is_complete: true,
            pads_rows: options.pads_rows,
        };
        let mut follows_gap = false;
        while sample.rows.len() < sample.comments + ROWS {
            let Some(line) = text[start..].split_inclusive('\n').next() else {
                sample.is_complete = supply.is_final();
                break;
            };
            let is_padding = |byte: u8| byte.is_ascii_whitespace() || byte == dialect.separator;
            if options.is_comment(line) || line.bytes().all(is_padding) {
                // Bare separators are a gap only under a title that has separators too.
                follows_gap |= line.trim_ascii().is_empty()
                    || sample.rows.first().is_some_and(|row| row.width() > 1);
                start += line.len();
                continue;
            }
            let mut own = dialect;
            if may_be_quoted && tabs::opening_quote(line).is_some() {
                let is_first = sample.rows.is_empty();
                if !is_first && !tabs::is_quoted_throughout(line) {
                    // What this row is, only the rows after it can tell.
                    break;
                }
                let trial = Cells::new(text, start, Dialect::QUOTED_TABS).row();
                let is_unfinished =
                    supply == Supply::Flowing && trial.is_err_and(|flaw| is_unclosed(&flaw));
                if is_unfinished || tabs::is_quoted_header(&text[start..]) {
                    own = Dialect::QUOTED_TABS;
                }
            }
            let mut cells = Cells::new(text, start, own);
            let (cells, end) = match cells.row() {
                Ok(row) => (row, cells.position()),
                Err(flaw) if !supply.is_final() && is_unclosed(&flaw) => {
                    sample.is_complete = false;
                    break;
                }
                Err(_) => (Vec::new(), start + line.len()),
            };
            if line.starts_with('#')
                && sample.rows.len() == sample.comments
                && sample.comments < MOST_COMMENTS
            {
                sample.comments += 1;
            }
            sample.rows.push(Row {
                start,
                text: &text[start..end],
                cells,
                follows_gap,
            });
            (start, follows_gap) = (end, false);
        }
        sample
    }

    /// The table whose header is the row at `index`, if there is one.
    pub fn table(&self, index: usize) -> Option<Table<'_>> {
        let (above, rest) = self.rows.split_at_checked(index)?;
        let (header, rows) = rest.split_first()?;
        Some(Table {
            dialect: self.dialect,
            above,
            header,
            rows,
            pads_rows: self.pads_rows,
        })
    }

    /// Whether it has anything that spaces before quotes would be read from.
    pub fn may_be_spaced(&self) -> bool {
        let pair = [self.dialect.separator, b' '];
        let has_pair = |row: &Row| memchr::memmem::find(row.text.as_bytes(), &pair).is_some();
        self.dialect.quoting == Quoting::Csv && self.rows.iter().any(has_pair)
    }
}

/// A sample, with one of its rows taken for the header.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    /// How it was read.
    pub dialect: Dialect,
    /// The rows that would be passed over.
    pub above: &'a [Row<'a>],
    /// The header.
    pub header: &'a Row<'a>,
    /// The rows of data.
    pub rows: &'a [Row<'a>],
    /// Whether short rows will be filled.
    pub pads_rows: bool,
}

impl Table<'_> {
    /// How many columns it has.
    pub fn width(&self) -> usize {
        self.header.width()
    }

    fn fits(&self, row: &Row) -> bool {
        row.width() == self.width() || (self.pads_rows && (1..self.width()).contains(&row.width()))
    }

    /// Whether every row is as wide as the header.
    pub fn is_consistent(&self) -> bool {
        self.width() > 0 && self.rows.iter().all(|row| row.width() == self.width())
    }

    /// How many rows in a hundred fit the header.
    pub fn fit(&self) -> usize {
        let fitting = self.rows.iter().filter(|row| self.fits(row)).count();
        (100 * fitting).checked_div(self.rows.len()).unwrap_or(100)
    }

    /// Whether the rows that do not fit are few enough to be the faulty ones.
    pub fn mostly_fits(&self) -> bool {
        self.fit() > 50 || (self.fit() == 50 && self.begins_well())
    }

    /// Whether the first row fits the header.
    pub fn begins_well(&self) -> bool {
        self.rows.first().is_some_and(|row| self.fits(row))
    }

    /// Whether a row that fits has a number.
    pub fn has_numbers(&self) -> bool {
        self.rows
            .iter()
            .any(|row| self.fits(row) && row.has_number())
    }

    /// Whether the header has a space after each separator, and most rows have too.
    pub fn has_spaces_between_cells(&self) -> bool {
        let has_spaces = |row: &&Row| row.has_spaces_between_cells(self.dialect);
        has_spaces(&self.header)
            && 2 * self.rows.iter().filter(has_spaces).count() >= self.rows.len()
    }

    /// Whether the header stands out as names above numbers.
    pub fn is_typed(&self) -> bool {
        !self.header.has_number() && self.has_numbers()
    }

    /// Whether a blank line parts the header from what is above it, in a file that is not double-spaced.
    pub fn is_set_apart(&self) -> bool {
        self.header.follows_gap && self.rows.first().is_none_or(|row| !row.follows_gap)
    }
}
