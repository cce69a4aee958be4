//! Lazy evaluation of a graph while compiling, as far as that goes without knowing any token.
//!
//! Only *open* work is evaluated: that which leads to a process or lies on a cycle. All other work is
//! *closed*, and is left to the run.

use std::collections::BTreeSet;

use super::graph::{Graph, Node, NodeId, Operation, Work};
use super::obstacle::Obstacle;
use super::selection::Selection;
use crate::machine::compiler::expression::Body;
use crate::model::primitives::Unary;
use crate::model::value::{RoutineId, Value};

/// The most nodes that a graph may gain between two tests.
const MOST_NODES: usize = 6000;

/// How deep a token's work may be for its streams to be evaluated ahead.
const DEEPEST_TOKEN: usize = 200;

/// Where evaluation stops.
pub enum Outcome {
    /// The node is closed, or is a constructor.
    Value,
    /// It depends on this condition, whose test is closed.
    Test(NodeId),
    /// It needs this closed node, which is undefined.
    Undefined(NodeId),
}

/// What evaluation has cost, and what it has come to.
#[derive(Default)]
pub struct Account {
    /// How many more steps it may take.
    pub effort: usize,
    /// The routines whose calls it has replaced by their bodies.
    pub unfolded: BTreeSet<RoutineId>,
}

/// For each node that has been looked at, whether it is open.
pub type Openness = Vec<Option<bool>>;

enum Step {
    Again,
    Need(NodeId),
    Stop(Outcome),
}

impl Graph<'_> {
    pub fn is_open(&mut self, node: NodeId) -> bool {
        self.is_open_given(node, &mut Openness::new())
    }

    /// Like [`Graph::is_open`], for many questions about one graph.
    pub fn is_open_given(&mut self, node: NodeId, known: &mut Openness) -> bool {
        let node = self.resolved(node);
        let Some(work) = self.work(node) else {
            return false;
        };
        if work.is_process && self.can_step(&work.operation) {
            return true;
        }
        known.resize(self.nodes.len(), None);
        if let Some(is_open) = known[node.0] {
            return is_open;
        }
        // Coming back here means that the node lies on a cycle.
        known[node.0] = Some(true);
        let operands = work.operands.clone();
        let is_open = operands
            .into_iter()
            .any(|operand| self.is_open_given(operand, known));
        known[node.0] = Some(is_open);
        is_open
    }

    /// Whether the operation can be evaluated even on operands that are all unknown.
    fn can_step(&self, operation: &Operation) -> bool {
        match operation {
            Operation::If(_) | Operation::Tally(_) => true,
            Operation::Call(routine) => self.facts.unfolding(*routine).is_some(),
            _ => false,
        }
    }

    /// Evaluates `goal` until it has its outermost form, or cannot go on.
    pub fn evaluate(&mut self, goal: NodeId, account: &mut Account) -> Result<Outcome, Obstacle> {
        // Each of these is undefined without the next.
        let mut waiting = vec![goal];
        while let Some(&node) = waiting.last() {
            if account.effort == 0 || self.nodes.len() > MOST_NODES {
                return Err(Obstacle::TooLarge);
            }
            account.effort -= 1;
            match self.step(node, account)? {
                Step::Again => {}
                Step::Need(needed) if waiting.iter().any(|own| self.followed(*own) == needed) => {
                    return Err(Obstacle::Deadlock);
                }
                Step::Need(needed) => waiting.push(needed),
                Step::Stop(Outcome::Value) => _ = waiting.pop(),
                Step::Stop(outcome) => return Ok(outcome),
            }
        }
        Ok(Outcome::Value)
    }

    fn step(&mut self, node: NodeId, account: &mut Account) -> Result<Step, Obstacle> {
        let node = self.resolved(node);
        if self.is_undefined(node) {
            return Ok(Step::Stop(Outcome::Undefined(node)));
        }
        let Some(work) = self.pending(node).cloned() else {
            return Ok(Step::Stop(Outcome::Value));
        };
        let needed: Vec<NodeId> = match &work.operation {
            Operation::Feedback => return Err(Obstacle::Deadlock),
            Operation::AppendRight => return Err(Obstacle::Escape("apndr".into())),
            Operation::Unary(operation, _) => match self.select(operation, work.operands[0]) {
                Selection::Awaits(awaited) => vec![awaited],
                Selection::Undefined => Vec::new(),
                // It was not resolved, so it selects itself.
                Selection::Made(_) => return Err(Obstacle::Deadlock),
            },
            Operation::If(_) => vec![work.operands[0]],
            Operation::Tally(_) => Vec::new(),
            Operation::Call(routine) => self.arguments_to_evaluate(*routine, &work),
            _ => work.operands.to_vec(),
        };
        for operand in needed {
            let operand = self.resolved(operand);
            if self.is_undefined(operand) || self.pending(operand).is_some() {
                return Ok(Step::Need(operand));
            }
        }
        match &work.operation {
            Operation::If(_) if !self.is_open(work.operands[0]) => {
                let test = self.resolved(work.operands[0]);
                let Node::Constant(Value::Truth(passed)) = self.nodes[test.0] else {
                    return Ok(Step::Stop(Outcome::Test(node)));
                };
                self.decide(node, passed)?;
            }
            Operation::Call(routine) if self.can_step(&work.operation) => {
                account.unfolded.insert(*routine);
                self.adopt_streams(*routine, &work);
                let is_stream = work.is_process
                    || self.facts.is_process(*routine)
                    || self.followed(self.root) == node;
                self.unfold(node, *routine, &work, is_stream)?;
            }
            Operation::Tally(meters) => {
                if !self.replace(node, work.operands[1]) {
                    return Err(Obstacle::Deadlock);
                }
                self.tallies.extend_from_slice(meters);
            }
            _ => return Err(self.obstacle_at(&work)),
        }
        Ok(Step::Again)
    }

    /// The work of a resolved node that is open and has no form yet.
    fn pending(&mut self, node: NodeId) -> Option<&Work> {
        let has_form = self.work(node)?.operation.is_constructor();
        if has_form || !self.is_open(node) {
            return None;
        }
        self.work(node)
    }

    fn is_undefined(&mut self, node: NodeId) -> bool {
        match self
            .work(node)
            .map(|work| (&work.operation, &work.operands))
        {
            Some((Operation::Fail(..), _)) => true,
            Some((Operation::Unary(operation, _), operands)) => {
                let selection = self.select(&operation.clone(), operands[0]);
                matches!(selection, Selection::Undefined) && !self.is_open(node)
            }
            _ => false,
        }
    }

    /// The arguments that are evaluated before a call. Without that, a fold's total would keep every
    /// token in the graph. A callee that is unfolded reads its streams by itself, and no sooner than it must.
    fn arguments_to_evaluate(&mut self, routine: RoutineId, call: &Work) -> Vec<NodeId> {
        let unfolding = self.facts.unfolding(routine);
        let parameters = &unfolding.unwrap_or(self.facts.function(routine)).parameters;
        let mut arguments = Vec::new();
        for (&argument, parameter) in call.operands.iter().zip(parameters) {
            let argument = self.resolved(argument);
            let is_stream = self
                .work(argument)
                .is_some_and(|work| match work.operation {
                    Operation::Unary(Unary::Tail | Unary::Sequence, _) => true,
                    Operation::Call(callee) => self.facts.is_process(callee),
                    _ => work.is_process,
                });
            if parameter.strict && !(is_stream && unfolding.is_some()) {
                arguments.push(argument);
            }
        }
        arguments
    }

    /// Replaces a condition by the arm that its test has chosen.
    pub fn decide(&mut self, condition: NodeId, passed: bool) -> Result<(), Obstacle> {
        let arm = self
            .work(condition)
            .map(|work| work.operands[2 - usize::from(passed)]);
        match arm {
            Some(arm) if self.replace(condition, arm) => Ok(()),
            _ => Err(Obstacle::Deadlock),
        }
    }

    /// Makes processes of the tokens that a call is about to read as streams, as `concat` does.
    fn adopt_streams(&mut self, routine: RoutineId, call: &Work) {
        let facts = self.facts;
        let parameters = facts
            .unfolding(routine)
            .map_or(&[][..], |function| &function.parameters);
        for &position in facts.streams_read(routine) {
            let stream = self.resolved(call.operands[position]);
            if self.takes_sources
                && parameters[position].strict
                && let Some(work) = self.work_mut(stream)
                && matches!(work.operation, Operation::Call(callee) if facts.is_process(callee))
            {
                work.is_process = true;
            }
        }
    }

    /// Replaces `node`, which is this `call` of `routine`, by the routine's body.
    pub fn unfold(
        &mut self,
        node: NodeId,
        routine: RoutineId,
        call: &Work,
        is_stream: bool,
    ) -> Result<(), Obstacle> {
        let facts = self.facts;
        let Some((function, body)) = facts
            .unfolding(routine)
            .and_then(|function| Some((function, function.expression()?)))
        else {
            return Err(self.obstacle_at(call));
        };
        let variables = function
            .parameters
            .iter()
            .map(|parameter| parameter.variable);
        let bindings = variables.zip(call.operands.iter().copied()).collect();
        let value = self.instantiate(body, bindings, is_stream);
        if self.replace(node, value) {
            Ok(())
        } else {
            Err(Obstacle::Deadlock)
        }
    }

    /// Why open work cannot be evaluated, when none of its operands is pending.
    fn obstacle_at(&self, work: &Work) -> Obstacle {
        match &work.operation {
            Operation::Call(routine) => {
                let function = self.facts.function(*routine);
                Obstacle::Escape(match (&function.body, &function.origin) {
                    (Body::Instruction { site, .. }, _) => site.name.to_string(),
                    (_, origin) => origin.clone().unwrap_or_default().name.to_string(),
                })
            }
            Operation::Unary(_, site)
            | Operation::Binary(_, site)
            | Operation::Whole(_, site)
            | Operation::If(site) => Obstacle::Escape(site.name.to_string()),
            _ => Obstacle::LazyToken,
        }
    }

    /// Evaluates the streams that a token reads, so that it can leave the graph. Nobody has asked for
    /// the token, so this must come to no test: the run would have to make that.
    pub fn close(&mut self, token: NodeId, account: &mut Account) -> Result<(), Obstacle> {
        self.close_within(token, account, DEEPEST_TOKEN)
    }

    fn close_within(
        &mut self,
        token: NodeId,
        account: &mut Account,
        depth: usize,
    ) -> Result<(), Obstacle> {
        let token = self.resolved(token);
        if !self.is_open(token) {
            return Ok(());
        }
        let Some(work) = self.work(token).filter(|_| depth > 0).cloned() else {
            return Err(Obstacle::LazyToken);
        };
        match work.operation {
            Operation::Unary(Unary::Select(_) | Unary::Part { .. } | Unary::Field(_), _) => {
                match self.evaluate(token, account)? {
                    Outcome::Value => self.close_within(token, account, depth - 1),
                    _ => Err(Obstacle::LazyToken),
                }
            }
            Operation::Cell => Err(Obstacle::LazyToken),
            _ if work.is_process && self.can_step(&work.operation) => Err(Obstacle::LazyToken),
            _ => work
                .operands
                .into_iter()
                .try_for_each(|operand| self.close_within(operand, account, depth - 1)),
        }
    }
}
