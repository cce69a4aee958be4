//! Which node really makes a value, behind the forks, tuples and selectors that pass it on.

use arcstr::ArcStr;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use crate::model::term::Form;
use crate::network::graph::{Kind, Network};

/// A node's value, or a part of it. Two readers of one source read the very same tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub node: NodeIndex,
    /// The selectors that lead to the part. The last is applied first.
    pub path: Vec<Selector>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Selector {
    /// An element, counted from zero.
    Index(usize),
    Field(ArcStr),
}

impl Source {
    /// All of a node's value.
    pub fn whole(node: NodeIndex) -> Source {
        Source {
            node,
            path: Vec::new(),
        }
    }
}

/// The source of the part of a node's value that `path` leads to.
pub fn trace(network: &Network, node: NodeIndex, path: Vec<Selector>) -> Source {
    let mut source = Source { node, path };
    // A loop may be nothing but plumbing.
    for _ in 0..network.graph.node_count() {
        if !step_back(network, &mut source) {
            break;
        }
    }
    source
}

/// The source of what a node's function is applied to, or of the element of that at `index`.
pub fn operand(network: &Network, node: NodeIndex, index: Option<usize>) -> Option<Source> {
    match (&network.inputs(node)[..], index) {
        ([only], _) => Some(trace(
            network,
            only.source(),
            Vec::from_iter(index.map(Selector::Index)),
        )),
        (inputs, Some(index)) => Some(trace(network, inputs.get(index)?.source(), Vec::new())),
        (_, None) => None,
    }
}

/// Moves `source` to the node before, if its own only passes the value on. Says whether it has.
fn step_back(network: &Network, source: &mut Source) -> bool {
    let node = &network.graph[source.node];
    let inputs = network.inputs(source.node);
    if node.kind == Kind::Join {
        let port = match (node.function.form(), source.path.last()) {
            (Form::Record(keys, _), Some(Selector::Field(name))) => keys.position(name),
            (Form::Record(..), _) => None,
            (_, Some(Selector::Index(index))) => Some(*index),
            _ => None,
        };
        let Some(arc) = port.and_then(|port| inputs.get(port)) else {
            return false;
        };
        source.path.pop();
        source.node = arc.source();
        return true;
    }
    let [only] = inputs[..] else {
        return false;
    };
    match node.function.form() {
        _ if node.kind == Kind::Fork => {}
        Form::Select(position @ 1..) => source.path.push(Selector::Index(*position as usize - 1)),
        Form::Part { index, .. } => source.path.push(Selector::Index(usize::from(*index))),
        Form::Field(name) => source.path.push(Selector::Field(name.clone())),
        _ => return false,
    }
    source.node = only.source();
    true
}
