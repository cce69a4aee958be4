//! A first look at a scope, in which all equal calls are one: it finds the loops.
//!
//! Two calls of a definition are equal if its body comes to the same value on both arguments. So
//! `fib . [$1, $2]` is `fib` where the body only selects those two parts, though the arguments differ
//! on a triple. A recursion that moves on to other arguments is followed for a few turns, in case
//! they come round again.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;

use super::flows::{Flows, Node, Role};
use super::sizes::Size;
use super::symbols::Symbol;
use crate::model::term::Form;
use crate::model::term::recursion::call_graph;

/// How many other arguments one recursion is followed to, for each of its definitions.
const TURNS: usize = 4;

/// What the calls of a scope have in common.
#[derive(Default)]
pub struct Survey {
    /// Whether any two are equal.
    pub has_repeats: bool,
    /// Whether any lies inside a call of its own recursion.
    pub has_recursion: bool,
    /// For a call's value, an equal one that has another symbol.
    equals: HashMap<Symbol, Symbol>,
    /// The loop that each value lies on, if any.
    pub loops: HashMap<Symbol, Loop>,
    /// The recursive calls that lead only to a few others, and then round loops.
    pub settling: HashSet<Symbol>,
}

/// Values that all depend on each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Loop {
    number: usize,
    /// A definition whose value goes round.
    pub definition: usize,
}

impl Survey {
    /// Works through all of `flows`, unless they grow too large.
    pub fn of(flows: &mut Flows) -> Survey {
        let mut survey = Survey::default();
        let mut by_value: HashMap<Symbol, usize> = HashMap::new();
        let mut by_body: HashMap<(usize, Symbol), usize> = HashMap::new();
        let mut turns: HashMap<(usize, usize), usize> = HashMap::new();
        // The calls that begin a recursion which does not settle.
        let mut unsettled = HashSet::new();
        while let Some((call, definition)) = flows.next_call() {
            let Node { value, recurs, .. } = flows.nodes[call];
            if let Some(&first) = by_value.get(&value) {
                survey.has_repeats = true;
                flows.nodes[call].merged = Some(first);
                continue;
            }
            by_value.insert(value, call);
            let moving = recurs.filter(|recurs| recurs.moves_on);
            // An atom that depends on itself is undefined, so only streams are followed.
            let is_small = flows.knowledge.sizes.of_definition(definition).size == Size::Small;
            if flows.can_open(call, definition) && !(moving.is_some() && is_small) {
                let body = flows.body(call, definition);
                let key = (definition, flows.nodes[body.result].value);
                if let Some(&first) = by_body.get(&key) {
                    survey.has_repeats = true;
                    survey.equals.insert(value, flows.nodes[first].value);
                    by_value.insert(value, first);
                    flows.nodes[call].merged = Some(first);
                    continue;
                }
                let has_turns = moving.is_none_or(|recurs| {
                    let taken = turns.entry((recurs.entry, definition)).or_default();
                    *taken += 1;
                    *taken <= TURNS
                });
                if has_turns {
                    by_body.insert(key, call);
                    flows.open(call, definition, body);
                    continue;
                }
            }
            unsettled.extend(recurs.map(|recurs| recurs.entry));
            flows.close(call, definition);
        }
        survey.has_recursion = flows.nodes.iter().any(|node| node.recurs.is_some());
        if survey.has_repeats && survey.has_recursion && !flows.is_too_large() {
            survey.find_loops(flows, &mut unsettled);
            let settles =
                |node: &&Node| node.recurs.is_some_and(|it| !unsettled.contains(&it.entry));
            survey.settling = flows
                .nodes
                .iter()
                .filter(settles)
                .map(|it| it.value)
                .collect();
        }
        survey
    }

    /// One symbol for all the calls that are equal to the one with this `value`.
    pub fn representative(&self, value: Symbol) -> Symbol {
        self.equals.get(&value).copied().unwrap_or(value)
    }

    fn find_loops(&mut self, flows: &Flows, unsettled: &mut HashSet<usize>) {
        let reads = call_graph(flows.nodes.iter().map(|node| node.reads().to_vec()));
        for (number, members) in kosaraju_scc(&reads).into_iter().enumerate() {
            let nodes = || members.iter().map(|member| &flows.nodes[member.index()]);
            let recursive = || nodes().filter_map(|node| node.recurs);
            let named = nodes().find_map(|node| match node.role {
                Role::Call(definition) if node.recurs.is_some() => Some(definition),
                _ => None,
            });
            let Some(definition) = named.filter(|_| members.len() > 1) else {
                continue;
            };
            // `lt -> gcd . [$2, $1] ; …` comes round too, but only on a path that is never taken twice.
            // A wire would cost it its tail calls.
            let builds = nodes().any(|node| {
                node.role == Role::Construction || matches!(node.term.form(), Form::Bind(..))
            });
            let streams = nodes().any(|node| {
                let gives = || flows.knowledge.sizes.of_term(&node.term, &|_| false);
                let is_closed_call = node.parts.is_empty() && node.merged.is_none();
                matches!(node.role, Role::Stage | Role::Call(_))
                    && is_closed_call
                    && gives().size > Size::Small
            });
            if builds && streams || recursive().all(|recurs| !recurs.moves_on) {
                let found = Loop { number, definition };
                self.loops.extend(nodes().map(|node| (node.value, found)));
            } else {
                unsettled.extend(recursive().map(|recurs| recurs.entry));
            }
        }
    }
}
