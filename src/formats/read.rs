//! Reading an input block by block, on one thread or several.
//!
//! Each thread takes the next block, parses it and digests it, and then waits its turn to finish with it. So
//! the outcome is the same however many there are. They start only once the input proves large.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::block::{Block, Parsed};
use super::sheet::Sheet;
use super::{Blocks, Journal, ReadError};
use crate::model::locked;

/// The most threads that parse one input. Reading, which they do in turn, could not keep more of them busy.
const MOST_THREADS: usize = 16;

/// What is done with the records of a block on any thread and in any order. It gives what is to be done in order.
pub type Digest<Output> = Arc<dyn Fn(Sheet) -> Turn<Output> + Send + Sync>;

/// What is done with a block once that has been done for all before it.
pub type Turn<Output> = Box<dyn FnOnce() -> Vec<Output>>;

/// A [`Reader`] of `input`, which errors call `name`.
#[cfg(test)]
pub fn read<Output>(
    input: Box<dyn io::Read + Send>,
    name: &str,
    options: super::ReadOptions,
    digest: Digest<Output>,
) -> Reader<Output> {
    let threads = options.threads;
    Reader::new(Blocks::new(input, name, options), threads, digest)
}

/// The outputs for an input. It blocks, and reads nothing until it is first asked. An error comes after all the
/// records before it, and is the last item.
pub struct Reader<Output> {
    work: Work<Output>,
    parsing: Parsing<Output>,
    threads: usize,
    ready: std::vec::IntoIter<Result<Output, ReadError>>,
}

impl<Output> Reader<Output> {
    /// What `digest` makes of each of the `blocks`, on up to so many `threads`.
    pub fn new(blocks: Blocks, threads: usize, digest: Digest<Output>) -> Reader<Output> {
        Reader {
            work: Work {
                journal: blocks.journal().clone(),
                digest,
            },
            parsing: Parsing::Alone(Box::new(blocks)),
            threads: threads.min(MOST_THREADS),
            ready: Vec::new().into_iter(),
        }
    }
}

/// The outputs for one block, and then perhaps an error.
type Outcome<Output> = Vec<Result<Output, ReadError>>;

enum Parsing<Output> {
    /// The calling thread reads and parses.
    Alone(Box<Blocks>),
    /// Other threads do.
    Shared(Receiver<Outcome<Output>>),
    Finished,
}

/// What is done with each block.
struct Work<Output> {
    journal: Arc<Journal>,
    digest: Digest<Output>,
}

impl<Output> Work<Output> {
    /// Does what any thread can, and gives what is to be done in turn.
    fn prepare(&self, block: Result<Block, ReadError>) -> impl FnOnce() -> Outcome<Output> {
        let Parsed {
            sheet,
            error,
            tally,
        } = block.map_or_else(Parsed::from, Block::parse);
        let turn = (self.digest)(sheet);
        move || {
            self.journal.note_block(tally);
            turn().into_iter().map(Ok).chain(error.map(Err)).collect()
        }
    }

    fn unreadable(&self, cause: io::Error) -> Outcome<Output> {
        let name = self.journal.name().clone();
        vec![Err(ReadError::Unreadable { name, cause })]
    }
}

impl<Output: Send + 'static> Reader<Output> {
    /// What is remembered of the input. Whoever stops before the end should close it.
    pub fn journal(&self) -> Arc<Journal> {
        self.work.journal.clone()
    }

    fn next_block(&mut self) -> Option<Outcome<Output>> {
        self.parsing = match std::mem::replace(&mut self.parsing, Parsing::Finished) {
            Parsing::Alone(blocks) if self.threads > 1 && blocks.is_plentiful() => {
                match self.share(*blocks) {
                    Ok(outcomes) => Parsing::Shared(outcomes),
                    Err(cause) => return Some(self.work.unreadable(cause)),
                }
            }
            parsing => parsing,
        };
        match &mut self.parsing {
            Parsing::Alone(blocks) => Some(self.work.prepare(blocks.next()?)()),
            Parsing::Shared(outcomes) => outcomes.recv().ok(),
            Parsing::Finished => None,
        }
    }

    /// Starts the threads. They end once they have something to send to a receiver that is gone.
    fn share(&self, blocks: Blocks) -> io::Result<Receiver<Outcome<Output>>> {
        let (sender, outcomes) = bounded(2);
        let team = Arc::new(Team {
            work: Work {
                journal: self.journal(),
                digest: self.work.digest.clone(),
            },
            blocks: Mutex::new(blocks.enumerate()),
            turn: Mutex::new(Some(0)),
            turn_has_passed: Condvar::new(),
            sender,
        });
        for _ in 0..self.threads {
            let team = team.clone();
            thread::Builder::new()
                .name("fpnet-parse".into())
                .spawn(move || team.run())?;
        }
        Ok(outcomes)
    }
}

impl<Output: Send + 'static> Iterator for Reader<Output> {
    type Item = Result<Output, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(output) = self.ready.next() {
                return Some(output.inspect_err(|_| self.parsing = Parsing::Finished));
            }
            let Some(outcome) = self.next_block() else {
                self.work.journal.close();
                return None;
            };
            self.ready = outcome.into_iter();
        }
    }
}

/// What the threads that read one input share.
struct Team<Output> {
    work: Work<Output>,
    blocks: Mutex<std::iter::Enumerate<Blocks>>,
    /// The number of the block whose turn it is, until the reading has stopped.
    turn: Mutex<Option<usize>>,
    turn_has_passed: Condvar,
    sender: Sender<Outcome<Output>>,
}

impl<Output> Team<Output> {
    fn run(&self) {
        // Without this, a panic would look like the end of the input.
        if catch_unwind(AssertUnwindSafe(|| while self.take_block().is_some() {})).is_err() {
            let cause = io::Error::other("a thread stopped while parsing");
            self.sender.send(self.work.unreadable(cause)).ok();
            self.pass_turn(None);
        }
    }

    /// Deals with the next block. Gives `None` once there is nothing more to do.
    fn take_block(&self) -> Option<()> {
        let (number, block) = locked(&self.blocks).next()?;
        let finish = self.work.prepare(block);
        let is_earlier = |turn: &mut Option<usize>| turn.is_some_and(|turn| turn < number);
        let turn = self
            .turn_has_passed
            .wait_while(locked(&self.turn), is_earlier);
        (*turn.unwrap_or_else(PoisonError::into_inner))?;
        let outcome = finish();
        let has_failed = outcome.last().is_some_and(Result::is_err);
        let is_heard = outcome.is_empty() || self.sender.send(outcome).is_ok();
        let next = (is_heard && !has_failed).then_some(number + 1);
        self.pass_turn(next);
        next.map(drop)
    }

    fn pass_turn(&self, next: Option<usize>) {
        let mut turn = locked(&self.turn);
        *turn = turn.and(next);
        self.turn_has_passed.notify_all();
    }
}
