//! Reading a running program's results, by blocking or as a stream.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use futures_core::Stream;

use super::value::Assembly;
use super::{Error, Value};
use crate::model::Failure;
use crate::model::source::Sources;
use crate::model::value::Event;
use crate::runtime::{self, Pump, thread_waker};

/// The elements of a program's result, as they are computed. A result that is no sequence is the one
/// item, and an error is the last. Dropping this stops the actors.
pub struct Results {
    /// `None` after the last item.
    run: Option<Result<runtime::Results, Failure>>,
    pump: Option<Pump>,
    assembly: Assembly,
    has_begun: bool,
    sources: Arc<Sources>,
}

/// [`Results`] as an asynchronous stream. It works on any executor, and never blocks its thread.
pub struct ResultStream(Results);

impl Results {
    pub(super) fn new(
        run: Result<runtime::Results, Failure>,
        pump: Option<Pump>,
        sources: Arc<Sources>,
    ) -> Results {
        Results {
            run: Some(run),
            pump,
            assembly: Assembly::default(),
            has_begun: false,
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
            (self.run, self.pump) = (None, None);
        }
        Poll::Ready(item.map(|item| item.map_err(|failure| Error::of_run(failure, &self.sources))))
    }

    fn advance(&mut self, waker: &Waker) -> Poll<Result<Option<Value>, Failure>> {
        let Some(run) = &mut self.run else {
            return Poll::Ready(Ok(None));
        };
        let run = run.as_mut().map_err(|failure| failure.clone())?;
        loop {
            let Poll::Ready(event) = run.poll(waker)? else {
                self.pump.take_if(|pump| pump.poll(waker).is_ready());
                return Poll::Pending;
            };
            let is_first = !std::mem::replace(&mut self.has_begun, true);
            match event {
                None => return Poll::Ready(Ok(None)),
                // The result's own brackets belong to no item.
                Some(Event::OpenSequence) if is_first => {}
                Some(Event::CloseSequence) if self.assembly.is_idle() => {}
                Some(event) => {
                    if let Some(value) = self.assembly.take(event)? {
                        return Poll::Ready(Ok(Some(value)));
                    }
                }
            }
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
