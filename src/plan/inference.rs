//! The counts of arcs inside an actor that follow from the counts of other arcs, and so cost nothing.
//!
//! A map reads a token for each that it gives, and a fork reads as far as its furthest reader. So counts go
//! upstream from the arcs that are really counted: the channels, and the inputs of such nodes as filters and folds.

use std::sync::Arc;

use petgraph::Direction::Incoming;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::model::primitives::{Meaning, Structural};
use crate::model::term::{Form, Term};
use crate::model::value::Meter;
use crate::network::graph::{Carries, Kind, Network};

/// How the count of an arc follows from what a node has given.
#[derive(Clone, Copy)]
pub struct Rate {
    /// That node.
    node: NodeIndex,
    /// How many tokens it gives before it reads one from the arc.
    lead: u64,
}

/// The rate of an arc inside an actor, if that is known.
pub fn rate(network: &Network, arc: EdgeIndex) -> Option<Rate> {
    let graph = &network.graph;
    let (writer, reader) = graph.edge_endpoints(arc)?;
    let (is_stream, port) = (graph[arc].carries == Carries::Stream, graph[arc].port);
    let gives_stream = |node| {
        let mut arcs = graph.edges(node);
        arcs.all(|arc| arc.weight().carries == Carries::Stream)
    };
    let is_zip = |node: NodeIndex| is_zip(&graph[node].function) && gives_stream(node);
    let (node, lead) = match graph[reader].kind {
        Kind::Fork | Kind::Switch if !is_stream || port == 0 => (reader, 0),
        Kind::Cons if !is_stream && port == 0 => (reader, 0),
        Kind::Cons if is_stream && port == 1 && gives_stream(reader) => (reader, 1),
        Kind::Join if is_stream => {
            let mut readers = graph.neighbors(reader);
            let zip = readers.next().filter(|next| is_zip(*next))?;
            let is_beside = graph[zip].actor == graph[reader].actor;
            (is_beside && readers.next().is_none()).then_some((zip, 0))?
        }
        // These two may leave an input unread.
        Kind::Join | Kind::Select => return None,
        // A counter would hide a constant or a tuple from the compiler. Its reader has needed it if that has given anything.
        _ if !is_stream => is_known_shape(network, writer).then_some((reader, 0))?,
        _ => {
            let is_one_to_one = match graph[reader].function.form() {
                Form::Map(_) | Form::Scan(_) => gives_stream(reader),
                _ => is_zip(reader) && network.inputs(reader).len() > 1,
            };
            is_one_to_one.then_some((reader, 0))?
        }
    };
    Some(Rate { node, lead })
}

/// Whether `function` reads one token from each of several streams for each that it gives.
fn is_zip(function: &Term) -> bool {
    let Form::Primitive(primitive) = function.form() else {
        return false;
    };
    matches!(
        primitive.meaning,
        Meaning::Structural(Structural::Zip | Structural::Transpose)
    )
}

/// Whether `node` gives a constant, a tuple or a record, or passes one on.
fn is_known_shape(network: &Network, mut node: NodeIndex) -> bool {
    let graph = &network.graph;
    // Forks may form a ring, which is no longer than the graph.
    for _ in 0..graph.node_count() {
        let mut inputs = graph.edges_directed(node, Incoming);
        match (graph[node].kind, inputs.find(|arc| arc.weight().port == 0)) {
            (Kind::Fork | Kind::Switch, Some(arc)) => node = arc.source(),
            (kind, _) => return matches!(kind, Kind::Constant | Kind::Join),
        }
    }
    false
}

/// Brings `meters`, of which there is one for each arc, up to date with their counters and these rates.
pub fn settle(network: &Network, rates: &[(EdgeIndex, Rate)], meters: &[Arc<Meter>]) {
    for meter in meters {
        meter.passed(meter.tallied());
    }
    // Counts only grow, and never past that of a real counter, so this ends round a loop too.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &(arc, Rate { node, lead }) in rates.iter().rev() {
            let outputs = network.graph.edges(node);
            let given = outputs.map(|arc| meters[arc.id().index()].tokens()).max();
            let mut tokens = given.unwrap_or(0).saturating_sub(lead);
            if network.graph[arc].carries == Carries::Value {
                tokens = tokens.min(1);
            }
            has_changed |= tokens > meters[arc.index()].tokens();
            meters[arc.index()].passed(tokens);
        }
    }
}
