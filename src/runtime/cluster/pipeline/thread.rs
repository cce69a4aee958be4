//! One thread of a worker: it takes the morsels of its own epochs through the pipeline, and serves the requests of all
//! epochs with its partitions. Timely gives it those in the order of the input.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use super::Rounds;
use super::messages::{Copy, Order, Query, Report};
use super::survey::{survey, text_at};
use crate::formats::{Block, Tally};
use crate::model::columns::Backing;
use crate::model::value::packing::Stored;
use crate::model::warnings;
use crate::process::{
    Barrier, Context, Decoded, Evaluator, Message, Morsel, Partition, PartitionId, Request,
    Sharing, Stage, merge, split, stable_hash,
};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::folders::{Fingerprint, Identity};
use crate::runtime::cluster::threads::JobContext;
use crate::runtime::cluster::transport::{CALLER, Packet, Task};

/// What one thread keeps of the pipeline. All its work gives `None` if it is sent nonsense.
pub struct PipelineThread<'a> {
    job: &'a JobContext,
    number: u32,
    evaluator: Evaluator,
    /// The bytes in a second at which it has lately gone through a file.
    speed: Option<u64>,
    /// The morsels of each epoch that waits for replies.
    waiting: HashMap<u64, Vec<Waiting>>,
    /// How many partitions each stage has, on all threads together.
    partition_counts: Vec<usize>,
    /// Those of its own that have had a request.
    partitions: HashMap<PartitionId, Partition>,
}

/// A morsel that waits for replies. What it asks of its own thread is never packed, and waits with it.
struct Waiting {
    morsel: Morsel,
    /// The tally of its block.
    tally: Option<Tally>,
    /// Its requests for this thread's partitions.
    own_requests: Vec<(PartitionId, Request)>,
    /// The replies so far, by stage.
    replies: BTreeMap<usize, Vec<Message>>,
}

/// The most partitions of a stage. A checkpoint may have more than there are threads.
const MOST_PARTITIONS: usize = 1 << 20;

/// The packets that are being written, by their receivers.
type Outbox = BTreeMap<u32, Packer>;

impl<'a> PipelineThread<'a> {
    pub fn new(job: &'a JobContext, number: u32) -> PipelineThread<'a> {
        let caller = job.caller.clone();
        PipelineThread {
            job,
            number,
            evaluator: Evaluator {
                machine: job.executable.machine(),
                routines: job.executable.routines()[job.placement.chains.len()..].into(),
                goes_on: Box::new(move || caller.loss().is_none()),
            },
            speed: None,
            waiting: HashMap::new(),
            partition_counts: Vec::new(),
            partitions: HashMap::new(),
        }
    }

    /// Does a task of the pipeline's dataflow, and gives the packets for the next stage of that.
    pub fn work(&mut self, task: &Task) -> Option<Vec<Packet>> {
        let (rounds, mut outbox) = (self.job.placement.rounds.as_deref()?, Outbox::new());
        let (outcome, warnings) = warnings::captured(|| match task.stage {
            0 => self.begin(rounds, task, &mut outbox),
            stage if stage % 2 == 1 => self.serve(rounds, task, &mut outbox),
            _ => self.resume(rounds, task, &mut outbox),
        });
        outcome?;
        for warning in warnings {
            outbox
                .entry(CALLER)
                .or_default()
                .message(&Report::Warning(warning));
        }
        let packet = |(to, packer): (u32, Packer)| Packet {
            from: self.number,
            to,
            bytes: packer.bytes,
        };
        Some(outbox.into_iter().map(packet).collect())
    }

    /// Makes the morsels of the order that begins an epoch, and takes each through its first round.
    fn begin(&mut self, rounds: &Rounds, task: &Task, outbox: &mut Outbox) -> Option<()> {
        let mut order = Unpacker::new(&task.packets[0].bytes);
        let source = order
            .count()
            .filter(|source| *source < rounds.pipeline.sources.len())?;
        self.partition_counts = order.message().filter(|counts: &Vec<usize>| {
            let fits = |(count, stage): (&usize, &Stage)| match stage.process.sharing() {
                Sharing::Stateless => true,
                Sharing::Whole => *count == 1,
                Sharing::ByKey | Sharing::ByJoinKey => (1..=MOST_PARTITIONS).contains(count),
            };
            let stages = &rounds.pipeline.stages;
            counts.len() == stages.len() && counts.iter().zip(stages).all(fits)
        })?;
        let mut take = |own: &mut Self, (decoded, tally), began: Instant| {
            let mut morsel = rounds.pipeline.morsel(source, decoded);
            morsel.tallies[rounds.pipeline.sources[source].stage].seconds =
                began.elapsed().as_secs_f64();
            own.advance(rounds, task, (morsel, tally), outbox);
        };
        let began = Instant::now();
        match order.message()? {
            Order::Rows => {
                let mut backing = Backing::default();
                let message = order.rows(&mut backing)?;
                take(self, (Decoded::of_message(message, backing), None), began);
            }
            Order::Barrier => {
                let mut morsel = rounds.pipeline.empty_morsel();
                morsel.barrier = Some(order.stored()?);
                self.advance(rounds, task, (morsel, None), outbox);
            }
            Order::Text { recipe, line } => take(
                self,
                parsed(recipe.block(order.text()?.into(), line)?),
                began,
            ),
            Order::File {
                recipe,
                path,
                blocks,
            } => {
                let mut bytes = 0;
                for (range, line) in blocks {
                    bytes += range.end.checked_sub(range.start)?;
                    let began = Instant::now();
                    let block = recipe.clone().block(self.read_again(&path, range)?, line)?;
                    take(self, parsed(block), began);
                }
                let speed = (bytes as f64 / began.elapsed().as_secs_f64()) as u64;
                self.speed = Some(speed.midpoint(self.speed.unwrap_or(speed)));
            }
        }
        Some(())
    }

    /// A part of a file that has been surveyed. It is not kept from then on, so that a thread holds one at a time.
    fn read_again(&self, path: &Path, range: Range<u64>) -> Option<String> {
        let text = self
            .job
            .folders
            .open(path)
            .and_then(|file| text_at(&file, range));
        if text.is_none() {
            self.job
                .caller
                .leave(&format!("its copy of {} has changed", path.display()));
        }
        text
    }

    /// Takes a morsel through the round of `task`. It sends its requests and waits, or after the last goes to the caller.
    fn advance(
        &mut self,
        rounds: &Rounds,
        task: &Task,
        (mut morsel, tally): (Morsel, Option<Tally>),
        outbox: &mut Outbox,
    ) {
        let (pipeline, round) = (&rounds.pipeline, task.stage / 2);
        let index = self.waiting.get(&task.epoch).map_or(0, Vec::len);
        let mut own_requests = Vec::new();
        for stage in rounds.stages(round) {
            let began = Instant::now();
            if let Some(request) = pipeline.enter(stage, &mut morsel, &mut self.evaluator) {
                let sharing = pipeline.stages[stage].process.sharing();
                let requests = split(request, sharing, self.partition_counts[stage], stable_hash);
                for (number, request) in requests.into_iter().enumerate() {
                    let id = (stage, number);
                    let to = ((stage + number) % self.job.threads as usize) as u32;
                    // A thread's packet to itself stays empty, and only tells it when its turn has come.
                    let packet = outbox.entry(to).or_default();
                    if to == self.number {
                        own_requests.push((id, request));
                    } else {
                        packet.message(&(index, id));
                        let part = morsel.barrier.as_mut().map(|own| own.split_off(id));
                        part.save(packet);
                        for message in &request {
                            packet.rows(message, &mut morsel.backing);
                        }
                    }
                }
            }
            morsel.tallies[stage].seconds += began.elapsed().as_secs_f64();
        }
        if !rounds.is_last(round) {
            let requests = own_requests.iter().flat_map(|(_, request)| request);
            let mut messages = morsel.messages.iter().chain(requests);
            if messages.all(|message| message.batch.is_none()) {
                morsel.backing = Backing::default();
            }
            return self.waiting.entry(task.epoch).or_default().push(Waiting {
                morsel,
                tally,
                own_requests,
                replies: BTreeMap::new(),
            });
        }
        let packet = outbox.entry(CALLER).or_default();
        packet.message(&Report::Morsel(tally, morsel.tallies));
        for (stage, message) in morsel.messages.iter_mut().enumerate() {
            message
                .batch
                .take_if(|_| pipeline.outputs.iter().all(|output| output.stage != stage));
            packet.rows(message, &mut morsel.backing);
        }
        morsel.barrier.save(packet);
    }

    /// Has its partitions answer the requests of one epoch.
    fn serve(&mut self, rounds: &Rounds, task: &Task, outbox: &mut Outbox) -> Option<()> {
        for packet in &task.packets {
            let (mut requests, replies) = (
                Unpacker::new(&packet.bytes),
                outbox.entry(packet.from).or_default(),
            );
            if packet.from == self.number {
                self.serve_own(rounds, task.epoch)?;
            }
            while !requests.bytes.is_empty() {
                let (index, id @ (stage, _)): (usize, PartitionId) = requests.message()?;
                let (mut barrier, began): (Option<Barrier>, _) =
                    (requests.stored()?, Instant::now());
                let (ports, backing) = (
                    &rounds.pipeline.stages.get(stage)?.inputs,
                    &mut Backing::default(),
                );
                let request = ports.iter().map(|_| requests.rows(backing));
                let request = request.collect::<Option<_>>()?;
                let reply = self.reply(rounds, id, request, &mut barrier, backing)?;
                replies.message(&(index, stage, began.elapsed().as_secs_f64()));
                barrier.save(replies);
                replies.rows(&reply, backing);
            }
        }
        Some(())
    }

    /// The same for the requests that the morsels of one of its own epochs have kept.
    fn serve_own(&mut self, rounds: &Rounds, epoch: u64) -> Option<()> {
        let mut morsels = self.waiting.remove(&epoch)?;
        for waiting in &mut morsels {
            for (id @ (stage, _), request) in std::mem::take(&mut waiting.own_requests) {
                let (morsel, began) = (&mut waiting.morsel, Instant::now());
                let reply = self.reply(
                    rounds,
                    id,
                    request,
                    &mut morsel.barrier,
                    &mut morsel.backing,
                )?;
                morsel.tallies[stage].seconds += began.elapsed().as_secs_f64();
                waiting.replies.entry(stage).or_default().push(reply);
            }
        }
        self.waiting.insert(epoch, morsels);
        Some(())
    }

    /// What one of its partitions makes of `request`, which may be that of a `barrier`.
    fn reply(
        &mut self,
        rounds: &Rounds,
        id: PartitionId,
        request: Request,
        barrier: &mut Option<Barrier>,
        backing: &mut Backing,
    ) -> Option<Message> {
        let process = &rounds.pipeline.stages.get(id.0)?.process;
        let partition = self
            .partitions
            .entry(id)
            .or_insert_with(|| Partition::new(&**process));
        let evaluator = &mut self.evaluator;
        let reply = partition.serve(request, &mut Context { backing, evaluator });
        if let Some(barrier) = barrier {
            barrier.visit(id, partition);
        }
        Some(reply)
    }

    /// Gives an epoch's morsels their replies, and takes them through the next round.
    fn resume(&mut self, rounds: &Rounds, task: &Task, outbox: &mut Outbox) -> Option<()> {
        let mut morsels = self.waiting.remove(&task.epoch)?;
        for packet in &task.packets {
            let mut packet = Unpacker::new(&packet.bytes);
            while !packet.bytes.is_empty() {
                let (index, stage, seconds): (usize, usize, f64) = packet.message()?;
                let waiting = morsels.get_mut(index)?;
                waiting.morsel.tallies.get_mut(stage)?.seconds += seconds;
                if let Some(part) = packet.stored::<Option<Barrier>>()? {
                    waiting.morsel.barrier.as_mut()?.append(part);
                }
                let reply = packet.rows(&mut waiting.morsel.backing)?;
                waiting.replies.entry(stage).or_default().push(reply);
            }
        }
        for mut waiting in morsels {
            for (stage, replies) in waiting.replies {
                let reply = merge(replies, &mut waiting.morsel.backing);
                waiting.morsel.give(stage, reply);
            }
            self.advance(rounds, task, (waiting.morsel, waiting.tally), outbox);
        }
        Some(())
    }

    /// The answer to a query about a file.
    pub fn answer(&mut self, query: &[u8]) -> Option<Vec<u8>> {
        let answer = match Unpacker::new(query).message()? {
            Query::Examine(path, identity) => Packer::of(&match self.job.folders.open(&path) {
                Some(file) if identity.is_some() && Identity::of(&file) == identity => Copy::Same,
                file => file
                    .and_then(|file| Fingerprint::of(&file).ok())
                    .map_or(Copy::Absent, Copy::Other),
            }),
            Query::Survey {
                path,
                ranges,
                recipe,
                is_hashed,
            } => {
                let file = self.job.folders.open(&path);
                let surveys = ranges
                    .into_iter()
                    .map_while(|range| survey(file.as_ref()?, range, &recipe, is_hashed));
                Packer::of(&(self.speed, Vec::from_iter(surveys)))
            }
        };
        Some(answer.bytes)
    }
}

fn parsed(block: Block) -> (Decoded, Option<Tally>) {
    let (decoded, tally) = Decoded::of_block(block);
    (decoded, Some(tally))
}
