//! Putting names on arcs of their own.
//!
//! Plain FP carries names in tuples. In a network each is a wire, so that it goes straight from its node to its readers.

use super::elimination::after;
use crate::model::term::wires::has_free_wire;
use crate::model::term::{Binding, Form, Program, Style, Term, Wire};

/// The same program, which sharing has given its wires, with more of them for its tuples of names.
pub fn with_arcs(mut program: Program) -> Program {
    let wires = program.terms().flat_map(Term::bound_wires);
    let last = wires.max().map_or(0, |wire| wire.0);
    let mut arcs = Arcs { last };
    program.rewrite(|term| arcs.scope(term));
    program
}

struct Arcs {
    /// The greatest number that a wire has.
    last: u32,
}

impl Arcs {
    /// A function that no wire from outside reaches.
    fn scope(&mut self, term: &Term) -> Term {
        if !term.descendants().any(|part| part.style == Style::Names) {
            return term.clone();
        }
        let mut bindings = Vec::new();
        let body = self.on_argument(term, &mut bindings);
        if bindings.is_empty() {
            return body;
        }
        Term::new(Form::Wired(bindings, body), term.span)
    }

    /// A function of the scope's own argument, whose wires join `bindings`.
    fn on_argument(&mut self, term: &Term, bindings: &mut Vec<Binding>) -> Term {
        let Some((first, outer)) = term.stages().split_last() else {
            return term.clone();
        };
        let outer = Term::compose(outer.iter().cloned(), term.span);
        let first = match first.form() {
            Form::Construct(parts) if first.style == Style::Names => {
                let wires = Vec::from_iter(parts.iter().map(|_| self.fresh()));
                if let Some(reader) = reading_wires(&outer, &wires) {
                    for (wire, part) in wires.into_iter().zip(parts) {
                        let function = self.on_argument(part, bindings);
                        bindings.push(Binding::unnamed(wire, function));
                    }
                    return self.on_argument(&reader, bindings);
                }
                first.map_children(|part| self.on_argument(part, bindings))
            }
            Form::Wired(own, body) => {
                for binding in own {
                    let function = self.on_argument(&binding.function, bindings);
                    bindings.push(Binding {
                        function,
                        ..binding.clone()
                    });
                }
                self.on_argument(body, bindings)
            }
            Form::Construct(_) | Form::Record(..) => {
                first.map_children(|part| self.on_argument(part, bindings))
            }
            // An arm keeps its own nodes if it can, so that they work only when it is chosen.
            Form::Condition(_) => first.map_children(|part| {
                if has_free_wire(part) {
                    self.on_argument(part, bindings)
                } else {
                    self.scope(part)
                }
            }),
            _ => first.clone(),
        };
        after(&self.scope(&outer), &first)
    }

    fn fresh(&mut self) -> Wire {
        self.last += 1;
        Wire(self.last)
    }
}

/// `term` on a tuple of the values of these `wires`, if all it does with that is to select from it.
fn reading_wires(term: &Term, wires: &[Wire]) -> Option<Term> {
    let (first, outer) = term.stages().split_last()?;
    let mut is_whole = true;
    let first = match first.form() {
        Form::Select(_) => Term::new(
            Form::Wire(wires[first.index_among(wires.len())?]),
            first.span,
        ),
        Form::Constant(_) | Form::Wire(_) | Form::Input(_) => first.clone(),
        Form::Construct(_) | Form::Record(..) | Form::Condition(_) | Form::Wired(..) => first
            .map_children(|part| {
                let own = reading_wires(part, wires);
                is_whole &= own.is_some();
                own.unwrap_or_else(|| part.clone())
            }),
        _ => return None,
    };
    is_whole.then(|| Term::compose(outer.iter().cloned().chain([first]), term.span))
}
