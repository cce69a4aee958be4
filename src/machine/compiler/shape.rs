//! What the compiler knows of a value's form.
//!
//! A construction's result is kept as its parts, and is built only if something needs it whole. A
//! function that is called on such parts gets a routine that takes them one by one.

use std::rc::Rc;

use super::expression::{Expression, Variable};
use crate::model::value::{Keys, Value};

/// How deep and how wide an argument is taken apart, at most. This bounds a function's routines.
const DEEPEST: usize = 4;
const WIDEST: usize = 32;

#[derive(Clone)]
pub enum Shape {
    Variable(Variable),
    Constant(Value),
    /// A sequence of these parts.
    Tuple(Rc<[Shape]>),
    /// A record of these fields.
    Record(Keys, Rc<[Shape]>),
}

/// A shape without its values: what tells one routine of a function from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Skeleton {
    Leaf,
    Tuple(Vec<Skeleton>),
    Record(Keys, Vec<Skeleton>),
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

    /// The field of a record that has just this name.
    pub fn field(&self, key: &str) -> Option<&Shape> {
        let Shape::Record(keys, fields) = self else {
            return None;
        };
        Some(&fields[keys.iter().position(|own| own == key)?])
    }

    /// The parts of a tuple or the fields of a record. Any other shape has none.
    fn members(&self) -> &[Shape] {
        match self {
            Shape::Tuple(members) | Shape::Record(_, members) => members,
            _ => &[],
        }
    }

    /// The same shape, with what `change` makes of each variable in it.
    pub fn with_variables(&self, change: &mut impl FnMut(&Shape) -> Shape) -> Shape {
        let members = self
            .members()
            .iter()
            .map(|member| member.with_variables(change));
        match self {
            Shape::Tuple(_) => Shape::Tuple(members.collect()),
            Shape::Record(keys, _) => Shape::Record(keys.clone(), members.collect()),
            Shape::Variable(_) => change(self),
            Shape::Constant(_) => self.clone(),
        }
    }

    /// How many shapes it is made of, itself included.
    pub fn size(&self) -> usize {
        1 + self.members().iter().map(Shape::size).sum::<usize>()
    }

    /// The expression that builds it.
    pub fn whole(&self) -> Expression {
        match self {
            Shape::Variable(variable) => Expression::Variable(*variable),
            Shape::Constant(value) => Expression::Constant(value.clone()),
            Shape::Tuple(parts) => Expression::Sequence(parts.iter().map(Shape::whole).collect()),
            Shape::Record(keys, fields) => {
                Expression::Record(keys.clone(), fields.iter().map(Shape::whole).collect())
            }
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
            Shape::Tuple(members) | Shape::Record(_, members)
                if depth > 0 && leaves.len() + members.len() <= WIDEST =>
            {
                let members = members
                    .iter()
                    .map(|member| member.dismantle_to(depth - 1, leaves))
                    .collect();
                match self {
                    Shape::Record(keys, _) => Skeleton::Record(keys.clone(), members),
                    _ => Skeleton::Tuple(members),
                }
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
            Skeleton::Record(keys, fields) => Shape::Record(
                keys.clone(),
                fields
                    .iter()
                    .map(|field| field.assemble(parameter))
                    .collect(),
            ),
            Skeleton::Function(definition, text) => {
                Shape::Constant(Value::function(*definition, text))
            }
        }
    }
}
