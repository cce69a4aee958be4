//! Whatever takes one result, for any kind of sink.

use std::task::{Poll, Waker};
use std::time::Instant;

use arcstr::ArcStr;

use super::Opened;
use super::channel::Forwarder;
use super::counting::Counting;
use super::printer::Printer;
use crate::api::run_error::RunError;
use crate::formats::Writer;
use crate::model::value::{Event, Run};
use crate::runtime::{Results, Sink, thread_waker};

/// Takes one result.
pub enum Consumer<'a> {
    Bytes(Box<Printer<'a>>),
    Values(Forwarder),
    /// The result is computed, and goes nowhere.
    Nowhere,
}

impl<'a> Consumer<'a> {
    /// That for `sink`. A table with no rows is written as its header, if its `columns` are known.
    pub fn new(
        sink: Opened,
        writer: Writer,
        columns: impl Fn() -> Option<Vec<ArcStr>> + 'a,
    ) -> Consumer<'a> {
        match sink {
            Opened::Bytes(destination) => {
                Consumer::Bytes(Box::new(Printer::new(writer, destination, columns)))
            }
            Opened::Values(channel) => Consumer::Values(Forwarder::new(channel)),
            Opened::Nowhere => Consumer::Nowhere,
        }
    }

    /// Takes all the `results`, and tells `count` of their elements. What came before a failure is kept.
    pub fn drain(
        &mut self,
        results: &mut Results,
        count: Option<fn(usize)>,
    ) -> Result<(), RunError> {
        let outcome = match (&mut *self, count) {
            (own, Some(count)) => results.drain(&mut Counting::new(own, count)),
            // Most events take this way, so it has a loop of its own.
            (Consumer::Bytes(printer), None) => results.drain(&mut **printer),
            (own, None) => results.drain(own),
        };
        let (ended, waker) = (self.end(), thread_waker());
        let passed = loop {
            match results.poll_room(self, &waker) {
                Poll::Ready(passed) => break passed,
                Poll::Pending => std::thread::park(),
            }
        };
        outcome.and(ended).and(passed)?;
        self.commit()
    }

    /// Has a file hold the result even if that has no elements. This is for when all outputs have succeeded.
    pub fn commit(&mut self) -> Result<(), RunError> {
        match self {
            Consumer::Bytes(printer) => printer.commit(),
            _ => Ok(()),
        }
    }
}

/// Makes the same call on either kind, or else gives what is for `Nowhere`.
macro_rules! either {
    ($consumer:expr, $method:ident($($argument:expr)?), $nowhere:expr) => {
        match $consumer {
            Consumer::Bytes(printer) => printer.$method($($argument)?),
            Consumer::Values(forwarder) => forwarder.$method($($argument)?),
            Consumer::Nowhere => $nowhere,
        }
    };
}

impl Sink for Consumer<'_> {
    type Error = RunError;

    #[inline]
    fn event(&mut self, event: Event) -> Result<(), RunError> {
        either!(self, event(event), Ok(()))
    }

    fn takes_elements(&self) -> bool {
        either!(self, takes_elements(), false)
    }

    fn elements(&mut self, run: Run) -> Result<usize, RunError> {
        either!(self, elements(run), Ok(0))
    }

    fn pause(&mut self) -> Result<(), RunError> {
        either!(self, pause(), Ok(()))
    }

    fn deadline(&self) -> Option<Instant> {
        either!(self, deadline(), None)
    }

    #[inline]
    fn is_full(&self) -> bool {
        either!(self, is_full(), false)
    }

    fn poll_room(&mut self, waker: &Waker) -> Poll<Result<(), RunError>> {
        either!(self, poll_room(waker), Poll::Ready(Ok(())))
    }

    fn end(&mut self) -> Result<(), RunError> {
        either!(self, end(), Ok(()))
    }
}
