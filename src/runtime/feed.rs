//! A program's input. A pipeline takes its blocks and parses them on every thread, and the machine sees a lazy sequence.
//!
//! Reading a pipe blocks, so it is no work for an actor, but for a thread of its own. Nothing ever waits for that thread
//! to end, so a run can finish while its input is still open.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};

use crossbeam_channel::{Receiver, TryRecvError, bounded};

use crate::formats::{Block, Blocks, Journal, ReadError};
use crate::model::locked;
use crate::model::primitives::BATCH;
use crate::model::value::{Delivery, Fault, Items, Request, Source, Value};
use crate::process::{Decoded, Morsel, input_fault};

/// How many blocks are read ahead.
const AHEAD: usize = 4;

/// The next part of an input.
pub enum Load {
    /// Wholly evaluated records.
    Tokens(Items),
    /// A block of so many bytes, which any thread can parse.
    Block(usize, Box<dyn FnOnce() -> Decoded + Send>),
    /// What workers have made of a block.
    Morsel(Box<Morsel>),
    /// `<>`, or the undefined value with which the input ends.
    End(Value),
}

/// Where the loads of an input come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    /// Plain files, which never keep their reader waiting for long.
    Files,
    /// Anything that may.
    Stream,
    /// Workers, which read all the sources of the pipeline and run it.
    Workers,
}

type Loads = Box<dyn Iterator<Item = Load> + Send>;

/// An input. Nothing is read until the first record is needed.
pub struct Feed {
    pub medium: Medium,
    /// How many loads may wait.
    ahead: usize,
    unstarted: Option<Loads>,
    /// What the reading thread sends, once it has been started, and whom it then wakes.
    receiver: Option<Receiver<Load>>,
    readers: Arc<Mutex<Vec<Waker>>>,
}

/// The sequence of the records in `loads`.
pub fn feed(loads: impl Iterator<Item = Load> + Send + 'static, medium: Medium) -> Value {
    Value::received(Feed::new(Box::new(loads), medium, AHEAD))
}

/// The sequence of `items`. Any of them may be long in coming, so each is passed on by itself.
pub fn feed_singly(items: impl Iterator<Item = Value> + Send + 'static) -> Value {
    let loads = items.map(|item| Load::Tokens(Items::One(item)));
    Value::received(Feed::new(Box::new(loads), Medium::Stream, BATCH))
}

fn failure(reason: String) -> Load {
    Load::End(input_fault(&reason))
}

/// The loads for one file or pipe, as far as its first error. `count` is told how many records each block has.
pub fn loads(
    blocks: Result<Blocks, ReadError>,
    count: fn(usize),
) -> Box<dyn Iterator<Item = Load> + Send> {
    let blocks = match blocks {
        Ok(blocks) => blocks,
        Err(error) => return Box::new(std::iter::once(failure(error.to_string()))),
    };
    let journal = blocks.journal().clone();
    let last = closing_load(journal.clone());
    let load = move |block: Result<Block, ReadError>| match block {
        Ok(block) => block_load(block, journal.clone(), count),
        Err(error) => failure(error.to_string()),
    };
    Box::new(blocks.map(load).chain([last]))
}

/// The load for one `block` of the input that has this `journal`.
pub fn block_load(block: Block, journal: Arc<Journal>, count: fn(usize)) -> Load {
    Load::Block(
        block.size(),
        Box::new(move || {
            let end = block.end;
            let (mut decoded, tally) = Decoded::of_block(block);
            decoded.report = Some(Box::new(move || {
                count(tally.records);
                journal.note_block(tally);
                journal.note_end(end);
            }));
            decoded
        }),
    )
}

/// The load that follows the last block of that input.
pub fn closing_load(journal: Arc<Journal>) -> Load {
    Load::Block(
        0,
        Box::new(move || Decoded {
            report: Some(Box::new(move || journal.close())),
            ..Decoded::default()
        }),
    )
}

impl Feed {
    fn new(loads: Loads, medium: Medium, ahead: usize) -> Feed {
        Feed {
            medium,
            ahead,
            unstarted: Some(loads),
            receiver: None,
            readers: Arc::default(),
        }
    }

    /// The next load. `waker` is woken when it is worth asking again.
    pub fn poll_load(&mut self, waker: &Waker) -> Poll<Load> {
        match &mut self.unstarted {
            Some(loads) if self.medium == Medium::Files => {
                Poll::Ready(loads.next().unwrap_or(Load::End(Value::Empty)))
            }
            _ => self.receive(waker),
        }
    }

    fn receive(&mut self, waker: &Waker) -> Poll<Load> {
        if let Some(loads) = self.unstarted.take()
            && let Err(error) = self.start(loads)
        {
            return Poll::Ready(failure(format!(
                "cannot start a thread to read the input: {error}"
            )));
        }
        // Holding the lock, no load can arrive unannounced between the look and the wait.
        let mut readers = locked(&self.readers);
        match self.receiver.as_ref().map(Receiver::try_recv) {
            Some(Ok(load)) => Poll::Ready(load),
            Some(Err(TryRecvError::Empty)) => {
                if !readers.iter().any(|reader| reader.will_wake(waker)) {
                    readers.push(waker.clone());
                }
                Poll::Pending
            }
            _ => Poll::Ready(Load::End(Value::Empty)),
        }
    }

    fn start(&mut self, loads: Loads) -> std::io::Result<()> {
        let ((sender, receiver), readers) = (bounded(self.ahead), self.readers.clone());
        let wake = move || {
            std::mem::take(&mut *locked(&readers))
                .into_iter()
                .for_each(Waker::wake)
        };
        let read = move || {
            let send_all = || {
                for load in loads {
                    let is_last = matches!(load, Load::End(_));
                    if sender.send(load).is_err() || is_last {
                        break;
                    }
                    wake();
                }
            };
            // Without this, a panic would look like the end of the input.
            if let Err(panic) = catch_unwind(AssertUnwindSafe(send_all)) {
                let fault = Fault::of_panic("the reader of the input", &*panic);
                sender.send(Load::End(fault.into())).ok();
            }
            drop(sender);
            wake();
        };
        self.receiver = Some(receiver);
        std::thread::Builder::new()
            .name("reader".into())
            .spawn(read)
            .map(drop)
    }
}

/// `load` as tokens, and perhaps an end.
fn parsed(load: Load) -> Vec<Load> {
    let Load::Block(_, parse) = load else {
        return vec![load];
    };
    let decoded = parse();
    if let Some(report) = decoded.report {
        report();
    }
    let tokens = decoded.batch.tokens(&decoded.backing).into_iter();
    tokens
        .map(Load::Tokens)
        .chain(decoded.end.map(Load::End))
        .collect()
}

impl Source for Feed {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        if let Some(loads) = self.unstarted.take() {
            self.unstarted = Some(Box::new(loads.flat_map(parsed)));
        }
        loop {
            return Poll::Ready(match std::task::ready!(self.receive(request.waker)) {
                Load::Tokens(records) if !records.is_empty() => Delivery::Tokens(records),
                Load::End(end) => Delivery::Last(end),
                _ => continue,
            });
        }
    }
}
