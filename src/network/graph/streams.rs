//! Decides which arcs carry streams.
//!
//! FP has no types, so this is a guess from the functions that make and read each value. A wrong
//! guess costs time and nothing else.

use std::collections::HashMap;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::{Carries, Kind, Network};
use crate::model::primitives::{Origin, Streams};
use crate::model::term::recursion::Recursion;
use crate::model::term::wires::groups;
use crate::model::term::{Definition, Form, Term, Wire};

/// What a function gives. Of two arms, the greater counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Gives {
    Value,
    Argument,
    Stream,
}

/// What each definition gives.
#[derive(Clone, Debug)]
pub struct Results(Vec<Gives>);

impl Results {
    /// The least fixed point. Each definition's answer rises at most twice.
    pub fn of(definitions: &[Definition], recursion: &Recursion) -> Results {
        let mut results = Results(vec![Gives::Value; definitions.len()]);
        recursion.settle(|definition| {
            let Definition { body, strict, .. } = &definitions[definition];
            let gives = if *strict {
                Gives::Value
            } else {
                results.gives(body)
            };
            let rises = gives > results.0[definition];
            if rises {
                results.0[definition] = gives;
            }
            rises
        });
        results
    }

    /// Whether the definition of this index gives a stream.
    pub fn is_stream(&self, definition: usize) -> bool {
        self.0[definition] == Gives::Stream
    }

    /// Whether the tokens of the stream that `term` gives are streams themselves.
    pub fn has_rows(&self, term: &Term) -> bool {
        matches!(term.form(), Form::Map(each) | Form::Scan(each) | Form::Iterate(each) if self.gives(each) == Gives::Stream)
    }

    fn gives(&self, term: &Term) -> Gives {
        self.reading(term, &HashMap::new())
    }

    /// What `term` gives, where the `wires` give these.
    fn reading(&self, term: &Term, wires: &HashMap<Wire, Gives>) -> Gives {
        let gives = |term| self.reading(term, wires);
        match term.form() {
            _ if term.is_identity() => Gives::Argument,
            Form::Primitive(primitive) if primitive.properties.gives_stream => Gives::Stream,
            Form::Map(_)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_)
            | Form::Input(_)
            | Form::Iterate(_) => Gives::Stream,
            Form::Derived(derived, _) if derived.streams() => Gives::Stream,
            Form::Coroutine(process) if process.outputs.len() <= 1 => Gives::Stream,
            Form::Compose(stages)
                if let [output, process, ..] = &stages[..]
                    && matches!(output.form(), Form::Select(_) | Form::Part { .. })
                    && matches!(process.form(), Form::Coroutine(process) if process.outputs.len() > 1) =>
            {
                Gives::Stream
            }
            Form::Bind(function, _) if gives(function) == Gives::Stream => Gives::Stream,
            Form::Compose(stages) => {
                let mut results = stages.iter().map(gives);
                results
                    .find(|&gives| gives != Gives::Argument)
                    .unwrap_or(Gives::Argument)
            }
            Form::Condition([_, then, otherwise]) => gives(then).max(gives(otherwise)),
            Form::Call(definition, _) => self.0[*definition],
            Form::Wire(wire) => wires.get(wire).copied().unwrap_or(Gives::Value),
            Form::Wired(bindings, body) => {
                let mut wires = HashMap::new();
                for group in groups(bindings) {
                    // What goes round a loop is a stream if any of its stages makes one.
                    let each = group.bindings.iter();
                    let greatest = each.map(|it| self.reading(&it.function, &wires)).max();
                    for binding in group.bindings {
                        wires.extend(greatest.map(|gives| (binding.wire, gives)));
                    }
                }
                self.reading(body, &wires)
            }
            _ => Gives::Value,
        }
    }
}

/// Marks the arcs that carry streams.
pub fn mark(network: &mut Network, results: &Results) {
    let graph = &network.graph;
    let gives = |node: NodeIndex| results.gives(&graph[node].function);
    let is_source = |&node: &NodeIndex| {
        let is_opaque = graph[node].kind == Kind::Argument || is_selector(&graph[node].function);
        graph[node].kind == Kind::Input
            || gives(node) == Gives::Stream
            || is_opaque
                && graph
                    .edges(node)
                    .any(|arc| walks(network, arc.target(), arc.weight().port))
    };
    let passes_on = |node: NodeIndex, port: usize| match graph[node].kind {
        Kind::Join => false,
        Kind::Switch => port == 0,
        Kind::Select => port > 0,
        _ => gives(node) == Gives::Argument,
    };
    let mut streams = vec![false; graph.node_count()];
    let mut pending: Vec<NodeIndex> = graph.node_indices().filter(is_source).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut streams[node.index()], true) {
            let onward = graph
                .edges(node)
                .filter(|arc| passes_on(arc.target(), arc.weight().port));
            pending.extend(onward.map(|arc| arc.target()));
        }
    }
    let arcs = graph
        .edge_references()
        .filter(|arc| streams[arc.source().index()]);
    for arc in arcs.map(|arc| arc.id()).collect::<Vec<_>>() {
        network.graph[arc].carries = Carries::Stream;
    }
}

/// Whether `term` picks a part of its argument.
pub fn is_selector(term: &Term) -> bool {
    matches!(
        term.form(),
        Form::Select(_) | Form::SelectRight(_) | Form::Part { .. } | Form::Field(_)
    )
}

/// Whether `reader` goes through the input on `port` element by element.
fn walks(network: &Network, reader: NodeIndex, port: usize) -> bool {
    let node = &network.graph[reader];
    let walks_part = |term: &Term, part: usize| match term.properties().streams {
        Streams::First => part == 0,
        Streams::Second => part == 1,
        Streams::Each => true,
        Streams::Argument => term.properties().origin == Origin::Concatenation,
        Streams::None => false,
    };
    match node.function.form() {
        _ if !matches!(node.kind, Kind::Stream | Kind::Fold | Kind::Cons) => false,
        _ if network.inputs(reader).len() > 1 => walks_part(&node.function, port),
        Form::Bind(function, _) => walks_part(function, 1),
        Form::Primitive(primitive) => primitive.properties.streams == Streams::Argument,
        Form::Iterate(_) => false,
        _ => true,
    }
}
