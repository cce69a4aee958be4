//! Writing results event by event.
//!
//! All that has been appended to the caller's buffer may be flushed at any moment: the formats with
//! one element a line keep a line to themselves until it is whole.

use arcstr::ArcStr;

use super::codec::{Encoder, Layout};
use super::printed::{FlatRow, Printed};
use super::{Format, WriteError};
use crate::model::value::{Event, Keys, Value};

/// Turns the events of results, one result after another, into bytes.
pub struct Writer {
    format: Format,
    layout: Layout,
    encoder: Box<dyn Encoder>,
    guards_formulas: bool,
    indents: bool,
    has_begun: bool,
    /// Whether the result is known to be the empty sequence.
    is_empty: bool,
    has_lines: bool,
    /// How many sequences and records of the line's value are open.
    depth: usize,
    /// The unfinished line, if lines are shown only when whole.
    line: Vec<u8>,
}

impl Writer {
    /// A writer that is ready for its first result.
    pub fn new(format: Format) -> Writer {
        let codec = format.codec();
        let encoder = (codec.encoder)();
        Writer {
            format,
            layout: codec.layout,
            encoder,
            guards_formulas: false,
            indents: false,
            has_begun: false,
            is_empty: false,
            has_lines: false,
            depth: 0,
            line: Vec::new(),
        }
    }

    /// The same, but if `guards`, a table's cell that a spreadsheet would compute begins with `'`.
    pub fn guarding_formulas(mut self, guards: bool) -> Writer {
        if guards {
            self.guards_formulas = true;
            self.encoder.guard_formulas();
        }
        self
    }

    /// The same, but if `indents`, JSON has a line for each element and field.
    pub fn indenting(mut self, indents: bool) -> Writer {
        if indents {
            self.indents = true;
            self.encoder.indent();
        }
        self
    }

    /// Takes the next event of a result. After an error, call [`Writer::finish`].
    pub fn event(&mut self, event: &Event, output: &mut Vec<u8>) -> Result<(), WriteError> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let depth = match event {
            Event::Atom(token @ Value::State(_)) => {
                return token
                    .with_state(|rows: &mut Printed| Ok(rows.write(self, output)))
                    .unwrap_or(Ok(()));
            }
            // The brackets of a result whose elements are the lines belong to no line.
            Event::OpenSequence if is_first && self.layout == Layout::Element => return Ok(()),
            Event::CloseSequence | Event::CloseRecord if self.depth == 0 => {
                self.is_empty = !self.has_lines;
                return Ok(());
            }
            Event::OpenSequence | Event::OpenRecord => {
                self.depth += 1;
                self.depth - 1
            }
            Event::CloseSequence | Event::CloseRecord => {
                self.depth -= 1;
                self.depth
            }
            Event::Atom(_) | Event::Key(_) => self.depth,
        };
        self.has_lines = true;
        if self.layout == Layout::Result {
            return self.encoder.event(event, depth, output);
        }
        // An atom that stands alone is a whole line at once.
        if let (0, Event::Atom(_)) = (depth, event) {
            return self
                .encoder
                .event(event, depth, output)
                .map(|()| output.push(b'\n'));
        }
        self.encoder.event(event, depth, &mut self.line)?;
        if self.depth == 0 {
            output.append(&mut self.line);
            output.push(b'\n');
        }
        Ok(())
    }

    /// One for another result, in the same format.
    pub fn afresh(&self) -> Writer {
        Writer::new(self.format)
            .guarding_formulas(self.guards_formulas)
            .indenting(self.indents)
    }

    /// Appends a row that is to follow others, if the format lets that be done out of turn.
    pub(super) fn flat_row(&mut self, row: &FlatRow, output: &mut Vec<u8>) -> Option<()> {
        if self.layout == Layout::Result || self.indents {
            return None;
        }
        self.encoder
            .flat_row(row, output)
            .map(|()| output.push(b'\n'))
    }

    /// Whether such rows may come next.
    pub(super) fn accepts_rows(&mut self, keys: Option<&Keys>, count: usize) -> bool {
        self.encoder.accepts_rows(keys, count)
    }

    /// Gives a table its header if it has ended with no rows, and its `columns` are known.
    pub fn head_empty_table(
        &mut self,
        columns: impl FnOnce() -> Option<Vec<ArcStr>>,
        output: &mut Vec<u8>,
    ) {
        if self.is_empty
            && let Some(columns) = columns()
        {
            self.encoder.empty_table(&columns, output);
        }
    }

    /// Ends a result. If it failed midway, `fp` and `json` end the line that they have begun, and the
    /// other formats drop it. The next result starts afresh: in a table, with a header of its own.
    pub fn finish(&mut self, output: &mut Vec<u8>) {
        if self.has_begun && self.layout == Layout::Result {
            output.push(b'\n');
        }
        *self = self.afresh();
    }
}

impl From<Format> for Writer {
    fn from(format: Format) -> Writer {
        Writer::new(format)
    }
}
