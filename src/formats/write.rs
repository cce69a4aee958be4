//! Writing results event by event.
//!
//! All that has been appended to the caller's buffer may be flushed at any moment: the formats with
//! one element a line keep a line to themselves until it is whole. A table's first rows wait until
//! its header is settled.

use std::time::{Duration, Instant};

use arcstr::ArcStr;

use super::codec::{Encoder, Ending, Layout};
use super::printed::{FlatRow, Printed};
use super::{Format, Sampling, Spilling, WriteError};
use crate::model::value::packing::{Packer, Unpacker};
use crate::model::value::{Event, Keys, Run, Value};

/// How long the first row of a table waits for more, where they may be long in coming.
const PATIENCE: Duration = Duration::from_millis(300);

/// The rows whose fields make a table's header. A field that comes only after them is an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HeaderRows {
    /// The first, so that none waits.
    First,
    /// A sample of a fixed size, which is the same in every run.
    Sample,
    /// As much of that sample as comes within a moment.
    Prompt,
    /// As much of that sample as comes before the first pause.
    AtHand,
    /// All of them, which wait for the end.
    All,
}

/// Turns the events of results, one result after another, into bytes.
pub struct Writer {
    format: Format,
    layout: Layout,
    encoder: Box<dyn Encoder>,
    guards_formulas: bool,
    indents: bool,
    header_rows: HeaderRows,
    spilling: Option<Spilling>,
    sampling: Sampling,
    /// Whether rows are waiting for the header, or may yet.
    may_hold: bool,
    /// When the rows that wait have to be written.
    deadline: Option<Instant>,
    has_begun: bool,
    has_element: bool,
    /// Whether the result is known to be the empty sequence.
    is_empty: bool,
    has_lines: bool,
    /// Whether the result is a sequence whose end has not come.
    is_open: bool,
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
            header_rows: HeaderRows::First,
            spilling: None,
            sampling: Sampling::default(),
            may_hold: false,
            deadline: None,
            has_begun: false,
            has_element: false,
            is_empty: false,
            has_lines: false,
            is_open: false,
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

    /// The same, but a table's header is made from these `rows`. If that is all of them, `spilling` may bound their memory.
    pub fn with_header_from(mut self, rows: HeaderRows, spilling: Option<Spilling>) -> Writer {
        self.header_rows = rows;
        self.spilling = spilling.filter(|_| rows == HeaderRows::All);
        if rows == HeaderRows::All {
            self.encoder.wait_for_all_rows(self.spilling.as_ref());
        }
        self.may_hold = rows != HeaderRows::First && self.encoder.hold_rows(self.spilling.clone());
        self
    }

    /// The same, but sound and plots have this `sampling`.
    pub fn with_sampling(mut self, sampling: Sampling) -> Writer {
        self.sampling = sampling;
        self.encoder.set_sampling(sampling);
        self
    }

    /// Whether it writes no lines, and so takes [elements](Writer::elements) and no printed rows.
    pub fn is_binary(&self) -> bool {
        self.layout == Layout::Binary
    }

    /// Takes the first few of the result's next elements in the place of their events, and says how many.
    pub fn elements(&mut self, run: Run, output: &mut Vec<u8>) -> usize {
        self.encoder.elements(run, output)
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
            Event::OpenSequence if is_first && self.layout != Layout::Result => {
                self.is_open = true;
                return Ok(());
            }
            Event::CloseSequence | Event::CloseRecord if self.depth == 0 => {
                (self.is_empty, self.is_open) = (!self.has_lines, false);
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
            self.has_element |= match event {
                Event::Atom(_) => depth <= 1,
                Event::CloseSequence | Event::CloseRecord => depth == 1,
                _ => false,
            };
            return self.encoder.event(event, depth, output);
        }
        if self.layout == Layout::Binary {
            self.encoder.event(event, depth, output)?;
            self.has_element |= self.depth == 0;
            return Ok(());
        }
        // An atom that stands alone is a whole line at once.
        if let (0, Event::Atom(_)) = (depth, event) {
            self.encoder.event(event, depth, output)?;
            self.end_line(output);
            return Ok(());
        }
        self.encoder.event(event, depth, &mut self.line)?;
        if self.depth == 0 {
            output.append(&mut self.line);
            self.end_line(output);
        }
        Ok(())
    }

    #[inline]
    fn end_line(&mut self, output: &mut Vec<u8>) {
        self.has_element = true;
        if self.may_hold
            && let Some(held) = self.encoder.held_rows()
        {
            if self.header_rows != HeaderRows::All && held.is_full_sample() {
                self.release_rows(output);
            } else if self.header_rows == HeaderRows::Prompt && self.deadline.is_none() {
                self.deadline = Some(Instant::now() + PATIENCE);
            } else if self.header_rows == HeaderRows::AtHand {
                self.deadline.get_or_insert_with(Instant::now);
            }
        } else {
            output.push(b'\n');
        }
    }

    fn release_rows(&mut self, output: &mut Vec<u8>) {
        // A sample is in memory, and cannot fail.
        while let Ok(true) = self.encoder.release_rows(output) {}
        (self.may_hold, self.deadline) = (false, None);
    }

    /// At the end of a result, appends the first few of the rows that still wait, and says whether there were any.
    /// They may be more than memory holds, so call it before [`Writer::finish`], and empty `output` each time.
    pub fn release_part(&mut self, output: &mut Vec<u8>) -> Result<bool, WriteError> {
        if self.is_open || self.depth > 0 || !(self.has_element || self.is_empty) {
            self.encoder.abandon();
        }
        self.encoder.release_rows(output)
    }

    /// Whether it has had a whole element of the result, or a whole result that has no parts.
    pub fn has_element(&self) -> bool {
        self.has_element
    }

    /// When [`Writer::pause`] has to be called, if rows are waiting for no more than a moment.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Hears that the next event is not there yet, and appends the rows that have waited long enough.
    pub fn pause(&mut self, output: &mut Vec<u8>) {
        if self
            .deadline
            .is_some_and(|deadline| deadline <= Instant::now())
        {
            self.release_rows(output);
        }
    }

    /// Its state between two elements, unless that is too large to save. Before the first it has none.
    pub fn saved(&self) -> Option<Vec<u8>> {
        let mut packer = Packer::default();
        if self.has_element {
            packer.number(self.may_hold.into());
            self.encoder.save(&mut packer)?;
        }
        Some(packer.bytes)
    }

    /// Has a writer that has seen nothing go on from such a `state`. Unless that is empty, the result is open already.
    pub fn restore(&mut self, state: &[u8]) -> Option<()> {
        if state.is_empty() {
            return Some(());
        }
        self.event(&Event::OpenSequence, &mut Vec::new()).ok()?;
        if self.layout == Layout::Result {
            // All that such a format remembers of an element is that the next needs a separator.
            self.event(&Event::Atom(Value::Null), &mut Vec::new())
                .ok()?;
        }
        let mut unpacker = Unpacker::new(state);
        self.may_hold = unpacker.stored()?;
        self.encoder.restore(&mut unpacker)?;
        (self.has_element, self.has_lines) = (true, true);
        if self.may_hold && matches!(self.header_rows, HeaderRows::Prompt | HeaderRows::AtHand) {
            self.deadline = Some(Instant::now());
        }
        Some(())
    }

    /// One for another result, in the same format.
    pub fn afresh(&self) -> Writer {
        Writer::new(self.format)
            .guarding_formulas(self.guards_formulas)
            .indenting(self.indents)
            .with_header_from(self.header_rows, self.spilling.clone())
            .with_sampling(self.sampling)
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
    pub fn finish(&mut self, output: &mut Vec<u8>) -> Ending {
        while let Ok(true) = self.release_part(output) {}
        if self.has_begun && self.layout == Layout::Result {
            output.push(b'\n');
        }
        let mut ending = Ending::default();
        if self.has_element || self.is_empty {
            ending = self.encoder.finish(output);
        }
        *self = self.afresh();
        ending
    }
}

impl From<Format> for Writer {
    fn from(format: Format) -> Writer {
        Writer::new(format)
    }
}
