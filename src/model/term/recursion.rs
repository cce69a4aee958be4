//! Which definitions call which.
//!
//! Only [`Form::Call`] counts: a function inside a constant is an object until `apply` gets it.
//! The work is linear in the program, and nothing recurses along a chain of calls.

use std::collections::VecDeque;

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::wires::groups;
use super::{Definition, Derived, Form, Program, Term};
use crate::model::primitives::Latency;

/// The cost of what may take far longer than its argument took to make.
const COSTLY: u8 = 2;

/// A program's call graph, split into groups of definitions that call each other.
#[derive(Clone, Debug)]
pub struct Recursion {
    calls: DiGraph<(), ()>,
    order: Vec<usize>,
    facts: Vec<Facts>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    component: usize,
    recursive: bool,
    cost: u8,
}

impl Recursion {
    /// Analyses the definitions of `program`.
    pub fn of(program: &Program) -> Recursion {
        Recursion::among(&program.definitions)
    }

    /// Analyses these `definitions`.
    pub fn among(definitions: &[Definition]) -> Recursion {
        let calls = call_graph(
            definitions
                .iter()
                .map(|definition| callees(&definition.body)),
        );
        let components = kosaraju_scc(&calls);
        let mut recursion = Recursion {
            calls,
            order: Vec::new(),
            facts: vec![Facts::default(); definitions.len()],
        };
        for (component, members) in components.iter().enumerate() {
            for &member in members {
                let recursive = members.len() > 1 || recursion.calls.contains_edge(member, member);
                let cost = if recursive {
                    COSTLY
                } else {
                    recursion.cost(&definitions[member.index()].body)
                };
                recursion.facts[member.index()] = Facts {
                    component,
                    recursive,
                    cost,
                };
                recursion.order.push(member.index());
            }
        }
        recursion
    }

    /// Whether a definition calls itself, directly or through others.
    pub fn is_recursive(&self, definition: usize) -> bool {
        self.facts[definition].recursive
    }

    /// Whether two definitions are the same, or each leads to a call of the other.
    pub fn together(&self, one: usize, other: usize) -> bool {
        self.facts[one].component == self.facts[other].component
    }

    /// A number that only the definitions have which are [together](Self::together) with this one.
    pub fn group(&self, definition: usize) -> usize {
        self.facts[definition].component
    }

    /// Every definition, after all those that it calls and is not [together](Self::together) with.
    pub fn callees_first(&self) -> &[usize] {
        &self.order
    }

    /// Finds a fixed point: has `revise` work on each definition, and again after it says that it
    /// has changed its answer for one that this calls.
    pub fn settle(&self, mut revise: impl FnMut(usize) -> bool) {
        let mut pending: VecDeque<usize> = self.order.iter().copied().collect();
        let mut is_pending = vec![true; self.order.len()];
        while let Some(definition) = pending.pop_front() {
            is_pending[definition] = false;
            if !revise(definition) {
                continue;
            }
            let callee = NodeIndex::new(definition);
            for caller in self.calls.neighbors_directed(callee, Direction::Incoming) {
                if !std::mem::replace(&mut is_pending[caller.index()], true) {
                    pending.push_back(caller.index());
                }
            }
        }
    }

    /// Whether `term` may take far longer than its argument took to make: it reaches a recursion, a `while`, a
    /// stream of its own making, or a pass within a pass. This is an estimate, and proves nothing.
    pub fn is_costly(&self, term: &Term) -> bool {
        self.cost(term) >= COSTLY
    }

    /// 0 for a few instructions, 1 for a pass over a sequence, and more for anything longer.
    fn cost(&self, term: &Term) -> u8 {
        let inner = term
            .children()
            .into_iter()
            .map(|child| self.cost(child))
            .max()
            .unwrap_or(0);
        let own = match term.form() {
            Form::While(_)
            | Form::Iterate(_)
            | Form::Foreign(..)
            | Form::Coroutine(_)
            | Form::Derived(
                Derived::SortBy
                | Derived::Ranked
                | Derived::GroupBy
                | Derived::ByKey
                | Derived::Summarize
                | Derived::Summarized
                | Derived::JoinBy
                | Derived::LeftJoinBy
                | Derived::CountBy,
                _,
            ) => COSTLY,
            Form::Wired(bindings, _) if groups(bindings).iter().any(|group| group.is_loop) => {
                COSTLY
            }
            Form::Call(definition, _) => self.facts[*definition].cost,
            Form::Insert(_) | Form::FoldLeft(_) | Form::Derived(..) | Form::Filter(_) => inner + 1,
            Form::Map(_) | Form::Scan(_) | Form::TakeWhile(_) => 2 * inner,
            Form::Primitive(primitive) => match primitive.properties.latency {
                Latency::Low => 0,
                Latency::Pass => 1,
                Latency::High => COSTLY,
            },
            _ => 0,
        };
        own.max(inner).min(COSTLY)
    }
}

/// The graph with a node for each list, and one edge from it to each index in the list.
pub(super) fn call_graph(lists: impl ExactSizeIterator<Item = Vec<usize>>) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    for _ in 0..lists.len() {
        graph.add_node(());
    }
    for (caller, mut callees) in lists.enumerate() {
        callees.sort_unstable();
        callees.dedup();
        for callee in callees {
            graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
        }
    }
    graph
}

fn callees(term: &Term) -> Vec<usize> {
    let called = |part: &Term| match part.form() {
        Form::Call(definition, _) => Some(*definition),
        _ => None,
    };
    term.descendants().filter_map(called).collect()
}
