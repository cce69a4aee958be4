//! The arcs inside an actor at which it may be cut while it runs.
//!
//! Only a run shows what a stage costs. But a [split point](crate::model::primitives::SPLIT_POINT), which times that, keeps its two
//! sides out of one loop. So one stands only where the text leaves room for much work on both.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef, Reversed, Walker};

use super::weights::{HEAVY, Scales};
use crate::model::primitives::Origin;
use crate::model::term::Form;
use crate::network::graph::{Carries, Compiler, Network};

/// An arc that has a split point.
pub struct SplitPoint {
    pub arc: EdgeIndex,
    pub writer: NodeIndex,
    /// The nodes of the same actor that it reads from, directly or not, and that lie behind no other split point.
    pub upstream: Vec<NodeIndex>,
    /// Whether its writer is a heavy map, whose tokens any number of threads can work on.
    pub is_copied: bool,
}

/// The split points of a fused network, each after those that it reads.
pub fn split_points(network: &Network, compiler: &Compiler) -> Vec<SplitPoint> {
    let (graph, scales) = (&network.graph, Scales::new(compiler));
    let (mut weights, mut totals) = (vec![0; graph.node_count()], vec![0; graph.node_count()]);
    let components = kosaraju_scc(graph);
    for nodes in &components {
        for &node in nodes {
            weights[node.index()] = scales.of_node(network, node, nodes.len() > 1);
            totals[graph[node].actor] += weights[node.index()];
        }
    }
    let has_rows = rows(network, compiler, &components);
    let (mut is_behind_split_point, mut split_points) =
        (vec![false; graph.node_count()], Vec::new());
    for nodes in components
        .iter()
        .rev()
        .filter(|nodes| totals[graph[nodes[0]].actor] >= HEAVY)
    {
        // A fork with several readers may have its split point on the way in, and a loop on its one way out.
        let mut exits = nodes
            .iter()
            .flat_map(|node| graph.edges(*node))
            .filter(|arc| !nodes.contains(&arc.target()));
        let (Some(arc), None) = (exits.next(), exits.next()) else {
            continue;
        };
        let (writer, reader, actor) = (arc.source(), arc.target(), graph[arc.source()].actor);
        let is_recursive = |cluster: &usize| network.clusters[*cluster].recursive;
        let mut recursions = network.clusters_round(writer).filter(is_recursive);
        let is_in_recursion =
            recursions.any(|cluster| network.clusters_round(reader).any(|own| own == cluster));
        if arc.weight().carries != Carries::Stream
            || graph[reader].actor != actor
            || graph[writer].copied
            || graph[writer].on_columns
            || is_in_recursion
            || has_rows[writer.index()]
        {
            continue;
        }
        let mut upstream = Vec::from_iter(Dfs::new(Reversed(graph), writer).iter(Reversed(graph)));
        upstream.retain(|node| graph[*node].actor == actor);
        let weight = |nodes: &[NodeIndex]| {
            nodes
                .iter()
                .map(|node| weights[node.index()])
                .sum::<usize>()
        };
        let others = totals[actor] - weight(&upstream);
        upstream.retain(|node| !is_behind_split_point[node.index()]);
        // The tokens of `concat` are streams, of which another thread would make only the beginning.
        let is_copied = matches!(graph[writer].function.form(), Form::Map(_))
            && weights[writer.index()] >= HEAVY
            && graph[reader].function.properties().origin != Origin::Concatenation;
        if is_copied || weight(&upstream) >= HEAVY && others >= HEAVY {
            upstream
                .iter()
                .for_each(|node| is_behind_split_point[node.index()] = true);
            split_points.push(SplitPoint {
                arc: arc.id(),
                writer,
                upstream,
                is_copied,
            });
        }
    }
    split_points
}

/// For each node, whether its tokens are lazy rows, or come from rows that are each made from the one before.
/// Two threads would meet in every row.
fn rows(network: &Network, compiler: &Compiler, components: &[Vec<NodeIndex>]) -> Vec<bool> {
    let graph = &network.graph;
    let mut has_rows = vec![false; graph.node_count()];
    let mut downstream = Dfs::empty(graph);
    for nodes in components {
        for &node in nodes
            .iter()
            .filter(|node| compiler.gives_rows(&graph[**node].function))
        {
            has_rows[node.index()] = true;
            if nodes.len() > 1 || !matches!(graph[node].function.form(), Form::Map(_)) {
                downstream.stack.push(node);
            }
        }
    }
    while let Some(node) = downstream.next(graph) {
        has_rows[node.index()] = true;
    }
    has_rows
}
