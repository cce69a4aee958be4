//! The syntax of a table: where its cells and rows end.
//!
//! A quote that is never closed, or closed in mid-field, is a flaw. Lenient parsers such as the csv
//! crate's take the rows after it for one long field, and so lose them in silence.

use std::borrow::Cow;

use super::dialect::{Dialect, Quoting};
use crate::formats::codec::Flaw;

const UNCLOSED: &str = "a quoted field has no closing quote (see --quoting)";
const OVERRUN: &str = "a quoted field goes on after its closing quote (a quote inside one is written \"\"; see --quoting)";

/// The text of a cell, and whether it is the last of its row.
type Cell<'a> = (Cow<'a, str>, bool);

/// Whether `flaw` is that the text ends inside a quoted cell.
pub fn is_unclosed(flaw: &Flaw) -> bool {
    flaw.problem == UNCLOSED
}

/// A place in a block of rows.
pub struct Cells<'a> {
    text: &'a str,
    position: usize,
    separator: u8,
    quoting: Quoting,
}

impl<'a> Cells<'a> {
    /// The start of the row at `position` in `text`.
    pub fn new(text: &'a str, position: usize, dialect: Dialect) -> Cells<'a> {
        Cells {
            text,
            position,
            separator: dialect.separator,
            quoting: dialect.quoting,
        }
    }

    /// How many bytes are passed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// How the cells are quoted.
    pub fn quoting(&self) -> Quoting {
        self.quoting
    }

    /// Whether everything is passed.
    pub fn is_at_end(&self) -> bool {
        self.position == self.text.len()
    }

    /// The text that is not passed.
    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// The text that is passed, from `start` on.
    pub fn since(&self, start: usize) -> &'a str {
        &self.text[start..self.position]
    }

    /// Passes over the line if it holds only separators and `padding`, and then says whether it has a separator.
    #[inline(always)]
    pub fn pass_blank_line(&mut self, padding: &[u8]) -> Option<bool> {
        let mut has_separators = false;
        for &byte in &self.text.as_bytes()[self.position..] {
            if byte == self.separator {
                has_separators = true;
            } else if byte == b'\n' {
                break;
            } else if byte > b' ' || !padding.contains(&byte) {
                return None;
            }
        }
        self.pass_line();
        Some(has_separators)
    }

    /// Passes over the rest of the line.
    pub fn pass_line(&mut self) {
        let rest = self.rest();
        self.position += rest.find('\n').map_or(rest.len(), |end| end + 1);
    }

    /// Passes over a row, or over its first line if its quotes are wrong. Says whether more text could not change that.
    pub fn pass_row(&mut self) -> bool {
        let start = self.position;
        loop {
            match self.cell() {
                Ok((_, false)) => {}
                Ok((_, true)) => return true,
                Err(flaw) => {
                    self.position = start;
                    self.pass_line();
                    return !is_unclosed(&flaw);
                }
            }
        }
    }

    /// Goes to where reading resumes after the bad row at `start`.
    pub fn pass_bad_row(&mut self, start: usize) {
        self.position = start;
        self.pass_row();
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

    /// The next cell.
    #[inline(always)]
    pub fn cell(&mut self) -> Result<Cell<'a>, Flaw> {
        let (bytes, start) = (self.text.as_bytes(), self.position);
        if matches!(self.quoting, Quoting::Backslash | Quoting::Spaced) {
            if let Some(cell) = self.unusual_cell() {
                return cell;
            }
        } else if bytes.get(start) == Some(&b'"') && self.quoting == Quoting::Csv {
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

    /// Passes over the next cell, and says whether it is the last of its row.
    #[inline(always)]
    pub fn pass_cell(&mut self) -> Result<bool, Flaw> {
        let bytes = self.text.as_bytes();
        if self.quoting == Quoting::Backslash
            || matches!(bytes.get(self.position), Some(b'"' | b' '))
        {
            return Ok(self.cell()?.1);
        }
        let end = self.plain_end();
        self.position = bytes.len().min(end + 1);
        Ok(bytes.get(end) != Some(&self.separator))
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

    /// The next cell, if it has escapes, or has quotes in a dialect with spaces before them.
    fn unusual_cell(&mut self) -> Option<Result<Cell<'a>, Flaw>> {
        let (text, start) = (self.text, self.position);
        if self.quoting == Quoting::Backslash {
            let has_escapes = text.as_bytes()[start..self.plain_end()].contains(&b'\\');
            return has_escapes.then(|| Ok(self.escaped_cell()));
        }
        let spaces = self.spaces_at(start);
        if text.as_bytes().get(start + spaces) != Some(&b'"') {
            return None;
        }
        if spaces == 0 {
            return Some(self.quoted_cell());
        }
        // After spaces a quote may be only text, so it counts only if it is closed well on its line.
        let line_end = self
            .rest()
            .find('\n')
            .map_or(text.len(), |end| start + end + 1);
        let mut line = Cells {
            text: &text[..line_end],
            position: start + spaces,
            ..*self
        };
        let cell = line.quoted_cell().ok()?;
        self.position = line.position;
        Some(Ok(cell))
    }

    fn spaces_at(&self, place: usize) -> usize {
        let is_space = |byte: &&u8| **byte == b' ' && self.separator != b' ';
        self.text.as_bytes()[place..]
            .iter()
            .take_while(is_space)
            .count()
    }

    fn escaped_cell(&mut self) -> Cell<'a> {
        let (mut cell, mut characters) = (String::new(), self.rest().chars());
        let is_last = loop {
            match characters.next() {
                None | Some('\n') => break true,
                Some('\r') if matches!(characters.clone().next(), None | Some('\n')) => {}
                Some(separator) if separator == char::from(self.separator) => break false,
                Some('\\') => cell.push(match characters.next() {
                    Some('t') => '\t',
                    Some('n') => '\n',
                    Some('r') => '\r',
                    Some('b') => '\u{8}',
                    Some('f') => '\u{c}',
                    Some('v') => '\u{b}',
                    Some('0') => '\0',
                    other => other.unwrap_or('\\'),
                }),
                Some(character) => cell.push(character),
            }
        };
        self.position = self.text.len() - characters.as_str().len();
        (Cow::Owned(cell), is_last)
    }

    fn quoted_cell(&mut self) -> Result<Cell<'a>, Flaw> {
        let (bytes, start) = (self.text.as_bytes(), self.position + 1);
        let (mut end, mut has_quotes) = (start, false);
        loop {
            end += next_quote(&bytes[end..]).ok_or_else(|| Flaw::new(self.position, UNCLOSED))?;
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            (end, has_quotes) = (end + 2, true);
        }
        let after = end + 1 + self.spaces_at(end + 1);
        let (ending, is_last) = match bytes[after..] {
            [] => (0, true),
            [b'\n', ..] | [b'\r'] => (1, true),
            [b'\r', b'\n', ..] => (2, true),
            [byte, ..] if byte == self.separator => (1, false),
            _ => return Err(Flaw::new(self.position, OVERRUN)),
        };
        self.position = after + ending;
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

/// The place of the first quote. Most cells end within a word, sooner than `memchr` can start.
#[inline(always)]
fn next_quote(bytes: &[u8]) -> Option<usize> {
    match bytes.first_chunk().map(|word| first_match(*word, b'"')) {
        None | Some(0) => memchr::memchr(b'"', bytes),
        Some(quotes) => Some(quotes.trailing_zeros() as usize / 8),
    }
}

/// A word whose lowest set bit lies in the first byte of `word` that is `byte`, or zero if none is.
#[inline(always)]
fn first_match(word: [u8; 8], byte: u8) -> u64 {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let difference = u64::from_le_bytes(word) ^ (ONES * u64::from(byte));
    difference.wrapping_sub(ONES) & !difference & (ONES << 7)
}
