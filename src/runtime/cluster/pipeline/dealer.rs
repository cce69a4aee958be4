//! The caller's thread that deals an input's blocks out to the workers' threads.
//!
//! It reads a file's beginning itself, which settles how to read the rest. If every worker has the file, the threads then
//! survey ranges of it. Their surveys, taken in order, tell where each range's records end and on which line they begin,
//! and the threads are told to parse those. The end of the file, and all after anything unusual, is cut here and sent as text.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::task::Wake;

use crossbeam_channel::Sender;

use super::messages::{Copy, Order, Query, Survey};
use super::ranges::Ranges;
use super::survey::Chain;
use crate::formats::{Arrival, Block, Blocks, Boundary, Journal, ReadError, Reading, Tally};
use crate::model::columns::Backing;
use crate::model::locked;
use crate::model::value::Value;
use crate::model::value::packing::Stored;
use crate::process::{Barrier, Decoded, Flow as StreamFlow, Message, input_fault};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::folders::{Fingerprint, Identity, hash_between};
use crate::runtime::cluster::transport::Flow;

/// The bytes at the end of a file that are left to the caller, whose splitter may have a word to say of the last row.
const TAIL: u64 = if cfg!(test) { 40 } else { 4096 };

/// How many surveys are under way for each thread.
const AHEAD: usize = 2;

/// One file or pipe of an input, or all that are followed side by side.
pub struct InputFile {
    /// Its path, if it is a plain file.
    pub path: Option<PathBuf>,
    /// Begins to read it.
    pub open: Box<dyn FnOnce() -> Result<Reading, ReadError> + Send>,
}

/// What the collector is to do next.
pub enum Ticket {
    /// Wait for an epoch of blocks, which may end at a known place. If its block was parsed here, this is its tally.
    Block(Arc<Journal>, Option<Boundary>, Option<Tally>),
    /// Wait for a barrier.
    Barrier,
    /// See whether one is due.
    Reminder,
    /// Wait for an epoch that has no rows of the input.
    Drain,
    /// Close the journal of a file that has ended.
    EndOfFile(Arc<Journal>),
    /// Give up with this undefined value.
    Failure(Value),
}

/// Begins the epochs of the pipeline's dataflow, for the dealer and the collector alike. Tickets come in their order.
pub struct Epochs {
    pub flow: Flow,
    /// How many partitions each stage has.
    partitions: Vec<usize>,
    tickets: Mutex<Sender<Ticket>>,
}

impl Epochs {
    pub fn new(flow: Flow, partitions: Vec<usize>, tickets: Sender<Ticket>) -> Epochs {
        Epochs {
            flow,
            partitions,
            tickets: Mutex::new(tickets),
        }
    }

    fn order(&self, source: usize, order: &Order) -> Packer {
        Packer::of(&(source, &self.partitions, order))
    }

    /// Begins one that is a `barrier`.
    pub fn send_barrier(&self, barrier: Barrier) {
        let mut order = self.order(0, &Order::Barrier);
        barrier.save(&mut order);
        self.send(0, order, Ticket::Barrier);
    }

    /// Sends a ticket that stands for no epoch.
    pub fn note(&self, ticket: Ticket) {
        locked(&self.tickets).send(ticket).ok();
    }

    fn send(&self, to: u32, order: Packer, ticket: Ticket) {
        let tickets = locked(&self.tickets);
        tickets.send(ticket).ok();
        self.flow.send([to], order.bytes);
    }

    /// Begins one with a message that has no rows.
    pub fn send_rows(&self, to: u32, source: usize, message: &Message, ticket: Ticket) {
        let mut order = self.order(source, &Order::Rows);
        order.rows(message, &mut Backing::default());
        self.send(to, order, ticket);
    }
}

/// Wakes the collector.
pub struct Reminder(pub Sender<Ticket>);

impl Wake for Reminder {
    fn wake(self: Arc<Self>) {
        self.0.send(Ticket::Reminder).ok();
    }
}

pub struct Dealer {
    pub epochs: Arc<Epochs>,
    pub queries: Flow,
    /// It has room for as many epochs as may be under way. The collector takes one out when progress shows it complete.
    pub permits: Sender<()>,
    /// The index of the pipeline's source that it reads.
    pub source: usize,
    /// The most blocks of a file that go into one epoch.
    pub most_blocks: u64,
    /// The thread whose turn it is.
    pub thread: u32,
}

/// Why dealing ends early: for an undefined value, or because nobody collects any more.
type Ending = Option<Value>;

/// A file that every worker has.
struct Shared {
    path: PathBuf,
    file: File,
    /// For each thread, whether its worker's is a copy, which may differ.
    is_copy: Vec<bool>,
}

impl Dealer {
    /// Deals out all the `files`, and then their end.
    pub fn run(mut self, files: Vec<InputFile>) {
        let end = match files.into_iter().try_for_each(|file| self.deal(file)) {
            Ok(()) => Value::Empty,
            Err(Some(failure)) => failure,
            Err(None) => return,
        };
        let message = Message {
            flow: StreamFlow::Ended(end),
            ..Message::default()
        };
        self.epochs
            .send_rows(self.thread, self.source, &message, Ticket::Drain);
    }

    fn deal(&mut self, input: InputFile) -> Result<(), Ending> {
        match (input.open)().map_err(failure)? {
            Reading::Single(blocks) => self.deal_blocks(*blocks, input.path),
            Reading::Interleaved(mut arrivals) => {
                arrivals.try_for_each(|arrival| self.deal_arrival(arrival))
            }
        }
    }

    fn deal_arrival(&mut self, arrival: Arrival) -> Result<(), Ending> {
        match arrival {
            Arrival::Block(block, journal) => self.send_block(block, &journal)?,
            Arrival::End(journal) => self.epochs.note(Ticket::EndOfFile(journal)),
            Arrival::Failure(reason) => return Err(Some(input_fault(&reason))),
        }
        Ok(())
    }

    fn deal_blocks(&mut self, mut blocks: Blocks, path: Option<PathBuf>) -> Result<(), Ending> {
        let journal = blocks.journal().clone();
        let mut shared = path.map_or(Ok(None), |path| self.examine(&path, &journal))?;
        while let Some(block) = blocks.next() {
            self.send_block(block.map_err(failure)?, &journal)?;
            if let Some(shared) = shared.take_if(|_| blocks.bookmark().is_some()) {
                self.deal_ranges(shared, &mut blocks)?;
            }
        }
        self.epochs.note(Ticket::EndOfFile(journal));
        Ok(())
    }

    fn next_thread(&mut self) -> u32 {
        let thread = self.thread;
        self.thread = (thread + 1) % self.queries.threads();
        thread
    }

    /// Begins an epoch, once there is room for one.
    fn send_order(&self, to: u32, order: Packer, ticket: Ticket) -> Result<(), Ending> {
        self.permits.send(()).or(Err(None))?;
        self.epochs.send(to, order, ticket);
        Ok(())
    }

    /// Sends a block as its text, or as rows if only this process's splitter knows how to parse it.
    fn send_block(&mut self, block: Block, journal: &Arc<Journal>) -> Result<(), Ending> {
        let (thread, end) = (self.next_thread(), block.end);
        if let Some((recipe, text, line)) = block.ingredients() {
            let recipe = Box::new(recipe);
            let mut order = self
                .epochs
                .order(self.source, &Order::Text { recipe, line });
            order.slice(text.as_bytes());
            return self.send_order(thread, order, Ticket::Block(journal.clone(), end, None));
        }
        let ((mut decoded, tally), mut order) = (
            Decoded::of_block(block),
            self.epochs.order(self.source, &Order::Rows),
        );
        let flow = decoded.end.map_or(StreamFlow::Open, StreamFlow::Ended);
        order.rows(&Message::new(decoded.batch, flow), &mut decoded.backing);
        self.send_order(
            thread,
            order,
            Ticket::Block(journal.clone(), end, Some(tally)),
        )
    }

    /// The file, if every worker has it. A worker that has another under its name is an error.
    fn examine(&mut self, path: &Path, journal: &Journal) -> Result<Option<Shared>, Ending> {
        let (Ok(path), Ok(file)) = (path.canonicalize(), File::open(path)) else {
            return Ok(None);
        };
        if path.to_str().is_none() {
            return Ok(None);
        }
        let processes = self.queries.mesh().threads.clone();
        let firsts = (0..processes.len())
            .filter(|thread| *thread == 0 || processes[*thread] != processes[thread - 1]);
        let query = Packer::of(&Query::Examine(path.clone(), Identity::of(&file)));
        self.queries.send(
            Vec::from_iter(firsts.map(|thread| thread as u32)),
            query.bytes,
        );
        let (mut is_copy, mut is_everywhere, mut own) = (vec![false; processes.len()], true, None);
        for packet in self.queries.wait()? {
            match Unpacker::new(&packet.bytes)
                .message()
                .ok_or_else(|| self.queries.distrust(packet.from))?
            {
                Copy::Absent => is_everywhere = false,
                Copy::Same => {}
                Copy::Other(other)
                    if *own.get_or_insert_with(|| Fingerprint::of(&file).ok()) == Some(other) =>
                {
                    for (is_copy, process) in is_copy.iter_mut().zip(&processes) {
                        *is_copy |= Some(process) == processes.get(packet.from as usize);
                    }
                }
                Copy::Other(_) => return Err(self.differs(packet.from, journal)),
            }
        }
        Ok(is_everywhere.then_some(Shared {
            path,
            file,
            is_copy,
        }))
    }

    fn differs(&self, thread: u32, journal: &Journal) -> Ending {
        let reason = format!(
            "the worker at {} has a copy of {} that differs from this one",
            self.queries.mesh().address(thread),
            journal.name()
        );
        Some(input_fault(&reason))
    }

    /// Has the threads read from the bookmark of `blocks` on, for as long as they can, and moves that past what they have.
    fn deal_ranges(
        &mut self,
        Shared {
            path,
            mut file,
            is_copy,
        }: Shared,
        blocks: &mut Blocks,
    ) -> Result<(), Ending> {
        let (Some((recipe, bookmark)), journal) = (blocks.bookmark(), blocks.journal().clone())
        else {
            return Ok(());
        };
        let unreadable = |cause| {
            failure(ReadError::Unreadable {
                name: journal.name().clone(),
                cause,
            })
        };
        let end = file
            .metadata()
            .map_err(unreadable)?
            .len()
            .saturating_sub(TAIL);
        let mut ranges = Ranges::new(
            bookmark.offset..end,
            &self.queries.mesh().threads,
            self.most_blocks,
        );
        let (mut chain, mut under_way, mut is_usual) =
            (Chain::new(bookmark), VecDeque::new(), true);
        while is_usual && !chain.has_long_record() {
            while under_way.len() < AHEAD * is_copy.len()
                && let Some(ranges) = ranges.next_for(self.thread)
            {
                let thread = self.next_thread();
                under_way.push_back((thread, ranges.len()));
                let (path, recipe, is_hashed) = (
                    path.clone(),
                    Box::new(recipe.clone()),
                    is_copy[thread as usize],
                );
                self.queries.send(
                    [thread],
                    Packer::of(&Query::Survey {
                        path,
                        ranges,
                        recipe,
                        is_hashed,
                    })
                    .bytes,
                );
            }
            let Some((thread, count)) = under_way.pop_front() else {
                break;
            };
            let answer = self
                .queries
                .wait()?
                .pop()
                .and_then(|packet| Unpacker::new(&packet.bytes).message());
            let (speed, surveys): (_, Vec<Survey>) =
                answer.ok_or_else(|| self.queries.distrust(thread))?;
            ranges.note_speed(thread, speed);
            is_usual = surveys.len() == count;
            let mut own_blocks = Vec::new();
            for survey in surveys {
                let Range { start, end } = survey.extent;
                if start != chain.covered
                    || is_copy[thread as usize]
                        && hash_between(&file, start, end).map_err(unreadable)? != survey.hash
                {
                    return Err(self.differs(thread, &journal));
                }
                ranges.note(end.saturating_sub(start), survey.lines);
                own_blocks.extend(chain.add(&survey));
            }
            if !own_blocks.is_empty() {
                let file = Order::File {
                    recipe: Box::new(recipe.clone()),
                    path: path.clone(),
                    blocks: own_blocks,
                };
                self.send_order(
                    thread,
                    self.epochs.order(self.source, &file),
                    Ticket::Block(journal.clone(), Some(chain.record), None),
                )?;
            }
        }
        for _ in under_way {
            self.queries.wait()?;
        }
        file.seek(SeekFrom::Start(chain.record.offset))
            .map_err(unreadable)?;
        blocks.resume(Box::new(file), chain.record);
        Ok(())
    }
}

fn failure(error: ReadError) -> Ending {
    Some(input_fault(&error))
}
