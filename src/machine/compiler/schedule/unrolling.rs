//! Writing out the maps and folds of tokens that are short sequences, such as windows.

use super::graph::{Graph, Node, NodeId, Operation, Work};
use super::selection::{Selection, short_constant};
use crate::model::primitives::Structural;
use crate::model::term::Form;
use crate::model::value::{RoutineId, Value};

/// The size of a graph past which nothing more is written out.
const MOST_NODES: usize = 4000;

impl Graph<'_> {
    /// The node that has the value of a closed `node`, once its loop has been written out if it can be.
    pub fn unrolled(&mut self, mut node: NodeId) -> NodeId {
        loop {
            node = self.resolved(node);
            let Some(work) = self
                .work(node)
                .filter(|_| self.nodes.len() < MOST_NODES)
                .cloned()
            else {
                return node;
            };
            let has_moved = match &work.operation {
                Operation::Call(routine) => {
                    self.reads_only_tuples(*routine, &work)
                        && self.unfold(node, *routine, &work, false).is_ok()
                }
                Operation::If(_) => {
                    let test = self.unrolled(work.operands[0]);
                    match self.nodes[test.0] {
                        Node::Constant(Value::Truth(passed)) => self.decide(node, passed).is_ok(),
                        _ => false,
                    }
                }
                Operation::Unary(operation, _) => match self.select(operation, work.operands[0]) {
                    Selection::Awaits(awaited) => self.unrolled(awaited) != awaited,
                    _ => false,
                },
                Operation::Cell => self.make_tuple(node, &work),
                _ => false,
            };
            if !has_moved {
                return node;
            }
        }
    }

    /// Whether a call is of a loop that takes one turn for each element, of sequences that are all known.
    fn reads_only_tuples(&mut self, routine: RoutineId, call: &Work) -> bool {
        let facts = self.facts;
        let (stages, streams) = (&facts.function(routine).stages, facts.streams_read(routine));
        let may_branch =
            |form: &Form| matches!(form, Form::Filter(_) | Form::Call(..) | Form::Iterate(_));
        if stages.is_empty()
            || streams.is_empty()
            || facts.function(routine).expression().is_none()
            || facts.unfolding(routine).is_none()
            || stages.iter().any(|stage| {
                may_branch(stage.form())
                    || matches!(
                        stage.structural(),
                        Some(Structural::Merge | Structural::Iota)
                    )
            })
        {
            return false;
        }
        streams.iter().all(|position| {
            let stream = self.unrolled(call.operands[*position]);
            match &self.nodes[stream.0] {
                Node::Constant(value) => {
                    matches!(value, Value::Empty) || short_constant(value).is_some()
                }
                Node::Work(work) => matches!(work.operation, Operation::Tuple),
                _ => false,
            }
        })
    }

    /// Turns a cell into a tuple if its rest is one, and says whether it has.
    fn make_tuple(&mut self, node: NodeId, cell: &Work) -> bool {
        let rest = self.unrolled(cell.operands[1]);
        let mut parts = match &self.nodes[rest.0] {
            Node::Constant(Value::Empty) => Default::default(),
            Node::Work(work) if matches!(work.operation, Operation::Tuple) => work.operands.clone(),
            _ => return false,
        };
        parts.insert(0, cell.operands[0]);
        let tuple = self.add_work(Operation::Tuple, parts);
        self.replace(node, tuple)
    }
}
