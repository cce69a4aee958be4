//! Putting a result into its format as it is computed.

use std::task::{Poll, Waker};
use std::time::Instant;

use arcstr::ArcStr;

use super::destination::Destination;
use crate::api::run_error::RunError;
use crate::formats::{WriteError, Writer};
use crate::model::value::{Event, Run};
use crate::model::warnings;
use crate::runtime::{self, Sink as _};

/// How many bytes are gathered before they are written, unless the result has to be waited for.
const BUFFER: usize = 64 << 10;

/// Gives the names of a table's columns.
type Columns<'a> = Box<dyn Fn() -> Option<Vec<ArcStr>> + 'a>;

/// Writes one result.
pub struct Printer<'a> {
    writer: Writer,
    buffer: Vec<u8>,
    destination: Destination,
    columns: Columns<'a>,
    /// Whether a result has been finished that had a whole element.
    had_element: bool,
}

impl<'a> Printer<'a> {
    pub fn new(
        writer: Writer,
        destination: Destination,
        columns: impl Fn() -> Option<Vec<ArcStr>> + 'a,
    ) -> Printer<'a> {
        Printer {
            writer,
            buffer: Vec::new(),
            destination,
            columns: Box::new(columns),
            had_element: false,
        }
    }

    /// Ends the result, whole or not.
    fn finish(&mut self) -> Result<(), RunError> {
        self.writer
            .head_empty_table(&self.columns, &mut self.buffer);
        self.had_element |= self.writer.has_element();
        let released = self.release_rows();
        let ending = self.writer.finish(&mut self.buffer);
        let written = released.and_then(|()| self.pause());
        for warning in ending.warnings {
            warnings::warn(&format!("{}: {warning}", self.destination.name()));
        }
        written?;
        match ending.amendment {
            Some(amendment) => self.destination.amend(&amendment),
            None => Ok(()),
        }
    }

    /// Writes the rows that have waited for a table's header.
    fn release_rows(&mut self) -> Result<(), RunError> {
        let failed = |cause: WriteError| RunError::failed(cause.to_string());
        while self.writer.release_part(&mut self.buffer).map_err(failed)? {
            // The others are of no use without these.
            (self.flush_if_full()).inspect_err(|_| self.writer = self.writer.afresh())?;
        }
        Ok(())
    }

    /// Has the file hold the result even if that has no elements. This is for when all outputs have succeeded.
    pub fn commit(&mut self) -> Result<(), RunError> {
        match self.destination.is_untouched() {
            true => self.flush(),
            false => Ok(()),
        }
    }

    fn flush(&mut self) -> Result<(), RunError> {
        let written = self.destination.write(&self.buffer);
        self.buffer.clear();
        written
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<(), RunError> {
        if self.buffer.len() < BUFFER {
            Ok(())
        } else {
            self.flush()
        }
    }
}

impl runtime::Sink for Printer<'_> {
    type Error = RunError;

    #[inline]
    fn event(&mut self, event: Event) -> Result<(), RunError> {
        self.writer
            .event(&event, &mut self.buffer)
            .map_err(|cause| RunError::failed(cause.to_string()))?;
        self.flush_if_full()
    }

    fn takes_elements(&self) -> bool {
        self.writer.is_for_signals()
    }

    fn elements(&mut self, run: Run) -> Result<usize, RunError> {
        // A whole signal may be at hand, and is not to be held a second time.
        let count = self.writer.elements(run.take(BUFFER), &mut self.buffer);
        self.flush_if_full().map(|()| count)
    }

    fn pause(&mut self) -> Result<(), RunError> {
        self.writer.pause(&mut self.buffer);
        // An opening bracket is not worth a file's old content.
        let has_element = self.had_element || self.writer.has_element();
        if self.buffer.is_empty() || (self.destination.is_untouched() && !has_element) {
            return Ok(());
        }
        self.flush()
    }

    fn deadline(&self) -> Option<Instant> {
        self.writer.deadline().filter(|_| !self.is_full())
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.destination.is_full()
    }

    fn poll_room(&mut self, waker: &Waker) -> Poll<Result<(), RunError>> {
        self.destination.poll_room(waker)
    }

    fn end(&mut self) -> Result<(), RunError> {
        let finished = self.finish();
        // The reader of a pipe need not wait for the other outputs.
        self.destination.close();
        finished
    }
}
