//! Reading a running program's results, by blocking or as a stream.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use futures_core::Stream;

use super::inputs::OpenInputs;
use super::run_error::RunError;
use super::value::Assembly;
use super::{Error, Value};
use crate::model::Failure;
use crate::model::source::Sources;
use crate::model::value::Event;
use crate::runtime::{self, Pump, Sinks, thread_waker};

/// The elements of a program's result, as they are computed. A result that is no sequence is the one
/// item, and an error is the last. Dropping this stops the actors.
pub struct Results {
    /// `None` after the last item.
    run: Option<Result<runtime::Results, RunError>>,
    /// The sinks of a wired network, which are read beside the result.
    sinks: Option<Sinks>,
    pump: Option<Pump>,
    /// What it reads, which is closed with it.
    inputs: Option<OpenInputs>,
    elements: Elements,
    sources: Arc<Sources>,
}

/// [`Results`] as an asynchronous stream. It works on any executor, and never blocks its thread.
pub struct ResultStream(Results);

impl Results {
    pub(super) fn new(
        run: Result<runtime::Results, RunError>,
        pump: Option<Pump>,
        inputs: Option<OpenInputs>,
        has_sinks: bool,
        sources: Arc<Sources>,
    ) -> Results {
        Results {
            run: Some(run),
            sinks: has_sinks.then(Sinks::default),
            pump,
            inputs,
            elements: Elements::default(),
            sources,
        }
    }

    /// The remaining items, as an asynchronous stream.
    pub fn into_stream(self) -> ResultStream {
        ResultStream(self)
    }

    fn poll(&mut self, waker: &Waker) -> Poll<Option<Result<Value, Error>>> {
        let item = ready!(self.advance(waker)).transpose();
        if !matches!(item, Some(Ok(_))) {
            (self.run, self.sinks, self.pump, self.inputs) = (None, None, None, None);
        }
        Poll::Ready(item.map(|item| item.map_err(|error| Error::of_transfer(error, &self.sources))))
    }

    fn advance(&mut self, waker: &Waker) -> Poll<Result<Option<Value>, RunError>> {
        let Some(run) = &mut self.run else {
            return Poll::Ready(Ok(None));
        };
        let run = run.as_mut().map_err(|error| error.clone())?;
        loop {
            let event = match &mut self.sinks {
                Some(sinks) => sinks.poll(run, waker),
                None => run.poll(waker),
            };
            let Poll::Ready(event) = event? else {
                self.pump.take_if(|pump| pump.poll(waker).is_ready());
                return Poll::Pending;
            };
            let Some(event) = event else {
                return Poll::Ready(Ok(None));
            };
            if let Some(value) = self.elements.take(event)? {
                return Poll::Ready(Ok(Some(value)));
            }
        }
    }
}

/// Builds the elements of a result from its events.
#[derive(Default)]
pub(super) struct Elements {
    assembly: Assembly,
    has_begun: bool,
}

impl Elements {
    /// Takes the next event, and gives the element that it completes.
    pub fn take(&mut self, event: Event) -> Result<Option<Value>, Failure> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        match event {
            // The result's own brackets belong to no item.
            Event::OpenSequence if is_first => Ok(None),
            Event::CloseSequence if self.assembly.is_idle() => Ok(None),
            event => Ok(self.assembly.take(event)?),
        }
    }
}

impl Iterator for Results {
    type Item = Result<Value, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        thread_local!(static WAKER: Waker = thread_waker());
        loop {
            match WAKER.with(|waker| self.poll(waker)) {
                Poll::Ready(item) => return item,
                Poll::Pending => std::thread::park(),
            }
        }
    }
}

impl Stream for ResultStream {
    type Item = Result<Value, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        self.0.poll(context.waker())
    }
}
