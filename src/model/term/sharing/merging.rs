//! Decides which equal calls are one node.
//!
//! They are if they close a loop, if their value is small, or if their readers keep in step. Others
//! stay copies, which costs time where sharing would cost memory. So do calls in opposite arms of a
//! condition, which never both run. But copies that multiply from one definition to the next are
//! merged after all.

use std::collections::{HashMap, HashSet};

use super::flows::{Flows, Node, ROOT, Reach, Role, Scope};
use super::knowledge::Knowledge;
use super::pace::Pace;
use super::sizes::Size;
use super::survey::{Loop, Survey};
use super::symbols::Symbol;

/// The ways to look into a scope, of which the first that is large enough is used.
const REACHES: [Reach; 4] = [
    Reach {
        depth: usize::MAX,
        nodes: 60_000,
    },
    Reach {
        depth: 6,
        nodes: 2_000,
    },
    Reach {
        depth: 2,
        nodes: 500,
    },
    Reach {
        depth: 0,
        nodes: usize::MAX,
    },
];

/// The most copies of a stream that are made by multiplying.
const MOST_COPIES: usize = 32;

/// How many definitions in a row must each make copies for those to count as multiplying.
const GENERATIONS: usize = 3;

/// How many earlier places of one value a call is compared with.
const RECENT: usize = 128;

/// A scope's graph with its calls merged.
pub struct Merged {
    pub nodes: Vec<Node>,
    pub survey: Survey,
    pub multiplying: Multiplying,
}

/// The values whose copies multiply, or lead to those that do.
#[derive(Default)]
pub struct Multiplying {
    /// They are shared between the arms of conditions.
    pub in_arms: HashSet<Symbol>,
    /// Those of them that are shared whatever the pace of their readers.
    in_paces: HashSet<Symbol>,
}

impl Multiplying {
    fn count(&self) -> usize {
        self.in_arms.len() + self.in_paces.len()
    }
}

/// The merged graph of `scope`, with calls opened at most to this `depth`. There is none if it has no
/// equal calls and no recursion.
pub fn merged(knowledge: &mut Knowledge, scope: Scope, depth: usize) -> Option<Merged> {
    for mut reach in REACHES.into_iter().filter(|reach| reach.depth <= depth) {
        if reach.depth == usize::MAX {
            reach.nodes = reach.nodes.min(knowledge.effort);
        }
        let mut flows = Flows::new(knowledge, scope, reach);
        let survey = Survey::of(&mut flows);
        if finished(flows).is_none() {
            continue;
        }
        if !survey.has_repeats && !survey.has_recursion {
            return None;
        }
        let mut multiplying = Multiplying::default();
        loop {
            let known = multiplying.count();
            let mut flows = Flows::new(knowledge, scope, reach);
            Merging::new(&survey, &mut multiplying).work_through(&mut flows);
            let nodes = finished(flows);
            // Copies that were made before they were seen to multiply are undone by starting again.
            if multiplying.count() > known && knowledge.effort > 0 {
                continue;
            }
            let Some(nodes) = nodes else {
                break;
            };
            return Some(Merged {
                nodes,
                survey,
                multiplying,
            });
        }
    }
    None
}

/// Pays for `flows`, and gives their nodes if they are complete.
fn finished(flows: Flows) -> Option<Vec<Node>> {
    flows.knowledge.effort = flows.knowledge.effort.saturating_sub(flows.nodes.len());
    (!flows.is_too_large()).then_some(flows.nodes)
}

/// The call that does the work of this one.
pub fn original(nodes: &[Node], mut index: usize) -> usize {
    while let Some(other) = nodes[index].merged {
        index = other;
    }
    index
}

struct Merging<'a> {
    survey: &'a Survey,
    multiplying: &'a mut Multiplying,
    /// The calls of each value so far, and whether each may be shared at any pace.
    places: HashMap<Symbol, Vec<(usize, bool)>>,
    /// The latest call of each value that was opened.
    opened: HashMap<Symbol, usize>,
    /// The call by which each loop was last entered.
    entries: HashMap<Loop, usize>,
    /// The calls on loops, by their loop's entry and their value.
    on_loops: HashMap<(usize, Symbol), usize>,
    /// For each opened call, how many of it and its callers are second mentions of their value.
    generations: HashMap<usize, usize>,
}

impl<'a> Merging<'a> {
    fn new(survey: &'a Survey, multiplying: &'a mut Multiplying) -> Self {
        Merging {
            survey,
            multiplying,
            places: HashMap::new(),
            opened: HashMap::new(),
            entries: HashMap::new(),
            on_loops: HashMap::new(),
            generations: HashMap::new(),
        }
    }

    fn work_through(mut self, flows: &mut Flows) {
        while let Some((call, definition)) = flows.next_call() {
            let Node { value, recurs, .. } = flows.nodes[call];
            let settles = self.survey.settling.contains(&value);
            let value = self.survey.representative(value);
            let own_loop = self.survey.loops.get(&value);
            let entry = own_loop.and_then(|own| self.entries.get(own).copied());
            let entry = entry.filter(|&entry| recurs.is_some() && flows.is_inside(entry));
            let caller = self.opened.get(&value).filter(|&&it| flows.is_inside(it));
            let on_loop = entry.and_then(|entry| self.on_loops.get(&(entry, value)));
            if let Some(&other) = caller.or(on_loop) {
                flows.nodes[call].merged = Some(other);
                continue;
            }
            let generation = self.generation(flows, call, value);
            if !flows.knowledge.symbols.gives(value).has_effects {
                if generation >= GENERATIONS {
                    self.count_copies(flows, call, value);
                }
                self.merge(flows, call, definition, value);
            }
            if flows.nodes[call].merged.is_some() {
                continue;
            }
            let moves_on = recurs.is_some_and(|recurs| recurs.moves_on);
            if !flows.can_open(call, definition) || moves_on && entry.is_none() && !settles {
                flows.close(call, definition);
                continue;
            }
            if let Some(&own_loop) = own_loop {
                let is_under_way = |entry: &usize| flows.is_inside(*entry);
                let entry = self.entries.get(&own_loop).copied().filter(is_under_way);
                let entry = entry.unwrap_or(call);
                self.entries.insert(own_loop, entry);
                self.on_loops.insert((entry, value), call);
            }
            self.opened.insert(value, call);
            self.generations.insert(call, generation);
            let body = flows.body(call, definition);
            flows.open(call, definition, body);
        }
    }

    fn generation(&self, flows: &Flows, call: usize, value: Symbol) -> usize {
        let caller = flows.callers().next_back();
        let inherited = caller.map_or(0, |caller| self.generations[&caller]);
        let text = |call: usize| flows.nodes[call].term.identity();
        let first = self.places.get(&value).and_then(|places| places.first());
        inherited + usize::from(first.is_some_and(|&(first, _)| text(first) != text(call)))
    }

    /// The latest calls of `value` so far, and whether each may be shared at any pace.
    fn recent(&self, value: Symbol) -> &[(usize, bool)] {
        let places = self.places.get(&value).map_or(&[][..], Vec::as_slice);
        &places[places.len().saturating_sub(RECENT)..]
    }

    /// Notes the values of `call` and its callers if it has too many copies.
    fn count_copies(&mut self, flows: &Flows, call: usize, value: Symbol) {
        let nodes = &flows.nodes;
        let places = self.recent(value).iter().map(|&(other, _)| other);
        let copies: Vec<usize> = places.filter(|&it| nodes[it].merged.is_none()).collect();
        if copies.len() < MOST_COPIES {
            return;
        }
        let chain = flows.callers().chain([call]);
        let values = chain.map(|call| self.survey.representative(nodes[call].value));
        let values: Vec<Symbol> = values.collect();
        self.multiplying.in_arms.extend(&values);
        let running = copies.iter().filter(|&&it| !are_exclusive(nodes, call, it));
        if running.count() >= MOST_COPIES {
            self.multiplying.in_paces.extend(values);
        }
    }

    /// Merges `call` with all the earlier ones that it can share with.
    fn merge(&mut self, flows: &mut Flows, call: usize, definition: usize, value: Symbol) {
        let nodes = &flows.nodes;
        let Node {
            pace, recurs, arm, ..
        } = nodes[call];
        // A recursion's calls stay in their arms, where they may be tail calls.
        let in_any_arm = self.multiplying.in_arms.contains(&value)
            && !flows.knowledge.recursion.is_recursive(definition);
        let rivals: Vec<(usize, bool)> = self
            .recent(value)
            .iter()
            .copied()
            .filter(|&(other, _)| in_any_arm || !are_exclusive(nodes, call, other))
            .filter(|&(other, _)| are_on_one_level(&nodes[call], &nodes[other]))
            .collect();
        let size = flows.knowledge.symbols.gives(value).size;
        // The copies of a recursion that has no end multiply while it runs.
        let endless = recurs
            .map(|recurs| recurs.entry)
            .filter(|&entry| flows.knowledge.is_endless[definition] && nodes[entry].arm == arm);
        let at_any_pace = call != ROOT
            && (size == Size::Small
                || flows.knowledge.definitions[definition].names.is_shared
                || matches!(pace, Some(Pace::Atom(_)))
                || self.multiplying.in_paces.contains(&value));
        let can_step = size == Size::Stream && matches!(pace, Some(Pace::Stream(_)));
        let mut first = None;
        for (other, other_at_any_pace) in rivals {
            let rival = &flows.nodes[other];
            let multiplies = rival.recurs.is_some_and(|it| Some(it.entry) == endless);
            if at_any_pace || other_at_any_pace || multiplies || can_step && rival.pace == pace {
                let other = original(&flows.nodes, other);
                let first = *first.get_or_insert(other);
                if other != first {
                    flows.nodes[other].merged = Some(first);
                }
            }
        }
        flows.nodes[call].merged = first;
        self.places
            .entry(value)
            .or_default()
            .push((call, at_any_pace));
    }
}

/// Whether neither call is the next turn of a recursion that the other has no part in. To merge those
/// would write out a turn, to save only that one.
fn are_on_one_level(one: &Node, other: &Node) -> bool {
    let moves_on = |node: &Node| node.recurs.is_some_and(|recurs| recurs.moves_on);
    let entry = |node: &Node| node.recurs.map(|recurs| recurs.entry);
    !moves_on(one) && !moves_on(other) || entry(one) == entry(other)
}

/// Whether two nodes lie in opposite arms of one condition.
fn are_exclusive(nodes: &[Node], one: usize, other: usize) -> bool {
    let (mut one, mut other) = (nodes[one].arm, nodes[other].arm);
    while one != other {
        let are_arms = nodes[one].role == Role::Arm && nodes[other].role == Role::Arm;
        if are_arms && nodes[one].owner == nodes[other].owner {
            return true;
        }
        if nodes[one].depth > nodes[other].depth {
            one = nodes[one].arm;
        } else {
            other = nodes[other].arm;
        }
    }
    false
}
