//! A running copy of a process, and the exchange that shares a batch out among several such by key.
//!
//! Every copy gets a request for every morsel, in the order of the input. So each key's state sees its rows as it would
//! on one thread, and the merged replies are the same for any number of copies.

use std::sync::Arc;
use std::time::Duration;

use super::keys::hash_for;
use super::{Batch, Context, Failures, Process, Sharing};
use crate::model::columns::{Backing, Column};
use crate::model::primitives::keyed::Key;
use crate::model::value::Value;
use crate::model::value::packing::{Packer, Stored, Unpacker};

/// What travels on an arc for one morsel.
#[derive(Clone, Default)]
pub struct Message {
    /// The rows, if there are any. A partition of them may be empty.
    pub batch: Option<Batch>,
    pub flow: Flow,
    /// Under `--idle`, for how long since the message before it a live input has had nothing.
    pub waited: Duration,
}

/// How a stream goes on after a message.
#[derive(Clone, Default)]
pub enum Flow {
    /// With what comes of more input.
    #[default]
    Open,
    /// With what some process has held back, for which it needs only more morsels.
    Draining,
    /// It has ended in this: `<>`, or an undefined value.
    Ended(Value),
}

impl Flow {
    /// What it has ended in, if it has.
    pub fn end(self) -> Option<Value> {
        match self {
            Flow::Ended(end) => Some(end),
            _ => None,
        }
    }

    /// Goes on to what the `next` message says. A stream that has ended, or needs no more input, stays so.
    pub fn advance(&mut self, next: &Flow) {
        if matches!(
            (&*self, next),
            (Flow::Open, _) | (Flow::Draining, Flow::Ended(_))
        ) {
            self.clone_from(next);
        }
    }
}

/// A stream that is being drained is never saved.
impl Stored for Flow {
    fn save(&self, packer: &mut Packer) {
        self.clone().end().save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = unpacker
            .stored::<Option<_>>()?
            .map_or(Flow::Open, Flow::Ended);
        Some(())
    }
}

/// A message for each port of a process.
pub type Request = Vec<Message>;

impl Message {
    /// The rows of the only stream in `batch`, and then its failure or else `flow`.
    pub fn new(mut batch: Batch, flow: Flow) -> Message {
        batch.groups = None;
        Message {
            flow: batch.failures.remove(&0).map_or(flow, Flow::Ended),
            batch: (batch.count > 0).then_some(batch),
            waited: Duration::ZERO,
        }
    }

    /// Whether its stream has ended.
    pub fn has_ended(&self) -> bool {
        matches!(self.flow, Flow::Ended(_))
    }

    /// Whether it says nothing of rows.
    pub fn is_silent(&self) -> bool {
        self.batch.is_none() && matches!(self.flow, Flow::Open)
    }
}

fn failures(end: &Value) -> Failures {
    let failure = (!matches!(end, Value::Empty)).then(|| (0, end.clone()));
    failure.into_iter().collect()
}

/// One copy of a process that has state.
pub struct Partition {
    process: Box<dyn Process>,
    phase: Phase,
    /// How each port that it [receives](Process::receive) goes on.
    ports: Vec<Flow>,
}

enum Phase {
    Reading,
    /// Its input has ended in this.
    Closing(Value),
    /// Its output has.
    Closed(Value),
}

impl Stored for Partition {
    fn save(&self, packer: &mut Packer) {
        self.is_reading().save(packer);
        if self.is_reading() {
            self.ports.save(packer);
            self.process.save(packer);
        }
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        if !unpacker.stored::<bool>()? {
            self.phase = Phase::Closed(Value::Empty);
            return Some(());
        }
        self.phase = Phase::Reading;
        self.ports.restore(unpacker)?;
        self.process.restore(unpacker)
    }
}

impl Partition {
    /// A copy of `process`.
    pub fn new(process: &dyn Process) -> Partition {
        Partition {
            process: process.duplicate(),
            phase: Phase::Reading,
            ports: Vec::new(),
        }
    }

    /// As [`Process::demand`].
    pub fn demand(&self, wanted: u64) -> u64 {
        self.process.demand(wanted)
    }

    /// As [`Process::awaits`].
    pub fn awaits(&self, port: usize) -> bool {
        self.process.awaits(port)
    }

    /// As [`Process::is_holding`].
    pub fn is_holding(&self) -> bool {
        self.is_reading() && self.process.is_holding()
    }

    /// Whether all its state is in memory, and it is neither being drained nor has failed.
    pub fn can_be_saved(&self) -> bool {
        match self.phase {
            Phase::Reading => !self.process.has_spilled(),
            Phase::Closed(Value::Empty) => true,
            _ => false,
        }
    }

    fn is_reading(&self) -> bool {
        matches!(self.phase, Phase::Reading)
    }

    /// Takes the request for the next morsel, and gives what the process makes of it.
    pub fn serve(&mut self, request: Request, context: &mut Context) -> Message {
        let (mut output, mut has_stepped) = (Batch::default(), false);
        if self.is_reading() {
            let message = self.receive(request, context);
            if let Some(batch) = message.batch {
                (output, has_stepped) = (self.process.step(batch, context), true);
            }
            match message.flow {
                Flow::Ended(end) => self.phase = Phase::Closing(end),
                _ if self.process.is_satisfied() => self.phase = Phase::Closing(Value::Empty),
                flow if output.failures.is_empty() => {
                    let waited = if self.is_holding() {
                        Duration::ZERO
                    } else {
                        message.waited
                    };
                    return Message {
                        waited,
                        ..Message::new(output, flow)
                    };
                }
                _ => {}
            }
        }
        // What a step has given goes first, in any partition, so the rest waits for the next morsel.
        if let (Phase::Closing(end), false) = (&self.phase, has_stepped) {
            let failures = failures(end);
            // What has only been put off comes before a failure too.
            let is_behind = self.process.has_spilled() && !self.process.is_blocking();
            output = match (failures.is_empty() || is_behind)
                .then(|| self.process.drain(context))
                .flatten()
            {
                Some(batch) => batch,
                None => {
                    self.phase = Phase::Closed(Value::Empty);
                    self.process.close(&[0], failures, context)
                }
            };
        }
        if let Some(fault) = output.failures.remove(&0) {
            self.phase = Phase::Closed(fault);
        }
        match &self.phase {
            Phase::Closed(end) => Message::new(output, Flow::Ended(end.clone())),
            _ => Message::new(output, Flow::Draining),
        }
    }

    /// Gives the process all of `request` that does not go to a step, and gives the message for that.
    fn receive(&mut self, request: Request, context: &mut Context) -> Message {
        let in_step = self.process.reads_in_step();
        self.ports.resize(request.len(), Flow::Open);
        let (mut first, mut waits) = (Message::default(), Vec::new());
        for (port, message) in request.into_iter().enumerate() {
            if matches!(self.ports[port], Flow::Ended(_)) {
                continue;
            }
            let is_silent = message.batch.is_none() && !message.waited.is_zero();
            if is_silent {
                self.process.wait(port, message.waited);
            }
            if port == 0 && !in_step {
                let is_due = is_silent && self.process.is_holding();
                let batch = message.batch.or_else(|| is_due.then(Batch::default));
                first = Message { batch, ..message };
            } else {
                self.ports[port].advance(&message.flow);
                waits.extend(Some(message.waited).filter(|_| !message.has_ended()));
                if !message.is_silent() {
                    let (batch, end) = (message.batch.unwrap_or_default(), message.flow.end());
                    self.process.receive(port, batch, end, context);
                }
            }
        }
        if !in_step {
            return first;
        }
        let needs_input = self.ports.iter().any(|flow| matches!(flow, Flow::Open));
        Message {
            batch: Some(Batch::default()),
            flow: if needs_input {
                Flow::Open
            } else {
                Flow::Draining
            },
            waited: waits.into_iter().min().unwrap_or_default(),
        }
    }
}

/// The requests for `count` partitions of a process with this `sharing`. `hash` must be the same for all its morsels.
pub fn split(
    request: Request,
    sharing: Sharing,
    count: usize,
    hash: impl Fn(Key) -> u64,
) -> Vec<Request> {
    let mut requests = vec![Request::new(); count];
    for message in request {
        let parts = split_message(message, sharing, count, &hash);
        (requests.iter_mut().zip(parts)).for_each(|(request, part)| request.push(part));
    }
    requests
}

fn split_message(
    mut message: Message,
    sharing: Sharing,
    count: usize,
    hash: impl Fn(Key) -> u64,
) -> Vec<Message> {
    let batch = message.batch.take_if(|_| count > 1);
    let Some((keys, batch)) = batch.and_then(|mut batch| Some((batch.keys.take()?, batch))) else {
        return vec![message; count];
    };
    let mut rows = vec![Vec::with_capacity(batch.count * 5 / 4 / count); count];
    for row in 0..batch.count {
        let hash = hash_for(sharing, keys.of(row), &hash);
        // A table goes by the lowest bits of a hash, and perhaps by the highest seven.
        rows[(((hash >> 24) as u32 as u64 * count as u64) >> 32) as usize].push(row as u32);
    }
    let part = |rows: Vec<u32>| {
        let own = Batch::new(rows.len(), batch.column.gathered(&rows));
        let own = Batch {
            origins: Some(Arc::new(rows)),
            keys: Some(keys.clone()),
            times: batch.times.clone(),
            is_short_of_memory: batch.is_short_of_memory,
            ..own
        };
        Message {
            batch: Some(own),
            ..message.clone()
        }
    };
    rows.into_iter().map(part).collect()
}

/// The message that the `replies` of all partitions come to, with the rows in the order of their ranks or origins.
pub fn merge(mut replies: Vec<Message>, backing: &mut Backing) -> Message {
    // A stream fails as soon as one of its partitions does, and ends well only once all have.
    let flow = |reply: &Message| match reply.flow {
        Flow::Ended(Value::Empty) => 3,
        Flow::Ended(_) => 0,
        Flow::Open => 1,
        Flow::Draining => 2,
    };
    let flow = replies
        .iter()
        .min_by_key(|reply| flow(reply))
        .map(|reply| reply.flow.clone());
    let mut batches = Vec::from_iter(replies.iter_mut().filter_map(|reply| reply.batch.take()));
    let batch = match &batches[..] {
        [] | [_] => batches
            .pop()
            .map(|batch| Batch::new(batch.count, batch.column)),
        [first, ..] => {
            let picks = match first.ranks {
                Some(_) => by_rank(&batches),
                None => by_origin(&batches),
            };
            let columns = Vec::from_iter(batches.iter().map(|batch| (batch.count, &batch.column)));
            Some(Batch::new(
                picks.len(),
                Column::interleaved(&columns, &picks, backing),
            ))
        }
    };
    Message {
        batch,
        flow: flow.unwrap_or_default(),
        waited: replies
            .iter()
            .map(|reply| reply.waited)
            .min()
            .unwrap_or_default(),
    }
}

/// The batch and the row for each row of them all. A stable sort only has to merge the runs.
fn by_rank(batches: &[Batch]) -> Vec<(u32, u32)> {
    let mut picks = Vec::new();
    for (batch, index) in batches.iter().zip(0..) {
        let ranks = batch.ranks.iter().flat_map(|ranks| ranks.iter());
        picks.extend(ranks.zip(0..).map(|(rank, row)| (*rank, (index, row))));
    }
    picks.sort_by_key(|(rank, _)| *rank);
    picks.into_iter().map(|(_, pick)| pick).collect()
}

/// The same, by a counting sort on their origins.
fn by_origin(batches: &[Batch]) -> Vec<(u32, u32)> {
    let origins = || {
        batches
            .iter()
            .map(|batch| batch.origins.as_deref().map_or(&[][..], Vec::as_slice))
    };
    let end = origins()
        .flatten()
        .max()
        .map_or(0, |last| *last as usize + 1);
    let (mut places, mut total) = (vec![0; end], 0);
    origins()
        .flatten()
        .for_each(|origin| places[*origin as usize] += 1);
    for place in &mut places {
        total += std::mem::replace(place, total);
    }
    let mut picks = vec![(0, 0); total];
    for (origins, batch) in origins().zip(0..) {
        for (origin, row) in origins.iter().zip(0..) {
            picks[places[*origin as usize]] = (batch, row);
            places[*origin as usize] += 1;
        }
    }
    picks
}
