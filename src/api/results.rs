//! Reading a running program's results, by blocking or as a stream.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use futures_core::Stream;

use super::inputs::OpenInputs;
use super::run_error::RunError;
use super::value::Assembly;
use super::{Error, ErrorKind, Value};
use crate::model::Failure;
use crate::model::source::Sources;
use crate::model::value::Event;
use crate::runtime::{self, BlockingPool, Pump, Sinks, thread_waker};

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
    /// That of the caller's runtime, if the run is on one.
    pub(super) pool: Option<BlockingPool>,
}

/// [`Results`] as an asynchronous stream. It works on any executor, and never waits on its thread.
///
/// It may compute there, in short turns. A program that has a [runtime](super::Builder::runtime) does not even do that.
pub struct ResultStream {
    /// `None` while the next item is being worked out.
    results: Option<Results>,
    next: Option<Pin<Box<NextItem>>>,
}

type Item = Result<Value, Error>;

/// Gives the results back with their next item, unless their runtime has shut down.
type NextItem = dyn Future<Output = Option<(Results, Option<Item>)>> + Send;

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
            pool: None,
        }
    }

    /// The remaining items, as an asynchronous stream.
    pub fn into_stream(self) -> ResultStream {
        ResultStream {
            results: Some(self),
            next: None,
        }
    }

    /// The next element, if nothing has to be computed for it.
    fn element_at_hand(&mut self) -> Option<Value> {
        let run = self.run.as_mut()?.as_mut().ok();
        let run = run.filter(|_| self.sinks.is_none())?;
        loop {
            match self.elements.take(run.event_at_hand()??) {
                Ok(None) => {}
                Ok(element) => return element,
                Err(failure) => {
                    self.run = Some(Err(failure.into()));
                    return None;
                }
            }
        }
    }

    fn poll(&mut self, waker: &Waker) -> Poll<Option<Item>> {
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
        if let Some(results) = &mut self.results {
            if results.pool.is_none() {
                return results.poll(context.waker());
            }
            if let Some(element) = results.element_at_hand() {
                return Poll::Ready(Some(Ok(element)));
            }
            let pool = results.pool.clone();
            if let Some((pool, results)) = pool.zip(self.results.take()) {
                self.next = Some(Box::pin(pool.finish(results, Results::poll)));
            }
        }
        let Some(next) = &mut self.next else {
            return Poll::Ready(None);
        };
        let outcome = ready!(next.as_mut().poll(context));
        self.next = None;
        let Some((results, item)) = outcome else {
            let error = Error::plain(ErrorKind::Limit, "the run's runtime has stopped it");
            return Poll::Ready(Some(Err(error)));
        };
        self.results = Some(results);
        Poll::Ready(item)
    }
}
