//! Which stages are sure to run for long. Rates that disagree cost nothing on a short stream, or on one that is left unread.

use std::collections::HashSet;

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::shapes::Length;
use super::sources::{operand, trace};
use super::stages::Stages;
use crate::model::primitives::Reads;
use crate::model::term::Form;
use crate::network::graph::Kind;

/// The stages that are sure to go on: their streams are long, and are read to the end by way of these `outputs`.
/// Nothing is read through a node that is `stalling`.
pub fn running_on(
    stages: &Stages,
    outputs: &[NodeIndex],
    stalling: &HashSet<NodeIndex>,
) -> HashSet<NodeIndex> {
    let network = stages.network;
    let mut pending = Vec::from_iter(
        outputs
            .iter()
            .filter_map(|output| operand(network, *output, None)),
    );
    let short = maybe_short(stages);
    let (mut seen, mut running) = (HashSet::new(), HashSet::new());
    while let Some(source) = pending.pop() {
        if !source.path.is_empty() || stalling.contains(&source.node) || !seen.insert(source.node) {
            continue;
        }
        let node = &network.graph[source.node];
        if let Some(stage) = stages
            .giving(&source)
            .filter(|_| !short.contains(&source.node))
        {
            running.insert(source.node);
            pending.extend(stage.inputs.iter().map(|input| input.source.clone()));
            continue;
        }
        let reads_all = match node.function.form() {
            Form::Filter(_) | Form::FoldLeft(_) | Form::SelectRight(_) => true,
            Form::Insert(function) => function.binary().is_some(),
            _ => node.kind == Kind::Join || node.function.on_stream().reads == Reads::All,
        };
        // Arithmetic needs all of each operand only if that is a number, as the result of a fold is.
        let is_arithmetic = node.function.binary().is_some() || node.function.unary().is_some();
        for arc in network.inputs(source.node) {
            let input = trace(network, arc.source(), Vec::new());
            let is_number = matches!(network.graph[input.node].kind, Kind::Fold | Kind::Function);
            if reads_all
                || is_arithmetic && is_number && !stages.shapes.value(input.node).length().is_long()
            {
                pending.push(input);
            }
        }
    }
    running
}

/// The nodes whose streams are not sure to be long. One in a loop is as short as the stream that comes round to it.
fn maybe_short(stages: &Stages) -> HashSet<NodeIndex> {
    let nodes = stages.network.graph.node_indices();
    let mut short =
        HashSet::from_iter(nodes.filter(|node| !stages.shapes.value(*node).length().is_long()));
    loop {
        let known = short.len();
        for (node, stage) in stages.iter() {
            let mut open = stage
                .inputs
                .iter()
                .filter(|input| input.is_stream && input.length == Length::Open);
            if open.any(|input| input.source.path.is_empty() && short.contains(&input.source.node))
            {
                short.insert(node);
            }
        }
        if short.len() == known {
            return short;
        }
    }
}
