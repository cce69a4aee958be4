//! Recognising the combining forms, and which functions have no effects.
//!
//! An expression is *manifest* if it is seen to give a function, and evaluating it can do nothing else.
//! Only then may it be translated part by part, since FL evaluates all of a form before applying any.

use std::cell::RefCell;
use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::languages::fl::core::{Expression, Program, Shape};
use crate::languages::fl::primitive::{Named, Primitive};
use crate::model::value::Value;

/// How a manifest function is built.
#[derive(Clone, Copy)]
pub enum Manifest<'a> {
    Primitive(&'a Primitive),
    Call(usize),
    Compose(&'a [Expression]),
    Construct(&'a [Expression]),
    Condition(&'a [Expression]),
    Catch(&'a [Expression]),
    Predicates(&'a [Expression]),
    /// `f ∘ [g, h]`, written as `f':<g,h>`, or as `g f h` with a raised operator.
    Lifted(&'a Expression, &'a [Expression]),
    Constant(&'a Expression),
    Map(&'a Expression),
    Gamma(&'a Expression),
    /// `C:f:x`.
    Curried(&'a Expression, &'a Expression),
    /// Any other combining form, on an argument that it accepts.
    Other(Named, &'a Expression),
}

/// What is known of a program's definitions.
pub struct Facts<'a> {
    program: &'a Program,
    is_pure: Vec<bool>,
    is_recursive: Vec<bool>,
    /// For each, whether it reaches a recursive one.
    may_loop: Vec<bool>,
    /// Whether the program has input or output anywhere.
    pub has_effects: bool,
    /// Whether the application at an address is manifest. Asking afresh at each level would take the square.
    known: RefCell<HashMap<*const Expression, bool>>,
}

/// Whether a primitive applies functions that it is given, or has an effect.
fn is_open(primitive: &Primitive) -> bool {
    matches!(primitive, Primitive::Named(Named::Apply)) || has_effect(primitive)
}

pub fn has_effect(primitive: &Primitive) -> bool {
    matches!(
        primitive,
        Primitive::Named(Named::In | Named::Out | Named::Get | Named::Put)
    )
}

/// The value of an expression that is only data.
pub fn literal(expression: &Expression) -> Option<Value> {
    match &expression.shape {
        Shape::Atom(atom) => Some(atom.clone()),
        Shape::Sequence(parts) => parts.iter().map(literal).collect(),
        _ => None,
    }
}

impl<'a> Facts<'a> {
    pub fn of(program: &'a Program) -> Facts<'a> {
        let count = program.definitions.len();
        let everything = program
            .definitions
            .iter()
            .map(|definition| &definition.body)
            .chain(&program.main);
        let has_effects = everything.flat_map(Expression::descendants).any(
            |part| matches!(&part.shape, Shape::Primitive(primitive) if has_effect(primitive)),
        );
        let mut facts = Facts {
            program,
            is_pure: vec![true; count],
            is_recursive: vec![false; count],
            may_loop: vec![false; count],
            has_effects,
            known: RefCell::default(),
        };
        let mut calls = DiGraph::<(), ()>::new();
        (0..count).for_each(|_| _ = calls.add_node(()));
        for (caller, definition) in program.definitions.iter().enumerate() {
            calls.extend_with_edges(
                callees(&definition.body)
                    .map(|callee| (NodeIndex::new(caller), NodeIndex::new(callee))),
            );
        }
        // Callees come first, and the members of a group are assumed pure while they are looked at.
        for group in kosaraju_scc(&calls) {
            let bodies = || {
                group
                    .iter()
                    .map(|member| &program.definitions[member.index()])
            };
            let is_recursive = group.len() > 1 || calls.contains_edge(group[0], group[0]);
            let is_pure =
                bodies().all(|definition| definition.depth == 0 && facts.is_pure(&definition.body));
            let may_loop =
                is_recursive || bodies().any(|definition| facts.may_loop(&definition.body));
            for member in group.iter().map(|member| member.index()) {
                (
                    facts.is_pure[member],
                    facts.is_recursive[member],
                    facts.may_loop[member],
                ) = (is_pure, is_recursive, may_loop);
            }
        }
        facts
    }

    pub fn is_recursive(&self, definition: usize) -> bool {
        self.is_recursive[definition]
    }

    /// Whether applying a pure function might never end.
    pub fn may_loop(&self, function: &Expression) -> bool {
        callees(function).any(|callee| self.may_loop[callee])
    }

    /// Whether it is a manifest function that has no effect and applies no function that it is given.
    pub fn is_pure(&self, function: &Expression) -> bool {
        let is_closed = |part: &Expression| match &part.shape {
            Shape::Primitive(primitive) => !is_open(primitive),
            Shape::Call(callee) => self.is_pure[*callee],
            _ => true,
        };
        self.is_manifest(function) && function.descendants().all(is_closed)
    }

    fn is_manifest(&self, expression: &Expression) -> bool {
        if !matches!(expression.shape, Shape::Apply(_)) {
            return self.manifest(expression).is_some();
        }
        let known = self
            .known
            .borrow()
            .get(&std::ptr::from_ref(expression))
            .copied();
        known.unwrap_or_else(|| {
            let answer = self.manifest(expression).is_some();
            self.known.borrow_mut().insert(expression, answer);
            answer
        })
    }

    /// Whether evaluating it can only give a value, and needs no lambda's argument.
    pub fn is_constant(&self, expression: &Expression) -> bool {
        match &expression.shape {
            Shape::Atom(_) => true,
            Shape::Sequence(parts) => parts.iter().all(|part| self.is_constant(part)),
            _ => self.is_manifest(expression),
        }
    }

    /// How it is built, if it is manifest.
    pub fn manifest<'b>(&self, expression: &'b Expression) -> Option<Manifest<'b>> {
        let [form, argument] = match &expression.shape {
            Shape::Primitive(primitive) => return Some(Manifest::Primitive(primitive)),
            Shape::Call(callee) => {
                return (self.program.definitions[*callee].depth == 0)
                    .then_some(Manifest::Call(*callee));
            }
            Shape::Apply(parts) => &**parts,
            _ => return None,
        };
        let functions = match &argument.shape {
            Shape::Sequence(parts) => parts
                .iter()
                .all(|part| self.is_manifest(part))
                .then_some(&parts[..]),
            _ => None,
        };
        let function = || self.is_manifest(argument).then_some(argument);
        let constant = || self.is_constant(argument).then_some(argument);
        let named = match &form.shape {
            Shape::Primitive(Primitive::Named(named)) => *named,
            Shape::Primitive(Primitive::Raised(_)) => {
                return functions
                    .filter(|parts| !parts.is_empty())
                    .map(|parts| Manifest::Lifted(form, parts));
            }
            _ => {
                return match self.manifest(form)? {
                    Manifest::Other(Named::Lift, lifted) => {
                        Some(Manifest::Lifted(lifted, functions?))
                    }
                    Manifest::Other(Named::Curry, curried) => {
                        Some(Manifest::Curried(curried, constant()?))
                    }
                    _ => None,
                };
            }
        };
        Some(match named {
            Named::Compose => Manifest::Compose(functions?),
            Named::Construct => Manifest::Construct(functions?),
            Named::Condition => Manifest::Condition(functions.filter(|parts| parts.len() == 3)?),
            Named::Catch => Manifest::Catch(functions.filter(|parts| parts.len() == 2)?),
            Named::Predicates => Manifest::Predicates(functions?),
            Named::Constant => Manifest::Constant(constant()?),
            Named::Map => Manifest::Map(function()?),
            Named::Gamma => Manifest::Gamma(function()?),
            Named::Lift
            | Named::Curry
            | Named::Raise
            | Named::SequenceOf
            | Named::InsertLeft
            | Named::InsertRight => Manifest::Other(named, function()?),
            Named::EqualTo => Manifest::Other(named, constant()?),
            Named::LengthIs if matches!(argument.shape, Shape::Atom(Value::Integer(_))) => {
                Manifest::Other(named, argument)
            }
            Named::Tree if matches!(&argument.shape, Shape::Sequence(parts) if parts.len() == 2 && self.is_manifest(&parts[0])) => {
                Manifest::Other(named, constant()?)
            }
            _ => return None,
        })
    }
}

fn callees(expression: &Expression) -> impl Iterator<Item = usize> {
    expression.descendants().filter_map(|part| {
        if let Shape::Call(callee) = part.shape {
            Some(callee)
        } else {
            None
        }
    })
}
