//! Decides which recursive calls are worth new nodes.
//!
//! A call that only continues its caller's stream, as in `apndl . [id, integers . succ]`, is a
//! loop: the caller is finished once the call begins. A call unfolds if part of the caller lives
//! on beside it, to feed it a stream or to work on the stream that it gives.

use std::collections::HashSet;
use std::ops::Range;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::streams::is_selector;
use super::{Carries, Kind, Network};
use crate::model::primitives::{Origin, Unary};
use crate::model::term::{Form, Term};

/// A call node, and the nodes of the expansion that it repeats.
pub struct CallSite {
    pub node: NodeIndex,
    pub body: Range<NodeIndex>,
}

/// Marks the calls that unfold. The arcs must already say what they carry.
pub fn mark(network: &mut Network, calls: &[CallSite]) {
    for call in calls {
        let lasting = network.carries(call.node) == Carries::Stream
            && (is_fed_by_stage(network, call) || !is_continuation(network, call));
        if let Kind::Call { unfolds, .. } = &mut network.graph[call.node].kind {
            *unfolds = lasting;
        }
    }
}

/// Whether the argument holds a stream that a node of the body goes on making.
fn is_fed_by_stage(network: &Network, call: &CallSite) -> bool {
    let sources = |node| network.inputs(node).into_iter().map(|arc| arc.source());
    let mut seen = HashSet::new();
    let mut pending: Vec<NodeIndex> = sources(call.node).collect();
    while let Some(index) = pending.pop() {
        if !call.body.contains(&index) || !seen.insert(index) {
            continue;
        }
        let node = &network.graph[index];
        match node.kind {
            Kind::Fork | Kind::Join => pending.extend(sources(index)),
            Kind::Switch => pending.extend(sources(index).take(1)),
            Kind::Select | Kind::Cons => pending.extend(sources(index).skip(1)),
            _ if network.carries(index) == Carries::Value => {}
            _ if only_skips(&node.function) => pending.extend(sources(index)),
            _ => return true,
        }
    }
    false
}

/// Whether `term` gives parts of its argument as they are, and so has nothing more to do after.
fn only_skips(term: &Term) -> bool {
    match term.form() {
        Form::Map(function) => function.unary() == Some(&Unary::Tail),
        Form::Bind(..) => term.on_stream().origin == Origin::Suffix,
        _ => term.properties().origin == Origin::Suffix || is_selector(term),
    }
}

/// Whether the result becomes the rest of the body's own, untouched.
fn is_continuation(network: &Network, call: &CallSite) -> bool {
    let mut node = call.node;
    while let Some(arc) = network
        .graph
        .edges(node)
        .next()
        .filter(|arc| call.body.contains(&arc.target()))
    {
        node = arc.target();
        if !matches!(network.graph[node].kind, Kind::Cons | Kind::Select) || arc.weight().port == 0
        {
            return false;
        }
    }
    true
}
