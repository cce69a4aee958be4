//! The actor of a pipeline: a tokio task for each thread, which take morsels through its processes.
//!
//! A task takes the next block when an [outlet](outlets) wants more, and does all the stateless work on it. At each
//! partition of a process with state, morsels take [turns] in the order of the input. One that comes early is put
//! aside, and its task begins another. So one morsel can be at one partition while the next is at another.

mod barriers;
mod inlets;
mod outlets;
mod silence;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

pub use barriers::Barriers;
pub use inlets::Inlet;
pub use outlets::Outlets;

use super::Checkpoints;
use super::feed::Load;
use super::nudge::nudge;
use super::state::RunState;
use crate::model::locked;
use crate::model::value::{Items, Meter};
use crate::process::{
    Context, Decoded, Evaluator, Flow, Message, Morsel, Partition, Pipeline, Request, Sharing,
    Stage, merge, partition_count, split, stable_hash,
};
use inlets::Inlets;
use outlets::Need;
use silence::Silence;
use turns::Turns;

/// The fewest rows in a first batch for which its keys are shared out. Unit tests get partitions on short streams.
const FEWEST_TO_SHARE: usize = if cfg!(test) { 2 } else { 1000 };

/// The most tasks of one pipeline. Reading, which they do in turn, could not keep more of them busy.
const MOST_TASKS: usize = 16;

/// What the tasks of one pipeline share.
pub struct PipelineActor {
    id: usize,
    pipeline: Arc<Pipeline>,
    run: Arc<RunState>,
    /// One for each arc of the network.
    meters: Vec<Arc<Meter>>,
    tasks: usize,
    /// For each stage its partitions, and how many of them are used.
    partitions: Vec<(Vec<Mutex<Partition>>, OnceLock<usize>)>,
    turns: Mutex<Turns<Job>>,
    inlets: Mutex<Inlets>,
    outlets: Mutex<Outlets>,
    signal: Arc<Signal>,
    /// Whoever saves its states, if anybody does.
    checkpoints: Option<Arc<dyn Checkpoints>>,
}

/// Wakes a task that has nothing to do.
#[derive(Default)]
struct Signal(Notify);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}

/// A morsel, and how far it has come.
struct Job {
    number: u64,
    morsel: Morsel,
    stage: usize,
    /// At a stage with state: the requests that are left, the next one last, the replies, and the next partition.
    requests: Vec<Request>,
    replies: Vec<Message>,
    partition: Option<usize>,
    /// After the last stage, what it has for each outlet.
    tokens: Option<Vec<Vec<Items>>>,
}

impl Job {
    fn new(number: u64, morsel: Morsel, stage: usize) -> Job {
        Job {
            number,
            morsel,
            stage,
            requests: Vec::new(),
            replies: Vec::new(),
            partition: None,
            tokens: None,
        }
    }
}

/// How a task's turn has ended.
enum Turn {
    Worked,
    Idle,
    Finished,
}

impl PipelineActor {
    /// Starts the actor `id` on `pipeline`, which has an inlet for each source and an outlet for each output.
    pub fn spawn(
        id: usize,
        pipeline: Arc<Pipeline>,
        (inlets, mut outlets): (Vec<Inlet>, Outlets),
        meters: &[Arc<Meter>],
        run: &Arc<RunState>,
    ) {
        let is_remote = inlets.iter().any(Inlet::is_remote);
        let mut inlets = Inlets::new(inlets, run.settings.idle);
        let checkpoints = run.checkpoints.clone().filter(|own| own.actor() == id);
        if let Some(checkpoints) = &checkpoints {
            outlets.prepare_saving(&**checkpoints);
            inlets.barriers = (!is_remote).then(|| Barriers::new(checkpoints.clone()));
        }
        let restored = (inlets.barriers.as_ref()).and_then(|own| own.restored.as_ref());
        let tasks = if inlets.gives_blocks() {
            run.settings.threads.clamp(1, MOST_TASKS)
        } else {
            1
        };
        let partitions = |(index, stage): (usize, &Stage)| {
            let count = match stage.process.sharing() {
                Sharing::Stateless => 0,
                // Each of these goes through the times of all rows, and what is late under `--idle` depends on all keys.
                _ if stage.process.follows_time()
                    && (tasks <= 2 || run.settings.idle.is_some()) =>
                {
                    1
                }
                Sharing::ByKey | Sharing::ByJoinKey if stage.process.follows_time() => tasks,
                Sharing::ByKey | Sharing::ByJoinKey if tasks > 1 => 4 * tasks,
                _ => 1,
            };
            // Keys have to find their states, on however many threads those were saved.
            let saved = restored.map(|states| partition_count(states, index));
            let copy = |_| Mutex::new(Partition::new(&*stage.process));
            let copies = (0..saved.unwrap_or(count)).map(copy).collect();
            (copies, saved.map_or_else(OnceLock::new, OnceLock::from))
        };
        let actor = Arc::new(PipelineActor {
            id,
            partitions: pipeline.stages.iter().enumerate().map(partitions).collect(),
            pipeline,
            run: run.clone(),
            meters: meters.to_vec(),
            tasks,
            turns: Mutex::default(),
            inlets: Mutex::new(inlets),
            outlets: Mutex::new(outlets),
            signal: Arc::default(),
            checkpoints,
        });
        (0..tasks).for_each(|_| run.spawn(actor.clone().work()));
    }

    async fn work(self: Arc<Self>) {
        let (mut evaluator, waker) = (self.run.evaluator(), Waker::from(self.signal.clone()));
        loop {
            match self.take_turn(&mut evaluator, &waker) {
                Turn::Finished => break,
                Turn::Worked => tokio::task::yield_now().await,
                Turn::Idle => match self.tick() {
                    Some(tick) => _ = tokio::time::timeout(tick, self.signal.0.notified()).await,
                    None => self.signal.0.notified().await,
                },
            }
        }
        self.checkpoints.iter().for_each(|own| own.end());
        // The next task has to hear of the end too.
        waker.wake();
    }

    /// Takes one morsel as far as it can go, if there is one.
    fn take_turn(&self, evaluator: &mut Evaluator, waker: &Waker) -> Turn {
        let _turn = tracing::trace_span!("actor", id = self.id).entered();
        let _busy = self.run.busy();
        if self.run.is_over() {
            return Turn::Finished;
        }
        let resumed = locked(&self.turns).resume();
        match resumed.map_or_else(|| self.begin(waker), Ok) {
            Ok(job) => _ = self.advance(job, evaluator),
            Err(turn) => return turn,
        }
        Turn::Worked
    }

    /// Has another task look for work, on another thread.
    fn call_for_help(&self) {
        if self.tasks > 1 {
            self.signal.0.notify_one();
            nudge();
        }
    }

    /// How soon to look again if nothing comes: under `--idle`, while a process holds rows for their time.
    /// One that is at work now is looked at by its own task afterwards.
    fn tick(&self) -> Option<Duration> {
        let tick = locked(&self.inlets).silence.as_ref()?.tick;
        let mut partitions = self.partitions.iter().flat_map(|(own, _)| own);
        let is_holding = |own: &Mutex<Partition>| own.try_lock().is_ok_and(|own| own.is_holding());
        partitions.any(is_holding).then_some(tick)
    }

    /// Makes the next morsel, if anybody wants one.
    fn begin(&self, waker: &Waker) -> Result<Job, Turn> {
        let mut inlets = locked(&self.inlets);
        let need = locked(&self.outlets)
            .need(&self.pipeline, waker)
            .ok_or(Turn::Finished)?;
        let number = inlets.count;
        if let Some(barrier) = (inlets.barriers.as_mut()).and_then(|own| own.next(number, waker)) {
            inlets.count += 1;
            let mut morsel = self.pipeline.empty_morsel();
            morsel.barrier = Some(barrier);
            return Ok(Job::new(number, morsel, 0));
        }
        let under_way = number - need.finished;
        let for_each_task = if need.is_bulky { 1 } else { 2 };
        if under_way >= for_each_task * self.tasks as u64 {
            return Err(Turn::Idle);
        }
        let began = Instant::now();
        let (sources, wants_drain) = self.sources(&need);
        let demand = |source: usize| self.demands(&need)[self.pipeline.sources[source].stage];
        let (source, load) = match inlets.poll(&sources, demand, waker) {
            Some(answer) => answer,
            None if wants_drain || inlets.silence.as_ref().is_some_and(Silence::is_due) => {
                (need.source, Load::Tokens(Items::None))
            }
            None => return Err(Turn::Idle),
        };
        let waits = inlets.silence.as_mut().map(Silence::take);
        inlets.count += 1;
        drop(inlets);
        if !matches!(load, Load::End(_)) {
            self.call_for_help();
        }
        let is_finished = matches!(load, Load::Morsel(_));
        let mut morsel = match load {
            Load::Morsel(morsel) => *morsel,
            Load::Tokens(tokens) => self.pipeline.morsel(source, Decoded::of_tokens(&tokens)),
            Load::Block(_, parse) => self.pipeline.morsel(source, parse()),
            Load::End(end) => self.pipeline.morsel(source, Decoded::ending(end)),
        };
        for (source, waited) in self.pipeline.sources.iter().zip(waits.unwrap_or_default()) {
            morsel.messages[source.stage].waited = waited;
        }
        morsel.tallies[self.pipeline.sources[source].stage].seconds +=
            began.elapsed().as_secs_f64();
        let stage = if is_finished {
            self.pipeline.stages.len()
        } else {
            0
        };
        Ok(Job::new(number, morsel, stage))
    }

    /// The sources that are to be read now, and whether rows that a process holds back are wanted.
    fn sources(&self, need: &Need) -> (Vec<usize>, bool) {
        let Some(flows) = &need.flows else {
            let source = need.wants_input().then_some(need.source);
            return (Vec::from_iter(source), need.wants_drain);
        };
        let demands = self.demands(need);
        let is_wanted = |source: &usize| {
            let stage = self.pipeline.sources[*source].stage;
            demands[stage] > 0 && matches!(flows[stage], Flow::Open)
        };
        let mut stages = demands.iter().zip(flows);
        let is_held_up = stages.any(|(demand, flow)| *demand > 0 && matches!(flow, Flow::Draining));
        let sources = (0..self.pipeline.sources.len()).filter(is_wanted);
        (sources.collect(), need.wants_drain || is_held_up)
    }

    /// For each stage, how many of its rows are sure to be read for what is wanted.
    fn demands(&self, need: &Need) -> Vec<u64> {
        let mut wanted = need.wanted.clone();
        for (index, stage) in self.pipeline.stages.iter().enumerate().rev() {
            let is_open = |flows: &Vec<Flow>| matches!(flows[index], Flow::Open);
            if wanted[index] == 0 || !need.flows.as_ref().is_none_or(is_open) {
                continue;
            }
            let partition = self.partitions[index].0.first().map(locked);
            for (port, input) in stage.inputs.iter().enumerate() {
                let own = match &partition {
                    Some(partition) if !partition.awaits(port) => 0,
                    // One that wants no more rows still needs a morsel to close in.
                    Some(partition) => partition
                        .demand(wanted[index])
                        .max(need.flows.is_some().into()),
                    None => stage.process.demand(wanted[index]),
                };
                wanted[*input] = wanted[*input].max(own);
            }
        }
        wanted
    }

    /// Takes `job` on until it has to wait for its turn, or has left.
    fn advance(&self, mut job: Job, evaluator: &mut Evaluator) -> Option<()> {
        while job.stage < self.pipeline.stages.len() {
            let (stage, began) = (job.stage, Instant::now());
            match job.partition {
                None => self.enter(&mut job, evaluator),
                Some(partition) => {
                    job = locked(&self.turns).take((stage, partition), job.number, job)?;
                    self.serve(&mut job, partition, evaluator);
                    self.pass_turn(stage, partition);
                    if job.partition.is_none() {
                        let reply =
                            merge(std::mem::take(&mut job.replies), &mut job.morsel.backing);
                        job.morsel.give(stage, reply);
                        job.stage += 1;
                    }
                }
            }
            job.morsel.tallies[stage].seconds += began.elapsed().as_secs_f64();
        }
        if job.tokens.is_none() {
            let writer = locked(&self.outlets).writer.clone();
            job.tokens = Some(outlets::tokens(
                &self.pipeline,
                &mut job.morsel,
                writer,
                evaluator,
            ));
        }
        let Job {
            morsel,
            tokens,
            stage,
            ..
        } = locked(&self.turns).take((job.stage, 0), job.number, job)?;
        locked(&self.outlets).deliver(self, morsel, tokens?);
        self.pass_turn(stage, 0);
        Some(())
    }

    fn pass_turn(&self, stage: usize, partition: usize) {
        if locked(&self.turns).pass((stage, partition)) {
            self.call_for_help();
        }
    }

    /// Does the work of a stage that needs no state, and makes the requests for its partitions.
    fn enter(&self, job: &mut Job, evaluator: &mut Evaluator) {
        let Some(request) = self.pipeline.enter(job.stage, &mut job.morsel, evaluator) else {
            job.stage += 1;
            return;
        };
        let (partitions, used) = &self.partitions[job.stage];
        let sharing = self.pipeline.stages[job.stage].process.sharing();
        // The first rows or the end settle this. What comes before them changes no partition.
        if request
            .iter()
            .any(|message| message.batch.is_some() || message.has_ended())
        {
            used.get_or_init(|| {
                if self.is_worth_sharing(&request) {
                    partitions.len()
                } else {
                    1
                }
            });
        }
        let count = used.get().copied().unwrap_or(1);
        job.requests = match self.checkpoints {
            Some(_) => split(request, sharing, count, stable_hash),
            None => split(request, sharing, count, |key| key.hash),
        };
        job.requests.reverse();
        job.partition = Some(0);
    }

    /// To cut each batch up takes time. It pays if the table outgrows the cache, or if many threads would queue for one.
    fn is_worth_sharing(&self, first: &Request) -> bool {
        let batches = first.iter().map(|message| message.batch.as_ref());
        let large = batches.enumerate().find_map(|(port, batch)| {
            Some((port, batch.filter(|batch| batch.count >= FEWEST_TO_SHARE)?))
        });
        let Some((port, batch)) = large else {
            return false;
        };
        let has_many_keys = || {
            batch
                .keys
                .as_ref()
                .is_some_and(|keys| keys.distinct() * 4 > batch.count * 3)
        };
        self.tasks > 2 || port == 0 && has_many_keys()
    }

    /// Has one partition answer its request. One that is not used only takes its turn.
    fn serve(&self, job: &mut Job, partition: usize, evaluator: &mut Evaluator) {
        let ((partitions, used), backing) = (&self.partitions[job.stage], &mut job.morsel.backing);
        if let Some(request) = job.requests.pop() {
            let mut own = locked(&partitions[partition]);
            job.replies
                .push(own.serve(request, &mut Context { backing, evaluator }));
            #[cfg(test)]
            if job.number < 64 && job.number % 3 == 1 {
                tests::reload(&mut own, &*self.pipeline.stages[job.stage].process);
            }
        }
        // An earlier morsel may have settled the count since this one's requests were made.
        if let Some(barrier) = &mut job.morsel.barrier
            && partition < *used.get_or_init(|| 1)
        {
            barrier.visit((job.stage, partition), &mut locked(&partitions[partition]));
        }
        job.partition = Some(partition + 1).filter(|next| *next < partitions.len());
    }
}
