//! A program as a network of processes, after section 5.3 of Rollins's thesis.
//!
//! One rule gives a network its meaning. A node's value is its [function](Node::function) applied
//! to its one input, or to the sequence of its inputs in [port](Link::port) order if it has two or
//! more, or to the run's input if it has none. Every arc that leaves a node carries that value.
//!
//! Only forks and switches have more than one arc out, every node leads to an output, and every
//! cycle passes through a fork with a [loop name](Node::loop_name).

mod boxes;
mod description;
mod draft;
mod expand;
pub mod rates;
mod streams;
#[cfg(test)]
mod tests;
mod unfolding;

use std::ops::Range;
use std::sync::Arc;

use arcstr::ArcStr;
use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use serde::Serialize;

pub use boxes::Depth;
pub use description::{ArcDescription, Description, Effort, NodeDescription};

use crate::model::source::Span;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Application, Definition, Form, Program, Term};
use streams::Results;

/// The nodes and arcs of some applications.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// The nodes, and the arcs along which their values travel.
    pub graph: DiGraph<Node, Link>,
    /// The definitions that were expanded, each before those inside it.
    pub clusters: Vec<Cluster>,
    /// The output node of each application, in order. It is the last of that application's nodes.
    pub outputs: Vec<NodeIndex>,
    /// The first number from which on the program has no wires.
    pub free_wire: u32,
    /// The definitions that the nodes' functions call.
    definitions: Arc<[Definition]>,
}

/// One process.
#[derive(Clone, Debug)]
pub struct Node {
    /// The part that it plays.
    pub kind: Kind,
    /// What to call it, in a few words.
    pub label: String,
    /// What it computes. No wire is free in it.
    pub function: Term,
    /// The text that it comes from.
    pub span: Span,
    /// The innermost cluster that it lies in.
    pub cluster: Option<usize>,
    /// The actor that runs it: its own index, until a plan fuses it with others.
    pub actor: usize,
    /// Whether a plan has found it to be a map that is worth copying across threads.
    pub copied: bool,
    /// Whether a plan has given it a process that works on the columns of an input. If not, it is lazy FP.
    pub on_columns: bool,
    /// Whether it lies in an arm of a condition, and so may never be needed.
    pub in_arm: bool,
    /// For a fork that closes a feedback loop, the definition whose value goes round.
    pub loop_name: Option<ArcStr>,
    /// The definition whose value it gives, if that has no cluster to go by.
    pub flow: Option<ArcStr>,
}

/// The parts that nodes play.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Kind {
    /// The object of an application.
    Argument,
    /// The stream of input records.
    Input,
    /// The stream of a named input, which reads no arc.
    #[serde(rename = "input")]
    NamedInput,
    /// The result of an application.
    Output,
    /// A constant function, which reads no arc.
    Constant,
    /// Gives one value to several readers.
    Fork,
    /// Makes a sequence or a record of its inputs.
    Join,
    /// `apndl . [f, g]`: one token from port 0, then the stream on port 1.
    Cons,
    /// Passes port 0 to the arms of a condition, once the truth value on port 1 is known.
    Switch,
    /// Passes on port 1 or port 2, as the truth value on port 0 says.
    Select,
    /// Makes a stream.
    Stream,
    /// Reduces a stream to a value.
    Fold,
    /// Any other primitive, a selector or a `while`.
    Function,
    /// A call of a definition from within itself: Henderson's box.
    Call {
        /// The index of the definition.
        definition: usize,
        /// Whether each call adds a lasting stage to a stream, as the sieve's does, and so is
        /// worth nodes of its own. Any other call is a loop or gives a single value.
        unfolds: bool,
    },
    /// A function that would take too many nodes.
    General,
}

/// An arc.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Which of its reader's inputs it is, counted from zero.
    pub port: usize,
    /// How its value travels. All the arcs out of a node agree.
    pub carries: Carries,
    /// Whether it leads back into the loop that it comes from.
    pub feedback: bool,
    /// `T` or `F`, on an arc out of a switch.
    pub label: Option<&'static str>,
}

/// How a value travels along an arc. It is a guess, and never changes what the value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Carries {
    /// As one token.
    Value,
    /// As a token for each element.
    Stream,
}

/// The nodes of one use of a definition. Only the inlet enters them, and only the outlet's arcs leave.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// The definition's name.
    pub name: ArcStr,
    /// The definition's index.
    pub definition: usize,
    /// Whether the definition calls itself other than by feedback.
    pub recursive: bool,
    /// Whether it is a use of a definition with settings.
    pub has_settings: bool,
    /// The cluster that this one lies in.
    pub parent: Option<usize>,
    /// The arc by which the argument enters, unless nothing reads it.
    pub inlet: Option<EdgeIndex>,
    /// The node whose value is the result.
    pub outlet: NodeIndex,
    /// How many nodes it has, with those of the clusters inside it.
    pub size: usize,
}

/// A program's definitions, analysed once for any number of networks.
#[derive(Clone, Debug)]
pub struct Compiler {
    definitions: Arc<[Definition]>,
    recursion: Recursion,
    results: Results,
    free_wire: u32,
}

impl Compiler {
    /// Analyses the definitions of a [tied](crate::model::term::sharing::tie) program.
    pub fn new(program: &Program) -> Compiler {
        let recursion = Recursion::of(program);
        let results = Results::of(&program.definitions, &recursion);
        let wires = program.terms().filter_map(|term| match term.form() {
            Form::Wire(wire) => Some(wire.0 + 1),
            _ => None,
        });
        Compiler {
            free_wire: wires.max().unwrap_or(0),
            definitions: program.definitions.as_slice().into(),
            recursion,
            results,
        }
    }

    /// The definitions.
    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    /// Whether the definition of this index is taken to give a stream.
    pub fn gives_stream(&self, definition: usize) -> bool {
        self.results.is_stream(definition)
    }

    /// Whether `function` is taken to give a stream of streams.
    pub fn gives_rows(&self, function: &Term) -> bool {
        self.results.has_rows(function)
    }

    /// The call graph of the definitions.
    pub fn recursion(&self) -> &Recursion {
        &self.recursion
    }

    /// The network of these applications, at a cost that does not grow with the number of definitions.
    pub fn compile(&self, applications: &[Application]) -> Network {
        let mut network = Network {
            free_wire: self.free_wire,
            definitions: self.definitions.clone(),
            ..Network::default()
        };
        let mut calls = Vec::new();
        for application in applications {
            calls.extend(expand::application(self, application).add_to(&mut network, self));
        }
        streams::mark(&mut network, &self.results);
        unfolding::mark(&mut network, &calls);
        network
    }
}

impl Network {
    /// The nodes of the application of this index.
    pub fn nodes_of(&self, application: usize) -> Range<NodeIndex> {
        let after = |application: usize| NodeIndex::new(self.outputs[application].index() + 1);
        application.checked_sub(1).map_or(NodeIndex::new(0), after)..after(application)
    }

    /// The clusters of the definitions that grow, each of which has a call of itself that unfolds.
    pub fn growing_clusters(&self) -> impl Iterator<Item = (usize, &Cluster)> {
        let grows = |cluster: &Cluster| {
            let call = Kind::Call {
                definition: cluster.definition,
                unfolds: true,
            };
            cluster.recursive && self.graph.node_weights().any(|node| node.kind == call)
        };
        self.clusters
            .iter()
            .enumerate()
            .filter(move |(_, cluster)| grows(cluster))
    }

    /// The clusters that a node lies in, innermost first.
    pub fn clusters_round(&self, node: NodeIndex) -> impl Iterator<Item = usize> {
        std::iter::successors(self.graph[node].cluster, |&cluster| {
            self.clusters[cluster].parent
        })
    }

    /// The arcs into a node, in port order.
    pub fn inputs(&self, node: NodeIndex) -> Vec<EdgeReference<'_, Link>> {
        let mut arcs: Vec<_> = self
            .graph
            .edges_directed(node, Direction::Incoming)
            .collect();
        arcs.sort_by_key(|arc| arc.weight().port);
        arcs
    }

    /// How a node's value travels to its readers.
    pub fn carries(&self, node: NodeIndex) -> Carries {
        // An output has no readers, and passes on what it gets.
        let mut arcs = self
            .graph
            .edges(node)
            .chain(self.graph.edges_directed(node, Direction::Incoming));
        arcs.next()
            .map_or(Carries::Value, |arc| arc.weight().carries)
    }
}
