//! Reading JSON values one after another, and arrays element by element.
//!
//! The splitter only counts brackets. On malformed text it may cut anywhere after the first flaw,
//! which the parser of that block then reports.

use std::sync::Arc;

use arcstr::ArcStr;

use super::Cursor;
use crate::formats::ReadOptions;
use crate::formats::batches::Batches;
use crate::formats::codec::{Flaw, Parser, Splitter};

/// Cuts after the elements of an array, or after a value that stands alone.
#[derive(Default)]
pub struct ArraySplitter {
    fields: Option<Vec<ArcStr>>,
    /// Whether an outermost array is one record, like any other value.
    keeps_arrays: bool,
    token: Token,
    /// How many brackets are open.
    depth: usize,
    /// The depth at which records lie, known from the first byte of each outermost value.
    record_depth: Option<usize>,
    /// Where the next block starts.
    start: Place,
    /// Where the last record that was scanned ends.
    end: Place,
}

/// What the splitter is in the middle of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Token {
    #[default]
    None,
    /// A number or a word that is a record.
    Word,
    String,
    /// A string, just after a backslash.
    Escape,
}

/// The places at which a block can start.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Outside,
    AfterElement,
}

impl ArraySplitter {
    /// The place before an input.
    pub fn new(options: &ReadOptions) -> ArraySplitter {
        ArraySplitter {
            fields: options.fields.clone(),
            ..ArraySplitter::default()
        }
    }

    /// The place before an input whose every outermost value is a record.
    pub fn of_values(options: &ReadOptions) -> ArraySplitter {
        ArraySplitter {
            keeps_arrays: true,
            ..ArraySplitter::new(options)
        }
    }

    /// Whether an array or an object is open, or `None` if no value has begun.
    pub fn is_in_brackets(&self) -> Option<bool> {
        self.record_depth
            .map(|_| self.depth > 0 && self.token == Token::None)
    }

    /// Whether `text` is one array that begins with an object, and nothing more.
    pub fn is_array_of_records(text: &str) -> bool {
        let text = text.trim_ascii();
        let inside = text.strip_prefix('[').map(str::trim_ascii_start);
        inside.is_some_and(|inside| inside.starts_with('{'))
            && length_of_record(text) == Some(text.len())
    }

    /// Passes over a byte that is not in a string, and says whether it ends a record.
    fn pass(&mut self, byte: u8) -> bool {
        if byte.is_ascii_whitespace() {
            return false;
        }
        if self.depth == 0 {
            self.record_depth = Some(usize::from(byte == b'[' && !self.keeps_arrays));
        }
        let record_depth = self.record_depth.unwrap_or_default();
        match byte {
            b'"' => self.token = Token::String,
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => {
                self.depth = self.depth.saturating_sub(1);
                return self.depth <= record_depth;
            }
            _ if self.depth <= record_depth && byte != b',' => self.token = Token::Word,
            _ => {}
        }
        false
    }

    fn place(&self) -> Place {
        if self.depth == 0 {
            Place::Outside
        } else {
            Place::AfterElement
        }
    }
}

impl ArraySplitter {
    /// Passes over `piece`, and gives the last place in it at which a record ends, or stops at the first.
    fn record_end<const STOPS: bool>(&mut self, piece: &str) -> Option<usize> {
        let mut cut = None;
        for (index, byte) in piece.bytes().enumerate() {
            if self.token == Token::Word
                && (byte.is_ascii_whitespace() || b",[]{}\"".contains(&byte))
            {
                (self.token, self.end, cut) = (Token::None, self.place(), Some(index));
                if STOPS {
                    break;
                }
            }
            let ends_record = match (self.token, byte) {
                (Token::None, _) => self.pass(byte),
                (Token::String, b'"') => {
                    self.token = Token::None;
                    Some(self.depth) <= self.record_depth
                }
                // A string cannot hold a line break, and a lost quote must not swallow the input.
                (Token::String, b'\n') => true,
                (Token::String, b'\\') => {
                    self.token = Token::Escape;
                    false
                }
                (Token::Escape, _) => {
                    self.token = Token::String;
                    false
                }
                (Token::String | Token::Word, _) => false,
            };
            if ends_record {
                (self.end, cut) = (self.place(), Some(index + 1));
                if STOPS {
                    break;
                }
            }
        }
        cut
    }
}

impl Splitter for ArraySplitter {
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize> {
        Some(known + self.record_end::<false>(&pending[known..])?)
    }

    fn parser(&mut self, _block: &str, is_last: bool) -> Result<Parser, Flaw> {
        let (start, fields) = (
            std::mem::replace(&mut self.start, self.end),
            self.fields.clone(),
        );
        let keeps_arrays = self.keeps_arrays;
        Ok(Arc::new(move |block, batches| {
            let (mut cursor, mut place) = (Cursor::new(block, fields.as_deref()), Ok(start));
            while let Ok(here) = place
                && (cursor.peek().is_some() || (is_last && here == Place::AfterElement))
            {
                place = step(&mut cursor, block, here, keeps_arrays, batches);
            }
            cursor.hand_over_remarks(batches);
            place.map(drop)
        }))
    }
}

/// Passes over the next record, or the end of an array.
#[inline]
fn step<'a>(
    cursor: &mut Cursor<'a>,
    block: &'a str,
    place: Place,
    keeps_arrays: bool,
    batches: &mut Batches,
) -> Result<Place, Flaw> {
    let next = match place {
        Place::Outside if keeps_arrays || !cursor.take(b'[') => Place::Outside,
        _ if cursor.take(b']') => return Ok(Place::Outside),
        Place::AfterElement if !cursor.take(b',') => return Err(cursor.expected("',' or ']'")),
        _ => Place::AfterElement,
    };
    cursor.peek();
    let start = cursor.position();
    match cursor.record() {
        Ok(record) => batches.push(record, start),
        Err(flaw) => {
            let Some(length) = length_of_record(&block[start..]) else {
                return Err(flaw);
            };
            batches.reject(flaw)?;
            cursor.confine(block, start + length);
        }
    }
    Ok(next)
}

/// How long the record is that begins `text`, if its quotes and brackets show that. It may be a bad one.
#[cold]
fn length_of_record(text: &str) -> Option<usize> {
    if text.is_empty() || text.starts_with([',', ']', '}']) {
        return None;
    }
    let mut splitter = ArraySplitter {
        keeps_arrays: true,
        ..ArraySplitter::default()
    };
    match (splitter.record_end::<true>(text), splitter.token) {
        (Some(length), Token::None) => Some(length),
        (None, Token::Word) => Some(text.len()),
        _ => None,
    }
}
