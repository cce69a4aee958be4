//! A program's input: a thread that reads, seen from the machine as a lazy sequence.
//!
//! Reading blocks, so it is no work for an actor; and nothing ever waits for this thread to end, so
//! a run can finish while its input is still open.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};

use crossbeam_channel::{Receiver, TryRecvError, bounded};

use crate::model::locked;
use crate::model::primitives::BATCH;
use crate::model::value::{Delivery, Fault, FaultKind, Items, Request, Source, Value};

/// How many batches are read ahead.
const AHEAD: usize = 4;

/// Some tokens, or the undefined value with which the sequence ends.
type Batch = Result<Items, Value>;

/// The sequence of the records in `batches`, which ends undefined at the first error.
/// Nothing is read until the first record is needed.
pub fn feed(batches: impl Iterator<Item = Batch> + Send + 'static) -> Value {
    feed_ahead(batches, AHEAD)
}

/// The sequence of `items`. Any of them may be long in coming, so each is passed on by itself.
pub fn feed_singly(items: impl Iterator<Item = Value> + Send + 'static) -> Value {
    feed_ahead(items.map(|item| Ok(Items::One(item))), BATCH)
}

fn feed_ahead(batches: impl Iterator<Item = Batch> + Send + 'static, ahead: usize) -> Value {
    let (sender, receiver) = bounded(ahead);
    let readers = Arc::new(Mutex::new(Vec::new()));
    let waiting = readers.clone();
    let wake = move || {
        std::mem::take(&mut *locked(&waiting))
            .into_iter()
            .for_each(Waker::wake)
    };
    let read = move || {
        let send_all = || {
            for batch in batches {
                if sender.send(batch).is_err() {
                    break;
                }
                wake();
            }
        };
        // Without this, a panic would look like the end of the input.
        if let Err(panic) = catch_unwind(AssertUnwindSafe(send_all)) {
            let fault = Fault::of_panic("the reader of the input", &*panic);
            sender
                .send(Err(Fault::new(FaultKind::Input, fault.to_string()).into()))
                .ok();
        }
        drop(sender);
        wake();
    };
    Value::received(Feed {
        start: Some(Box::new(read)),
        receiver,
        readers,
    })
}

struct Feed {
    start: Option<Box<dyn FnOnce() + Send>>,
    receiver: Receiver<Batch>,
    readers: Arc<Mutex<Vec<Waker>>>,
}

impl Source for Feed {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        let failure = |reason: String| {
            Poll::Ready(Delivery::Last(Fault::new(FaultKind::Input, reason).into()))
        };
        if let Some(read) = self.start.take()
            && let Err(error) = std::thread::Builder::new()
                .name("reader".into())
                .spawn(read)
        {
            return failure(format!("cannot start a thread to read the input: {error}"));
        }
        // Holding the lock, no batch can arrive unannounced between the look and the wait.
        let mut readers = locked(&self.readers);
        loop {
            return match self.receiver.try_recv() {
                Ok(Ok(records)) if records.is_empty() => continue,
                Ok(Ok(records)) => Poll::Ready(Delivery::Tokens(records)),
                Ok(Err(undefined)) => Poll::Ready(Delivery::Last(undefined)),
                Err(TryRecvError::Disconnected) => Poll::Ready(Delivery::Last(Value::Empty)),
                Err(TryRecvError::Empty) => {
                    if !readers.iter().any(|reader| reader.will_wake(request.waker)) {
                        readers.push(request.waker.clone());
                    }
                    Poll::Pending
                }
            };
        }
    }
}
