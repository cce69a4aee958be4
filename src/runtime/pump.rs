//! An asynchronous stream as a program's input.
//!
//! Such a stream may need the executor that it was made for, so no actor polls it. Whoever reads the
//! program's results does, and passes on what has been asked for through a channel.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::channel::{Sender, channel};
use crate::model::value::{Items, MachineId, Value};

type Next = dyn FnMut(&mut Context) -> Poll<Option<Value>> + Send;

/// Moves the items of a stream into a channel.
pub struct Pump {
    next: Box<Next>,
    sender: Sender,
}

impl Pump {
    /// A pump for the items that `next` gives, and the lazy sequence that they make.
    pub fn new(
        capacity: usize,
        next: impl FnMut(&mut Context) -> Poll<Option<Value>> + Send + 'static,
    ) -> (Pump, Value) {
        let (sender, receiver) = channel(usize::MAX, capacity, Arc::default(), MachineId::NOBODY);
        (
            Pump {
                next: Box::new(next),
                sender,
            },
            Value::received(receiver),
        )
    }

    /// Sends what is owed and at hand. It is ready once the stream has ended or lost its reader.
    pub fn poll(&mut self, waker: &Waker) -> Poll<()> {
        let Some(order) = self.sender.order(waker) else {
            return Poll::Ready(());
        };
        let (mut items, mut has_ended) = (Items::None, false);
        while (items.len() as u64) < order.owed.min(order.room()) && !has_ended {
            match (self.next)(&mut Context::from_waker(waker)) {
                Poll::Ready(Some(item)) => items.push(item),
                Poll::Ready(None) => has_ended = true,
                Poll::Pending => break,
            }
        }
        if !items.is_empty() {
            self.sender.send(items);
        }
        if !has_ended {
            return Poll::Pending;
        }
        self.sender.finish(Value::Empty, false);
        Poll::Ready(())
    }
}
