//! Recognising a graph that has been met before, with other tokens in it.
//!
//! A state is a graph with a parameter in the place of each token and each unknown. Those parameters
//! are the network's delays, counters and cursors, and become the registers of a routine.

use std::collections::HashMap;
use std::sync::Arc;

use super::graph::{Graph, Node, NodeId, Operands, Operation, Work};
use super::obstacle::Obstacle;
use super::selection::short_constant;
use crate::machine::bytecode::Site;
use crate::machine::compiler::expression::{Expression, Variable, Variables};
use crate::model::primitives::{Binary, Unary};
use crate::model::value::{Keys, RoutineId, Value};

/// The most parameters of a state. A network that needs more is taken to need a growing buffer.
const MOST_PARAMETERS: usize = 80;

/// The most nodes of a state.
const MOST_NODES: usize = 800;

/// What two graphs have in common if they are one state: a mark for each operand, depth first.
pub type Outline = Vec<Mark>;

/// Sites and constant sequences are told apart by their addresses.
#[derive(PartialEq, Eq, Hash)]
pub enum Mark {
    /// A node that has been marked already, by its place in the state.
    Again(NodeId),
    Parameter,
    Empty,
    Integer(i64),
    Float(u64),
    Truth(bool),
    Sequence(u32, usize),
    Cell,
    AppendRight,
    Tuple(usize),
    Record(Keys),
    Unary(Unary, usize),
    Binary(Binary, usize),
    Site(usize),
    Call(RoutineId),
    Feedback,
}

/// A graph as a state.
pub struct Abstraction<'a> {
    pub outline: Outline,
    /// The same graph, whose unknowns are the parameters.
    pub graph: Graph<'a>,
    pub parameters: Vec<Variable>,
    /// What the graph had in the place of each parameter.
    pub arguments: Vec<Expression>,
}

/// What an operand is to the work that reads it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A token, or a part of one. It differs from turn to turn even if it is a constant at first.
    Token,
    /// A part of a process's state. A truth value there may fix the process's rates, and so is kept.
    Argument,
    /// Something that the program's text put there.
    Operand,
}

struct Copier<'a, 'b> {
    original: &'b mut Graph<'a>,
    variables: &'b Variables,
    abstraction: Abstraction<'a>,
    copies: HashMap<NodeId, NodeId>,
}

impl<'a> Abstraction<'a> {
    /// The state of a [settled](Graph::settle) graph.
    pub fn of(graph: &mut Graph<'a>, variables: &Variables) -> Result<Abstraction<'a>, Obstacle> {
        let (root, empty) = (graph.root, graph.emptied());
        let mut copier = Copier {
            original: graph,
            variables,
            abstraction: Abstraction {
                outline: Vec::new(),
                graph: empty,
                parameters: Vec::new(),
                arguments: Vec::new(),
            },
            copies: HashMap::new(),
        };
        copier.copy(root, Role::Operand);
        let abstraction = copier.abstraction;
        if abstraction.parameters.len() > MOST_PARAMETERS {
            Err(Obstacle::Growth)
        } else if abstraction.graph.nodes.len() > MOST_NODES {
            Err(Obstacle::TooLarge)
        } else {
            Ok(abstraction)
        }
    }
}

impl Copier<'_, '_> {
    fn copy(&mut self, node: NodeId, role: Role) -> NodeId {
        let node = self.original.resolved(node);
        let content = self.original.nodes[node.0].clone();
        // That two tokens are one value is mostly chance, and would only make more states.
        let is_shared = matches!(content, Node::Work(_))
            || matches!(content, Node::Unknown(_)) && role == Role::Operand;
        if is_shared && let Some(&copy) = self.copies.get(&node) {
            self.abstraction.outline.push(Mark::Again(copy));
            return copy;
        }
        if is_shared {
            self.copies
                .insert(node, NodeId(self.abstraction.graph.nodes.len()));
        }
        match content {
            Node::Work(work) => self.copy_work(node, work),
            Node::Unknown(variable) => self.parameter(Expression::Variable(variable)),
            Node::Constant(value) => match mark_of_constant(&value, role) {
                Some(mark) => self.add(mark, Node::Constant(value)),
                None => self.parameter(Expression::Constant(value)),
            },
            Node::Alias(target) => self.copy(target, role),
        }
    }

    fn copy_work(&mut self, node: NodeId, work: Work) -> NodeId {
        let is_guarded = self.original.is_guarded(node);
        let role = match work.operation {
            _ if is_guarded => Role::Operand,
            Operation::Call(_) => Role::Argument,
            Operation::Cell | Operation::Tuple | Operation::Record(_) => Role::Token,
            _ => Role::Operand,
        };
        let guard = work.guard.filter(|_| is_guarded);
        let copy = Work {
            operands: Operands::new(),
            guard: guard.and_then(|guard| self.copies.get(&guard).copied()),
            ..work.clone()
        };
        let copy = self.add(mark_of_work(&work), Node::Work(copy));
        let operands = work.operands.iter();
        let operands = operands.map(|operand| self.copy(*operand, role)).collect();
        if let Some(work) = self.abstraction.graph.work_mut(copy) {
            work.operands = operands;
        }
        copy
    }

    fn parameter(&mut self, argument: Expression) -> NodeId {
        let parameter = self.variables.fresh();
        self.abstraction.parameters.push(parameter);
        self.abstraction.arguments.push(argument);
        self.add(Mark::Parameter, Node::Unknown(parameter))
    }

    fn add(&mut self, mark: Mark, node: Node) -> NodeId {
        self.abstraction.outline.push(mark);
        self.abstraction.graph.add(node)
    }
}

/// The mark of a constant that stays one.
fn mark_of_constant(value: &Value, role: Role) -> Option<Mark> {
    match (value, role) {
        (Value::Empty, _) => Some(Mark::Empty),
        (Value::Sequence(offset, segment), _) if short_constant(value).is_some() => {
            Some(Mark::Sequence(*offset, segment.as_ptr().addr()))
        }
        (Value::Truth(truth), Role::Argument | Role::Operand) => Some(Mark::Truth(*truth)),
        (Value::Integer(integer), Role::Operand) => Some(Mark::Integer(*integer)),
        (Value::Float(float), Role::Operand) => Some(Mark::Float(float.to_bits())),
        _ => None,
    }
}

fn mark_of_work(work: &Work) -> Mark {
    let address = |site: &Arc<Site>| Arc::as_ptr(site).addr();
    match &work.operation {
        Operation::Cell => Mark::Cell,
        Operation::AppendRight => Mark::AppendRight,
        Operation::Tuple => Mark::Tuple(work.operands.len()),
        Operation::Record(keys) => Mark::Record(keys.clone()),
        Operation::Unary(operation, site) => Mark::Unary(operation.clone(), address(site)),
        Operation::Binary(operation, site) => Mark::Binary(*operation, address(site)),
        // One site may serve a test and a failure, but only one of them has operands.
        Operation::Fail(_, site) => Mark::Site(address(site) + 1),
        Operation::Whole(_, site) | Operation::If(site) => Mark::Site(address(site)),
        Operation::Call(routine) => Mark::Call(*routine),
        Operation::Tally(meters) => Mark::Site(Arc::as_ptr(meters).addr()),
        Operation::Feedback => Mark::Feedback,
    }
}
