//! What the compiler knows of a value's form.
//!
//! A construction's result is kept as its parts, and is built only if something needs it whole. A
//! function that is called on such parts gets a routine that takes them one by one.

use std::rc::Rc;

use super::expression::{Expression, Variable};
use crate::model::value::Value;

/// How deep and how wide an argument is taken apart, at most. This bounds a function's routines.
const DEEPEST: usize = 3;
const WIDEST: usize = 16;

#[derive(Clone)]
pub enum Shape {
    Variable(Variable),
    Constant(Value),
    /// A sequence of these parts.
    Tuple(Rc<[Shape]>),
}

/// A shape without its values: what tells one routine of a function from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Skeleton {
    Leaf,
    Tuple(Vec<Skeleton>),
    /// A known function, by its definition and text. `apply` on it is a plain call.
    Function(usize, arcstr::ArcStr),
}

impl Shape {
    pub fn tuple(parts: impl IntoIterator<Item = Shape>) -> Shape {
        Shape::Tuple(parts.into_iter().collect())
    }

    pub fn integer(integer: i64) -> Shape {
        Shape::Constant(Value::Integer(integer))
    }

    /// The parts of a tuple.
    pub fn parts(&self) -> Option<&[Shape]> {
        if let Shape::Tuple(parts) = self {
            Some(parts)
        } else {
            None
        }
    }

    /// How many shapes it is made of, itself included.
    pub fn size(&self) -> usize {
        1 + self
            .parts()
            .unwrap_or_default()
            .iter()
            .map(Shape::size)
            .sum::<usize>()
    }

    /// The expression that builds it.
    pub fn whole(&self) -> Expression {
        match self {
            Shape::Variable(variable) => Expression::Variable(*variable),
            Shape::Constant(value) => Expression::Constant(value.clone()),
            Shape::Tuple(parts) => Expression::Sequence(parts.iter().map(Shape::whole).collect()),
        }
    }

    /// Takes it apart for a call: `leaves` gets what is to be passed.
    pub fn dismantle(&self, leaves: &mut Vec<Expression>) -> Skeleton {
        self.dismantle_to(DEEPEST, leaves)
    }

    fn dismantle_to(&self, depth: usize, leaves: &mut Vec<Expression>) -> Skeleton {
        match self {
            Shape::Constant(Value::Function(function)) => {
                Skeleton::Function(function.definition, function.text.clone())
            }
            Shape::Tuple(parts) if depth > 0 && leaves.len() + parts.len() <= WIDEST => {
                Skeleton::Tuple(
                    parts
                        .iter()
                        .map(|part| part.dismantle_to(depth - 1, leaves))
                        .collect(),
                )
            }
            _ => {
                leaves.push(self.whole());
                Skeleton::Leaf
            }
        }
    }
}

impl Skeleton {
    /// The shape that has a `parameter` for each leaf.
    pub fn assemble(&self, parameter: &mut impl FnMut() -> Variable) -> Shape {
        match self {
            Skeleton::Leaf => Shape::Variable(parameter()),
            Skeleton::Tuple(parts) => {
                Shape::tuple(parts.iter().map(|part| part.assemble(parameter)))
            }
            Skeleton::Function(definition, text) => {
                Shape::Constant(Value::function(*definition, text))
            }
        }
    }
}
