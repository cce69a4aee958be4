//! One try at a schedule: following every way that a graph can go, until each comes back to a known state.
//!
//! A way is *usual* until some stream ends on it. An obstacle on a usual way fails the trial. On any other
//! the run falls back on ordinary lazy code, since a network that is winding down may take many forms.

use std::collections::{BTreeSet, HashMap};
use std::mem::take;

use super::facts::Facts;
use super::graph::{Graph, Node, NodeId, Operation};
use super::obstacle::Obstacle;
use super::reduction::{Account, Outcome};
use super::state::{Abstraction, Outline};
use crate::machine::bytecode::Origin;
use crate::machine::compiler::expression::{Expression, Variable, Variables};
use crate::model::primitives::Unary;
use crate::model::value::{RoutineId, Value};

/// The most states on the usual ways, and how many more there may be on the others.
const MOST_STATES: usize = 128;
const MOST_UNUSUAL_STATES: usize = 24;

/// The most steps of evaluation in one trial.
const EFFORT: usize = 12_000;

/// A subgraph as a state machine. Calls of the routines from `first` on are jumps to its states.
pub struct Schedule {
    /// What takes the place of the scheduled expression.
    pub start: Expression,
    pub first: RoutineId,
    pub states: Vec<State>,
    /// The routines whose work it does.
    pub unfolded: BTreeSet<RoutineId>,
    /// Its first feedback loop, if it has any.
    pub origin: Option<Origin>,
    /// Whether its steps follow each other in one order, whatever the tokens are.
    pub is_static: bool,
}

pub struct State {
    pub parameters: Vec<Variable>,
    pub body: Expression,
    /// Whether it goes on as ordinary lazy code.
    pub is_fallback: bool,
    /// Whether a usual way leads to it.
    is_usual: bool,
}

/// A state whose body is yet to be made.
struct Task<'a> {
    state: usize,
    graph: Graph<'a>,
    stop: Stop,
}

/// Where states are made. Every way round a loop passes one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stop {
    BeforeTest,
    AfterToken,
}

/// What a test's outcome says of the way on.
#[derive(PartialEq)]
enum Way {
    Usual,
    Ending,
    /// A sequence is known from its last element, which no schedule provides for.
    Backward,
}

struct Trial<'a> {
    variables: &'a Variables,
    account: Account,
    first: RoutineId,
    states: Vec<State>,
    known: HashMap<(Stop, Outline), usize>,
    usual: Vec<Task<'a>>,
    unusual: Vec<Task<'a>>,
    most_states: usize,
    origin: Option<Origin>,
    is_static: bool,
}

/// Tries to schedule `expression`, and takes what that costs from `effort`.
pub fn schedule(
    expression: &Expression,
    facts: &Facts,
    takes_sources: bool,
    first: RoutineId,
    effort: &mut usize,
) -> Result<Schedule, Obstacle> {
    let granted = EFFORT.min(*effort);
    let mut trial = Trial {
        variables: &facts.variables,
        account: Account {
            effort: granted,
            ..Account::default()
        },
        first,
        states: Vec::new(),
        known: HashMap::new(),
        usual: Vec::new(),
        unusual: Vec::new(),
        most_states: MOST_STATES,
        origin: None,
        is_static: true,
    };
    let start = trial.run(Graph::of(expression, facts, takes_sources));
    *effort -= granted - trial.account.effort;
    Ok(Schedule {
        start: start?,
        first,
        states: trial.states,
        unfolded: trial.account.unfolded,
        origin: trial.origin,
        is_static: trial.is_static,
    })
}

impl<'a> Trial<'a> {
    fn run(&mut self, graph: Graph<'a>) -> Result<Expression, Obstacle> {
        let start = self.go_on(graph, true)?;
        // The newest state comes first, so that a buffer which grows is found soon.
        while let Some(task) = self.usual.pop() {
            self.perform(task, true)?;
        }
        self.most_states = self.states.len() + MOST_UNUSUAL_STATES;
        while !self.unusual.is_empty() {
            let task = self.unusual.remove(0);
            self.perform(task, false)?;
        }
        Ok(start)
    }

    fn perform(&mut self, task: Task<'a>, is_usual: bool) -> Result<(), Obstacle> {
        let mut graph = task.graph;
        let outcome = match task.stop {
            Stop::BeforeTest => graph.evaluate(graph.root, &mut self.account).ok(),
            Stop::AfterToken => None,
        };
        let tallies = take(&mut graph.tallies);
        let body = match outcome {
            Some(Outcome::Test(condition)) => self.branch(graph, condition, is_usual)?,
            _ => self.go_on(graph, is_usual)?,
        };
        self.states[task.state].body = Expression::tallied(tallies.into(), body);
        Ok(())
    }

    /// The code that makes the test of `condition`, and goes on with each arm.
    fn branch(
        &mut self,
        mut graph: Graph<'a>,
        condition: NodeId,
        is_usual: bool,
    ) -> Result<Expression, Obstacle> {
        let Some(work) = graph.work(condition).cloned() else {
            return Err(Obstacle::Deadlock);
        };
        let (Operation::If(site), &[test, then, otherwise]) = (&work.operation, &work.operands[..])
        else {
            return Err(Obstacle::Deadlock);
        };
        let ways = [
            way(&mut graph, Some(test), then),
            way(&mut graph, None, otherwise),
        ];
        let test = graph.lower(test, self.variables);
        let statements = take(&mut graph.statements);
        let (mut arms, mut usual_arms) = (Vec::new(), 0);
        for (passed, way) in [true, false].into_iter().zip(ways) {
            let (mut graph, is_usual) = (graph.clone(), is_usual && way == Way::Usual);
            let arm = match graph.decide(condition, passed) {
                Ok(()) if way == Way::Backward => self.fall_back(graph),
                Ok(()) => self.go_on(graph, is_usual)?,
                Err(obstacle) => self.meet(obstacle, graph, is_usual)?,
            };
            usual_arms += usize::from(is_usual && self.jumps(&arm));
            arms.push(arm);
        }
        self.is_static &= usual_arms < 2;
        let (otherwise, then) = (arms.pop(), arms.pop());
        let choice = Expression::choice(
            test,
            then.unwrap_or_default(),
            otherwise.unwrap_or_default(),
            site,
        );
        Ok(Expression::block(statements, choice))
    }

    fn jumps(&self, code: &Expression) -> bool {
        code.callees().any(|routine| routine >= self.first)
    }

    /// The code from `graph` up to its next state, or to its result.
    fn go_on(&mut self, mut graph: Graph<'a>, is_usual: bool) -> Result<Expression, Obstacle> {
        let outcome = graph.evaluate(graph.root, &mut self.account);
        self.origin = self.origin.take().or(graph.origin.clone());
        let tallies = take(&mut graph.tallies);
        let code = match outcome {
            Err(obstacle) => self.meet(obstacle, graph, is_usual)?,
            Ok(Outcome::Test(_)) => self.jump(graph, Stop::BeforeTest, is_usual)?,
            Ok(Outcome::Undefined(node)) => self.give(graph, node),
            Ok(Outcome::Value) if !graph.is_open(graph.root) => {
                let root = graph.root;
                self.give(graph, root)
            }
            Ok(Outcome::Value) => self.emit(graph, is_usual)?,
        };
        Ok(Expression::tallied(tallies.into(), code))
    }

    /// The code that ends with the closed node `result`.
    fn give(&self, mut graph: Graph<'a>, result: NodeId) -> Expression {
        let result = graph.lower(result, self.variables);
        Expression::block(graph.statements, result)
    }

    /// The code that gives the first token of an open result, and goes on with the rest.
    fn emit(&mut self, mut graph: Graph<'a>, is_usual: bool) -> Result<Expression, Obstacle> {
        let root = graph.resolved(graph.root);
        let cell = graph
            .work(root)
            .filter(|work| matches!(work.operation, Operation::Cell));
        let Some(&[token, rest]) = cell.map(|cell| &cell.operands[..]) else {
            return self.meet(Obstacle::LazyToken, graph, is_usual);
        };
        let closed = graph.close(token, &mut self.account);
        let tallies = take(&mut graph.tallies).into();
        if let Err(obstacle) = closed {
            let code = self.meet(obstacle, graph, is_usual)?;
            return Ok(Expression::tallied(tallies, code));
        }
        let token = graph.lower(token, self.variables);
        let statements = take(&mut graph.statements);
        graph.root = rest;
        let rest = self.jump(graph, Stop::AfterToken, is_usual)?;
        let code = Expression::block(statements, Expression::cons(token, rest));
        Ok(Expression::tallied(tallies, code))
    }

    /// The call of the state that `graph` is in.
    fn jump(
        &mut self,
        mut graph: Graph<'a>,
        stop: Stop,
        is_usual: bool,
    ) -> Result<Expression, Obstacle> {
        graph.settle(self.variables);
        let abstraction = match Abstraction::of(&mut graph, self.variables) {
            Ok(abstraction) => abstraction,
            Err(obstacle) => return self.meet(obstacle, graph, is_usual),
        };
        // Copying a graph costs about as much as a step for every few nodes.
        let cost = abstraction.graph.nodes.len() / 4;
        self.account.effort = self.account.effort.saturating_sub(cost);
        let key = (stop, abstraction.outline);
        let state = if let Some(&state) = self.known.get(&key) {
            let waiting = self.unusual.iter().position(|task| task.state == state);
            if let (true, Some(waiting)) = (is_usual, waiting) {
                self.usual.push(self.unusual.remove(waiting));
            }
            // Where the network goes on as before once a stream has ended, that stream's length is a rate.
            self.is_static &= is_usual || !self.states[state].is_usual;
            state
        } else if self.known.len() >= self.most_states {
            return self.meet(Obstacle::Growth, graph, is_usual);
        } else {
            let state = self.add_state(abstraction.parameters, Expression::default(), false);
            self.known.insert(key, state);
            let queue = if is_usual {
                &mut self.usual
            } else {
                &mut self.unusual
            };
            queue.push(Task {
                state,
                graph: abstraction.graph,
                stop,
            });
            state
        };
        self.states[state].is_usual |= is_usual;
        let call = Expression::Call(self.routine(state), abstraction.arguments);
        Ok(Expression::block(graph.statements, call))
    }

    fn meet(
        &mut self,
        obstacle: Obstacle,
        graph: Graph<'a>,
        is_usual: bool,
    ) -> Result<Expression, Obstacle> {
        if is_usual {
            Err(obstacle)
        } else {
            Ok(self.fall_back(graph))
        }
    }

    /// The call of a routine that goes on from `graph` with no schedule.
    fn fall_back(&mut self, mut graph: Graph<'a>) -> Expression {
        let statements = take(&mut graph.statements);
        let body = graph.unscheduled(self.variables);
        let parameters = body.free_variables();
        let arguments = Expression::variables(&parameters);
        let state = self.add_state(parameters, body, true);
        Expression::block(statements, Expression::Call(self.routine(state), arguments))
    }

    fn add_state(
        &mut self,
        parameters: Vec<Variable>,
        body: Expression,
        is_fallback: bool,
    ) -> usize {
        self.states.push(State {
            parameters,
            body,
            is_fallback,
            is_usual: false,
        });
        self.states.len() - 1
    }

    fn routine(&self, state: usize) -> RoutineId {
        RoutineId(self.first.0 + state as u32)
    }
}

/// What the choice of `arm` means, where `passed` is the test if this arm is the one for its passing.
fn way(graph: &mut Graph, passed: Option<NodeId>, arm: NodeId) -> Way {
    let (passed, arm) = (passed.map(|test| graph.resolved(test)), graph.resolved(arm));
    match passed
        .and_then(|test| graph.work(test))
        .map(|test| &test.operation)
    {
        Some(Operation::Unary(Unary::IsReversed | Unary::IsOpaque, _)) => Way::Backward,
        Some(Operation::Unary(Unary::IsAtEnd | Unary::IsDrained | Unary::IsEmpty, _)) => {
            Way::Ending
        }
        _ if matches!(graph.nodes[arm.0], Node::Constant(Value::Empty)) => Way::Ending,
        _ => Way::Usual,
    }
}
