//! Putting a result into its format as it is computed.

use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Instant;

use arcstr::ArcStr;

use super::counting::Nesting;
use super::destination::Destination;
use super::progress::{Mark, OutputProgress, Report};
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
    /// What is to end its file if all outputs succeed.
    footer: Vec<u8>,
    /// Its place in the result, until that ends, if the run is being saved.
    tracker: Option<Tracker>,
}

struct Tracker {
    progress: Arc<OutputProgress>,
    nesting: Nesting,
    /// How many elements this run has written.
    elements: u64,
}

impl<'a> Printer<'a> {
    pub fn new(
        writer: Writer,
        destination: Destination,
        columns: impl Fn() -> Option<Vec<ArcStr>> + 'a,
    ) -> Printer<'a> {
        let tracker = |progress| Tracker {
            progress,
            nesting: Nesting::default(),
            elements: 0,
        };
        Printer {
            tracker: destination.progress.clone().map(tracker),
            writer,
            buffer: Vec::new(),
            destination,
            columns: Box::new(columns),
            had_element: false,
            footer: Vec::new(),
        }
    }

    /// Ends the result, whole or not.
    fn finish(&mut self) -> Result<(), RunError> {
        self.tracker = None;
        self.writer
            .head_empty_table(&self.columns, &mut self.buffer);
        self.had_element |= self.writer.has_element();
        let released = self.release_rows();
        let mut ending = self.writer.finish(&mut self.buffer);
        // The reader of a pipe cannot be kept waiting for the other outputs.
        match self.destination.is_file() {
            true => self.footer = ending.footer,
            false => self.buffer.append(&mut ending.footer),
        }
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
        if !self.destination.is_untouched() && self.footer.is_empty() {
            return Ok(());
        }
        self.buffer.append(&mut self.footer);
        self.flush()
    }

    fn flush(&mut self) -> Result<(), RunError> {
        let written = self.destination.write(&self.buffer);
        self.buffer.clear();
        if let (Some(tracker), Ok(())) = (&self.tracker, &written) {
            tracker.progress.settle();
        }
        written
    }

    /// Follows the next `event` for the checkpoints, and says whether it is still to be written.
    fn track(&mut self, event: &Event) -> Result<bool, RunError> {
        self.mark_if_asked()?;
        let Some(tracker) = &mut self.tracker else {
            return Ok(true);
        };
        tracker.elements += u64::from(tracker.nesting.ends_element(event));
        match (event, tracker.nesting.0) {
            // A restored writer has had the opening bracket.
            (Event::OpenSequence, 1) => return Ok(!self.writer.has_element()),
            (Event::CloseSequence, 0) if tracker.progress.marking.is_some() => {
                let progress = tracker.progress.clone();
                progress.report(Report::Last(self.mark(&progress)?));
            }
            _ => {}
        }
        Ok(true)
    }

    fn mark_if_asked(&mut self) -> Result<(), RunError> {
        if let Some(tracker) = &self.tracker
            && tracker.nesting.0 <= 1
            && tracker.progress.is_asked(tracker.elements)
        {
            let progress = tracker.progress.clone();
            progress.answer(self.mark(&progress)?);
        }
        Ok(())
    }

    /// Writes all that it has, and gives the mark there. Before the first element that is the output's start.
    fn mark(&mut self, progress: &OutputProgress) -> Result<Option<Mark>, RunError> {
        if !self.writer.has_element() {
            return Ok(Some(Mark::default()));
        }
        if !self.buffer.is_empty() {
            self.flush()?;
        }
        Ok(self.writer.saved().map(|state| (progress.given(), state)))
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
        if self.tracker.is_some() && !self.track(&event)? {
            return Ok(());
        }
        self.writer
            .event(&event, &mut self.buffer)
            .map_err(|cause| RunError::failed(cause.to_string()))?;
        self.flush_if_full()
    }

    fn takes_elements(&self) -> bool {
        self.writer.is_binary()
    }

    fn elements(&mut self, run: Run) -> Result<usize, RunError> {
        // A whole signal may be at hand, and is not to be held a second time.
        let count = self.writer.elements(run.take(BUFFER), &mut self.buffer);
        self.flush_if_full().map(|()| count)
    }

    fn pause(&mut self) -> Result<(), RunError> {
        self.writer.pause(&mut self.buffer);
        self.mark_if_asked()?;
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
        if self.footer.is_empty() {
            self.destination.close();
        }
        finished
    }
}
