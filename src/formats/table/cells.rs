//! The syntax of a table: where its cells and rows end.
//!
//! A quote that is never closed, or closed in mid-field, is a flaw. Lenient parsers such as the csv
//! crate's take the rows after it for one long field, and so lose them in silence.

use std::borrow::Cow;

use crate::formats::codec::Flaw;

const UNCLOSED: &str = "a quoted field has no closing quote";

/// A place in a block of rows.
pub struct Cells<'a> {
    text: &'a str,
    position: usize,
    separator: u8,
}

impl<'a> Cells<'a> {
    /// The start of the row at `position` in `text`.
    pub fn new(text: &'a str, position: usize, separator: u8) -> Cells<'a> {
        Cells {
            text,
            position,
            separator,
        }
    }

    /// How many bytes are passed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Passes over lines that hold nothing but separators and bytes of `padding`, and says whether a row follows.
    #[inline]
    pub fn find_row(&mut self, padding: &[u8]) -> bool {
        for (index, &byte) in (self.position..).zip(&self.text.as_bytes()[self.position..]) {
            if byte == b'\n' {
                self.position = index + 1;
            } else if byte != self.separator && (byte > b' ' || !padding.contains(&byte)) {
                return true;
            }
        }
        false
    }

    /// The cells of the next row.
    pub fn row(&mut self) -> Result<Vec<String>, Flaw> {
        let mut row = Vec::new();
        loop {
            let (cell, is_last) = self.cell()?;
            row.push(cell.into_owned());
            if is_last {
                return Ok(row);
            }
        }
    }

    /// Whether the text ends inside a quoted cell of the next row.
    pub fn is_cut_short(&mut self) -> bool {
        self.row().is_err_and(|flaw| flaw.problem == UNCLOSED)
    }

    /// The next cell, and whether it is the last of its row.
    #[inline(always)]
    pub fn cell(&mut self) -> Result<(Cow<'a, str>, bool), Flaw> {
        let (bytes, start) = (self.text.as_bytes(), self.position);
        if bytes.get(start) == Some(&b'"') {
            return self.quoted_cell();
        }
        let end = self.plain_end();
        let is_last = bytes.get(end) != Some(&self.separator);
        self.position = bytes.len().min(end + 1);
        let has_return = is_last && bytes[start..end].last() == Some(&b'\r');
        Ok((
            Cow::Borrowed(&self.text[start..end - usize::from(has_return)]),
            is_last,
        ))
    }

    /// Where a cell without quotes ends. Looking at eight bytes at once, most cells take one step, and
    /// their lengths leave the processor no branch to guess.
    #[inline(always)]
    fn plain_end(&self) -> usize {
        let mut rest = &self.text.as_bytes()[self.position..];
        while let Some((word, others)) = rest.split_first_chunk() {
            let ends = first_match(*word, self.separator) | first_match(*word, b'\n');
            if ends != 0 {
                return self.text.len() - rest.len() + ends.trailing_zeros() as usize / 8;
            }
            rest = others;
        }
        let length = rest
            .iter()
            .take_while(|&&byte| byte != self.separator && byte != b'\n')
            .count();
        self.text.len() - rest.len() + length
    }

    fn quoted_cell(&mut self) -> Result<(Cow<'a, str>, bool), Flaw> {
        let (bytes, start) = (self.text.as_bytes(), self.position + 1);
        let (mut end, mut has_quotes) = (start, false);
        loop {
            end += memchr::memchr(b'"', &bytes[end..])
                .ok_or_else(|| Flaw::new(self.position, UNCLOSED))?;
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            (end, has_quotes) = (end + 2, true);
        }
        let (ending, is_last) = match bytes[end + 1..] {
            [] => (0, true),
            [b'\n', ..] | [b'\r'] => (1, true),
            [b'\r', b'\n', ..] => (2, true),
            [byte, ..] if byte == self.separator => (1, false),
            _ => {
                let problem = "a quoted field goes on after its closing quote (a quote inside one is written \"\")";
                return Err(Flaw::new(self.position, problem));
            }
        };
        self.position = end + 1 + ending;
        let cell = &self.text[start..end];
        Ok((
            if has_quotes {
                Cow::Owned(cell.replace("\"\"", "\""))
            } else {
                Cow::Borrowed(cell)
            },
            is_last,
        ))
    }
}

/// A word whose lowest set bit lies in the first byte of `word` that is `byte`, or zero if none is.
#[inline(always)]
fn first_match(word: [u8; 8], byte: u8) -> u64 {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let difference = u64::from_le_bytes(word) ^ (ONES * u64::from(byte));
    difference.wrapping_sub(ONES) & !difference & (ONES << 7)
}

/// Finds the ends of rows by looking only at quotes and line breaks. It agrees with [`Cells`] as
/// far as the first flaw.
pub struct RowEnds {
    separator: u8,
    is_quoted: bool,
    /// Whether a quote here would be more than text: at the start of a field, or doubling another.
    may_open: bool,
}

impl RowEnds {
    /// The place before a table.
    pub fn new(separator: u8) -> RowEnds {
        RowEnds {
            separator,
            is_quoted: false,
            may_open: true,
        }
    }

    /// Takes the next piece of the table, and gives the last place in it at which a row ends.
    pub fn scan(&mut self, piece: &[u8]) -> Option<usize> {
        let (mut start, mut row_end) = (0, None);
        for end in memchr::memchr_iter(b'"', piece).chain([piece.len()]) {
            let between = &piece[start..end];
            if let (false, Some(&last)) = (self.is_quoted, between.last()) {
                row_end = memchr::memrchr(b'\n', between)
                    .map(|line_break| start + line_break + 1)
                    .or(row_end);
                self.may_open = last == self.separator || last == b'\n';
            }
            if end < piece.len() && self.may_open {
                self.is_quoted = !self.is_quoted;
            }
            start = end + 1;
        }
        row_end
    }
}
