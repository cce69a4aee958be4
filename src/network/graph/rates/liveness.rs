//! Finds the loops that run out of tokens, and so wait for themselves.
//!
//! A loop is run on counts, with all that comes from outside it at hand. If the counts stop rising, so does the loop.

use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::shapes::Length;
use super::sources::Source;
use super::stages::{Input, Stage, Stages};

/// A loop whose counts still rise after so many rounds is taken to go on.
const ROUNDS: usize = 256;

/// Stages of which each waits for the one before it, and the first for the last.
pub type Cycle<'a> = Vec<(NodeIndex, &'a Stage)>;

/// How many tokens each stage of a loop has given.
type Counts = HashMap<NodeIndex, u64>;

/// One such cycle for each loop that stalls.
pub fn stalled<'a>(stages: &'a Stages) -> Vec<Cycle<'a>> {
    // Its nodes have the indices of the network's.
    let mut graph = DiGraph::<(), ()>::new();
    for (node, stage) in stages.iter() {
        for input in stage
            .inputs
            .iter()
            .filter(|it| stages.giving(&it.source).is_some())
        {
            graph.extend_with_edges([(input.source.node, node)]);
        }
    }
    let mut loops = kosaraju_scc(&graph);
    loops.retain(|nodes| !matches!(nodes[..], [only] if !graph.contains_edge(only, only)));
    loops.iter_mut().for_each(|nodes| nodes.sort());
    loops.sort();
    let stall = |nodes: Vec<NodeIndex>| {
        let stage = |node| Some((node, stages.giving(&Source::whole(node))?));
        let members: Cycle = nodes.into_iter().map(stage).collect::<Option<_>>()?;
        let counts = final_counts(&members)?;
        if members.iter().any(|(_, stage)| may_end(stage, &counts)) {
            return None;
        }
        scarcest_cycle(&members, &counts)
    };
    loops.into_iter().filter_map(stall).collect()
}

/// The tokens that have come on an input, if that is a stream of the loop.
fn arrived(input: &Input, counts: &Counts) -> Option<u64> {
    counts
        .get(&input.source.node)
        .copied()
        .filter(|_| input.source.path.is_empty())
}

/// The input from within the loop that has had the fewest tokens, after their number.
fn scarcest(stage: &Stage, counts: &Counts) -> Option<(u64, NodeIndex)> {
    let inputs = stage.inputs.iter();
    inputs
        .filter_map(|input| Some((arrived(input, counts)?, input.source.node)))
        .min()
}

/// The counts at which a loop stops, if it does.
fn final_counts(members: &Cycle) -> Option<Counts> {
    let mut counts = Counts::from_iter(members.iter().map(|(node, _)| (*node, 0)));
    for _ in 0..ROUNDS {
        let mut has_risen = false;
        for (node, stage) in members {
            let (tokens, _) = scarcest(stage, &counts)?;
            let firings = tokens.saturating_sub(stage.lookahead) / stage.consumes;
            let given = firings
                .checked_mul(stage.produces)?
                .checked_add(stage.initial)?;
            has_risen |= counts.insert(*node, given) != Some(given);
        }
        if !has_risen {
            return Some(counts);
        }
    }
    None
}

/// Whether a stage may come to its end before it has to wait, which would end the loop too.
fn may_end(stage: &Stage, counts: &Counts) -> bool {
    let tokens = scarcest(stage, counts).map_or(0, |(tokens, _)| tokens);
    let is_reached = |length: Length| length.exact().is_some_and(|length| length <= tokens);
    let mut outside = stage
        .inputs
        .iter()
        .filter(|input| arrived(input, counts).is_none());
    is_reached(stage.limit)
        || stage.limit == Length::Unknown
        || outside.any(|input| is_reached(input.length))
}

/// Follows what each stage waits for, until that comes round.
fn scarcest_cycle<'a>(members: &Cycle<'a>, counts: &Counts) -> Option<Cycle<'a>> {
    let (mut way, mut next) = (Cycle::new(), *members.last()?);
    loop {
        if let Some(start) = way.iter().position(|(node, _)| *node == next.0) {
            return Some(way.drain(start..).rev().collect());
        }
        way.push(next);
        let (_, writer) = scarcest(next.1, counts)?;
        next = *members.iter().find(|(node, _)| *node == writer)?;
    }
}
