//! Reading an actor's nodes and arcs back into one term.
//!
//! A value with one reader is composed into that reader, and any other goes on a wire. A definition
//! whose nodes are all here is simply called, unless something is to be measured inside it.

use std::collections::{BTreeMap, HashMap};

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Inlet;
use super::probes::Probes;
use crate::model::source::Span;
use crate::model::term::{Binding, Form, Term, Wire};
use crate::network::graph::{Cluster, Kind, Network};

/// The function from the sequence of `inlets` to the value of the one result, or a sequence of several.
pub fn of_actor(
    network: &Network,
    nodes: &[NodeIndex],
    inlets: &[Inlet],
    results: &[NodeIndex],
    probes: &Probes,
) -> Term {
    let calls = if !probes.is_detailed() && nodes.len() > 1 {
        whole_clusters(network, nodes, probes)
    } else {
        HashMap::new()
    };
    let mut reading = Reading {
        network,
        inlets,
        probes,
        calls,
        readers: BTreeMap::new(),
    };
    reading.count_readers(results);
    let span = network.graph[nodes[0]].span;
    let body = together(
        results.iter().map(|&node| reading.value(node)).collect(),
        span,
    );
    let bind = |&node: &NodeIndex| Binding {
        wire: reading.wire(node),
        span: network.graph[node].span,
        name: network.graph[node].loop_name.clone().unwrap_or_default(),
        function: reading.computation(node),
    };
    let bindings: Vec<Binding> = reading
        .readers
        .keys()
        .filter(|node| reading.readers[node] > 1)
        .map(bind)
        .collect();
    if bindings.is_empty() {
        body
    } else {
        Term::new(Form::Wired(bindings, body), span)
    }
}

/// By its outlet, each outermost cluster that has no node but among `nodes`, and no arc with room, a split point or a count
/// of its own, and no marked node.
fn whole_clusters<'a>(
    network: &'a Network,
    nodes: &[NodeIndex],
    probes: &Probes,
) -> HashMap<NodeIndex, &'a Cluster> {
    let mut present: BTreeMap<usize, usize> = BTreeMap::new();
    for &node in nodes {
        network
            .clusters_round(node)
            .for_each(|cluster| *present.entry(cluster).or_default() += 1);
    }
    for (_, reader) in probes
        .buffered
        .iter()
        .filter_map(|arc| network.graph.edge_endpoints(*arc))
    {
        for cluster in network.clusters_round(reader) {
            present.remove(&cluster);
        }
    }
    for &node in nodes.iter().filter(|node| probes.marked.contains(node)) {
        for cluster in network.clusters_round(node) {
            present.remove(&cluster);
        }
    }
    let split_points = probes
        .split_points
        .iter()
        .map(|split_point| split_point.arc);
    let inputs = nodes
        .iter()
        .flat_map(|node| network.inputs(*node))
        .map(|arc| arc.id());
    for (writer, reader) in split_points
        .chain(inputs.filter(|arc| probes.counted.contains(arc)))
        .filter_map(|arc| network.graph.edge_endpoints(arc))
    {
        for cluster in network.clusters_round(writer) {
            if network.clusters_round(reader).any(|own| own == cluster) {
                present.remove(&cluster);
            }
        }
    }
    // A cluster comes before those inside it, so backwards the outermost has the last word.
    let clusters = present
        .into_iter()
        .rev()
        .map(|(cluster, count)| (&network.clusters[cluster], count));
    clusters
        .filter(|(cluster, count)| cluster.size == *count)
        .map(|(cluster, _)| (cluster.outlet, cluster))
        .collect()
}

struct Reading<'a> {
    network: &'a Network,
    inlets: &'a [Inlet],
    probes: &'a Probes<'a>,
    calls: HashMap<NodeIndex, &'a Cluster>,
    readers: BTreeMap<NodeIndex, usize>,
}

impl Reading<'_> {
    fn count_readers(&mut self, results: &[NodeIndex]) {
        let mut pending = results.to_vec();
        while let Some(node) = pending.pop() {
            let readers = self.readers.entry(node).or_default();
            *readers += 1;
            if *readers == 1 {
                pending.extend(
                    self.inputs(node)
                        .into_iter()
                        .filter_map(|arc| self.source(arc)),
                );
            }
        }
    }

    /// The arcs that the computation of `node` reads.
    fn inputs(&self, node: NodeIndex) -> Vec<EdgeIndex> {
        if let Some(cluster) = self.calls.get(&node) {
            return cluster.inlet.into_iter().collect();
        }
        let mut arcs: Vec<EdgeIndex> = self
            .network
            .inputs(node)
            .iter()
            .map(|arc| arc.id())
            .collect();
        if self.is_needless_switch(node) {
            arcs.truncate(1);
        }
        arcs
    }

    /// A switch only holds the arms back, which laziness does of itself within one actor.
    fn is_needless_switch(&self, node: NodeIndex) -> bool {
        let graph = &self.network.graph;
        graph[node].kind == Kind::Switch
            && !self.probes.is_detailed()
            && graph
                .neighbors_undirected(node)
                .all(|other| graph[other].actor == graph[node].actor)
    }

    /// The node that writes `arc`, if that is in this actor.
    fn source(&self, arc: EdgeIndex) -> Option<NodeIndex> {
        let graph = &self.network.graph;
        graph
            .edge_endpoints(arc)
            .filter(|(from, to)| graph[*from].actor == graph[*to].actor)
            .map(|(from, _)| from)
    }

    /// The laws write definitions out among these wires, so those of the program are left free.
    fn wire(&self, node: NodeIndex) -> Wire {
        Wire(self.network.free_wire + node.index() as u32)
    }

    fn value(&self, node: NodeIndex) -> Term {
        match self.readers[&node] {
            1 => self.computation(node),
            _ => Term::new(Form::Wire(self.wire(node)), self.network.graph[node].span),
        }
    }

    fn computation(&self, index: NodeIndex) -> Term {
        let node = &self.network.graph[index];
        let mut inputs: Vec<Term> = self
            .inputs(index)
            .into_iter()
            .map(|arc| self.carried(arc, node.span))
            .collect();
        let function = match self.calls.get(&index) {
            Some(cluster) => Term::new(
                Form::Call(cluster.definition, cluster.name.clone()),
                node.span,
            ),
            None if node.kind == Kind::Input => return self.inlet(Inlet::Input, node.span),
            None if self.is_needless_switch(index) => return inputs.swap_remove(0),
            None if self.probes.marked.contains(&index) => {
                node.function.of_node(Some(index.index() as u32))
            }
            None => node.function.clone(),
        };
        if inputs.is_empty() {
            return function;
        }
        let stages = [function, together(inputs, node.span)]
            .into_iter()
            .filter(|stage| !stage.is_identity());
        Term::compose(stages, node.span)
    }

    fn carried(&self, arc: EdgeIndex, span: Span) -> Term {
        let Some(source) = self.source(arc) else {
            return self.inlet(Inlet::Arc(arc), span);
        };
        let probe = self.probes.on(arc, self.network.graph[arc].carries);
        let probe = probe.map(|probe| Term::new(probe, span));
        let stages = probe.into_iter().chain(self.probes.split_point(arc, span));
        Term::compose(stages.chain([self.value(source)]), span)
    }

    fn inlet(&self, inlet: Inlet, span: Span) -> Term {
        let position = self.inlets.iter().take_while(|own| **own != inlet).count();
        Term::new(Form::Select(position as u64 + 1), span)
    }
}

/// The one term, or the construction of several.
fn together(mut terms: Vec<Term>, span: Span) -> Term {
    if terms.len() == 1 {
        terms.swap_remove(0)
    } else {
        Term::new(Form::Construct(terms), span)
    }
}
