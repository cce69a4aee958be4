//! Which equations take their steps together, in one circuit.
//!
//! Those of a feedback loop must, to be quick. Others of the same rate do because a processor can then work on one while
//! another waits for a product. Any choice gives the same tokens: a group only takes the steps that it has inputs for.

use foldhash::HashSet;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;

use super::region::{Access, OUTPUT};
use super::state::State;

/// The most gates, and the most buffers, for which separate equations are joined. More would not fit the processor's registers.
const MOST_GATES: usize = 256;
const MOST_BUFFERS: usize = 11;

/// By how many steps joined equations may differ. The one that lags catches up at once, and its tokens are held.
const FARTHEST_APART: u64 = 1 << 14;

/// An equation of a group, and by how many steps it is ahead of the group's own count.
#[derive(Clone, Copy)]
pub struct Member {
    pub equation: usize,
    pub lead: u64,
}

/// The equation that `access` reads, if it takes one token of that for each step of that.
fn read_in_step(state: &State, access: &Access) -> Option<usize> {
    access
        .equation()
        .filter(|read| access.stride == 1 && state.tokens_of_step(*read) == 1)
}

/// If `reader` finds the token at `position` of its `access` among the `members`: the index of the writer, and by how many
/// tokens it lies after the one that the same step writes.
pub fn writer_of(
    state: &State,
    members: &[Member],
    reader: Member,
    access: &Access,
    position: u64,
) -> Option<(usize, i64)> {
    let read = read_in_step(state, access)?;
    let index = members.iter().position(|member| member.equation == read)?;
    let written = state.progress[read].base? + members[index].lead;
    Some((index, (reader.lead + position) as i64 - written as i64))
}

/// The groups of the equations that can take steps and that the output waits for.
pub fn groups(state: &State) -> Vec<Vec<Member>> {
    let equations = &state.region.equations;
    let is_running = |equation: usize| {
        state.progress[equation].base.is_some() && state.progress[equation].step.is_some()
    };
    let (mut reads, mut rates) = (
        DiGraphMap::<usize, ()>::new(),
        UnionFind::new(equations.len()),
    );
    let mut pending = Vec::from_iter(is_running(OUTPUT).then_some(OUTPUT));
    while let Some(reader) = pending.pop() {
        reads.add_node(reader);
        for access in &equations[reader].accesses {
            let Some(read) = access.equation().filter(|read| is_running(*read)) else {
                continue;
            };
            if !reads.contains_node(read) {
                pending.push(read);
            }
            reads.add_edge(reader, read, ());
            if read_in_step(state, access).is_some() {
                rates.union(reader, read);
            }
        }
    }
    let step = |equation: &usize| state.progress[*equation].step;
    let gates = |group: &[usize]| {
        group
            .iter()
            .filter_map(step)
            .map(|step| step.gates)
            .sum::<usize>()
    };
    let has_vectors = |group: &[usize]| matches!(group, [only] if step(only).is_some_and(|step| step.suits_vectors) && !reads.contains_edge(*only, *only));
    let buffers = |group: &[usize]| {
        let read = group
            .iter()
            .flat_map(|equation| equations[*equation].reads());
        HashSet::from_iter(read.chain(group.iter().copied())).len()
    };
    let steps = |group: &[usize]| state.progress[group[0]].steps;
    // Writers come first, so joining neighbours makes no loop of groups.
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for component in tarjan_scc(&reads) {
        if !component
            .iter()
            .all(|equation| rates.equiv(*equation, component[0]))
        {
            groups.extend(component.iter().map(|equation| vec![*equation]));
            continue;
        }
        match groups.last_mut() {
            Some(last)
                if rates.equiv(last[0], component[0])
                    && gates(last) + gates(&component) <= MOST_GATES
                    && buffers(&[&last[..], &component].concat()) <= MOST_BUFFERS
                    && steps(last).abs_diff(steps(&component)) <= FARTHEST_APART
                    && !has_vectors(last)
                    && !has_vectors(&component) =>
            {
                last.extend(component);
            }
            _ => groups.push(component),
        }
    }
    groups.iter().map(|group| members(state, group)).collect()
}

/// The `equations`, each as far ahead as its readers among them look, and after those whose newest token it reads.
fn members(state: &State, equations: &[usize]) -> Vec<Member> {
    let mut members = Vec::from_iter(
        equations
            .iter()
            .map(|&equation| Member { equation, lead: 0 }),
    );
    // Longest paths. Only a loop that looks further ahead than it delays would need more rounds, and that never runs.
    for _ in 0..equations.len() {
        let mut has_moved = false;
        for reader in 0..members.len() {
            for access in &state.region.equations[equations[reader]].accesses {
                if let Some((writer, ahead @ 1..)) =
                    writer_of(state, &members, members[reader], access, access.last)
                {
                    members[writer].lead += ahead as u64;
                    has_moved = true;
                }
            }
        }
        if !has_moved {
            break;
        }
    }
    let mut waits = DiGraphMap::<usize, ()>::new();
    for (index, reader) in members.iter().enumerate() {
        waits.add_node(index);
        for access in &state.region.equations[reader.equation].accesses {
            if let Some((writer, 0)) = writer_of(state, &members, *reader, access, access.last) {
                waits.add_edge(index, writer, ());
            }
        }
    }
    tarjan_scc(&waits)
        .concat()
        .into_iter()
        .map(|index| members[index])
        .collect()
}
