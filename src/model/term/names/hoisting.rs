//! Moving what does not depend on an element out of the map, so that it is computed once.
//!
//! The same goes for any functional that repeats its operand, and for a definition that sees its caller's names: what it
//! computes from those alone moves to its calls, and from there out of any map round them. A value stays where it is if
//! it may be a long stream, which would then be held. It is as lazy in its new place.

use std::collections::{HashMap, HashSet};

use super::{Lengths, Reading, Wires};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Binding, Form, Program, Term, Wire};

/// Hoists throughout `program`, whose locals have been settled.
pub fn hoist(program: &mut Program, wires: &mut Wires) {
    let (original, recursion) = (program.clone(), Recursion::of(program));
    let mut hoisting = Hoisting {
        reading: Reading::of(&original.definitions),
        lengths: Lengths::of(&original),
        wires,
        at_calls: HashMap::new(),
    };
    let objects: HashSet<usize> = original.terms().filter_map(Term::object).collect();
    let order = recursion.callees_first();
    for group in order.chunk_by(|one, other| recursion.together(*one, *other)) {
        let mut moved = Moved::default();
        for &index in group {
            let body = &mut program.definitions[index].body;
            *body = hoisting.term(body);
            moved.inner.extend(bound_in(body));
        }
        let is_function_of_names = |&index: &usize| {
            let reads = hoisting.reading.definition(index);
            reads.argument && !reads.wires.is_empty() && !objects.contains(&index)
        };
        if !group.iter().all(is_function_of_names) {
            continue;
        }
        moved.recursion = group.iter().copied().collect();
        for &index in group {
            let body = &mut program.definitions[index].body;
            *body = hoisting.extract(body, &mut moved);
        }
        for &index in group {
            hoisting.at_calls.insert(index, moved.bindings.clone());
        }
    }
    for application in &mut program.applications {
        application.function = hoisting.term(&application.function);
    }
}

struct Hoisting<'a> {
    reading: Reading,
    lengths: Lengths<'a>,
    wires: &'a mut Wires,
    /// What has moved out of each definition.
    at_calls: HashMap<usize, Vec<Binding>>,
}

/// What is being moved out of one place.
#[derive(Default)]
struct Moved {
    bindings: Vec<Binding>,
    /// The wires that are bound in that place. What reads one has to stay.
    inner: HashSet<Wire>,
    /// The definitions that are that place. So does a call of one.
    recursion: HashSet<usize>,
}

fn bound_in(term: &Term) -> impl Iterator<Item = Wire> {
    term.descendants().flat_map(Term::bound_wires)
}

impl Hoisting<'_> {
    fn term(&mut self, term: &Term) -> Term {
        if !self.reading.term(term).has_names {
            return term.clone();
        }
        if let Form::Call(index, _) = term.form() {
            let bindings = self.at_calls.get(index).cloned();
            return term.clone().within(bindings.unwrap_or_default());
        }
        let mut new = term.map_children(|part| self.term(part));
        if !term.repeats_operands() {
            return new;
        }
        let mut moved = Moved {
            inner: bound_in(&new).collect(),
            ..Moved::default()
        };
        new = new.map_children(|operand| self.extract(operand, &mut moved));
        new.standing_for(term).within(moved.bindings)
    }

    /// `term`, with a wire for each largest part that can be `moved`.
    fn extract(&mut self, term: &Term, moved: &mut Moved) -> Term {
        if !self.reading.term(term).has_names {
            return term.clone();
        }
        let stages = self.reading.live(term.stages());
        for start in 0..stages.len() {
            let inner = match start {
                0 => term.clone(),
                _ => Term::compose(stages[start..].iter().cloned(), stages[start].span),
            };
            if self.reading.term(&inner).argument {
                break;
            }
            if self.can_move(&inner, moved) {
                let value = inner.on_wire(self.wire_for(&inner, moved));
                let mut outer = Vec::new();
                for stage in &stages[..start] {
                    outer.push(self.extract(stage, moved));
                }
                return Term::compose(outer.into_iter().chain([value]), term.span);
            }
        }
        term.map_children(|part| self.extract(part, moved))
    }

    /// Whether `term`, which ignores its argument, is work on names from outside that is worth holding.
    fn can_move(&mut self, term: &Term, moved: &Moved) -> bool {
        let reads = self.reading.term(term);
        !matches!(
            term.form(),
            Form::Wire(_) | Form::Construct(_) | Form::Record(..) | Form::Constant(_)
        ) && !reads.wires.is_empty()
            && !reads.wires.iter().any(|wire| moved.inner.contains(wire))
            && !(term.descendants().filter_map(Term::mention))
                .any(|it| moved.recursion.contains(&it))
            && self.lengths.is_short(term)
    }

    fn wire_for(&mut self, term: &Term, moved: &mut Moved) -> Wire {
        let is_same = |binding: &&Binding| binding.function.identity() == term.identity();
        if let Some(known) = moved.bindings.iter().find(is_same) {
            return known.wire;
        }
        let wire = self.wires.fresh();
        moved.bindings.push(Binding::unnamed(wire, term.clone()));
        wire
    }
}
