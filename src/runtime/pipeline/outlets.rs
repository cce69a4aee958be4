//! Where a pipeline's rows leave: they become tokens, and go into the channels that other actors read.
//!
//! A fused pipeline stays a few blocks ahead of its readers, and they get whole batches however few tokens they ask for.
//! An actor for one node sends just what is asked for, or in `data` mode what there is room for.

use std::collections::VecDeque;
use std::mem::take;
use std::task::Waker;

use super::{PipelineActor, barriers};
use crate::model::primitives::BATCH;
use crate::model::value::{Demand, Depth, Items, Value};
use crate::model::{Mode, Settings};
use crate::process::{ALL, Context, Evaluator, Flow, Morsel, Output, Pipeline, Process};
use crate::runtime::channel::Sender;
use crate::runtime::{Checkpoints, SavedStreams};

/// By how many morsels a fused pipeline may be ahead of a reader.
const AHEAD: usize = 2;

/// The channels of a pipeline's outputs, and how far its streams have come.
pub struct Outlets {
    /// One for each output, until that has ended or lost its reader.
    outlets: Vec<Option<Outlet>>,
    /// What the rows of the only output go through, if they are only to be written.
    pub writer: Option<Box<dyn Process>>,
    is_exact: bool,
    /// Whether it works without being asked, and whether it goes on by itself once it has been.
    is_data_driven: bool,
    works_ahead: bool,
    /// Whether workers run the pipeline. They see to it that held rows are drained.
    is_remote: bool,
    /// How each stage's stream goes on, after the morsels that have left.
    flows: Vec<Flow>,
    finished: u64,
    /// How many tokens the last of those had.
    latest_tokens: usize,
    /// If the run is being saved, what each output has given.
    given: Vec<Given>,
}

/// How many tokens an output has given, and up to so many of the latest.
struct Given {
    count: u64,
    lookback: usize,
    latest: VecDeque<Value>,
}

impl Given {
    fn add(&mut self, tokens: &Items) {
        self.count += tokens.len() as u64;
        let older = tokens.len().saturating_sub(self.lookback);
        self.latest.extend(tokens.run().skip(older).iter());
        let surplus = self.latest.len().saturating_sub(self.lookback);
        self.latest.drain(..surplus);
    }
}

struct Outlet {
    sender: Sender,
    /// The tokens that have not been asked for yet, and how many of the first batch have been sent.
    backlog: VecDeque<Items>,
    passed: usize,
}

/// What a pipeline is to do next.
pub struct Need {
    /// The source that is being read, unless several are in step.
    pub source: usize,
    /// For each stage, how many of its rows that come of more input are wanted from outside.
    pub wanted: Vec<u64>,
    /// If it reads sources in step, how each stage's stream goes on.
    pub flows: Option<Vec<Flow>>,
    /// Whether rows that a process holds back are wanted.
    pub wants_drain: bool,
    /// How many morsels have left.
    pub finished: u64,
    /// Whether each leaves as many tokens, which take far more memory than its block.
    pub is_bulky: bool,
}

impl Need {
    pub fn wants_input(&self) -> bool {
        self.wanted.iter().any(|count| *count > 0)
    }
}

impl Outlets {
    /// For a `pipeline` with one of the `senders` for each output, and these `inlets`.
    pub fn new(
        pipeline: &Pipeline,
        senders: Vec<Sender>,
        inlets: &[super::Inlet],
        settings: &Settings,
    ) -> Outlets {
        let outlet = |sender: Sender| {
            if settings.fuse {
                sender.run_side_by_side();
            }
            Some(Outlet {
                sender,
                backlog: VecDeque::new(),
                passed: 0,
            })
        };
        Outlets {
            outlets: senders.into_iter().map(outlet).collect(),
            writer: None,
            is_exact: !settings.fuse,
            is_data_driven: settings.mode == Mode::Data,
            works_ahead: settings.fuse && inlets.iter().all(super::Inlet::is_read_ahead),
            is_remote: inlets.iter().any(super::Inlet::is_remote),
            flows: vec![Flow::Open; pipeline.stages.len()],
            finished: 0,
            latest_tokens: 0,
            given: Vec::new(),
        }
    }

    /// Has it keep what the `checkpoints` need, and go on from any that they have restored.
    pub(super) fn prepare_saving(&mut self, checkpoints: &dyn Checkpoints) {
        let given = |output| Given {
            count: 0,
            lookback: checkpoints.lookback(output),
            latest: VecDeque::new(),
        };
        self.given = (0..self.outlets.len()).map(given).collect();
        let Some(SavedStreams { flows, latest }) = checkpoints.restored_streams() else {
            return;
        };
        self.flows = flows;
        let outlets = self.outlets.iter_mut().flatten();
        for ((outlet, given), tokens) in outlets.zip(&mut self.given).zip(latest) {
            let tokens = Items::from_iter(tokens);
            given.add(&tokens);
            outlet
                .backlog
                .extend((!tokens.is_empty()).then_some(tokens));
        }
    }

    /// How the streams stand and how many tokens each output has given, unless a stream has failed or is being drained.
    fn saved(&self) -> Option<(SavedStreams, Vec<u64>)> {
        let is_unfit = |flow| matches!(flow, &Flow::Draining | &Flow::Ended(Value::Undefined(_)));
        if self.flows.iter().any(is_unfit) {
            return None;
        }
        let given = self.given.iter();
        let streams = SavedStreams {
            flows: self.flows.clone(),
            latest: given.clone().map(|own| own.latest.clone().into()).collect(),
        };
        Some((streams, given.map(|own| own.count).collect()))
    }

    /// Sends what may be sent, and says what is wanted next. There is nothing once every output is done with.
    pub(super) fn need(&mut self, pipeline: &Pipeline, waker: &Waker) -> Option<Need> {
        let mut goals = Vec::new();
        for (index, output) in pipeline.outputs.iter().enumerate() {
            match self.serve(index, output, waker) {
                Some(0) => {}
                Some(wanted) => goals.push((output.stage, wanted)),
                None => self.outlets[index] = None,
            }
        }
        self.outlets.iter().flatten().next()?;
        let is_next = |until: Option<usize>| {
            until
                .is_none_or(|stage| !self.is_remote && !matches!(self.flows[stage], Flow::Ended(_)))
        };
        let source = pipeline
            .sources
            .iter()
            .position(|source| is_next(source.until))?;
        if let (Some(stage), false) = (pipeline.sources[source].until, goals.is_empty()) {
            goals = vec![(stage, ALL)];
        }
        let is_free = pipeline.sources[source].until.is_none() && !self.is_remote;
        let mut need = Need {
            source,
            wanted: vec![0; self.flows.len()],
            flows: (is_free && pipeline.reads_in_step()).then(|| self.flows.clone()),
            wants_drain: false,
            finished: self.finished,
            is_bulky: self.latest_tokens > BATCH,
        };
        for (stage, wanted) in goals {
            if self.is_remote || matches!(self.flows[stage], Flow::Open) {
                need.wanted[stage] = need.wanted[stage].max(wanted);
            } else {
                need.wants_drain = true;
            }
        }
        Some(need)
    }

    /// Serves one output, and says how many more of its tokens are wanted, unless it is done with.
    fn serve(&mut self, index: usize, output: &Output, waker: &Waker) -> Option<u64> {
        let outlet = self.outlets[index].as_mut()?;
        let order = outlet.sender.order(waker)?;
        let is_eager = self.is_data_driven || self.works_ahead && order.begun;
        let wanted = match order.owed {
            owed if Demand::of(owed, Depth::Spine).is_for_all() && !self.works_ahead => ALL,
            _ if is_eager => order.room(),
            owed => owed,
        };
        let sent = outlet.send(if self.is_exact {
            wanted.min(order.room())
        } else {
            ALL
        });
        if !outlet.backlog.is_empty() {
            return Some(0);
        }
        if let Flow::Ended(end) = &self.flows[output.stage] {
            outlet
                .sender
                .finish(end.clone(), !matches!(end, Value::Empty));
            return None;
        }
        Some(match wanted {
            _ if order.room() <= sent => 0,
            ALL => ALL,
            wanted => wanted.saturating_sub(sent),
        })
    }

    /// Takes a morsel that has been through all stages, with its `tokens` for each output.
    pub(super) fn deliver(
        &mut self,
        actor: &PipelineActor,
        mut morsel: Morsel,
        tokens: Vec<Vec<Items>>,
    ) {
        let pipeline = &actor.pipeline;
        self.latest_tokens = tokens.iter().flatten().map(Items::len).sum();
        let is_open = |stage: usize| !matches!(self.flows[stage], Flow::Ended(_));
        if pipeline.sources.iter().any(|source| is_open(source.stage))
            && let Some(report) = morsel.report.take()
        {
            report();
        }
        for (index, (stage, tally)) in pipeline.stages.iter().zip(&morsel.tallies).enumerate() {
            if let Some(profile) = actor.run.profile() {
                profile.add(stage.node, |effort| effort.seconds += tally.seconds);
            }
            for arc in stage
                .arcs
                .iter()
                .filter(|_| tally.rows > 0 && is_open(index))
            {
                actor.meters[*arc].batch_passed(tally.rows);
            }
        }
        for ((given, output), tokens) in self.given.iter_mut().zip(&pipeline.outputs).zip(&tokens) {
            if is_open(output.stage) {
                tokens.iter().for_each(|tokens| given.add(tokens));
            }
        }
        for ((outlet, output), tokens) in self.outlets.iter_mut().zip(&pipeline.outputs).zip(tokens)
        {
            let Some(outlet) = outlet
                .as_mut()
                .filter(|_| is_open(output.stage) && !tokens.is_empty())
            else {
                continue;
            };
            let count = tokens.iter().map(Items::len).sum::<usize>();
            if output.is_value {
                morsel.messages[output.stage].flow = Flow::Ended(tokens[0].run().get(0));
            } else if self.is_exact {
                outlet.backlog.extend(tokens);
            } else {
                // Rows that have been put into the output's format are one token, but count as they are.
                let folded = morsel.tallies[output.stage].rows - count as u64;
                outlet.sender.meter().sent(folded, 0);
                outlet.sender.meter().received(folded);
                outlet.sender.resize(AHEAD * count);
                outlet.backlog.extend(tokens);
                outlet.send(ALL);
            }
        }
        for (flow, message) in self.flows.iter_mut().zip(&morsel.messages) {
            flow.advance(&message.flow);
        }
        self.finished += 1;
        if let Some((barrier, checkpoints)) = morsel.barrier.zip(actor.checkpoints.as_deref()) {
            // The journals of what workers read are ahead by now, and have been noted in time.
            if !self.is_remote {
                checkpoints.note_positions();
            }
            let seconds = morsel.tallies.iter().map(|tally| tally.seconds).sum();
            if let Err(fault) = barriers::hand_in(barrier, seconds, self.saved(), checkpoints) {
                actor.run.fail(fault);
            }
        }
    }
}

impl Outlet {
    /// Sends up to `most` tokens of the backlog, and says how many.
    fn send(&mut self, most: u64) -> u64 {
        let mut sent = 0;
        while let Some(first) = self.backlog.front_mut().filter(|_| sent < most) {
            let count = ((first.len() - self.passed) as u64).min(most - sent) as usize;
            let is_last = self.passed + count == first.len();
            if is_last && self.passed == 0 {
                self.sender.send(take(first));
            } else {
                self.sender
                    .send(first.run().skip(self.passed).take(count).into());
            }
            (sent, self.passed) = (sent + count as u64, self.passed + count);
            if is_last {
                (_, self.passed) = (self.backlog.pop_front(), 0);
            }
        }
        if sent > 0 {
            self.sender.flush();
        }
        sent
    }
}

/// The tokens that `morsel` has for each output, after the `writer` if there is one.
pub fn tokens(
    pipeline: &Pipeline,
    morsel: &mut Morsel,
    mut writer: Option<Box<dyn Process>>,
    evaluator: &mut Evaluator,
) -> Vec<Vec<Items>> {
    let tokens = |output: &Output| {
        let (Some(mut batch), backing) = (
            morsel.messages[output.stage].batch.clone(),
            &mut morsel.backing,
        ) else {
            return Vec::new();
        };
        if let Some(writer) = &mut writer {
            batch = writer.step(batch, &mut Context { backing, evaluator });
        }
        batch.tokens(backing)
    };
    pipeline.outputs.iter().map(tokens).collect()
}
