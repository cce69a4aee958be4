//! Whether the quotes of a TSV file are quotes.
//!
//! They are characters like any other until a row makes sense only with quoting. Quoting then holds
//! from the first quote of the stretch that was looked at, and to the end of the file. The writer
//! asks the same questions of what it writes, so that it reads back.

use super::cells::{Cells, is_unclosed};
use super::dialect::{Dialect, Quoting};
use crate::formats::ReadOptions;
use crate::formats::codec::Supply;

/// How many bytes after a quote are looked at, at least, before it is taken literally.
const LOOKAHEAD: usize = 256 << 10;

/// How far a closing quote is waited for.
const LONGEST_ROW: usize = 16 << 20;

/// What some lines show.
#[derive(PartialEq, Eq)]
pub enum Verdict {
    /// Quotes are literal as far as this place. What follows has to wait for more text.
    LiteralTo(usize),
    /// They are literal before this place, and quotes from there on.
    QuotedFrom(usize),
}

/// Lines of a TSV file that begin with a row.
pub struct Stretch<'a> {
    /// The lines.
    pub text: &'a str,
    /// How many cells a row has.
    pub width: usize,
    /// Whether more may follow.
    pub supply: Supply,
    /// What says which lines are comments, if any are.
    pub options: Option<&'a ReadOptions>,
}

/// The row at some place, read with quoting.
enum Quoted {
    /// It has the right width, ends here, and has these cells.
    Fits(usize, Vec<String>),
    Misfits,
    /// More text has to tell.
    Unfinished,
}

impl Stretch<'_> {
    /// What the lines show.
    pub fn verdict(&self) -> Verdict {
        let mut start = 0;
        while let Some(first) = self.next_quoted_line(start) {
            match self.examine(first) {
                Some(Verdict::LiteralTo(end)) => start = end,
                Some(quoted) => return quoted,
                None => return Verdict::LiteralTo(before_blank_line(&self.text[..first])),
            }
        }
        // The next row may need to know of a blank line before it.
        Verdict::LiteralTo(before_blank_line(self.text))
    }

    /// Where the first line from `start` on begins in which a cell begins with a quote.
    fn next_quoted_line(&self, start: usize) -> Option<usize> {
        let quote = start + opening_quote(&self.text[start..])?;
        Some(self.text[..quote].rfind('\n').map_or(0, |end| end + 1))
    }

    /// Reads literally from the line at `first`, until that fails or has gone well for long enough.
    fn examine(&self, first: usize) -> Option<Verdict> {
        if self.supply == Supply::Flowing && self.text.len() - first < 2 * LOOKAHEAD {
            return None;
        }
        let (mut position, mut settled) = (first, first);
        for line in self.text[first..].split_inclusive('\n') {
            if position - first >= 2 * LOOKAHEAD {
                return Some(Verdict::LiteralTo(settled));
            }
            let is_comment = self.is_comment(line);
            let has_quote = !is_comment && opening_quote(line).is_some();
            if has_quote && before_blank_line(&self.text[..position]) < position {
                // This is how the writer says that quoting begins here and no sooner.
                match self.quoted_row(position) {
                    Quoted::Fits(_, cells) if needs_quotes(&cells) => {
                        return Some(Verdict::QuotedFrom(position));
                    }
                    Quoted::Unfinished => return None,
                    _ => {}
                }
            }
            if !is_comment && !self.fits_literally(line, has_quote) {
                return self.retry_quoted(first, position, position + line.len());
            }
            position += line.len();
            if settled - first < LOOKAHEAD {
                settled = position;
            }
        }
        Some(Verdict::LiteralTo(if self.supply == Supply::Flowing {
            settled
        } else {
            position
        }))
    }

    fn is_comment(&self, line: &str) -> bool {
        self.options.is_some_and(|options| options.is_comment(line))
    }

    fn fits_literally(&self, line: &str, has_quote: bool) -> bool {
        // A row of blanks and a cell with a CR have quotes for their own sake, whatever the width.
        let may_need_quotes = has_quote
            && (line.trim_end_matches(['\r', '\n']).contains('\r') || is_hollow(line.as_bytes()));
        if may_need_quotes
            && quoted_cells(line)
                .is_some_and(|cells| cells.len() == self.width && needs_quotes(&cells))
        {
            return false;
        }
        memchr::memchr_iter(b'\t', line.as_bytes()).count() + 1 == self.width
            || line.trim_ascii().is_empty()
    }

    /// The line from `misfit` to `after` is no literal row. Does quoting from `first` on get past it?
    fn retry_quoted(&self, first: usize, misfit: usize, after: usize) -> Option<Verdict> {
        let mut position = first;
        while position <= misfit {
            let line = self.text[position..]
                .split_inclusive('\n')
                .next()
                .unwrap_or_default();
            if self.is_comment(line) || line.trim_ascii().is_empty() {
                position += line.len();
                continue;
            }
            match self.quoted_row(position) {
                Quoted::Fits(end, _) => position = end,
                Quoted::Misfits => return Some(Verdict::LiteralTo(after)),
                Quoted::Unfinished => return None,
            }
        }
        Some(Verdict::QuotedFrom(first))
    }

    fn quoted_row(&self, start: usize) -> Quoted {
        let mut cells = Cells::new(self.text, start, Dialect::QUOTED_TABS);
        let may_go_on = self.supply != Supply::Ended && self.text.len() - start < LONGEST_ROW;
        match cells.row() {
            Ok(row) if row.len() == self.width => Quoted::Fits(cells.position(), row),
            Err(flaw) if may_go_on && is_unclosed(&flaw) => Quoted::Unfinished,
            _ => Quoted::Misfits,
        }
    }
}

/// Where the first quote in `lines` is that begins a cell.
pub fn opening_quote(lines: &str) -> Option<usize> {
    let bytes = lines.as_bytes();
    memchr::memchr_iter(b'"', bytes)
        .find(|&place| place == 0 || matches!(bytes[place - 1], b'\t' | b'\n'))
}

/// Where the first cell in `lines` begins that quoting would read as another text.
pub fn cell_in_quotes(lines: &str) -> Option<usize> {
    let mut start = 0;
    loop {
        start += opening_quote(&lines[start..])?;
        let cell = lines[start..]
            .split(['\t', '\n'])
            .next()
            .unwrap_or_default();
        if quoted_cells(cell).is_some() {
            return Some(start);
        }
        start += cell.len();
    }
}

/// The length of `lines` without their last, if that one is empty.
pub fn before_blank_line(lines: &str) -> usize {
    let is_blank = lines == "\n" || lines.ends_with("\n\n");
    lines.len() - usize::from(is_blank)
}

fn quoted_cells(line: &str) -> Option<Vec<String>> {
    Cells::new(line, 0, Dialect::QUOTED_TABS).row().ok()
}

fn needs_quotes(cells: &[String]) -> bool {
    cells.iter().any(|cell| cell.contains(['\t', '\n', '\r']))
        || cells.iter().all(|cell| is_hollow(cell.as_bytes()))
}

/// Whether `text` has nothing but quotes and white space. A row like that is a blank one in quotes.
pub fn is_hollow(text: &[u8]) -> bool {
    text.iter()
        .all(|byte| *byte == b'"' || byte.is_ascii_whitespace())
}

/// Whether the header at the start of `text` shows that the file is quoted: every name is in quotes,
/// or one is that could not do without.
pub fn is_quoted_header(text: &str) -> bool {
    let mut cells = Cells::new(text, 0, Dialect::QUOTED_TABS);
    let (mut are_all_quoted, mut is_any_needed) = (true, false);
    loop {
        let is_quoted = cells.rest().starts_with('"');
        let Ok((name, is_last)) = cells.cell() else {
            return false;
        };
        are_all_quoted &= is_quoted;
        is_any_needed |= is_quoted && super::write::is_awkward_name(&name);
        if is_last {
            return are_all_quoted || is_any_needed;
        }
    }
}

/// Whether every cell of `line` is in quotes, and it has as many without quoting.
pub fn is_quoted_throughout(line: &str) -> bool {
    let literal = Cells::new(line, 0, Dialect::QUOTED_TABS.with(Quoting::None))
        .row()
        .unwrap_or_default();
    literal
        .iter()
        .all(|cell| cell.starts_with('"') && quoted_cells(cell).is_some())
}
