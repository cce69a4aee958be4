//! Finding the nodes in which a run's undefined value came about.
//!
//! A fault has a place in the text, but a definition may be used by several nodes. Of those, the one to
//! blame has sent the undefined value without having been sent it.

use std::collections::HashSet;

use crate::model::source::{Diagnostic, Span};
use crate::model::term::{Definition, Form, Term};
use crate::model::value::{Stop, Value, Walk};
use crate::network::graph::{Description, Kind, NodeDescription};
use crate::plan::Plan;

/// How many parts of a token are searched for the undefined value.
const MOST_PARTS: usize = 1000;

/// The nodes of `network` that gave rise to `fault`, given the `tokens` that went over each arc.
/// If the tokens do not tell, these are all that could have.
pub fn failed_nodes(
    plan: &Plan,
    network: &Description,
    tokens: &[Vec<Value>],
    fault: &Diagnostic,
) -> Vec<usize> {
    let is_input = |node: &&NodeDescription| matches!(node.kind, Kind::Input | Kind::NamedInput);
    let mut suspects = match fault.places.first() {
        Some((place, _)) => nodes_that_run(*place, plan, network),
        // A record that cannot be read has no place in the program.
        None => network.nodes.iter().filter(is_input).collect(),
    };

    let (mut writers, mut readers) = (HashSet::new(), HashSet::new());
    for (arc, tokens) in network.arcs.iter().zip(tokens) {
        if tokens.iter().any(|token| holds(token, fault)) {
            writers.insert(arc.from);
            readers.insert(arc.to);
        }
    }
    let is_origin =
        |node: &NodeDescription| writers.contains(&node.id) && !readers.contains(&node.id);
    if suspects.is_empty() {
        suspects.extend(network.nodes.iter().filter(|node| is_origin(node)));
    }
    narrow(&mut suspects, is_origin);
    // A call runs all of its definition's text again, which says less than the node that has the place itself.
    narrow(&mut suspects, |node| {
        !matches!(node.kind, Kind::Call { .. })
    });
    suspects.iter().map(|node| node.id).collect()
}

/// Keeps the suspects that pass a test, unless none does.
fn narrow(suspects: &mut Vec<&NodeDescription>, test: impl Fn(&NodeDescription) -> bool) {
    if suspects.iter().any(|node| test(node)) {
        suspects.retain(|node| test(node));
    }
}

/// The nodes whose functions lead to the term at `place`.
fn nodes_that_run<'a>(
    place: Span,
    plan: &Plan,
    network: &'a Description,
) -> Vec<&'a NodeDescription> {
    let mut found = Vec::new();
    for (node, description) in plan.network.graph.node_weights().zip(&network.nodes) {
        // These have the places of the terms that they serve.
        let is_wiring = matches!(
            node.kind,
            Kind::Fork | Kind::Join | Kind::Input | Kind::Output
        );
        if !is_wiring && leads_to(place, &node.function, &plan.tied.definitions) {
            found.push(description);
        }
    }
    // A node that grew is a copy of a compiled one, with the same label in the same definition.
    let name = |node: &'a NodeDescription| {
        let cluster = node.cluster.and_then(|id| network.clusters.get(id));
        (&node.label, cluster.map(|cluster| &cluster.name))
    };
    let names: HashSet<_> = found.iter().copied().map(name).collect();
    let grown = network.nodes.iter().filter(|node| node.grown);
    found.extend(grown.filter(|node| names.contains(&name(node))));
    found
}

/// Whether the term at `place` is part of `function`, or of a definition that it calls.
fn leads_to(place: Span, function: &Term, definitions: &[Definition]) -> bool {
    let (mut pending, mut called) = (vec![function], HashSet::new());
    while let Some(body) = pending.pop() {
        for term in body.descendants() {
            if term.span == place {
                return true;
            }
            if let Form::Call(index, _) = term.form()
                && called.insert(*index)
            {
                pending.extend(definitions.get(*index).map(|definition| &definition.body));
            }
        }
    }
    false
}

/// Whether some evaluated part of `token` is undefined by this `fault`.
fn holds(token: &Value, fault: &Diagnostic) -> bool {
    let mut walk = Walk::new(token.clone());
    for _ in 0..MOST_PARTS {
        match walk.step() {
            Ok(Some(_)) => {}
            Ok(None) => break,
            Err(Stop::Undefined(found)) if found.diagnostic() == *fault => return true,
            Err(_) => walk.skip(),
        }
    }
    false
}
