//! A network of fixed rates, as equations on the positions of tokens.
//!
//! Only a stream that is read more than once gets an equation, and so a buffer. Any other is computed by its reader, and
//! `zip`, `window`, `chunk` and `drop` only change which positions are read.

use std::sync::Arc;

use foldhash::HashMap;

use super::Obstacle;
use super::evaluator::Definitions;
use super::network::{Network, Node, NodeId, Stage, Stored};
use crate::model::term::{Form, Term};
use crate::model::value::{Meter, Value};

/// The most equations, and the most stages in all their flows.
const MOST_EQUATIONS: usize = 200;
const MOST_STAGES: usize = 4000;

/// How deeply the stages of one flow may nest.
const DEEPEST: usize = 100;

/// The most tokens that one step may pass or look ahead.
const FARTHEST: u64 = 1 << 16;

/// The longest chunk whose elements are computed by its reader, and so only if it uses them.
const SHORT_CHUNK: usize = 32;

/// The equation whose stream is the result.
pub const OUTPUT: usize = 0;

pub struct Region {
    pub equations: Vec<Equation>,
    pub definitions: Arc<Definitions>,
    /// The counts for arcs that carry a constant.
    pub constant_counts: Vec<(Arc<Meter>, u64)>,
    pub has_machine_code: bool,
}

/// A stream: some tokens that the general machine makes, and then those of a flow.
pub struct Equation {
    pub stored: Stored,
    /// The equation whose one token comes first, as in a `scan`.
    pub seed: Option<usize>,
    pub flow: Option<Flow>,
    /// What each step of the flow needs, in the order in which lazy evaluation would look.
    pub accesses: Vec<Access>,
    /// The stage that it is the result of.
    pub written: Term,
}

/// How the token of a step is made.
pub enum Flow {
    /// By the access of this index.
    Read(usize),
    /// By a stage, which is given as a function too.
    Stage(Stage, Term, Vec<Flow>),
}

/// Some positions in a stream, which move on with each step.
#[derive(Clone, Copy)]
pub struct Access {
    pub bound: Bound,
    pub stride: u64,
    /// The first and the last at step 0.
    pub first: u64,
    pub last: u64,
    /// Where the [residual](super::residual) begins to read. A `tl` stays in that, since it may fail.
    pub kept: u64,
}

/// What those positions must lie below.
#[derive(Clone, Copy)]
pub enum Bound {
    /// The end of this equation's buffer.
    Buffer(usize),
    /// The count of a `take`.
    Count(u64),
}

impl Access {
    /// The equation that it reads, if it does.
    pub fn equation(&self) -> Option<usize> {
        match self.bound {
            Bound::Buffer(equation) => Some(equation),
            Bound::Count(_) => None,
        }
    }

    /// How many tokens it takes for so many `steps`, which must be some.
    pub fn tokens_for(&self, steps: u64) -> u64 {
        self.stride
            .saturating_mul(steps - 1)
            .saturating_add(self.last + 1)
    }

    /// For how many steps so many `tokens` are enough.
    pub fn steps_with(&self, tokens: u64) -> u64 {
        match tokens.checked_sub(self.last + 1) {
            Some(spare) => spare
                .checked_div(self.stride)
                .map_or(u64::MAX, |more| more + 1),
            None => 0,
        }
    }

    /// The first position that is still needed after so many `steps`.
    pub fn kept_after(&self, steps: u64) -> u64 {
        self.stride.saturating_mul(steps).saturating_add(self.kept)
    }

    /// What it reads of the input of `stage`, if it reads this of the result.
    fn through(mut self, stage: &Stage) -> Result<Access, Obstacle> {
        let (factor, further, skipped) = match *stage {
            Stage::Window(size) => (1, size as u64 - 1, 0),
            Stage::Chunk(size) => (size as u64, size as u64 - 1, 0),
            Stage::Drop(count) => (1, 0, count),
            Stage::Tail => (1, 0, 1),
            Stage::Repeat => (0, 0, 0),
            Stage::Map(_) | Stage::Zip | Stage::Take(_) => return Ok(self),
        };
        let moved = |position: u64, by: u64| position.saturating_mul(factor).saturating_add(by);
        self.stride *= factor;
        (self.first, self.last) = (
            moved(self.first, skipped),
            moved(self.last, skipped + further),
        );
        self.kept = moved(
            self.kept,
            if matches!(stage, Stage::Tail) {
                0
            } else {
                skipped
            },
        );
        if self.stride > FARTHEST
            || self.last - self.first > FARTHEST
            || self.last > u64::from(u32::MAX)
        {
            return Err(Obstacle::TooLarge);
        }
        Ok(self)
    }
}

impl Flow {
    /// Whether its last token comes from the last of one stream alone.
    pub fn keeps_the_end(&self) -> bool {
        match self {
            Flow::Read(_) => true,
            Flow::Stage(Stage::Map(_) | Stage::Tail | Stage::Drop(_), _, inputs) => {
                inputs.iter().all(Flow::keeps_the_end)
            }
            Flow::Stage(..) => false,
        }
    }
}

impl Equation {
    /// The equations that its flow reads.
    pub fn reads(&self) -> impl Iterator<Item = usize> {
        self.accesses.iter().filter_map(Access::equation)
    }
}

impl Region {
    /// How many things may end a stream of it: its inputs and its uses of `take`.
    pub fn ends(&self) -> usize {
        let accesses = || {
            self.equations
                .iter()
                .flat_map(|equation| &equation.accesses)
        };
        let is_input = |index: &usize| {
            let is_streamed =
                |access: &Access| access.stride > 0 && access.equation() == Some(*index);
            self.equations[*index].flow.is_none() && accesses().any(is_streamed)
        };
        let takes = accesses().filter(|access| access.equation().is_none());
        (0..self.equations.len()).filter(is_input).count() + takes.count()
    }

    /// Whether the tokens of some arc are counted, so that none may be delivered before it is asked for.
    pub fn is_counted(&self) -> bool {
        let mut equations = self.equations.iter();
        !self.constant_counts.is_empty()
            || equations.any(|equation| equation.stored.meter.is_some())
    }
}

/// The equations that make the `output` of `network`.
pub fn equations(network: &Network, output: NodeId) -> Result<Vec<Equation>, Obstacle> {
    let mut writer = Writer {
        network,
        is_shared: shared(network, output)?,
        numbers: HashMap::default(),
        nodes: Vec::new(),
        room: MOST_STAGES,
    };
    writer.number(output)?;
    let mut equations = Vec::new();
    while let Some(&node) = writer.nodes.get(equations.len()) {
        equations.push(writer.equation(node)?);
    }
    Ok(equations)
}

/// For each node, whether some token of it is read more than once.
fn shared(network: &Network, output: NodeId) -> Result<Vec<bool>, Obstacle> {
    let (mut uses, mut pending) = (vec![0; network.len()], vec![(output, false)]);
    while let Some((node, is_repeated)) = pending.pop() {
        let node = network.resolved(node)?;
        let before = uses[node];
        uses[node] = 2.min(before + 1 + u8::from(is_repeated));
        match &network[node].node {
            Node::Stage(stage, inputs)
                if uses[node] > before && (before == 0 || stage.is_wiring()) =>
            {
                let is_long = matches!(*stage, Stage::Chunk(size) if size > SHORT_CHUNK);
                let overlaps = matches!(stage, Stage::Window(2..));
                let is_repeated = is_long || overlaps || stage.is_wiring() && uses[node] > 1;
                pending.extend(inputs.iter().map(|input| (*input, is_repeated)));
            }
            Node::Stored { seed, rest, .. } if before == 0 => {
                pending.extend(seed.iter().chain(rest).map(|input| (*input, false)));
            }
            _ => {}
        }
    }
    Ok(uses.into_iter().map(|uses| uses > 1).collect())
}

struct Writer<'a> {
    network: &'a Network,
    is_shared: Vec<bool>,
    /// The equation of each node that has one, and the node of each equation.
    numbers: HashMap<NodeId, usize>,
    nodes: Vec<NodeId>,
    room: usize,
}

impl Writer<'_> {
    fn number(&mut self, node: NodeId) -> Result<usize, Obstacle> {
        let node = self.network.resolved(node)?;
        let number = *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        });
        (number < MOST_EQUATIONS)
            .then_some(number)
            .ok_or(Obstacle::TooLarge)
    }

    fn equation(&mut self, node: NodeId) -> Result<Equation, Obstacle> {
        let written = self.network[node].written.clone();
        let mut accesses = Vec::new();
        let each = Access {
            bound: Bound::Count(u64::MAX),
            stride: 1,
            first: 0,
            last: 0,
            kept: 0,
        };
        let (stored, seed, flow) = match &self.network[node].node {
            Node::Stored { stored, seed, rest } => {
                let flow = rest.map(|rest| self.flow(rest, each, &mut accesses, 0));
                (
                    stored.clone(),
                    seed.map(|seed| self.number(seed)).transpose()?,
                    flow,
                )
            }
            _ => {
                let stored = Stored::after(Term::new(Form::Constant(Value::Empty), written.span));
                (stored, None, Some(self.stage(node, each, &mut accesses, 0)))
            }
        };
        Ok(Equation {
            stored,
            seed,
            flow: flow.transpose()?,
            accesses,
            written,
        })
    }

    /// How the tokens of `node` are got, for a reader that makes this `access` to them.
    fn flow(
        &mut self,
        node: NodeId,
        access: Access,
        accesses: &mut Vec<Access>,
        depth: usize,
    ) -> Result<Flow, Obstacle> {
        let node = self.network.resolved(node)?;
        if let Node::Stage(stage, _) = &self.network[node].node
            && (stage.is_wiring() || !self.is_shared[node])
        {
            return self.stage(node, access, accesses, depth + 1);
        }
        let bound = Bound::Buffer(self.number(node)?);
        accesses.push(Access { bound, ..access });
        Ok(Flow::Read(accesses.len() - 1))
    }

    fn stage(
        &mut self,
        node: NodeId,
        access: Access,
        accesses: &mut Vec<Access>,
        depth: usize,
    ) -> Result<Flow, Obstacle> {
        let Node::Stage(stage, inputs) = &self.network[node].node else {
            return Err(Obstacle::Deadlock);
        };
        self.room = self
            .room
            .checked_sub(1)
            .filter(|_| depth < DEEPEST)
            .ok_or(Obstacle::TooLarge)?;
        if let Stage::Take(count) = *stage {
            let bound = Bound::Count(count);
            accesses.push(Access { bound, ..access });
        }
        let access = access.through(stage)?;
        let inputs = inputs
            .iter()
            .map(|input| self.flow(*input, access, accesses, depth));
        let inputs = inputs.collect::<Result<_, _>>()?;
        Ok(Flow::Stage(
            stage.clone(),
            self.network[node].written.clone(),
            inputs,
        ))
    }
}
