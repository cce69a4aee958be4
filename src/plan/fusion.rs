//! Fusion: neighbours share an actor unless one of them is worth a thread of its own.
//!
//! A hop between actors costs more than most nodes do, and a feedback loop holds one token at a time.
//! So only three things stand apart from the start: the processes on the columns of an input; the output, which prints
//! while the rest computes; and a chain of maps that is costly, lies on no loop, and is asked for many tokens at a time.

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;

use super::circuits::Circuits;
use crate::machine::compiler::inspects_second;
use crate::model::primitives::chunks::HUGE;
use crate::model::primitives::{Meaning, Origin, Reads};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Derived, Form};
use crate::model::value::Value;
use crate::network::graph::{Kind, Network, Node};

/// Gives the nodes that are to be fused the same actor. Actors are numbered from zero.
pub fn fuse(
    network: &mut Network,
    definitions: &[Definition],
    recursion: &Recursion,
    circuits: &Circuits,
) {
    let apart = costly_maps(network, definitions, recursion, circuits);
    let graph = &mut network.graph;
    let mut groups = UnionFind::new(graph.node_count());
    for arc in graph.edge_references() {
        let (from, to) = (arc.source().index(), arc.target().index());
        let (writer, reader) = (&graph[arc.source()], &graph[arc.target()]);
        if apart[from] == apart[to]
            && writer.on_columns == reader.on_columns
            && reader.kind != Kind::Output
        {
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
fn costly_maps(
    network: &Network,
    definitions: &[Definition],
    recursion: &Recursion,
    circuits: &Circuits,
) -> Vec<bool> {
    let graph = &network.graph;
    let mut is_free_map = vec![false; graph.node_count()];
    let mut asks_in_bulk = vec![false; graph.node_count()];
    // Readers come before their writers.
    for component in kosaraju_scc(graph) {
        let [node] = component[..] else {
            continue;
        };
        // A recursive definition runs as a whole, since only its first call has nodes.
        let mut clusters = network.clusters_round(node);
        if clusters.any(|cluster| network.clusters[cluster].recursive) {
            continue;
        }
        let mut readers = graph.neighbors(node);
        let is_asked_in_bulk = readers.all(|reader| asks_in_bulk[reader.index()]);
        asks_in_bulk[node.index()] = match appetite(&graph[node], definitions) {
            Appetite::One => false,
            Appetite::AsAsked => is_asked_in_bulk,
            Appetite::All => true,
        };
        // A huge chunk that went to another actor would have to be built.
        let mut writers = graph.neighbors_directed(node, Incoming);
        is_free_map[node.index()] = is_asked_in_bulk
            && !graph[node].on_columns
            && matches!(graph[node].function.form(), Form::Map(_))
            && !writers.any(|writer| gives_huge_chunks(&graph[writer]));
    }
    let mut apart = vec![false; graph.node_count()];
    let mut pending: Vec<NodeIndex> = graph
        .node_indices()
        .filter(|&node| matches!(graph[node].function.form(), Form::Map(function) if recursion.is_costly(function)))
        .filter(|&node| is_free_map[node.index()] && circuits.stages_with(&graph[node].function).is_none())
        .collect();
    while let Some(node) = pending.pop() {
        if is_free_map[node.index()] && !std::mem::replace(&mut apart[node.index()], true) {
            pending.extend(graph.neighbors_undirected(node));
        }
    }
    apart
}

fn gives_huge_chunks(node: &Node) -> bool {
    matches!(node.function.form(), Form::Bind(function, Value::Integer(HUGE..))
        if function.properties().origin == Origin::Chunks)
}

/// How many tokens a node can be sure to need. Each demand between actors takes microseconds.
enum Appetite {
    One,
    AsAsked,
    All,
}

fn appetite(node: &Node, definitions: &[Definition]) -> Appetite {
    let function = match node.function.form() {
        Form::Bind(function, _) => function,
        _ => &node.function,
    };
    match function.form() {
        Form::TakeWhile(_) | Form::Iterate(_) | Form::While(_) | Form::Call(..) => Appetite::One,
        Form::Derived(Derived::Any | Derived::All | Derived::DropWhile | Derived::RunsBy, _) => {
            Appetite::One
        }
        Form::Derived(derived, _) if derived.is_step() || derived.combines_streams() => {
            Appetite::AsAsked
        }
        Form::Derived(..) => Appetite::All,
        Form::Insert(function) if !inspects_second(function, definitions) => Appetite::One,
        // The tokens of `concat` are streams, of which another thread would make only the beginning.
        _ if function.properties().reads == Reads::Next => Appetite::One,
        Form::Primitive(primitive)
            if matches!(primitive.meaning, Meaning::Scan(_) | Meaning::Whole(_)) =>
        {
            Appetite::All
        }
        _ if node.kind == Kind::Fold => Appetite::All,
        _ => Appetite::AsAsked,
    }
}
