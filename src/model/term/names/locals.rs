//! Deciding what each local definition and each setting is.
//!
//! The resolver writes them all as definitions, since it cannot know yet which of them ignore their argument. Those
//! become values on wires. Values that depend on themselves stay definitions, of which sharing makes feedback loops.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;

use super::{Lengths, Reading};
use crate::model::primitives::ID;
use crate::model::term::recursion::call_graph;
use crate::model::term::{Binding, Form, Program, Term, Wire};
use crate::model::value::Value;

/// The most terms in a setting that is written out at each of its uses.
const LARGEST_SETTING: usize = 64;

/// A definition that is seen only within the [`Form::Wired`] that binds its wire to a call of it.
pub struct Local {
    pub definition: usize,
    pub wire: Wire,
    pub role: Role,
}

/// Why there is a [`Local`].
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It follows a `where`.
    Where,
    /// It is what one use of a definition has for a setting.
    Setting,
    /// It is a setting that a recursion changes. Its body is a construction of its wire and of each [`Role::Change`].
    Varying,
    /// It is one new value for the varying setting that has this definition.
    Change(usize),
    /// It is a constant that takes too long to be computed before the run.
    Constant,
}

/// What stands for a call of a local definition.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Call,
    Body,
    Value(Wire),
    /// The wire holds a function as an object.
    Object(Wire),
}

/// Gives each of the `locals` its final form. The bindings of each [`Form::Wired`] are then in the order of need.
pub fn settle(program: &mut Program, locals: &[Local]) {
    if locals.is_empty() {
        return;
    }
    let uses = uses(program, locals);
    let mut substitution = Substitution {
        bodies: Vec::from_iter(program.definitions.iter().map(|it| it.body.clone())),
        uses,
        wires: locals.iter().map(|local| local.wire).collect(),
    };
    // A setting is made of earlier ones only, so those are ready to be written out.
    let settings = locals.iter().filter(|local| local.role == Role::Setting);
    for index in settings.map(|local| local.definition) {
        let body = substitution.term(&substitution.bodies[index]);
        if substitution.uses[&index] == Use::Body && body.is_larger_than(LARGEST_SETTING) {
            substitution.uses.insert(index, Use::Call);
        }
        substitution.bodies[index] = body;
    }
    program.rewrite(|term| substitution.term(term));

    let mut ordering = Ordering {
        reading: Reading::of(&program.definitions),
        bodies: Vec::from_iter(program.definitions.iter().map(|it| it.body.clone())),
        values: substitution.wires,
        loops: HashMap::new(),
        written_out: HashSet::new(),
    };
    program.rewrite(|term| ordering.term(term));
    for local in locals {
        let definition = &mut program.definitions[local.definition];
        if let Some(members) = ordering.loops.remove(&local.definition) {
            definition.body = definition.body.clone().within(members);
            definition.names.is_shared = true;
        } else if local.role == Role::Varying || ordering.written_out.contains(&local.definition) {
            definition.body = Term::primitive(&ID, definition.span);
        } else if local.role == Role::Where {
            definition.names.is_shared = ordering.reading.definition(local.definition).is_closed();
        }
    }
}

fn uses(program: &Program, locals: &[Local]) -> HashMap<usize, Use> {
    let (reading, lengths) = (Reading::of(&program.definitions), Lengths::of(program));
    let of_local = |&Local {
                        definition,
                        wire,
                        role,
                    }: &Local| {
        let (reads, body) = (
            reading.definition(definition),
            &program.definitions[definition].body,
        );
        match role {
            Role::Varying if reads.argument => Use::Object(wire),
            Role::Change(setting) if reading.definition(setting).argument => Use::Object(wire),
            Role::Varying | Role::Change(_) | Role::Constant => Use::Value(wire),
            Role::Setting if reads.argument || reads.is_closed() => Use::Body,
            Role::Where if matches!(body.form(), Form::Constant(_)) && reads.is_closed() => {
                Use::Body
            }
            // A small constant is computed once by the plan, which leaves a map over input on its columns.
            Role::Where if reads.argument || reads.is_closed() && lengths.is_short(body) => {
                Use::Call
            }
            Role::Setting | Role::Where => Use::Value(wire),
        }
    };
    let entry = |local: &Local| (local.definition, of_local(local));
    locals.iter().map(entry).collect()
}

struct Substitution {
    bodies: Vec<Term>,
    uses: HashMap<usize, Use>,
    /// The wires of the locals.
    wires: HashSet<Wire>,
}

impl Substitution {
    fn use_of(&self, term: &Term) -> Option<Use> {
        match term.form() {
            Form::Call(index, _) => self.uses.get(index).copied(),
            _ => None,
        }
    }

    fn term(&self, term: &Term) -> Term {
        let span = term.span;
        match (term.form(), self.use_of(term)) {
            (Form::Call(index, _), Some(Use::Body)) => self.bodies[*index].clone(),
            (_, Some(Use::Value(wire))) => term.on_wire(wire),
            (_, Some(Use::Object(wire))) => {
                let pair = vec![term.on_wire(wire), Term::primitive(&ID, span)];
                let pair = Term::new(Form::Construct(pair), span);
                Term::compose([Term::named("apply", span), pair], span)
            }
            (Form::Wired(bindings, body), _) => {
                let bindings = bindings.iter().filter_map(|it| self.binding(it));
                self.term(body).within(bindings.collect())
            }
            _ => term
                .map_children(|part| self.term(part))
                .with_constant_settings(),
        }
    }

    fn binding(&self, binding: &Binding) -> Option<Binding> {
        let function = match (binding.function.form(), self.use_of(&binding.function)) {
            _ if !self.wires.contains(&binding.wire) => self.term(&binding.function),
            (_, Some(Use::Call | Use::Body)) => return None,
            (Form::Call(index, name), Some(Use::Object(_))) => {
                Term::new(Form::Constant(Value::function(*index, name)), binding.span)
            }
            _ => binding.function.clone(),
        };
        Some(Binding {
            function,
            ..binding.clone()
        })
    }
}

struct Ordering {
    reading: Reading,
    bodies: Vec<Term>,
    /// The wires of the locals.
    values: HashSet<Wire>,
    /// For each definition on a loop, the bindings of all that loop's members.
    loops: HashMap<usize, Vec<Binding>>,
    /// The definitions whose bodies have moved into their bindings.
    written_out: HashSet<usize>,
}

impl Ordering {
    fn term(&mut self, term: &Term) -> Term {
        let Form::Wired(bindings, body) = term.form() else {
            return term.map_children(|part| self.term(part));
        };
        let positions: HashMap<Wire, usize> = bindings.iter().map(|it| it.wire).zip(0..).collect();
        let needs = call_graph(bindings.iter().map(|binding| {
            let reads = self.reading.term(&binding.function);
            let wires = reads.wires.iter();
            wires
                .filter_map(|wire| positions.get(wire).copied())
                .collect()
        }));
        let mut ordered = Vec::new();
        for group in kosaraju_scc(&needs) {
            let members = Vec::from_iter(group.iter().map(|it| bindings[it.index()].clone()));
            if group.len() == 1 && !needs.contains_edge(group[0], group[0]) {
                ordered.push(self.written_out(&members[0]));
                continue;
            }
            for definition in members.iter().filter_map(|it| it.function.mention()) {
                self.loops.insert(definition, members.clone());
            }
            ordered.extend(members);
        }
        self.term(body).within(ordered)
    }

    /// The `binding` of a value that is on no loop, with its body in the place of its call.
    fn written_out(&mut self, binding: &Binding) -> Binding {
        let mut binding = binding.clone();
        if let Form::Call(index, _) = *binding.function.form()
            && self.values.contains(&binding.wire)
        {
            self.written_out.insert(index);
            binding.function = self.bodies[index].clone();
        }
        binding.function = self.term(&binding.function);
        binding
    }
}
