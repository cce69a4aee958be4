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

/// The most terms that [`without_wires`] makes.
const LARGEST: usize = 4000;

/// A [`Form::Wired`] with each wire's function in the place of the wire, unless that has a loop or grows too large.
pub fn without_wires(wired: &Term) -> Option<Term> {
    fn replaced(term: &Term, functions: &HashMap<Wire, Term>) -> Term {
        match term.form() {
            Form::Wire(wire) if let Some(function) = functions.get(wire) => function.clone(),
            _ => term.map_children(|part| replaced(part, functions)),
        }
    }
    let Form::Wired(bindings, body) = wired.form() else {
        return None;
    };
    let mut functions = HashMap::new();
    for group in groups(bindings) {
        let function = replaced(&group.bindings[0].function, &functions);
        if group.is_loop || function.descendants().nth(LARGEST).is_some() {
            return None;
        }
        functions.insert(group.bindings[0].wire, function);
    }
    Some(replaced(body, &functions))
}

/// A [`Form::Wired`] with a construction in the place of each wire that only the parts of one construction read.
/// It shares just as much. There is nothing if it has no such wire.
pub fn as_forks(wired: &Term) -> Option<Term> {
    let Form::Wired(bindings, body) = wired.form() else {
        return None;
    };
    let (mut left, mut body) = (bindings.clone(), body.clone());
    // Readers come first, so that an inner fork is in its place before the one that it reads is looked at.
    for group in groups(bindings).iter().rev().filter(|group| !group.is_loop) {
        let wire = group.bindings[0].wire;
        let index = left.iter().position(|binding| binding.wire == wire)?;
        let function = left[index].function.clone();
        let terms = left
            .iter_mut()
            .map(|binding| &mut binding.function)
            .chain([&mut body]);
        if let [reader] = &mut Vec::from_iter(terms.filter(|term| reads(term, wire)))[..]
            && let Some(forked) = forked(reader, wire, &function)
        {
            **reader = forked;
            left.remove(index);
        }
    }
    match left.len() {
        0 => Some(body),
        count => (count < bindings.len()).then(|| Term::new(Form::Wired(left, body), wired.span)),
    }
}

/// Whether `term` reads a wire that it does not bind.
pub fn has_free_wire(term: &Term) -> bool {
    let bound = Vec::from_iter(term.descendants().flat_map(Term::bound_wires));
    term.descendants()
        .any(|part| matches!(part.form(), Form::Wire(wire) if !bound.contains(wire)))
}

fn reads(term: &Term, wire: Wire) -> bool {
    term.descendants()
        .any(|part| matches!(part.form(), Form::Wire(own) if *own == wire))
}

/// `term` with the `function` of `wire` before the smallest part that has all its readers.
fn forked(term: &Term, wire: Wire, function: &Term) -> Option<Term> {
    let (innermost, outer) = term.stages().split_last()?;
    let readers = innermost
        .children()
        .into_iter()
        .filter(|part| reads(part, wire));
    let inner = match (innermost.form(), &Vec::from_iter(readers)[..]) {
        (Form::Construct(_) | Form::Record(..) | Form::Condition(_), [only]) => {
            let new = forked(only, wire, function)?;
            innermost.map_children(|part| {
                if reads(part, wire) {
                    new.clone()
                } else {
                    part.clone()
                }
            })
        }
        _ => Term::compose([of_wire(innermost, wire)?, function.clone()], term.span),
    };
    Some(Term::compose(
        outer.iter().cloned().chain([inner]),
        term.span,
    ))
}

/// `term` as a function of the value on `wire`, if it depends on nothing else.
fn of_wire(term: &Term, wire: Wire) -> Option<Term> {
    term.of_innermost(&|stage| matches!(stage.form(), Form::Wire(own) if *own == wire))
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
