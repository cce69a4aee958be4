//! Everyday arithmetic.

use super::pair;
use crate::model::primitives::order::order_of_atoms;
use crate::model::primitives::thesis::{NUMBERS, ORDERED};
use crate::model::primitives::{
    Binary, Cost, Invocation, Meaning, Primitive, Properties, Structural, Unary,
};
use crate::model::value::{Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "succ",
        takes: "a number",
        gives: "one more",
        example: ("succ : 1", "2"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Successor),
    },
    Primitive {
        name: "pred",
        takes: "a number",
        gives: "one less",
        example: ("pred : 1", "0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Predecessor),
    },
    Primitive {
        name: "neg",
        takes: "a number",
        gives: "its negative",
        example: ("neg : 2.5", "-2.5"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Negate),
    },
    Primitive {
        name: "abs",
        takes: "a number",
        gives: "its size without the sign",
        example: ("abs : -3", "3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Absolute),
    },
    Primitive {
        name: "float",
        takes: "a number",
        gives: "the nearest float",
        example: ("float : 3", "3.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Float),
    },
    Primitive {
        name: "mod",
        takes: NUMBERS,
        gives: "the remainder of `div`, with the sign of the first",
        example: ("mod : <-7,2>", "-1"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Remainder),
    },
    Primitive {
        name: "min",
        takes: ORDERED,
        gives: "the lesser, or the first of two equal ones; beside a missing value, the other",
        example: ("min : <2,1>", "1"),
        cost: Cost::Constant,
        properties: Properties::VALUE.skipping_missing(),
        meaning: Meaning::Binary(Binary::Minimum),
    },
    Primitive {
        name: "max",
        takes: ORDERED,
        gives: "the greater, or the first of two equal ones; beside a missing value, the other",
        example: ("max : <2,1>", "2"),
        cost: Cost::Constant,
        properties: Properties::VALUE.skipping_missing(),
        meaning: Meaning::Binary(Binary::Maximum),
    },
    Primitive {
        name: "clamp",
        takes: "a pair of a lower and an upper bound, and a number",
        gives: "the number, or the bound that it lies beyond; a missing value stays missing",
        example: ("clamp(0, 10) : 12", "10"),
        cost: Cost::Constant,
        properties: Properties::VALUE.skipping_missing(),
        meaning: Meaning::Structural(Structural::Clamp),
    },
];

/// `clamp`, where the compiler has not made comparisons of it.
pub fn clamp(call: &mut Invocation) -> Result<Value, Stop> {
    let (lower, upper) = pair(&call.slots[0])?;
    let (lower, upper) = (lower.evaluated()?, upper.evaluated()?);
    if order_of_atoms(lower, upper)?.is_gt() {
        return Err(Stop::refused("the lower bound is above the upper one"));
    }
    let clamped = match call.slots[1].evaluated()? {
        gap if gap.is_missing() => gap,
        number if order_of_atoms(number, lower)?.is_lt() => lower,
        number if order_of_atoms(number, upper)?.is_gt() => upper,
        number => number,
    };
    Ok(clamped.clone())
}
