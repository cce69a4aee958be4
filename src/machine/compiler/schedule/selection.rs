//! Taking apart, while compiling, the sequences and records that a graph has put together.
//!
//! This is what makes the arcs vanish: a reader gets a token straight from the node that made it.

use super::graph::{Graph, Node, NodeId, Operation};
use crate::model::primitives::Unary;
use crate::model::value::{Run, Value};

/// How many selections, each from the result of the next, are looked through at once.
const DEEPEST: usize = 64;

/// The longest constant sequence whose length a schedule depends on.
const SHORT: usize = 32;

/// What is known of the beginning of a sequence.
enum Beginning {
    /// The first element, and the rest.
    Token(NodeId, NodeId),
    End,
    /// Nothing, until this node is evaluated.
    Awaited(NodeId),
}

/// What comes of a selection.
pub enum Selection {
    Made(NodeId),
    /// It is sure to be undefined.
    Undefined,
    /// It waits for the value of this node.
    Awaits(NodeId),
}

/// The elements of a constant sequence, if it is short enough to be taken apart.
pub fn short_constant(value: &Value) -> Option<Run<'_>> {
    let front = value.immediate_front()?;
    (front.is_whole() && front.run().len() <= SHORT).then(|| front.run())
}

impl Graph<'_> {
    /// The node that has the value of `node`, once every selection that can be made has been.
    pub fn resolved(&mut self, node: NodeId) -> NodeId {
        self.resolved_within(node, DEEPEST)
    }

    /// What comes of `operation` on `operand`.
    pub fn select(&mut self, operation: &Unary, operand: NodeId) -> Selection {
        self.select_within(operation, operand, DEEPEST)
    }

    fn resolved_within(&mut self, mut node: NodeId, depth: usize) -> NodeId {
        loop {
            node = self.followed(node);
            let Some(work) = self.work(node).filter(|_| depth > 0) else {
                return node;
            };
            let selection = match (&work.operation, &work.operands[..]) {
                (Operation::Feedback, &[value]) => Selection::Made(value),
                (Operation::Unary(operation, _), &[operand]) => {
                    self.select_within(&operation.clone(), operand, depth - 1)
                }
                _ => return node,
            };
            match selection {
                Selection::Made(part) if self.replace(node, part) => {}
                _ => return node,
            }
        }
    }

    fn select_within(&mut self, operation: &Unary, operand: NodeId, depth: usize) -> Selection {
        use Unary::*;
        let operand = self.resolved_within(operand, depth);
        let length = match operation {
            Select(index) => usize::from(*index) + 1,
            Part { length, .. } => usize::from(*length) + 1,
            IsKnownPair => 3,
            Tail | Sequence | Evaluate | IsAtEnd | IsDrained | IsEmpty | IsReversed | IsOpaque
            | IsSequence | IsAtom | Ready => 1,
            _ => return self.select_otherwise(operation, operand),
        };
        let (mut elements, mut rest, mut awaited) = (Vec::new(), operand, None);
        while elements.len() < length && awaited.is_none() {
            // Resolving the operand again would double the work at each level of a chain of selections.
            if !elements.is_empty() {
                rest = self.resolved_within(rest, depth);
            }
            match self.beginning(rest) {
                Beginning::Token(first, others) => {
                    elements.push(first);
                    rest = others;
                }
                Beginning::End => break,
                Beginning::Awaited(node) => awaited = Some(node),
            }
        }
        let truth = match (operation, awaited) {
            // This one only asks what is known already.
            (IsKnownPair, Some(_)) if !elements.is_empty() => false,
            (_, Some(node)) => return Selection::Awaits(node),
            (IsKnownPair, _) => elements.len() == 2,
            (IsAtEnd | IsDrained | IsEmpty, _) => elements.is_empty(),
            (IsReversed | IsOpaque | IsAtom, _) => false,
            (IsSequence | Ready, _) => true,
            (Sequence | Evaluate, _) => return Selection::Made(operand),
            (Tail, _) if elements.len() == length => return Selection::Made(rest),
            (Select(index), _) if elements.len() == length => {
                return Selection::Made(elements[usize::from(*index)]);
            }
            (Part { index, .. }, _) if elements.len() + 1 == length => {
                return Selection::Made(elements[usize::from(*index)]);
            }
            _ => return Selection::Undefined,
        };
        Selection::Made(self.add(Node::Constant(Value::Truth(truth))))
    }

    /// What comes of an operation that does not read a sequence from its front.
    fn select_otherwise(&mut self, operation: &Unary, operand: NodeId) -> Selection {
        let part = match (operation, &self.nodes[operand.0]) {
            (Unary::Eager, Node::Constant(_) | Node::Unknown(_)) => Some(operand),
            (Unary::Not, Node::Constant(Value::Truth(truth))) => {
                Some(self.add(Node::Constant(Value::Truth(!truth))))
            }
            (Unary::Field(key), Node::Work(work)) => match &work.operation {
                Operation::Record(keys) => keys
                    .iter()
                    .position(|own| own == key)
                    .map(|index| work.operands[index]),
                _ => None,
            },
            _ => None,
        };
        part.map_or(Selection::Awaits(operand), Selection::Made)
    }

    fn beginning(&mut self, sequence: NodeId) -> Beginning {
        match &self.nodes[sequence.0] {
            Node::Constant(Value::Empty) => Beginning::End,
            Node::Constant(value)
                if let (Some(_), Some(front)) =
                    (short_constant(value), value.immediate_front()) =>
            {
                let (first, rest) = (front.first(), front.skip(1));
                Beginning::Token(
                    self.add(Node::Constant(first)),
                    self.add(Node::Constant(rest)),
                )
            }
            Node::Work(work) => match (&work.operation, &work.operands[..]) {
                (Operation::Cell, &[first, rest]) => Beginning::Token(first, rest),
                (Operation::Tuple, &[only]) => {
                    Beginning::Token(only, self.add(Node::Constant(Value::Empty)))
                }
                (Operation::Tuple, [first, others @ ..]) => {
                    let (first, others) = (*first, others.into());
                    Beginning::Token(first, self.add_work(Operation::Tuple, others))
                }
                _ => Beginning::Awaited(sequence),
            },
            _ => Beginning::Awaited(sequence),
        }
    }
}
