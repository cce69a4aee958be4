//! The processes that share an actor, and the morsel that takes one block of an input through all of them.
//!
//! A morsel stays with one thread, or one worker, so its columns stay in that one's cache. It does the work of stateless
//! processes itself, and sends a [request](Request) to the [partitions](super::Partition) of each other process.
//! Once the input has ended, empty morsels fetch what the processes have held back.

use std::mem::take;
use std::sync::Arc;

use super::kinds::zip::side_by_side;
use super::{
    Barrier, Context, Decoded, Evaluator, Flow, Message, Process, Request, Sharing, timeline,
};
use crate::model::columns::Backing;
use crate::model::term::Input;

/// Processes, each after those that it reads.
#[derive(Clone, Default)]
pub struct Pipeline {
    pub stages: Vec<Stage>,
    /// In the order in which they are read: the right side of a join comes before its left.
    pub sources: Vec<Source>,
    pub outputs: Vec<Output>,
}

/// One process of a pipeline.
#[derive(Clone)]
pub struct Stage {
    pub process: Box<dyn Process>,
    /// The stage that each of its ports reads. A source has none. A stateless process gets tuples of the rows of several.
    pub inputs: Vec<usize>,
    /// The node whose work it does, and the arcs inside the pipeline that carry its rows.
    pub node: usize,
    pub arcs: Vec<usize>,
}

/// Where rows enter.
#[derive(Clone)]
pub struct Source {
    pub stage: usize,
    pub origin: Origin,
    /// If it leads to the right side of a join, the last stage before that. The next source waits for its end.
    pub until: Option<usize>,
}

/// What a source reads.
#[derive(Clone)]
pub enum Origin {
    /// The run's input.
    Input,
    Named(Arc<Input>),
    /// The channel of this arc.
    Arc(usize),
}

/// Where rows leave.
#[derive(Clone)]
pub struct Output {
    pub stage: usize,
    pub arc: usize,
    /// Whether the stage gives one value, and not a stream.
    pub is_value: bool,
}

/// One block on its way through a pipeline.
#[derive(Default)]
pub struct Morsel {
    pub backing: Backing,
    /// What each stage has given. Rows are let go once all have read them.
    pub messages: Vec<Message>,
    pub tallies: Vec<Tally>,
    /// As a block's [report](Decoded::report).
    pub report: Option<Box<dyn FnOnce() + Send>>,
    /// What it does to the states of the processes, if it is a barrier.
    pub barrier: Option<Barrier>,
    /// For each stage, how many have yet to read it.
    unread: Vec<u32>,
}

/// What one stage has done with one morsel.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Tally {
    /// How many rows it has given.
    pub rows: u64,
    pub seconds: f64,
}

impl Pipeline {
    /// A morsel with no rows.
    pub fn empty_morsel(&self) -> Morsel {
        let mut unread = vec![0; self.stages.len()];
        let inputs = self.stages.iter().flat_map(|stage| &stage.inputs);
        for stage in inputs.chain(self.outputs.iter().map(|output| &output.stage)) {
            unread[*stage] += 1;
        }
        Morsel {
            messages: vec![Message::default(); self.stages.len()],
            tallies: vec![Tally::default(); self.stages.len()],
            unread,
            ..Morsel::default()
        }
    }

    /// The morsel for what the source of this index has `decoded`.
    pub fn morsel(&self, source: usize, decoded: Decoded) -> Morsel {
        let mut morsel = Morsel {
            backing: decoded.backing,
            report: decoded.report,
            ..self.empty_morsel()
        };
        let message = Message::new(decoded.batch, decoded.end.map_or(Flow::Open, Flow::Ended));
        morsel.give(self.sources[source].stage, message);
        morsel
    }

    /// Does what a morsel can do at a stage by itself. If the process has state, this gives the request for that.
    pub fn enter(
        &self,
        index: usize,
        morsel: &mut Morsel,
        evaluator: &mut Evaluator,
    ) -> Option<Request> {
        let Stage {
            process, inputs, ..
        } = &self.stages[index];
        let mut messages = Vec::from_iter(inputs.iter().map(|input| morsel.read(*input)));
        let mut context = Context {
            backing: &mut morsel.backing,
            evaluator,
        };
        if process.sharing() != Sharing::Stateless {
            let prepare = |(port, message)| prepared(&**process, port, message, &mut context);
            return Some(messages.into_iter().enumerate().map(prepare).collect());
        }
        let mut message = messages.first_mut().map(take)?;
        if inputs.len() > 1 {
            message = side_by_side(message, messages.drain(1..));
        }
        let message = prepared(&**process, 0, message, &mut context);
        morsel.give(index, message);
        None
    }

    /// Whether one of its processes reads several streams in step.
    pub fn reads_in_step(&self) -> bool {
        self.stages
            .iter()
            .any(|stage| stage.process.reads_in_step())
    }

    /// Whether the run's input is among its sources.
    pub fn reads_input(&self) -> bool {
        self.sources
            .iter()
            .any(|source| matches!(source.origin, Origin::Input))
    }

    /// Whether anything is done to its input besides reading it.
    pub fn has_work(&self) -> bool {
        self.stages.len() > 1
    }

    /// For each stage, whether it can give rows while the input is still being read.
    pub fn streaming_stages(&self) -> Vec<bool> {
        let mut streams = Vec::new();
        for stage in &self.stages {
            let is_fed = stage.inputs.first().is_none_or(|input| streams[*input])
                || stage.process.reads_in_step();
            streams.push(is_fed && !stage.process.is_blocking());
        }
        streams
    }
}

/// `message`, after all the work for one `port` of `process` that needs no state.
fn prepared(
    process: &dyn Process,
    port: usize,
    message: Message,
    context: &mut Context,
) -> Message {
    let Some(mut batch) = message.batch else {
        return message;
    };
    if port == 0 || process.reads_in_step() {
        batch.column = process.prepare(take(&mut batch.column), batch.count, context);
    }
    batch = match process.sharing() {
        Sharing::Stateless if process.only_prepares() => batch,
        Sharing::Stateless => process.duplicate().step(batch, context),
        Sharing::ByKey | Sharing::ByJoinKey => batch.with_keys(context.backing),
        Sharing::Whole => batch,
    };
    batch.is_short_of_memory = process
        .room()
        .is_some_and(|room| room.is_short(batch.count));
    if process.follows_time() {
        let [times, _] = timeline::times_and_rest(&batch);
        batch.times = Some(times.cells(batch.count, context.backing));
    }
    Message {
        waited: message.waited,
        ..Message::new(batch, message.flow)
    }
}

impl Morsel {
    /// Takes what a stage has made of it.
    pub fn give(&mut self, stage: usize, message: Message) {
        self.tallies[stage].rows = message.batch.as_ref().map_or(0, |batch| batch.count as u64);
        self.messages[stage] = message;
    }

    fn read(&mut self, stage: usize) -> Message {
        self.unread[stage] -= 1;
        let message = self.messages[stage].clone();
        if self.unread[stage] == 0 {
            self.messages[stage].batch = None;
        }
        message
    }
}
