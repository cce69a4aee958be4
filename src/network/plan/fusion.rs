//! Fusion: neighbours share an actor unless one of them is worth a thread of its own.
//!
//! A hop between actors costs more than most nodes do, and a feedback loop holds one token at a time.
//! So only two things stand apart: the output, which prints while the rest computes, and a chain of
//! maps that is costly and lies on no loop.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use crate::model::term::Form;
use crate::model::term::recursion::Recursion;
use crate::network::graph::{Kind, Network};

/// Gives the nodes that are to be fused the same actor. Actors are numbered from zero.
pub fn fuse(network: &mut Network, recursion: &Recursion) {
    let apart = costly_maps(network, recursion);
    let graph = &mut network.graph;
    let mut groups = UnionFind::new(graph.node_count());
    for arc in graph.edge_references() {
        let (from, to) = (arc.source().index(), arc.target().index());
        if apart[from] == apart[to] && graph[arc.target()].kind != Kind::Output {
            groups.union(from, to);
        }
    }
    let mut actors = vec![None; graph.node_count()];
    let mut numbers = 0..;
    for ((node, group), apart) in graph
        .node_weights_mut()
        .zip(groups.into_labeling())
        .zip(apart)
    {
        node.copied = apart;
        node.actor = *actors[group].get_or_insert_with(|| numbers.next().unwrap_or_default());
    }
}

/// For each node, whether it is in a chain of maps of which one is costly.
fn costly_maps(network: &Network, recursion: &Recursion) -> Vec<bool> {
    let graph = &network.graph;
    let mut is_free_map = vec![false; graph.node_count()];
    for component in kosaraju_scc(graph) {
        if let [node] = component[..] {
            // A recursive definition runs as a whole, since only its first call has nodes.
            let mut clusters = network.clusters_round(node);
            // The tokens that `concat` reads are streams, of which another thread would make only the beginning.
            let is_joined = graph
                .neighbors(node)
                .any(|reader| graph[reader].function.is("concat"));
            is_free_map[node.index()] = matches!(graph[node].function.form(), Form::Map(_))
                && !is_joined
                && !clusters.any(|cluster| network.clusters[cluster].recursive);
        }
    }
    let mut apart = vec![false; graph.node_count()];
    let mut pending: Vec<NodeIndex> = graph
        .node_indices()
        .filter(|&node| recursion.loops(&graph[node].function))
        .collect();
    while let Some(node) = pending.pop() {
        if is_free_map[node.index()] && !std::mem::replace(&mut apart[node.index()], true) {
            pending.extend(graph.neighbors_undirected(node));
        }
    }
    apart
}
