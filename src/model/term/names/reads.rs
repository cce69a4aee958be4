//! Which names a term reads, and whether it reads its argument.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use petgraph::Direction;
use petgraph::graph::NodeIndex;

use crate::model::term::recursion::call_graph;
use crate::model::term::{Binding, Definition, Form, Term, Wire};

/// What the value of a term depends on.
#[derive(Clone, Default, PartialEq)]
pub struct Reads {
    /// The wires that it does not bind itself.
    pub wires: BTreeSet<Wire>,
    /// Whether it looks at its argument.
    pub argument: bool,
    /// Whether it comes to a named input, to FL or to a function from outside, and so must wait for the run.
    pub outside: bool,
    /// Whether there is anything in its text for elimination to remove.
    pub has_names: bool,
}

impl Reads {
    /// Adds what `other` reads, but for its argument.
    fn add_names(&mut self, other: &Reads) {
        self.wires.extend(&other.wires);
        self.outside |= other.outside;
        self.has_names |= other.has_names;
    }

    /// Adds what another function of the same argument reads.
    pub fn add(&mut self, other: &Reads) {
        self.add_names(other);
        self.argument |= other.argument;
    }

    /// Whether its value is the same wherever it stands.
    pub fn is_closed(&self) -> bool {
        !self.argument && self.wires.is_empty()
    }
}

/// The [`Reads`] of a program's definitions and terms.
pub struct Reading {
    definitions: Vec<Reads>,
    /// By identity. Each term is kept, so that no other gets its identity.
    terms: HashMap<usize, (Term, Rc<Reads>)>,
}

impl Reading {
    /// The least fixed point: a recursion reads only what one of its turns is seen to read.
    pub fn of(definitions: &[Definition]) -> Reading {
        let mut reading = Reading {
            definitions: vec![Reads::default(); definitions.len()],
            terms: HashMap::new(),
        };
        let mentions = |definition: &Definition| {
            Vec::from_iter(definition.body.descendants().filter_map(Term::mention))
        };
        let calls = call_graph(definitions.iter().map(mentions));
        let mut pending = Vec::from_iter(0..definitions.len());
        let mut is_pending = vec![true; definitions.len()];
        while let Some(index) = pending.pop() {
            is_pending[index] = false;
            let Definition { body, strict, .. } = &definitions[index];
            let reads = if *strict {
                Reads {
                    argument: true,
                    outside: true,
                    ..Reads::default()
                }
            } else {
                Reads::clone(&reading.term(body))
            };
            reading.terms = HashMap::new();
            if reads == reading.definitions[index] {
                continue;
            }
            reading.definitions[index] = reads;
            for caller in calls.neighbors_directed(NodeIndex::new(index), Direction::Incoming) {
                if !std::mem::replace(&mut is_pending[caller.index()], true) {
                    pending.push(caller.index());
                }
            }
        }
        reading
    }

    /// Those of a definition's body.
    pub fn definition(&self, index: usize) -> &Reads {
        &self.definitions[index]
    }

    /// Those of `term`.
    pub fn term(&mut self, term: &Term) -> Rc<Reads> {
        if let Some((_, known)) = self.terms.get(&term.identity()) {
            return known.clone();
        }
        let reads = Rc::new(self.of_form(term));
        self.terms
            .insert(term.identity(), (term.clone(), reads.clone()));
        reads
    }

    /// The stages up to the first that ignores its argument. Those after it are never applied.
    pub fn live<'t>(&mut self, stages: &'t [Term]) -> &'t [Term] {
        match stages.iter().position(|stage| !self.term(stage).argument) {
            Some(last) => &stages[..=last],
            None => stages,
        }
    }

    /// The `bindings` that `body` needs, directly or through others, in their order.
    pub fn needed<'t>(&mut self, bindings: &'t [Binding], body: &Term) -> Vec<&'t Binding> {
        let mut unneeded: HashMap<Wire, &Term> = bindings
            .iter()
            .map(|binding| (binding.wire, &binding.function))
            .collect();
        let mut pending = vec![body];
        while let Some(reader) = pending.pop() {
            let reads = self.term(reader);
            pending.extend(reads.wires.iter().filter_map(|wire| unneeded.remove(wire)));
        }
        let is_needed = |binding: &&Binding| !unneeded.contains_key(&binding.wire);
        bindings.iter().filter(is_needed).collect()
    }

    fn of_form(&mut self, term: &Term) -> Reads {
        let mut reads = Reads::default();
        if let Some(index) = term.mention() {
            let callee = &self.definitions[index];
            reads = Reads {
                argument: callee.argument && matches!(term.form(), Form::Call(..)),
                has_names: !callee.wires.is_empty(),
                ..callee.clone()
            };
        }
        match term.form() {
            Form::Constant(_) | Form::Call(..) => {}
            Form::Primitive(primitive) => reads.argument = !primitive.properties.is_constant,
            Form::Input(_) => reads.outside = true,
            Form::Coroutine(process) => {
                (reads.argument, reads.outside) = (!process.inputs.is_empty(), true)
            }
            Form::Foreign(..) => (reads.argument, reads.outside) = (true, true),
            Form::Wire(wire) => {
                reads.wires.insert(*wire);
                reads.has_names = true;
            }
            Form::Compose(stages) => {
                for stage in self.live(stages) {
                    let own = self.term(stage);
                    reads.add_names(&own);
                    reads.argument = own.argument;
                }
                reads.has_names = stages.iter().any(|stage| self.term(stage).has_names);
            }
            Form::Wired(bindings, body) => {
                reads.add(&self.term(body));
                for binding in self.needed(bindings, body) {
                    reads.add(&self.term(&binding.function));
                }
                for binding in bindings {
                    reads.wires.remove(&binding.wire);
                }
                reads.has_names = true;
            }
            form => {
                for child in term.children() {
                    reads.add(&self.term(child));
                }
                reads.argument |= !matches!(
                    form,
                    Form::Construct(_) | Form::Record(..) | Form::Condition(_) | Form::Try(_)
                );
            }
        }
        reads
    }
}
