//! Reading an input as batches of records, on one thread or several.
//!
//! The records and the error are the same however many threads parse them. Threads start only once
//! the input proves large, and work a bounded number of blocks ahead.

use std::io::{self, Read};
use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::block::{Block, Parsed};
use super::{Blocks, Journal, ReadError, ReadOptions};
use crate::model::value::Items;

/// The most threads that parse one input. The one that reads could not keep more of them busy.
const MOST_THREADS: usize = 16;

/// The records of `input` in batches that are never empty. Errors call the input `name`.
///
/// The iterator blocks, and reads nothing until it is first asked. An error comes after all the
/// records before it, and is the last item.
pub fn read(input: Box<dyn Read + Send>, name: &str, options: ReadOptions) -> Reader {
    let threads = options.threads.min(MOST_THREADS);
    let blocks = Blocks::new(input, name, options);
    Reader {
        journal: blocks.journal().clone(),
        parsing: Parsing::Alone(Box::new(blocks)),
        threads,
        ready: Vec::new().into_iter(),
    }
}

/// The batches of an input.
pub struct Reader {
    journal: Arc<Journal>,
    parsing: Parsing,
    threads: usize,
    ready: std::vec::IntoIter<Result<Items, ReadError>>,
}

enum Parsing {
    /// The calling thread reads and parses.
    Alone(Box<Blocks>),
    /// Other threads do. For each block in order, here is where its records will arrive.
    Shared(Receiver<Receiver<Parsed>>),
    Finished,
}

impl Reader {
    /// What is remembered of the input. Whoever stops before the end should close it.
    pub fn journal(&self) -> Arc<Journal> {
        self.journal.clone()
    }

    fn next_block(&mut self) -> Option<Parsed> {
        let name = self.journal.name();
        let unreadable = |cause| {
            Some(
                ReadError::Unreadable {
                    name: name.clone(),
                    cause,
                }
                .into(),
            )
        };
        self.parsing = match std::mem::replace(&mut self.parsing, Parsing::Finished) {
            Parsing::Alone(blocks) if self.threads > 1 && blocks.is_plentiful() => {
                match share(*blocks, self.threads) {
                    Ok(turns) => Parsing::Shared(turns),
                    Err(cause) => return unreadable(cause),
                }
            }
            parsing => parsing,
        };
        match &mut self.parsing {
            Parsing::Alone(blocks) => blocks.next().map(parse),
            Parsing::Shared(turns) => match turns.recv().ok()?.recv() {
                Ok(parsed) => Some(parsed),
                Err(_) => unreadable(io::Error::other("a thread stopped while parsing")),
            },
            Parsing::Finished => None,
        }
    }
}

impl Iterator for Reader {
    type Item = Result<Items, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(batch) = self.ready.next() {
                return Some(batch.inspect_err(|_| self.parsing = Parsing::Finished));
            }
            let Some(Parsed { batches, remarks }) = self.next_block() else {
                self.journal.close();
                return None;
            };
            let records = batches.iter().flatten().map(Items::len).sum();
            self.journal.note_block(records, remarks);
            self.ready = batches.into_iter();
        }
    }
}

fn parse(block: Result<Block, ReadError>) -> Parsed {
    block.map_or_else(Parsed::from, Block::parse)
}

/// Starts a thread that reads and `threads` that parse. They end when the receiver is dropped and
/// the read in progress returns.
fn share(blocks: Blocks, threads: usize) -> io::Result<Receiver<Receiver<Parsed>>> {
    let (announce, turns) = bounded(2 * threads);
    let (assign, jobs) = bounded::<(_, Sender<Parsed>)>(2 * threads);
    for _ in 0..threads {
        let jobs = jobs.clone();
        thread::Builder::new()
            .name("fpnet-parse".into())
            .spawn(move || {
                jobs.iter()
                    .try_for_each(|(block, answer)| answer.send(parse(block)))
                    .ok();
            })?;
    }
    thread::Builder::new()
        .name("fpnet-read".into())
        .spawn(move || {
            for block in blocks {
                let (answer, turn) = bounded(1);
                if assign.send((block, answer)).is_err() || announce.send(turn).is_err() {
                    break;
                }
            }
        })?;
    Ok(turns)
}
