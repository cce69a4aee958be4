//! Writing nodes back as expressions, for the run to evaluate.
//!
//! Every statement that is made here is lazy, so it may stand anywhere before its first use. The later
//! passes find those that can be computed at once.

use std::collections::HashMap;

use super::graph::{Graph, Node, NodeId, Operation, Work};
use super::reduction::Openness;
use crate::machine::compiler::expression::{Expression, Statement, Timing, Variable, Variables};

/// The most nodes in a tuple or record that is kept as its parts.
const LARGEST_TUPLE: usize = 24;

impl Graph<'_> {
    /// An expression for a closed node. The node becomes an unknown, unless it is a small tuple or
    /// record: whoever takes that apart later has no use for the whole.
    pub fn lower(&mut self, node: NodeId, variables: &Variables) -> Expression {
        let node = self.unrolled(node);
        let work = match &self.nodes[node.0] {
            Node::Work(work) => work.clone(),
            Node::Unknown(variable) => return Expression::Variable(*variable),
            Node::Constant(value) => return Expression::Constant(value.clone()),
            Node::Alias(target) => return self.lower(*target, variables),
        };
        let operands = work.operands.iter();
        let parts = operands.map(|operand| self.lower(*operand, variables));
        let value = expression(&work.operation, parts.collect());
        if is_tuple(&work) && value.descendants().nth(LARGEST_TUPLE).is_none() {
            return value;
        }
        let variable = variables.fresh();
        self.statements.push(Statement {
            variable,
            timing: Timing::Lazy,
            value,
        });
        self.nodes[node.0] = Node::Unknown(variable);
        Expression::Variable(variable)
    }

    /// Lowers all the closed work that does not wait for a condition to be decided.
    pub fn settle(&mut self, variables: &Variables) {
        let mut openness = Openness::new();
        for node in self.reachable() {
            // A failure is a constant, and would be suspended anew on every turn.
            let fails = matches!(
                self.work(node),
                Some(Work {
                    operation: Operation::Fail(..),
                    ..
                })
            );
            if !fails && !self.is_guarded(node) && !self.is_open_given(node, &mut openness) {
                self.lower(node, variables);
            }
        }
    }

    /// The resolved nodes that the root leads to, each before its operands unless they are shared.
    fn reachable(&mut self) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), vec![self.root]);
        let mut is_found = Vec::new();
        while let Some(node) = pending.pop() {
            let node = self.resolved(node);
            is_found.resize(self.nodes.len(), false);
            if !std::mem::replace(&mut is_found[node.0], true) {
                found.push(node);
                pending.extend(
                    self.work(node)
                        .iter()
                        .flat_map(|work| work.operands.iter().rev()),
                );
            }
        }
        found
    }

    /// All that remains of the graph as ordinary lazy code, which makes its cycles anew.
    pub fn unscheduled(mut self, variables: &Variables) -> Expression {
        // A selection that was out of reach at first may be made on a second look.
        let (mut earlier, mut nodes) = (Vec::new(), self.reachable());
        while nodes != earlier {
            earlier = std::mem::replace(&mut nodes, self.reachable());
        }
        // With no process left, only what leads to a cycle is open.
        for &node in &nodes {
            if let Some(work) = self.work_mut(node) {
                work.is_process = false;
            }
        }
        let mut readers = HashMap::from([(self.followed(self.root), 1)]);
        for work in nodes.iter().filter_map(|node| self.work(*node)) {
            for operand in &work.operands {
                *readers.entry(self.followed(*operand)).or_default() += 1;
            }
        }
        let mut openness = Openness::new();
        let (mut open, mut shared) = (Vec::new(), Vec::new());
        for &node in &nodes {
            if self.is_open_given(node, &mut openness) {
                open.push(node);
            }
        }
        // Every cycle has a node that is read from outside it too, so what lies between those is a tree.
        for &node in open.iter().filter(|node| readers.get(node) > Some(&1)) {
            shared.push((node, variables.fresh()));
        }
        let mut tied = Tied {
            open,
            shared: shared.iter().copied().collect(),
            variables,
        };
        let origin = self.origin.clone().unwrap_or_default();
        let mut fills = Vec::new();
        for &(node, variable) in &shared {
            fills.push(Statement {
                variable,
                timing: Timing::Fill(origin.clone()),
                value: tied.work(&mut self, node),
            });
        }
        let root = self.root;
        let result = tied.value(&mut self, root);
        self.statements.extend(
            shared
                .iter()
                .map(|(_, variable)| Statement::reserve(*variable)),
        );
        self.statements.extend(fills);
        Expression::block(self.statements, result)
    }
}

/// The nodes of a graph that lead to a cycle.
struct Tied<'a> {
    open: Vec<NodeId>,
    /// Those that have several readers, and the variables that are reserved for them.
    shared: HashMap<NodeId, Variable>,
    variables: &'a Variables,
}

impl Tied<'_> {
    fn value(&mut self, graph: &mut Graph, node: NodeId) -> Expression {
        let node = graph.followed(node);
        if let Some(variable) = self.shared.get(&node) {
            Expression::Variable(*variable)
        } else if self.open.contains(&node) {
            self.work(graph, node)
        } else {
            graph.lower(node, self.variables)
        }
    }

    fn work(&mut self, graph: &mut Graph, node: NodeId) -> Expression {
        let Some(work) = graph.work(node).cloned() else {
            return graph.lower(node, self.variables);
        };
        let parts = work
            .operands
            .iter()
            .map(|operand| self.value(graph, *operand));
        expression(&work.operation, parts.collect())
    }
}

fn is_tuple(work: &Work) -> bool {
    matches!(work.operation, Operation::Tuple | Operation::Record(_))
}

/// `operation` on `parts`, of which there are as many as it takes.
fn expression(operation: &Operation, parts: Vec<Expression>) -> Expression {
    let mut parts = parts.into_iter();
    let mut next = || parts.next().unwrap_or_default();
    match operation {
        Operation::Feedback => next(),
        Operation::Cell => Expression::cons(next(), next()),
        Operation::AppendRight => Expression::AppendRight(Box::new([next(), next()])),
        Operation::Unary(operation, site) => Expression::unary(operation.clone(), next(), site),
        Operation::Binary(operation, site) => {
            Expression::binary(*operation, [next(), next()], site)
        }
        Operation::If(site) => Expression::choice(next(), next(), next(), site),
        Operation::Whole(function, site) => {
            Expression::Whole(function.clone(), Box::new(next()), site.clone())
        }
        Operation::Fail(operand, site) => Expression::Fail(
            Box::new(Expression::Constant(operand.clone())),
            site.clone(),
        ),
        Operation::Tally(meters) => {
            Expression::tallied(meters.clone(), parts.next_back().unwrap_or_default())
        }
        Operation::Tuple => Expression::Sequence(parts.collect()),
        Operation::Record(keys) => Expression::Record(keys.clone(), parts.collect()),
        Operation::Call(routine) => Expression::Call(*routine, parts.collect()),
    }
}
