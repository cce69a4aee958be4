//! Sending the elements of a result on a channel.

use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use tokio::sync::mpsc::Sender;
use tokio::sync::mpsc::error::TrySendError;

use crate::api::Value;
use crate::api::results::Elements;
use crate::api::run_error::RunError;
use crate::model::value::Event;
use crate::runtime;

/// Sends one result.
pub struct Forwarder {
    /// `None` once the result has ended.
    channel: Option<Sender<Value>>,
    elements: Elements,
    /// The sending of an element for which there was no room. It says whether that has arrived.
    sending: Option<Pin<Box<dyn Future<Output = bool>>>>,
}

impl Forwarder {
    pub fn new(channel: Sender<Value>) -> Forwarder {
        Forwarder {
            channel: Some(channel),
            elements: Elements::default(),
            sending: None,
        }
    }
}

impl runtime::Sink for Forwarder {
    type Error = RunError;

    fn event(&mut self, event: Event) -> Result<(), RunError> {
        let (Some(element), Some(channel)) = (self.elements.take(event)?, &self.channel) else {
            return Ok(());
        };
        match channel.try_send(element) {
            Ok(()) => {}
            Err(TrySendError::Closed(_)) => return Err(RunError::Unwanted),
            Err(TrySendError::Full(element)) => {
                let channel = channel.clone();
                self.sending = Some(Box::pin(async move { channel.send(element).await.is_ok() }));
            }
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<(), RunError> {
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.sending.is_some()
    }

    fn poll_room(&mut self, waker: &Waker) -> Poll<Result<(), RunError>> {
        let Some(sending) = &mut self.sending else {
            return Poll::Ready(Ok(()));
        };
        let has_arrived = ready!(sending.as_mut().poll(&mut Context::from_waker(waker)));
        self.sending = None;
        Poll::Ready(has_arrived.then_some(()).ok_or(RunError::Unwanted))
    }

    fn end(&mut self) -> Result<(), RunError> {
        self.channel = None;
        Ok(())
    }
}
