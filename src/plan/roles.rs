//! The role of an actor: what it reads and gives, and the one function that is the meaning of its nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::probes::{Probes, Probing};
use super::{SplitPoint, function, inference};
use crate::model::term::Term;
use crate::model::value::Meter;
use crate::network::graph::{Kind, Network};

/// The work of one actor.
pub struct Role {
    /// Its nodes, in ascending order.
    pub nodes: Vec<NodeIndex>,
    /// What it reads.
    pub inlets: Vec<Inlet>,
    /// The nodes whose values leave it, each with the arcs by which they do. An output has no arcs.
    pub results: Vec<(NodeIndex, Vec<EdgeIndex>)>,
    /// Takes the sequence of the inlets' values. Gives the one result, or the sequence of several.
    pub function: Term,
}

/// Where an actor gets a value from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inlet {
    /// From another actor.
    Arc(EdgeIndex),
    /// From the run's input.
    Input,
}

/// The role of each actor in `network`, in the order of the actors.
/// There is one of `meters` for each arc.
pub fn roles(
    network: &Network,
    meters: &[Arc<Meter>],
    probing: Probing,
    split_points: &[SplitPoint],
) -> Vec<Role> {
    let (graph, probes) = (
        &network.graph,
        Probes::new(network, meters, probing, split_points),
    );
    let mut actors: BTreeMap<usize, Vec<NodeIndex>> = BTreeMap::new();
    graph
        .node_indices()
        .for_each(|node| actors.entry(graph[node].actor).or_default().push(node));
    let role = |(actor, nodes): (usize, Vec<NodeIndex>)| {
        let (mut inlets, mut results) = (Vec::new(), Vec::new());
        for &node in &nodes {
            let entering = network
                .inputs(node)
                .into_iter()
                .filter(|arc| graph[arc.source()].actor != actor);
            inlets.extend(entering.map(|arc| Inlet::Arc(arc.id())));
            inlets.extend((graph[node].kind == Kind::Input).then_some(Inlet::Input));
            let leaving: Vec<_> = graph
                .edges(node)
                .filter(|arc| graph[arc.target()].actor != actor)
                .map(|arc| arc.id())
                .collect();
            if !leaving.is_empty() || graph[node].kind == Kind::Output {
                results.push((node, leaving));
            }
        }
        let sources: Vec<NodeIndex> = results.iter().map(|(node, _)| *node).collect();
        let function = function::of_actor(network, &nodes, &inlets, &sources, &probes);
        Role {
            nodes,
            inlets,
            results,
            function,
        }
    };
    actors.into_iter().map(role).collect()
}

/// Brings the `meters` of the arcs inside actors up to date, where `probing` is what the [`roles`] were made with.
pub fn settle_counts(network: &Network, meters: &[Arc<Meter>], probing: Probing) {
    let probes = Probes::new(network, meters, probing, &[]);
    inference::settle(network, &probes.inferred, meters);
}
