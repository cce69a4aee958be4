//! The blocks of all the followed files and pipes of one input, as they arrive.
//!
//! Files with something to read take turns, a block each. A read of a pipe may wait, so each pipe has a thread.

use std::collections::{BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Select, Sender, TryRecvError, bounded, never, unbounded};

use super::changes::{Changes, PathNumber};
use super::history::History;
use super::succession::{FollowedFile, Succession};
use super::target::Target;
use super::watcher::Watcher;
use crate::formats::{Arrival, Blocks, ReadError};
use crate::model::value::Fault;

/// A file's buffer stays as large as its largest read, so the files share this many bytes, down to a least size each.
const SHARED_READ_SIZE: usize = 2 << 20;
const LEAST_READ_SIZE: usize = 8 << 10;

/// Begins the reading of a pipe. That may wait for its writer.
pub type Pipe = Box<dyn FnOnce() -> Result<Blocks, ReadError> + Send>;

/// It ends by itself only if all its inputs are pipes. Nothing is read until the first block is asked for.
pub struct Follower {
    unstarted: Option<(Vec<Target>, Vec<Pipe>)>,
    /// What the threads send: the blocks of pipes, and any failure. It is closed when they have all ended.
    sent: Receiver<Arrival>,
    /// The files that the watcher has opened.
    found: Receiver<(PathNumber, FollowedFile)>,
    /// The watcher stops when this is dropped.
    interest: Arc<()>,
    /// It is closed when the run is over.
    running: Receiver<()>,
    paths: HashMap<PathNumber, Succession>,
    changes: Changes,
    /// When a guess has waited long enough for more of a file.
    deadlines: BTreeSet<(Instant, PathNumber)>,
    /// Whether the files come before the pipes next time, so that neither keeps the other waiting.
    is_turn_of_files: bool,
    history: History,
    latest_stamp: f64,
}

impl Follower {
    /// One for the `targets` and the `pipes`, which keeps its latest blocks in `history`. It ends when `running` is closed.
    pub fn new(
        targets: Vec<Target>,
        pipes: Vec<Pipe>,
        history: History,
        running: Receiver<()>,
    ) -> Follower {
        Follower {
            unstarted: Some((targets, pipes)),
            sent: never(),
            found: never(),
            interest: Arc::default(),
            running,
            paths: HashMap::new(),
            changes: Changes::new(),
            deadlines: BTreeSet::new(),
            is_turn_of_files: false,
            history,
            latest_stamp: 0.0,
        }
    }

    fn start(&mut self, targets: Vec<Target>, pipes: Vec<Pipe>) -> std::io::Result<()> {
        let (sender, sent) = bounded(1);
        self.sent = sent;
        for pipe in pipes {
            spawn(sender.clone(), move |sender| send_all(pipe()?, sender))?;
        }
        if targets.is_empty() {
            return Ok(());
        }
        let (finds, found) = unbounded();
        self.found = found;
        let (changes, interest) = (self.changes.clone(), Arc::downgrade(&self.interest));
        let history = self.history.clone();
        spawn(sender, move |_| {
            Watcher::new(finds, changes, history).run(&targets, &interest)
        })
    }

    /// Waits for what comes next.
    fn receive(&mut self) -> Option<Arrival> {
        loop {
            if self.running.try_recv() == Err(TryRecvError::Disconnected) {
                return None;
            }
            self.is_turn_of_files = !self.is_turn_of_files;
            if self.is_turn_of_files
                && let Some(arrival) = self.read_files()
            {
                return Some(arrival);
            }
            match self.sent.try_recv() {
                Ok(arrival) => return Some(arrival),
                Err(TryRecvError::Disconnected) => return None,
                Err(TryRecvError::Empty) if self.is_turn_of_files => self.wait(),
                Err(TryRecvError::Empty) => {}
            }
        }
    }

    /// The next block or end of any file, if there is one yet.
    fn read_files(&mut self) -> Option<Arrival> {
        self.changes.added.try_recv().ok();
        for (path, file) in self.found.try_iter() {
            self.paths.entry(path).or_default().push(file);
            self.changes.add(path);
        }
        while let Some(&(deadline, path)) = self.deadlines.first()
            && deadline <= Instant::now()
        {
            self.deadlines.pop_first();
            self.changes.add(path);
        }
        let read_size = (SHARED_READ_SIZE / self.paths.len().max(1)).max(LEAST_READ_SIZE);
        loop {
            let path = self.changes.take()?;
            let Some(files) = self.paths.get_mut(&path) else {
                continue;
            };
            match files.poll(read_size) {
                Poll::Ready(Some(arrival)) => {
                    self.changes.add(path);
                    return Some(arrival);
                }
                Poll::Ready(None) => drop(self.paths.remove(&path)),
                Poll::Pending => self.deadlines.extend(files.deadline().zip(Some(path))),
            }
        }
    }

    /// Waits until something may have come.
    fn wait(&self) {
        let mut select = Select::new();
        select.recv(&self.running);
        select.recv(&self.sent);
        select.recv(&self.found);
        select.recv(&self.changes.added);
        match self.deadlines.first() {
            Some((deadline, _)) => _ = select.ready_deadline(*deadline),
            None => _ = select.ready(),
        }
    }
}

impl Iterator for Follower {
    type Item = Arrival;

    fn next(&mut self) -> Option<Arrival> {
        if let Some((targets, pipes)) = self.unstarted.take()
            && let Err(cause) = self.start(targets, pipes)
        {
            let reason = format!("cannot start a thread to read an input: {cause}");
            return Some(Arrival::Failure(reason));
        }
        let mut arrival = self.receive()?;
        if let Arrival::Block(block, journal) = &mut arrival {
            // The thread of a pipe may be overtaken between stamping its block and sending it.
            self.latest_stamp = block.arrive_no_earlier_than(self.latest_stamp);
            self.history.keep(block, journal);
        }
        Some(arrival)
    }
}

/// Does `work` on a new thread. If it fails in any way, `sender` is told why.
fn spawn(
    sender: Sender<Arrival>,
    work: impl FnOnce(&Sender<Arrival>) -> Result<(), ReadError> + Send + 'static,
) -> std::io::Result<()> {
    let run = move || {
        let reason = match catch_unwind(AssertUnwindSafe(|| work(&sender))) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => error.to_string(),
            Err(panic) => Fault::of_panic("the reader of an input", &*panic).to_string(),
        };
        sender.send(Arrival::Failure(reason)).ok();
    };
    let thread = thread::Builder::new().name("follow".into());
    thread.spawn(run).map(drop)
}

/// Sends each of the `blocks` as it comes, and then their end, for as long as they are wanted.
fn send_all(blocks: Blocks, sender: &Sender<Arrival>) -> Result<(), ReadError> {
    let journal = blocks.journal().clone();
    for block in blocks {
        if sender
            .send(Arrival::Block(block?, journal.clone()))
            .is_err()
        {
            return Ok(());
        }
    }
    sender.send(Arrival::End(journal)).ok();
    Ok(())
}
