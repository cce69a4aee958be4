//! Which bindings of a [`Form::Wired`] read which, and so which of them are feedback loops.

use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;

use super::recursion::call_graph;
use super::{Binding, Form, Term, Wire};

/// Bindings that all read each other, or a single one.
pub struct Group<'a> {
    /// The bindings.
    pub bindings: Vec<&'a Binding>,
    /// Whether they read themselves.
    pub is_loop: bool,
}

/// The bindings in groups, each after those that it reads.
pub fn groups(bindings: &[Binding]) -> Vec<Group<'_>> {
    let wires = bindings.iter().map(|binding| binding.wire);
    let positions: HashMap<Wire, usize> = wires.zip(0..).collect();
    let position = |term: &Term| match term.form() {
        Form::Wire(wire) => positions.get(wire).copied(),
        _ => None,
    };
    let read = |binding: &Binding| {
        binding
            .function
            .descendants()
            .filter_map(position)
            .collect()
    };
    let reads = call_graph(bindings.iter().map(read));
    kosaraju_scc(&reads)
        .into_iter()
        .map(|members| Group {
            is_loop: members.len() > 1 || reads.contains_edge(members[0], members[0]),
            bindings: members.iter().map(|it| &bindings[it.index()]).collect(),
        })
        .collect()
}
