//! The syntax of a table: where its cells and rows end.
//!
//! A quote that is never closed, or closed in mid-field, is a flaw. Lenient parsers such as the csv
//! crate's take the rows after it for one long field, and so lose them in silence.

use std::borrow::Cow;

use super::dialect::{Dialect, Quoting};
use super::escapes;
use crate::formats::codec::Flaw;

const UNCLOSED: &str = "a quoted field has no closing quote (see --quoting)";
const OVERRUN: &str = "a quoted field goes on after its closing quote (a quote inside one is written \"\"; see --quoting)";
const ESCAPED: &str = "a quoted field goes on after its closing quote (--quoting backslash reads \\\" as a quote inside it)";

/// The text of a cell, and whether it is the last of its row.
type Cell<'a> = (Cow<'a, str>, bool);

/// Whether `flaw` is that the text ends inside a quoted cell.
pub fn is_unclosed(flaw: &Flaw) -> bool {
    flaw.problem == UNCLOSED
}

/// A place in a block of rows.
#[derive(Clone)]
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

    /// Passes over so many bytes, which are whole characters.
    pub fn pass_bytes(&mut self, count: usize) {
        self.position += count;
    }

    /// The eight bytes that lie `offset` bytes into the next cell, with zeros from the first separator or line break on.
    #[inline(always)]
    pub fn cell_bytes(&self, offset: usize) -> u64 {
        let rest = &self.text.as_bytes()[self.position + offset..];
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [b'\n'; 8];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        let ends = first_match(word, self.separator) | first_match(word, b'\n');
        // The lowest bit of `ends` is the highest of its byte. With no bit, the mask has all.
        let mask = ((ends & ends.wrapping_neg()) >> 7).wrapping_sub(1);
        u64::from_le_bytes(word) & mask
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
        if !matches!(self.quoting, Quoting::Csv | Quoting::None) {
            if let Some(cell) = self.unusual_cell() {
                return cell;
            }
        } else if bytes.get(start) == Some(&b'"') && self.quoting == Quoting::Csv {
            return self.quoted_cell();
        }
        let (text, is_last) = self.plain_cell();
        Ok((Cow::Borrowed(text), is_last))
    }

    #[inline(always)]
    fn plain_cell(&mut self) -> (&'a str, bool) {
        let (bytes, start, end) = (self.text.as_bytes(), self.position, self.plain_end());
        let is_last = bytes.get(end) != Some(&self.separator);
        self.position = bytes.len().min(end + 1);
        let has_return = is_last && bytes[start..end].last() == Some(&b'\r');
        (&self.text[start..end - usize::from(has_return)], is_last)
    }

    /// Passes over the next cell, and says whether it is the last of its row.
    #[inline(always)]
    pub fn pass_cell(&mut self) -> Result<bool, Flaw> {
        let bytes = self.text.as_bytes();
        if self.quoting.has_escapes() || matches!(bytes.get(self.position), Some(b'"' | b' ')) {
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

    /// The next cell in a dialect with escapes or with spaces before quotes, unless it is a plain one.
    fn unusual_cell(&mut self) -> Option<Result<Cell<'a>, Flaw>> {
        let (bytes, start) = (self.text.as_bytes(), self.position);
        let spaces = match self.quoting {
            Quoting::Spaced | Quoting::Trimmed => self.spaces_at(start),
            _ => 0,
        };
        if bytes.get(start + spaces) == Some(&b'"') && self.quoting != Quoting::BareBackslash {
            let is_certain = spaces == 0 && !self.quoting.has_escapes();
            if is_certain || self.opens_cell(start + spaces) {
                self.position += spaces;
                return Some(self.any_quoted_cell());
            }
        }
        if self.quoting == Quoting::Trimmed {
            let (text, is_last) = self.plain_cell();
            return Some(Ok((Cow::Borrowed(text.trim_matches(' ')), is_last)));
        }
        if self.quoting.has_escapes() && bytes[start..self.plain_end()].contains(&b'\\') {
            let (text, length, is_last) = escapes::bare_cell(self.rest(), self.separator);
            self.position += length;
            return Some(Ok((Cow::Owned(text), is_last)));
        }
        None
    }

    /// Whether the `quote` at this place opens a cell, where it may also be text, as in `"Blue" moon`.
    /// Only its own line is looked at, so that the answer does not depend on where a block ends.
    fn opens_cell(&self, quote: usize) -> bool {
        let line_end = self.text[quote..]
            .find('\n')
            .map_or(self.text.len(), |end| quote + end + 1);
        let mut line = Cells {
            text: &self.text[..line_end],
            position: quote,
            ..*self
        };
        match line.any_quoted_cell() {
            Ok(_) => true,
            // Where only some cells have spaces before them, an open quote is more likely to be text.
            Err(flaw) => is_unclosed(&flaw) && self.quoting != Quoting::Spaced,
        }
    }

    fn spaces_at(&self, place: usize) -> usize {
        let is_space = |byte: &&u8| **byte == b' ' && self.separator != b' ';
        self.text.as_bytes()[place..]
            .iter()
            .take_while(is_space)
            .count()
    }

    fn any_quoted_cell(&mut self) -> Result<Cell<'a>, Flaw> {
        if !self.quoting.has_escapes() {
            return self.quoted_cell();
        }
        let (text, length) =
            escapes::quoted_cell(self.rest()).ok_or_else(|| Flaw::new(self.position, UNCLOSED))?;
        let is_last = self.pass_closing_quote(self.position + length - 1)?;
        Ok((Cow::Owned(text), is_last))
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
        let is_last = self.pass_closing_quote(end)?;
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

    /// Passes over the cell that this `quote` closes, and says whether it is the last of its row.
    #[inline(always)]
    fn pass_closing_quote(&mut self, quote: usize) -> Result<bool, Flaw> {
        let (bytes, after) = (self.text.as_bytes(), quote + 1 + self.spaces_at(quote + 1));
        let (ending, is_last) = match bytes[after..] {
            [] => (0, true),
            [b'\n', ..] | [b'\r'] => (1, true),
            [b'\r', b'\n', ..] => (2, true),
            [byte, ..] if byte == self.separator => (1, false),
            _ if bytes[quote - 1] == b'\\' && !self.quoting.has_escapes() => {
                return Err(Flaw::new(self.position, ESCAPED));
            }
            _ => return Err(Flaw::new(self.position, OVERRUN)),
        };
        self.position = after + ending;
        Ok(is_last)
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
