//! The warnings about loops that stall and buffers that grow.

use std::collections::HashSet;

use petgraph::graph::NodeIndex;

use super::balance::{Balance, Conflict, Ratio};
use super::liveness::{Cycle, stalled};
use super::running::running_on;
use super::shapes::Shape;
use super::sources::{Source, operand, trace};
use super::stages::{Stage, Stages};
use crate::model::primitives::Rate;
use crate::model::source::{Diagnostic, Span};
use crate::network::graph::{Kind, Network};

/// The most nodes that one warning names.
const MOST_NODES: usize = 8;

/// The warnings about some networks of one program. A definition that is wrong in all its uses gets one.
#[derive(Default)]
pub struct Warnings {
    found: Vec<Diagnostic>,
    /// The places of the nodes of each.
    reported: Vec<Vec<Span>>,
}

impl Warnings {
    /// Adds those about the network of a program's own applications.
    pub fn of_applications(&mut self, network: &Network) {
        self.add(&Stages::of(network, &Shape::INPUT), &network.outputs);
    }

    /// Adds those about a network in which each application is of one definition, to an argument that is not known.
    /// Only the definitions that `is_whole_program`, by the index of their application, are taken to get long streams.
    pub fn of_definitions(&mut self, network: &Network, is_whole_program: &[bool]) {
        let outputs = network.outputs.iter().zip(is_whole_program);
        let outputs = Vec::from_iter(
            outputs
                .filter(|(_, is_whole)| **is_whole)
                .map(|(output, _)| *output),
        );
        self.add(&Stages::of(network, &Shape::Parameter), &outputs);
    }

    /// All that were found.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.found
    }

    /// Adds those about a network of which these `outputs` are read to their ends.
    fn add(&mut self, stages: &Stages, outputs: &[NodeIndex]) {
        let (network, mut stalling) = (stages.network, HashSet::new());
        for cycle in stalled(stages) {
            let nodes = Vec::from_iter(cycle.iter().map(|(node, _)| *node));
            // An arm may never be chosen.
            if nodes.iter().all(|node| !network.graph[*node].in_arm) {
                self.report(network, &nodes, of_stall(network, &cycle));
            }
            stalling.extend(nodes);
        }
        let running = running_on(stages, outputs, &stalling);
        for conflict in Balance::of(stages, |node| running.contains(&node)).conflicts {
            let nodes = [&conflict.through[..], &[conflict.node]].concat();
            if let Some(warning) = of_conflict(stages, &conflict) {
                self.report(network, &nodes, warning);
            }
        }
    }

    fn report(&mut self, network: &Network, nodes: &[NodeIndex], warning: Diagnostic) {
        let spans = Vec::from_iter(nodes.iter().map(|node| network.graph[*node].span));
        // One formula may be a `zip` and a map in one network, and its operators in another.
        let overlap = |one: &Span, other: &Span| {
            one == other || one.start < other.end && other.start < one.end
        };
        let covers = |known: &Vec<Span>| {
            spans
                .iter()
                .all(|span| known.iter().any(|it| overlap(it, span)))
        };
        if !self.reported.iter().any(covers) {
            self.found.push(warning);
            self.reported.push(spans);
        }
    }
}

fn of_stall(network: &Network, cycle: &Cycle) -> Diagnostic {
    let mut names = Vec::from_iter(
        cycle
            .iter()
            .rev()
            .filter_map(|(node, _)| flow_name(network, *node)),
    );
    names.dedup();
    names.truncate(MOST_NODES);
    let subject = match names.is_empty() {
        true => "a loop".into(),
        false => format!("the loop of {}", names.join(", ")),
    };
    let total = |count: fn(&Stage) -> u64| {
        cycle
            .iter()
            .map(|(_, stage)| count(stage))
            .fold(0, u64::saturating_add)
    };
    let (initial, lookahead) = (total(|stage| stage.initial), total(|stage| stage.lookahead));
    let mut gains = cycle
        .iter()
        .map(|(_, stage)| Ratio::new(stage.produces, stage.consumes));
    let is_single_rate = gains.clone().all(|gain| gain.numerator == gain.denominator);
    let gain = gains.try_fold(Ratio::new(1, 1), Ratio::times);
    let (fault, advice) = match gain.filter(|gain| gain.numerator < gain.denominator) {
        Some(Ratio {
            numerator,
            denominator,
        }) => (
            format!("gives back {} for every {denominator}", tokens(numerator)),
            "no delay is enough at these rates; the loop must give back as many tokens as it takes"
                .into(),
        ),
        None if initial == 0 && lookahead == 0 && is_single_rate => (
            "has no delay".into(),
            "read the stream through `delay(1)`, or give it a first element with `apndl`".into(),
        ),
        None => (
            if initial == 0 {
                "has no delay"
            } else {
                "has too little delay"
            }
            .into(),
            match is_single_rate {
                true => format!(
                    "it needs a delay of {} in all, and has {initial}",
                    lookahead.saturating_add(1)
                ),
                false => "it needs enough delay for each node to fill a firing".into(),
            },
        ),
    };
    let mut warning =
        Diagnostic::warning(format!("{subject} {fault}, so it waits for its own result"));
    // The nodes that hold or need tokens say most, so a long loop shows those.
    let mut telling = Vec::from_iter(
        cycle
            .iter()
            .filter_map(|(node, stage)| Some((*node, habit(stage)?))),
    );
    if let Some((node, _)) = cycle
        .iter()
        .rfind(|(_, stage)| stage.inputs.len() > 1)
        .or(cycle.first())
        && telling.iter().all(|(own, _)| own != node)
    {
        telling.insert(0, (*node, "waits here".into()));
    }
    for (node, habit) in telling.into_iter().take(MOST_NODES) {
        warning = warning.labelled(
            network.graph[node].span,
            format!("{} {habit}", node_name(network, node)),
        );
    }
    let mut way = Vec::from_iter(
        cycle
            .iter()
            .take(MOST_NODES)
            .map(|(node, _)| node_name(network, *node)),
    );
    way.extend(
        (cycle.len() > MOST_NODES).then(|| format!("and {} more", cycle.len() - MOST_NODES)),
    );
    warning
        .note(format!("the loop goes through {}", way.join(", ")))
        .help(advice)
}

fn of_conflict(stages: &Stages, conflict: &Conflict) -> Option<Diagnostic> {
    let network = stages.network;
    let inputs = &stages.giving(&Source::whole(conflict.node))?.inputs;
    let name = |input: usize| stream_name(network, &inputs[input].source);
    let Ratio {
        numerator,
        denominator,
    } = conflict.supply;
    let other = conflict.balanced.map_or("that it takes".into(), |input| {
        format!("from {}", name(input))
    });
    let reader = node_name(network, conflict.node);
    let mut warning = Diagnostic::warning(format!(
        "the rates into {reader} disagree, so a buffer grows with the stream"
    ))
    .labelled(
        network.graph[conflict.node].span,
        format!(
            "{reader} gets {} from {} for every {denominator} {other}",
            tokens(numerator),
            name(conflict.input)
        ),
    );
    for &node in &conflict.through {
        let stage = stages.giving(&Source::whole(node))?;
        if stage.consumes != stage.produces && warning.places.len() < MOST_NODES {
            warning = warning.labelled(
                network.graph[node].span,
                format!("{} {}", node_name(network, node), habit(stage)?),
            );
        }
    }
    Some(warning.help("bring the streams to one rate: `chunk(n)` divides a rate by n, and `concat` of n-tuples multiplies it"))
}

/// What a stage does, unless it only gives one token for one.
fn habit(stage: &Stage) -> Option<String> {
    if stage.consumes != stage.produces {
        Some(format!(
            "takes {} and gives {}",
            tokens(stage.consumes),
            stage.produces
        ))
    } else if stage.lookahead > 0 {
        Some(format!(
            "needs {} before it gives one",
            tokens(stage.lookahead.saturating_add(1))
        ))
    } else if stage.initial > 0 {
        Some(format!("delays by {}", tokens(stage.initial)))
    } else {
        None
    }
}

fn tokens(count: u64) -> String {
    format!("{count} token{}", if count == 1 { "" } else { "s" })
}

/// A node's label, with the use of a definition with settings that it lies in.
fn node_name(network: &Network, node: NodeIndex) -> String {
    let label = &network.graph[node].label;
    let mut round = network
        .clusters_round(node)
        .map(|cluster| &network.clusters[cluster]);
    match round.find(|cluster| cluster.has_settings) {
        Some(cluster) => format!("`{label}` in `{}`", cluster.name),
        None => format!("`{label}`"),
    }
}

/// The program's name for a node's value.
fn flow_name(network: &Network, node: NodeIndex) -> Option<String> {
    let mut readers = network.graph.neighbors(node);
    let name = network.graph[node].flow.as_ref();
    let name = name.or_else(|| readers.find_map(|reader| network.graph[reader].loop_name.as_ref()));
    name.map(|name| format!("`{name}`"))
}

fn stream_name(network: &Network, source: &Source) -> String {
    // The program's text has no node that repeats a number, only the operand.
    if network.graph[source.node].function.properties().rate == Rate::Broadcast
        && let Some(repeated) = operand(network, source.node, None)
    {
        return source_name(network, &repeated);
    }
    source_name(network, source)
}

fn source_name(network: &Network, source: &Source) -> String {
    // A part is named where it is selected, and a tuple may bring it there.
    let mut carriers = network
        .graph
        .node_indices()
        .filter(|node| network.graph[*node].flow.is_some());
    let carrier = carriers.find(|node| trace(network, *node, Vec::new()) == *source);
    match carrier.and_then(|node| flow_name(network, node)) {
        Some(name) => name,
        None if !source.path.is_empty() => format!(
            "a part of {}",
            source_name(network, &Source::whole(source.node))
        ),
        None if network.graph[source.node].kind == Kind::Input => "the input".into(),
        None => node_name(network, source.node),
    }
}
