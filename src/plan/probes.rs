//! The arcs inside an actor that keep something of their own: a count, or room for their writer to run ahead.
//!
//! A count that cannot be [inferred](super::inference) is kept by a tally, which is compiled into the code round it.
//! Only room, and the demands that `compare` counts, take a probe: a routine of its own that passes batches on.
//!
//! In `data` mode a node works while it has input and room. Inside an actor that shows only before a
//! reader that may stop, since any other takes all there is. So only such arcs get room, and the demand
//! to fill it drives the nodes further up. An arc on a loop has no use for any: it waits for its own reader.

use std::collections::HashSet;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::SplitPoint;
use super::inference::{Rate, rate};
use crate::model::primitives::{Reads, SPLIT_POINT};
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::{Meter, Value};
use crate::network::graph::{Carries, Kind, Network};

/// What the arcs inside actors are to do.
#[derive(Clone, Copy, Default)]
pub struct Probing {
    /// Whether each counts its tokens.
    pub is_metered: bool,
    /// Whether each is then measured as a channel is, with its demands and its batches.
    pub is_detailed: bool,
    /// How many tokens a writer may run ahead of its reader, if any.
    pub room: Option<u32>,
}

/// The probes of one network.
pub struct Probes<'a> {
    meters: &'a [Arc<Meter>],
    probing: Probing,
    /// The arcs that have room.
    pub buffered: HashSet<EdgeIndex>,
    /// The arcs whose counts are kept by tallies or by probes.
    pub counted: HashSet<EdgeIndex>,
    /// Those whose counts are inferred, in order.
    pub inferred: Vec<(EdgeIndex, Rate)>,
    /// The nodes whose code is to be [marked](Term::of_node) for the profile.
    pub marked: HashSet<NodeIndex>,
    pub split_points: &'a [SplitPoint],
}

impl<'a> Probes<'a> {
    /// `meters` has one for each arc.
    pub fn new(
        network: &Network,
        meters: &'a [Arc<Meter>],
        probing: Probing,
        split_points: &'a [SplitPoint],
    ) -> Probes<'a> {
        let buffered = probing.room.map(|_| buffered_arcs(network));
        let mut probes = Probes {
            meters,
            probing,
            buffered: buffered.unwrap_or_default(),
            counted: HashSet::new(),
            inferred: Vec::new(),
            marked: HashSet::new(),
            split_points,
        };
        if !probing.is_metered {
            return probes;
        }
        probes.marked = calling_stages(network);
        let graph = &network.graph;
        for arc in graph.edge_references() {
            if graph[arc.source()].actor != graph[arc.target()].actor {
                continue;
            }
            let has_probe = probing.is_detailed || probes.buffered.contains(&arc.id());
            match rate(network, arc.id()) {
                Some(rate) if !has_probe => probes.inferred.push((arc.id(), rate)),
                _ => _ = probes.counted.insert(arc.id()),
            }
        }
        probes
    }

    /// Whether every node must stand as it is drawn, since each of its arcs has a probe.
    pub fn is_detailed(&self) -> bool {
        self.probing.is_metered && self.probing.is_detailed
    }

    /// The split point of an arc, if it has one. Messages about it point to `span`.
    pub fn split_point(&self, arc: EdgeIndex, span: Span) -> Option<Term> {
        let number = self
            .split_points
            .iter()
            .position(|split_point| split_point.arc == arc)?;
        Some(Term::new(
            Form::Bind(
                Term::primitive(&SPLIT_POINT, span),
                Value::Integer(number as i64),
            ),
            span,
        ))
    }

    /// The function that stands for an arc inside an actor, unless it needs none.
    pub fn on(&self, arc: EdgeIndex, carries: Carries) -> Option<Form> {
        let room = self.probing.room.filter(|_| self.buffered.contains(&arc));
        let (meter, is_stream) = (self.meters[arc.index()].clone(), carries == Carries::Stream);
        if room.is_some() || self.is_detailed() {
            return Some(Form::Probe(meter, is_stream.then_some(room.unwrap_or(0))));
        }
        self.counted
            .contains(&arc)
            .then_some(Form::Tally(meter, is_stream))
    }
}

/// The stream and fold nodes that call a definition, if another node may call it too. The place in the text does not
/// then tell whose time is spent there.
fn calling_stages(network: &Network) -> HashSet<NodeIndex> {
    let graph = &network.graph;
    let is_call = |term: &Term| matches!(term.form(), Form::Call(..));
    let calls = |node: &NodeIndex| graph[*node].function.descendants().any(is_call);
    let mut callers: HashSet<NodeIndex> = graph.node_indices().filter(calls).collect();
    if callers.len() < 2 {
        return HashSet::new();
    }
    callers.retain(|node| matches!(graph[*node].kind, Kind::Stream | Kind::Fold));
    callers
}

fn buffered_arcs(network: &Network) -> HashSet<EdgeIndex> {
    let graph = &network.graph;
    let mut buffered = HashSet::new();
    for reader in stopping_readers(network) {
        for arc in network.inputs(reader) {
            let is_inner = graph[arc.source()].actor == graph[reader].actor;
            if is_inner && arc.weight().carries == Carries::Stream {
                buffered.insert(arc.id());
            }
        }
    }
    buffered
}

/// The nodes on no loop that may be done before what they read.
pub fn stopping_readers(network: &Network) -> HashSet<NodeIndex> {
    let mut readers = HashSet::new();
    for component in kosaraju_scc(&network.graph) {
        // A recursive definition runs as a whole, since only its first call has nodes.
        let is_recursive = |cluster: usize| network.clusters[cluster].recursive;
        if let [reader] = component[..]
            && may_stop(&network.graph[reader].function)
            && !network.clusters_round(reader).any(is_recursive)
        {
            readers.insert(reader);
        }
    }
    readers
}

/// Whether `reader` may be done before the stream that it reads.
fn may_stop(reader: &Term) -> bool {
    match reader.form() {
        Form::Bind(function, _) => may_stop(function),
        Form::Select(_) | Form::TakeWhile(_) | Form::Derived(Derived::Any | Derived::All, _) => {
            true
        }
        _ => reader.properties().reads == Reads::Prefix,
    }
}
