//! Which values are sure to be sequences, tuples of some length, or neither, and the rewrites that this allows.
//!
//! FP has no types, so [`inference`] joins all that can reach each term. Where that is enough, a pattern loses its
//! check, and a formula on sequences becomes one map, which fuses with its neighbours.

mod formulas;
mod inference;

use std::rc::Rc;

use super::names::{Reading, Wires};
use super::{Form, Program, Term};
use crate::model::value::Value;

/// How deep and how wide a kind is known.
const DEEPEST: usize = 5;
const WIDEST: usize = 32;

/// What a value is, if it is defined.
#[derive(Clone, Default, PartialEq)]
enum Kind {
    /// There is no such value.
    #[default]
    Nothing,
    /// An atom or a record.
    Scalar,
    Tuple(Rc<[Kind]>),
    Sequence(Rc<Kind>),
    Any,
}

impl Kind {
    fn sequence(element: Kind) -> Kind {
        Kind::Sequence(Rc::new(element))
    }

    fn pair(first: Kind, second: Kind) -> Kind {
        Kind::Tuple([first, second].into())
    }

    /// That of an evaluated object, down to this `depth`.
    fn of(object: &Value, depth: usize) -> Kind {
        match object {
            Value::Suspension(_) | Value::Undefined(_) => Kind::Any,
            _ if !object.is_sequence() => Kind::Scalar,
            _ if depth == 0 => Kind::Any,
            _ => {
                let parts = object.elements().map(|part| Kind::of(&part, depth - 1));
                Kind::Tuple(parts.collect()).limited(depth)
            }
        }
    }

    fn is_sequence(&self) -> bool {
        matches!(self, Kind::Tuple(_) | Kind::Sequence(_))
    }

    fn element(&self) -> Kind {
        match self {
            Kind::Nothing | Kind::Scalar => Kind::Nothing,
            Kind::Tuple(parts) => parts.iter().fold(Kind::Nothing, |all, part| all.or(part)),
            Kind::Sequence(element) => Kind::clone(element),
            Kind::Any => Kind::Any,
        }
    }

    /// That of the element at `index`.
    fn at(&self, index: usize) -> Kind {
        match self {
            Kind::Tuple(parts) => parts.get(index).cloned().unwrap_or_default(),
            _ => self.element(),
        }
    }

    fn or(&self, other: &Kind) -> Kind {
        match (self, other) {
            (Kind::Nothing, kind) | (kind, Kind::Nothing) => kind.clone(),
            _ if self == other => self.clone(),
            (Kind::Tuple(own), Kind::Tuple(others)) if own.len() == others.len() => {
                Kind::Tuple(own.iter().zip(&**others).map(|(a, b)| a.or(b)).collect())
            }
            _ if self.is_sequence() && other.is_sequence() => {
                Kind::sequence(self.element().or(&other.element()))
            }
            _ => Kind::Any,
        }
    }

    /// The same, with nothing known below this `depth`. So a kind can widen only a few times.
    fn limited(&self, depth: usize) -> Kind {
        match self {
            _ if !self.is_sequence() => self.clone(),
            _ if depth == 0 => Kind::Any,
            Kind::Tuple(parts) if parts.len() <= WIDEST => {
                Kind::Tuple(parts.iter().map(|part| part.limited(depth - 1)).collect())
            }
            _ => Kind::sequence(self.element().limited(depth - 1)),
        }
    }

    /// Joins `other` to it, and says whether that has changed it.
    fn widen(&mut self, other: &Kind) -> bool {
        let wider = self.or(other).limited(DEEPEST);
        std::mem::replace(self, wider) != *self
    }
}

/// Rewrites `program` by the kinds of its values. A number beside a sequence gets one of the `wires`.
/// `reads_stream` says whether an application with no object is sure to get a sequence.
pub fn specialize(program: &mut Program, reads_stream: bool, wires: &mut Wires) {
    let could_gain = |term: &Term| {
        matches!(term.form(), Form::Part { .. })
            || term.binary().is_some_and(|it| it.is_elementwise())
    };
    if !program.terms().any(could_gain) {
        return;
    }
    let Some(facts) = inference::infer(program, reads_stream) else {
        return;
    };
    let mut rewriting = formulas::Rewriting {
        facts,
        reading: Reading::of(&program.definitions),
        wires,
    };
    // The facts go by the identities of terms, so those must live on.
    let _original = program.clone();
    program.rewrite(|term| rewriting.term(term));
}
