//! The caller's end of the pipeline: it takes each epoch's morsels in order, and sends empty ones for what is held back.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Waker;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, bounded, unbounded};

use super::Rounds;
use super::dealer::{Dealer, Epochs, InputFile, Reminder, Ticket};
use super::messages::{MOST_BLOCKS, Report};
use crate::formats::{Journal, Tally};
use crate::model::value::{Fault, Value};
use crate::process::{
    Flow as StreamFlow, Message, Morsel, Sharing, Stage, input_fault, partition_count,
};
use crate::runtime::cluster::codec::Unpacker;
use crate::runtime::cluster::transport::Flow;
use crate::runtime::pipeline::Barriers;
use crate::runtime::{Checkpoints, Load};

/// How many epochs are under way for each thread. At each stage, one may have to wait for the block that its thread is at.
const WINDOW: usize = 5;

/// The morsels that come of the `files` of each source, by the dataflows for `epochs` and for `queries` about files.
/// Nothing is read until the first is asked for. `count` is told how many records each block has.
pub fn read(
    rounds: Arc<Rounds>,
    [epochs, queries]: [Flow; 2],
    files: Vec<Vec<InputFile>>,
    count: fn(usize),
    checkpoints: Option<Arc<dyn Checkpoints>>,
) -> impl Iterator<Item = Load> + Send {
    let ((sender, tickets), stages) = (unbounded(), &rounds.pipeline.stages);
    let streams = checkpoints.as_ref().and_then(|own| own.restored_streams());
    let barriers = checkpoints.map(Barriers::new);
    let restored = barriers.as_ref().and_then(|own| own.restored.as_ref());
    let partitions = |(index, stage): (usize, &Stage)| match (restored, stage.process.sharing()) {
        (Some(states), _) => partition_count(states, index),
        (None, Sharing::Stateless) => 0,
        (None, Sharing::Whole) => 1,
        (None, Sharing::ByKey | Sharing::ByJoinKey) => queries.threads() as usize,
    };
    let partitions = stages.iter().enumerate().map(partitions).collect();
    let mut collector = Collector {
        flows: streams.map_or(vec![StreamFlow::Open; stages.len()], |own| own.flows),
        rounds,
        reminder: Arc::new(Reminder(sender.clone())).into(),
        epochs: Arc::new(Epochs::new(epochs, partitions, sender)),
        barriers,
        morsels: 0,
        tickets,
        queries,
        files,
        count,
        source: 0,
        dealer: None,
        drains: 0,
        sent_drains: 0,
        arrived: VecDeque::new(),
    };
    std::iter::from_fn(move || Some(collector.next().unwrap_or_else(Load::End)))
}

struct Collector {
    rounds: Arc<Rounds>,
    epochs: Arc<Epochs>,
    tickets: Receiver<Ticket>,
    queries: Flow,
    files: Vec<Vec<InputFile>>,
    count: fn(usize),
    /// How each stage's stream goes on, after the morsels that have come.
    flows: Vec<StreamFlow>,
    /// The source that is being read. Its dealer puts a permit into the channel for each epoch that is under way.
    source: usize,
    dealer: Option<(JoinHandle<()>, Receiver<()>)>,
    /// How many empty morsels are under way, and how many there have been.
    drains: usize,
    sent_drains: u32,
    arrived: VecDeque<Morsel>,
    /// If the run is being saved: its barriers, how many of those and of other epochs there have been, and what says that one is due.
    barriers: Option<Barriers>,
    morsels: u64,
    reminder: Waker,
}

impl Collector {
    /// The next morsel, or else how the input has ended.
    fn next(&mut self) -> Result<Load, Value> {
        loop {
            if let Some(morsel) = self.arrived.pop_front() {
                return Ok(Load::Morsel(Box::new(morsel)));
            }
            let barriers = self.barriers.as_mut();
            if let Some(barrier) = barriers.and_then(|own| own.next(self.morsels, &self.reminder)) {
                self.epochs.send_barrier(barrier);
                self.morsels += 1;
            }
            self.keep_busy()?;
            match self.tickets.recv().or(Err(Value::Empty))? {
                Ticket::Block(journal, end, tally) => {
                    self.take_epoch(Some(journal.clone()), tally)?;
                    journal.note_end(end);
                    self.morsels += 1;
                    self.dealer
                        .as_ref()
                        .inspect(|(_, permits)| _ = permits.try_recv());
                }
                Ticket::Barrier => {
                    self.take_epoch(None, None)?;
                    let barriers = self.barriers.iter();
                    barriers.for_each(|own| own.checkpoints.note_positions());
                }
                Ticket::Reminder => {}
                Ticket::Drain => {
                    self.take_epoch(None, None)?;
                    self.drains = self.drains.saturating_sub(1);
                }
                Ticket::EndOfFile(journal) => journal.close(),
                Ticket::Failure(failure) => return Err(failure),
            }
        }
    }

    /// Sees to it that epochs are under way for whatever has not ended yet.
    fn keep_busy(&mut self) -> Result<(), Value> {
        let pipeline = self.rounds.pipeline.clone();
        let has_ended = |flow: &StreamFlow| matches!(flow, StreamFlow::Ended(_));
        // Workers read one source after another, so a process that reads in step holds all but the last.
        let until = |source: usize| {
            let own = &pipeline.sources[source];
            let is_last = source + 1 == pipeline.sources.len();
            own.until.or((!is_last).then_some(own.stage))
        };
        while until(self.source).is_some_and(|stage| has_ended(&self.flows[stage])) {
            // Two dealers would take each other's answers about files.
            if let Some((dealer, permits)) = self.dealer.take() {
                drop(permits);
                dealer.join().ok();
            }
            self.source += 1;
        }
        let goals = match until(self.source) {
            Some(stage) => vec![stage],
            None => pipeline.outputs.iter().map(|output| output.stage).collect(),
        };
        if goals.iter().all(|stage| has_ended(&self.flows[*stage])) {
            return Err(Value::Empty);
        }
        if self.dealer.is_none() {
            self.dealer = Some(self.start_dealer()?);
        }
        let threads = self.queries.threads();
        while goals
            .iter()
            .any(|stage| matches!(self.flows[*stage], StreamFlow::Draining))
            && self.drains < 2 * threads as usize
        {
            self.epochs.send_rows(
                self.sent_drains % threads,
                self.source,
                &Message::default(),
                Ticket::Drain,
            );
            (self.drains, self.sent_drains) = (self.drains + 1, self.sent_drains.wrapping_add(1));
        }
        Ok(())
    }

    fn start_dealer(&mut self) -> Result<(JoinHandle<()>, Receiver<()>), Value> {
        let (sender, permits) =
            bounded(WINDOW * self.queries.threads() as usize + self.rounds.operators() / 2);
        let (files, epochs) = (
            std::mem::take(&mut self.files[self.source]),
            self.epochs.clone(),
        );
        let dealer = Dealer {
            epochs: epochs.clone(),
            queries: self.queries.clone(),
            permits: sender,
            source: self.source,
            most_blocks: if self.rounds.is_summary() {
                MOST_BLOCKS
            } else {
                1
            },
            thread: 0,
        };
        let deal = move || {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| dealer.run(files))) {
                epochs.note(Ticket::Failure(
                    Fault::of_panic("the reader of the input", &*panic).into(),
                ));
            }
        };
        let thread = std::thread::Builder::new()
            .name("fpnet-dealer".into())
            .spawn(deal);
        let thread = thread.map_err(|cause| {
            input_fault(&format!("cannot start a thread to read the input: {cause}"))
        })?;
        Ok((thread, permits))
    }

    /// Waits for the next epoch, whose blocks are of `journal`. If the caller has parsed its one block, that has a `tally`.
    fn take_epoch(
        &mut self,
        journal: Option<Arc<Journal>>,
        mut tally: Option<Tally>,
    ) -> Result<(), Value> {
        for packet in self.epochs.flow.wait()? {
            let mut reports = Unpacker::new(&packet.bytes);
            while !reports.bytes.is_empty() {
                self.take_report(&mut reports, &journal, &mut tally)
                    .ok_or_else(|| self.epochs.flow.distrust(packet.from))?;
            }
        }
        Ok(())
    }

    fn take_report(
        &mut self,
        reports: &mut Unpacker,
        journal: &Option<Arc<Journal>>,
        own_tally: &mut Option<Tally>,
    ) -> Option<()> {
        let (tally, tallies) = match reports.message()? {
            Report::Warning(warning) => {
                warning.give();
                return Some(());
            }
            Report::Morsel(tally, tallies) => (tally.or(own_tally.take()), tallies),
        };
        let (pipeline, mut morsel) = (&self.rounds.pipeline, self.rounds.pipeline.empty_morsel());
        let is_read = !matches!(
            self.flows[pipeline.sources[self.source].stage],
            StreamFlow::Ended(_)
        );
        if let Some((tally, journal)) = tally.zip(journal.as_ref()).filter(|_| is_read) {
            (self.count)(tally.records);
            journal.note_block(tally);
        }
        morsel.tallies = Some(tallies).filter(|own| own.len() == self.flows.len())?;
        for (message, flow) in morsel.messages.iter_mut().zip(&mut self.flows) {
            *message = reports.rows(&mut morsel.backing)?;
            flow.advance(&message.flow);
        }
        morsel.barrier = reports.stored()?;
        self.arrived.push_back(morsel);
        Some(())
    }
}
