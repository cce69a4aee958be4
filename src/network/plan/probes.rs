//! The arcs inside an actor that keep something of their own: a count, or room for their writer to run ahead.
//!
//! In `data` mode a node works while it has input and room. Inside an actor that shows only before a
//! reader that may stop, since any other takes all there is. So only such arcs get room, and the demand
//! to fill it drives the nodes further up. An arc on a loop has no use for any: it waits for its own reader.

use std::collections::HashSet;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Relay;
use crate::model::primitives::RELAY;
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::{Meter, Value};
use crate::network::graph::{Carries, Network};

/// What the arcs inside actors are to do.
#[derive(Clone, Copy, Default)]
pub struct Probing {
    /// Whether each counts its tokens.
    pub is_metered: bool,
    /// How many tokens a writer may run ahead of its reader, if any.
    pub room: Option<u32>,
}

/// The probes of one network.
pub struct Probes<'a> {
    meters: &'a [Arc<Meter>],
    probing: Probing,
    /// The arcs that have room.
    pub buffered: HashSet<EdgeIndex>,
    pub relays: &'a [Relay],
}

impl<'a> Probes<'a> {
    /// `meters` has one for each arc.
    pub fn new(
        network: &Network,
        meters: &'a [Arc<Meter>],
        probing: Probing,
        relays: &'a [Relay],
    ) -> Probes<'a> {
        let buffered = probing.room.map(|_| buffered_arcs(network));
        Probes {
            meters,
            probing,
            buffered: buffered.unwrap_or_default(),
            relays,
        }
    }

    pub fn is_metered(&self) -> bool {
        self.probing.is_metered
    }

    /// The relay of an arc, if it has one. Messages about it point to `span`.
    pub fn relay(&self, arc: EdgeIndex, span: Span) -> Option<Term> {
        let number = self.relays.iter().position(|relay| relay.arc == arc)?;
        Some(Term::new(
            Form::Bind(Term::primitive(&RELAY, span), Value::Integer(number as i64)),
            span,
        ))
    }

    /// The function that stands for an arc inside an actor, unless it needs none.
    pub fn on(&self, arc: EdgeIndex, carries: Carries) -> Option<Form> {
        let room = self.probing.room.filter(|_| self.buffered.contains(&arc));
        if room.is_none() && !self.is_metered() {
            return None;
        }
        let room = (carries == Carries::Stream).then_some(room.unwrap_or(0));
        Some(Form::Probe(self.meters[arc.index()].clone(), room))
    }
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
        _ => reader.is("take") || reader.is("null"),
    }
}
