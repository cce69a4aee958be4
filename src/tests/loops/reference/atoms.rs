//! The reference's numbers and truth values. Every integer is a big one, so none can overflow.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::Halt;
use crate::model::value::Value;

/// An integer with more bits than this costs too much to go on with.
const MOST_BITS: usize = 4000;

/// A value with no parts.
#[derive(Clone)]
pub enum Atom {
    Integer(IBig),
    Float(f64),
    Truth(bool),
}

impl Atom {
    /// The atom that `text` spells.
    pub fn parse(text: &str) -> Atom {
        match (text, text.parse()) {
            ("T" | "F", _) => Atom::Truth(text == "T"),
            (_, Ok(integer)) => Atom::Integer(integer),
            _ => Atom::Float(text.parse().expect(text)),
        }
    }

    /// The primitive of that name on this atom.
    pub fn unary(self, name: &str) -> Result<Atom, Halt> {
        match (name, self) {
            ("succ", atom) => atom.binary("add", Atom::Integer(IBig::ONE)),
            ("pred", atom) => atom.binary("sub", Atom::Integer(IBig::ONE)),
            ("float", atom) => finite(atom.float()?),
            ("neg", Atom::Integer(integer)) => Ok(Atom::Integer(-integer)),
            ("neg", Atom::Float(float)) => Ok(Atom::Float(-float)),
            ("abs", Atom::Integer(integer)) => Ok(Atom::Integer(integer.abs())),
            ("abs", Atom::Float(float)) => Ok(Atom::Float(float.abs())),
            ("not", Atom::Truth(truth)) => Ok(Atom::Truth(!truth)),
            _ => Err(Halt::Undefined),
        }
    }

    /// The primitive of that name on the pair of this atom and `other`.
    pub fn binary(self, name: &str, other: Atom) -> Result<Atom, Halt> {
        let order = self.order(&other);
        match name {
            "eq" | "ne" => {
                let is_equal = match (self, other) {
                    (Atom::Truth(left), Atom::Truth(right)) => left == right,
                    _ => order == Ok(Ordering::Equal),
                };
                Ok(Atom::Truth(is_equal == (name == "eq")))
            }
            "lt" => Ok(Atom::Truth(order?.is_lt())),
            "le" => Ok(Atom::Truth(order?.is_le())),
            "gt" => Ok(Atom::Truth(order?.is_gt())),
            "ge" => Ok(Atom::Truth(order?.is_ge())),
            "min" => Ok(if order?.is_le() { self } else { other }),
            "max" => Ok(if order?.is_ge() { self } else { other }),
            _ => match (self, other) {
                (Atom::Integer(left), Atom::Integer(right)) => on_integers(name, left, right),
                (left, right) => on_floats(name, left.float()?, right.float()?),
            },
        }
    }

    /// The exact order of two numbers.
    pub fn order(&self, other: &Atom) -> Result<Ordering, Halt> {
        if let (Atom::Integer(left), Atom::Integer(right)) = (self, other) {
            return Ok(left.cmp(right));
        }
        let rounded = self.float()?.partial_cmp(&other.float()?);
        // Rounding keeps the order, except that it can make an integer equal to a whole float.
        match (rounded.expect("no float is NaN"), self, other) {
            (Ordering::Equal, Atom::Integer(integer), Atom::Float(float)) => {
                Ok(integer.cmp(&IBig::try_from(*float).expect("the float is whole")))
            }
            (Ordering::Equal, Atom::Float(_), Atom::Integer(_)) => Ok(other.order(self)?.reverse()),
            (order, ..) => Ok(order),
        }
    }

    fn float(&self) -> Result<f64, Halt> {
        match self {
            Atom::Integer(integer) => Ok(integer.to_f64().value()),
            Atom::Float(float) => Ok(*float),
            Atom::Truth(_) => Err(Halt::Undefined),
        }
    }
}

fn on_integers(name: &str, left: IBig, right: IBig) -> Result<Atom, Halt> {
    let result = match name {
        "add" => left + right,
        "sub" => left - right,
        "mul" => left * right,
        "div" | "mod" if right.is_zero() => return Err(Halt::Undefined),
        "div" => left / right,
        "mod" => left % right,
        _ => panic!("the reference does not know `{name}`"),
    };
    if result.bit_len() > MOST_BITS {
        return Err(Halt::Endless);
    }
    Ok(Atom::Integer(result))
}

fn on_floats(name: &str, left: f64, right: f64) -> Result<Atom, Halt> {
    finite(match name {
        "add" => left + right,
        "sub" => left - right,
        "mul" => left * right,
        "div" => left / right,
        "mod" => left % right,
        _ => panic!("the reference does not know `{name}`"),
    })
}

fn finite(float: f64) -> Result<Atom, Halt> {
    if float.is_finite() {
        Ok(Atom::Float(float))
    } else {
        Err(Halt::Undefined)
    }
}

impl std::fmt::Display for Atom {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Atom::Integer(integer) => integer.fmt(formatter),
            Atom::Float(float) => Value::Float(*float).fmt(formatter),
            Atom::Truth(truth) => Value::Truth(*truth).fmt(formatter),
        }
    }
}
