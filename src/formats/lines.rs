//! The `lines` format, one text a line, and what the other formats with one record a line share.

use std::ops::Range;
use std::sync::Arc;

use super::batches::Batches;
use super::codec::{Codec, Encoder, Flaw, Layout, Parser, Splitter, Supply};
use super::printed::FlatRow;
use super::recipe::Syntax;
use super::{Format, ReadOptions, WriteError};
use crate::model::columns::{Backing, Cell};
use crate::model::value::{Event, Notation, Value, write_atom};

/// Every line is a record, even a blank one.
pub const CODEC: Codec = Codec {
    endings: &["lines"],
    splitter: |options| Box::new(ByLine::new(Format::Lines, parse, options)),
    encoder: || Box::new(Plain::default()),
    layout: Layout::Element,
};

fn parse(block: &str, options: &ReadOptions, batches: &mut Batches) -> Result<(), Flaw> {
    batches.begin_rows(None, block.len() / 64);
    for span in spans(block) {
        let (start, line) = (span.start, &block[span]);
        if !options.is_comment(line) {
            let cell = batches.backing.text_cell(line);
            batches.columns[0].push(cell);
            batches.end_row(start);
        }
    }
    Ok(())
}

/// Cuts an input at line breaks, and parses every block with the same function.
pub struct ByLine(Format, Parser);

impl ByLine {
    /// The place before an input.
    pub fn new(
        format: Format,
        parse: fn(&str, &ReadOptions, &mut Batches) -> Result<(), Flaw>,
        options: &ReadOptions,
    ) -> ByLine {
        let options = options.clone();
        ByLine(
            format,
            Arc::new(move |block, batches| parse(block, &options, batches)),
        )
    }
}

impl Splitter for ByLine {
    fn scan(&mut self, pending: &str, known: usize) -> Option<usize> {
        Some(known + after_last_line(&pending[known..])?)
    }

    fn parser(&mut self, _block: &str, _is_last: bool) -> Result<Parser, Flaw> {
        Ok(self.1.clone())
    }

    fn syntax(&self) -> Option<Syntax> {
        Some(Syntax::Lines(self.0))
    }
}

/// `text` without a last line that may go on.
pub fn whole_lines(text: &str, supply: Supply) -> &str {
    match supply {
        Supply::Ended => text,
        Supply::Flowing | Supply::Paused | Supply::Full => {
            &text[..after_last_line(text).unwrap_or(0)]
        }
    }
}

/// The place after the last line break in `piece`.
pub fn after_last_line(piece: &str) -> Option<usize> {
    memchr::memrchr(b'\n', piece.as_bytes()).map(|line_break| line_break + 1)
}

/// Where each line of `block` lies, without its LF or CRLF.
pub fn spans(block: &str) -> impl Iterator<Item = Range<usize>> {
    let unended = (!block.is_empty() && !block.ends_with('\n')).then_some(block.len());
    let mut next = 0;
    memchr::memchr_iter(b'\n', block.as_bytes())
        .chain(unended)
        .map(move |end| {
            let start = std::mem::replace(&mut next, end + 1);
            start..end - usize::from(block.as_bytes()[start..end].ends_with(b"\r"))
        })
}

/// Writes text without quotes and anything else in FP's notation, with numbers as they were spelled.
#[derive(Default)]
pub struct Plain(Notation);

impl Plain {
    /// Appends an atom that stands alone.
    #[inline]
    pub fn cell(&mut self, cell: Cell, backing: &Backing, line: &mut Vec<u8>) {
        match cell {
            Cell::Integer(integer) => {
                line.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes())
            }
            Cell::Decimal { start, length, .. } => {
                line.extend_from_slice(backing.spelling(start, length).as_bytes())
            }
            _ if let Some(text) = backing.text(cell) => line.extend_from_slice(text.as_bytes()),
            _ => _ = self.event(&Event::Atom(backing.value(cell)), 0, line),
        }
    }
}

impl Encoder for Plain {
    fn flat_row(&mut self, row: &FlatRow, line: &mut Vec<u8>) -> Option<()> {
        row.keys
            .is_none()
            .then(|| self.cell(row.cells[0], row.backing, line))
    }

    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        if depth == 0 {
            self.0 = Notation::default();
        }
        match event {
            Event::Atom(Value::Spelled(spelled)) if depth == 0 || spelled.value.is_number() => {
                // A digit stands in for the number, so that the notation places its commas.
                self.0.write(&Event::Atom(Value::Integer(0)), line);
                line.pop();
                line.extend_from_slice(spelled.spelling.as_bytes());
            }
            Event::Atom(Value::Text(text)) if depth == 0 => line.extend_from_slice(text.as_bytes()),
            Event::Atom(atom) if depth == 0 => write_atom(atom, line),
            _ => self.0.write(event, line),
        }
        Ok(())
    }
}
