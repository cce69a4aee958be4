//! A network's state between two steps, as a graph of the work that is still to be done.
//!
//! It is the heap that lazy evaluation would have, with an [unknown](Node::Unknown) for each value that
//! only the run can give. Every change to a graph keeps its meaning, so at any point what remains of it
//! can be [written back](super::residue) as ordinary lazy code.

use std::collections::HashMap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::facts::Facts;
use crate::machine::bytecode::{Origin, Site};
use crate::machine::compiler::expression::{Expression, Meters, Statement, Timing, Variable};
use crate::model::primitives::{Binary, Callback, Unary};
use crate::model::value::{Keys, Meter, RoutineId, Value};

/// A place in a [`Graph`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(pub usize);

pub type Operands = SmallVec<[NodeId; 3]>;

#[derive(Clone)]
pub enum Node {
    /// Whatever this variable holds when the program runs.
    Unknown(Variable),
    Constant(Value),
    /// Work that has come to the value of another node.
    Alias(NodeId),
    Work(Work),
}

#[derive(Clone)]
pub struct Work {
    pub operation: Operation,
    pub operands: Operands,
    /// Whether it makes the rest of a stream that is being scheduled.
    pub is_process: bool,
    /// The innermost condition that it is a part of. Until that is decided, it may never be needed.
    pub guard: Option<NodeId>,
}

/// The forms of [`Expression`], without their parts.
#[derive(Clone)]
pub enum Operation {
    /// A token, and the rest of its stream.
    Cell,
    /// A sequence of one or more.
    Tuple,
    Record(Keys),
    AppendRight,
    Unary(Unary, Arc<Site>),
    Binary(Binary, Arc<Site>),
    Whole(Callback, Arc<Site>),
    /// A failure on this value.
    Fail(Value, Arc<Site>),
    If(Arc<Site>),
    Call(RoutineId),
    /// The value of its one operand, which may lead back to it.
    Feedback,
    /// The value of its last operand, which counts a token on these arcs.
    Tally(Meters),
}

#[derive(Clone)]
pub struct Graph<'a> {
    pub facts: &'a Facts,
    /// Whether the streams that feed the loops are scheduled along with them.
    pub takes_sources: bool,
    pub nodes: Vec<Node>,
    /// The node whose value is the result.
    pub root: NodeId,
    /// The statements that bind the newest unknowns. They go before any code that is made next.
    pub statements: Vec<Statement>,
    /// The meters that evaluation has passed, on which that code is to count a token.
    pub tallies: Vec<Arc<Meter>>,
    /// The first feedback loop that was met, after which messages name any other.
    pub origin: Option<Origin>,
}

/// Where in an expression its parts stand.
#[derive(Clone, Copy)]
struct Position {
    /// Whether a sequence here is a stream between processes, as opposed to a token or a part of one.
    is_stream: bool,
    guard: Option<NodeId>,
}

type Bindings = HashMap<Variable, NodeId>;

impl Operation {
    /// Whether it only puts its operands together.
    pub fn is_constructor(&self) -> bool {
        matches!(self, Self::Cell | Self::Tuple | Self::Record(_))
    }
}

impl<'a> Graph<'a> {
    /// The graph of `expression`, whose free variables are unknowns.
    pub fn of(expression: &Expression, facts: &'a Facts, takes_sources: bool) -> Graph<'a> {
        let mut graph = Graph {
            facts,
            takes_sources,
            nodes: Vec::new(),
            root: NodeId(0),
            statements: Vec::new(),
            tallies: Vec::new(),
            origin: None,
        };
        graph.root = graph.instantiate(expression, Bindings::new(), true);
        graph
    }

    /// A graph like this one, with no nodes yet.
    pub fn emptied(&self) -> Graph<'a> {
        Graph {
            nodes: Vec::new(),
            root: NodeId(0),
            statements: Vec::new(),
            tallies: Vec::new(),
            origin: self.origin.clone(),
            ..*self
        }
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    pub fn add_work(&mut self, operation: Operation, operands: Operands) -> NodeId {
        self.add(Node::Work(Work {
            operation,
            operands,
            is_process: false,
            guard: None,
        }))
    }

    pub fn work(&self, node: NodeId) -> Option<&Work> {
        match &self.nodes[node.0] {
            Node::Work(work) => Some(work),
            _ => None,
        }
    }

    pub fn work_mut(&mut self, node: NodeId) -> Option<&mut Work> {
        match &mut self.nodes[node.0] {
            Node::Work(work) => Some(work),
            _ => None,
        }
    }

    /// How many of its nodes are processes.
    pub fn processes(&self) -> usize {
        let is_process = |node: &&Node| matches!(node, Node::Work(work) if work.is_process);
        self.nodes.iter().filter(is_process).count()
    }

    /// The node that a chain of aliases ends at.
    pub fn followed(&self, mut node: NodeId) -> NodeId {
        while let Node::Alias(target) = self.nodes[node.0] {
            node = target;
        }
        node
    }

    /// Gives `node` the value of `target`. Says whether it could: a node cannot be its own value.
    pub fn replace(&mut self, node: NodeId, target: NodeId) -> bool {
        if self.followed(target) == node {
            return false;
        }
        let was_process = self.work(node).is_some_and(|work| work.is_process);
        self.nodes[node.0] = Node::Alias(target);
        if was_process {
            self.mark_rest(target);
        }
        true
    }

    /// Marks as a process the work that follows the tokens which `stream` has so far.
    fn mark_rest(&mut self, mut stream: NodeId) {
        // Cells may form a ring, which is no longer than the graph.
        for _ in 0..self.nodes.len() {
            match self.work_mut(self.followed(stream)) {
                Some(work) if matches!(work.operation, Operation::Cell) => {
                    stream = work.operands[1]
                }
                Some(work) => return work.is_process = true,
                None => return,
            }
        }
    }

    /// Whether `node` is part of a condition that has not been decided.
    pub fn is_guarded(&self, node: NodeId) -> bool {
        let guard = self.work(node).and_then(|work| work.guard);
        guard.is_some_and(|guard| self.work(guard).is_some())
    }

    /// Adds the nodes of `expression`, where `bindings` has the nodes of its parameters.
    pub fn instantiate(
        &mut self,
        expression: &Expression,
        mut bindings: Bindings,
        is_stream: bool,
    ) -> NodeId {
        let position = Position {
            is_stream,
            guard: None,
        };
        self.place(expression, &mut bindings, position)
    }

    fn place(&mut self, expression: &Expression, bindings: &mut Bindings, at: Position) -> NodeId {
        let operation = match expression {
            Expression::Variable(variable) => {
                return *bindings
                    .entry(*variable)
                    .or_insert_with(|| self.add(Node::Unknown(*variable)));
            }
            Expression::Constant(value) => return self.add(Node::Constant(value.clone())),
            Expression::Sequence(parts) if parts.is_empty() => {
                return self.add(Node::Constant(Value::Empty));
            }
            _ if let Some(meters) = expression.meters() => Operation::Tally(meters.clone()),
            Expression::Block(statements, result) => {
                for statement in statements {
                    self.place_statement(statement, bindings, at);
                }
                return self.place(result, bindings, at);
            }
            Expression::Count(counted) => return self.place(counted, bindings, at),
            // A failure must not keep a stream in the graph only to print it.
            Expression::Fail(operand, site) => {
                let operation = Operation::Fail(elided(operand), site.clone());
                return self.add_work(operation, Operands::new());
            }
            Expression::Sequence(_) => Operation::Tuple,
            Expression::Cons(_) => Operation::Cell,
            Expression::AppendRight(_) => Operation::AppendRight,
            Expression::Record(keys, _) => Operation::Record(keys.clone()),
            Expression::Unary(operation, _, site) => {
                Operation::Unary(operation.clone(), site.clone())
            }
            Expression::Binary(operation, _, site) => Operation::Binary(*operation, site.clone()),
            Expression::Whole(function, _, site) => {
                Operation::Whole(function.clone(), site.clone())
            }
            Expression::If(_, site) => Operation::If(site.clone()),
            Expression::Call(routine, _) => Operation::Call(*routine),
        };
        let node = self.add_work(operation.clone(), Operands::new());
        let guard = match operation {
            Operation::If(_) => Some(node),
            _ => at.guard,
        };
        let mut operands = Operands::new();
        for (index, part) in expression.children().enumerate() {
            let is_stream = at.is_stream && self.passes_streams(&operation, index);
            operands.push(self.place(part, bindings, Position { is_stream, guard }));
        }
        // A sequence that a statement names may still turn out to be a token.
        if let Operation::Cell = operation
            && let Some(token) = self.work_mut(operands[0])
        {
            token.is_process = false;
        }
        let is_process = at.is_stream && self.is_scheduled(&operation);
        self.nodes[node.0] = Node::Work(Work {
            operation,
            operands,
            is_process,
            guard: at.guard,
        });
        node
    }

    fn place_statement(&mut self, statement: &Statement, bindings: &mut Bindings, at: Position) {
        let node = match &statement.timing {
            Timing::Lazy | Timing::Now | Timing::Tally(_) => {
                self.place(&statement.value, bindings, at)
            }
            Timing::Reserve => self.add_work(Operation::Feedback, Operands::new()),
            Timing::Fill(origin) => {
                self.origin.get_or_insert_with(|| origin.clone());
                let value = self.place(&statement.value, bindings, at);
                if let Some(feedback) = self.work_mut(bindings[&statement.variable]) {
                    feedback.operands.push(value);
                    feedback.is_process = true;
                }
                return;
            }
        };
        bindings.insert(statement.variable, node);
    }

    /// Whether a sequence that is this operand of a stream's `operation` is a stream too.
    fn passes_streams(&self, operation: &Operation, operand: usize) -> bool {
        match operation {
            Operation::Cell | Operation::If(_) => operand > 0,
            Operation::Tuple | Operation::Unary(..) | Operation::Tally(_) => true,
            Operation::Call(routine) => self.facts.unfolding(*routine).is_some(),
            _ => false,
        }
    }

    fn is_scheduled(&self, operation: &Operation) -> bool {
        let Operation::Call(routine) = operation else {
            return false;
        };
        self.facts.holds_loop(*routine) || self.takes_sources && self.facts.is_process(*routine)
    }
}

/// What a message is to show of `operand`, of which nothing may be evaluated.
fn elided(operand: &Expression) -> Value {
    match operand {
        Expression::Constant(value) => value.clone(),
        Expression::Sequence(parts) => parts.iter().map(|_| Value::elided()).collect(),
        _ => Value::pair(Value::elided(), Value::elided()),
    }
}
