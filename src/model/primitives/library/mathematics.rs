//! Powers, logarithms, trigonometry and rounding.

use crate::model::primitives::{
    Binary, Cost, Invocation, Meaning, OnColumns, Primitive, Properties, Real, Rounding, Unary,
};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};

use crate::model::primitives::arithmetic::{MOST_BITS, past_limit, real_of_two, to_integer};
use crate::model::primitives::thesis::NUMBERS;
use crate::model::value::{Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "pow",
        takes: NUMBERS,
        gives: "the first to the power of the second; exact for an integer and a count",
        example: ("pow : <2,70>", "1180591620717411303424"),
        cost: Cost::Constant,
        properties: Properties::VALUE.on_columns(OnColumns::Power).unbounded(),
        meaning: Meaning::Lazy(2, power),
    },
    Primitive {
        name: "sqrt",
        takes: "a number that is not negative",
        gives: "its square root",
        example: ("sqrt : 9", "3.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::SquareRoot),
    },
    Primitive {
        name: "exp",
        takes: "a number",
        gives: "e to that power",
        example: ("exp : 0", "1.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::exp),
    },
    Primitive {
        name: "log",
        takes: "a number above 0",
        gives: "its natural logarithm",
        example: ("log : 1", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::ln),
    },
    Primitive {
        name: "log2",
        takes: "a number above 0",
        gives: "its logarithm to base 2",
        example: ("log2 : 8", "3.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::log2),
    },
    Primitive {
        name: "log10",
        takes: "a number above 0",
        gives: "its logarithm to base 10",
        example: ("log10 : 100", "2.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::log10),
    },
    Primitive {
        name: "sin",
        takes: "an angle in radians",
        gives: "its sine",
        example: ("sin : 0", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::sin),
    },
    Primitive {
        name: "cos",
        takes: "an angle in radians",
        gives: "its cosine",
        example: ("cos : 0", "1.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::cos),
    },
    Primitive {
        name: "tan",
        takes: "an angle in radians",
        gives: "its tangent",
        example: ("tan : 0", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::tan),
    },
    Primitive {
        name: "asin",
        takes: "a number from -1 to 1",
        gives: "the angle with that sine",
        example: ("asin : 0", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::asin),
    },
    Primitive {
        name: "acos",
        takes: "a number from -1 to 1",
        gives: "the angle with that cosine",
        example: ("acos : 1", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::acos),
    },
    Primitive {
        name: "atan",
        takes: "a number",
        gives: "the angle with that tangent",
        example: ("atan : 0", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::atan),
    },
    Primitive {
        name: "atan2",
        takes: "a pair of numbers, y and x",
        gives: "the angle of the point (x, y)",
        example: ("atan2 : <0,1>", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Binary(Binary::Angle),
    },
    Primitive {
        name: "tanh",
        takes: "a number",
        gives: "its hyperbolic tangent",
        example: ("tanh : 0", "0.0"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: real(f64::tanh),
    },
    Primitive {
        name: "pi",
        takes: "anything",
        gives: "the float nearest to π",
        example: ("pi : <>", "3.141592653589793"),
        cost: Cost::Constant,
        properties: Properties::CONSTANT,
        meaning: Meaning::Lazy(1, |_| Ok(Value::Float(std::f64::consts::PI))),
    },
    Primitive {
        name: "floor",
        takes: "a number",
        gives: "the greatest integer that is not above it",
        example: ("floor : -2.5", "-3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Round(Rounding::Down)),
    },
    Primitive {
        name: "ceil",
        takes: "a number",
        gives: "the least integer that is not below it",
        example: ("ceil : 2.1", "3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Round(Rounding::Up)),
    },
    Primitive {
        name: "round",
        takes: "a number",
        gives: "the nearest integer; a half goes away from zero",
        example: ("round : 2.5", "3"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Round(Rounding::Nearest)),
    },
    Primitive {
        name: "trunc",
        takes: "a number",
        gives: "the integer before its point",
        example: ("trunc : -2.7", "-2"),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(Unary::Round(Rounding::TowardZero)),
    },
    Primitive {
        name: "gcd",
        takes: "a pair of integers",
        gives: "their greatest common divisor",
        example: ("gcd : <12,-18>", "6"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, common_divisor),
    },
];

const fn real(function: fn(f64) -> f64) -> Meaning {
    Meaning::Unary(Unary::Real(Real(function)))
}

fn power(call: &mut Invocation) -> Result<Value, Stop> {
    let (base, exponent) = (
        call.slots[0].evaluated()?.plain(),
        call.slots[1].evaluated()?.plain(),
    );
    let Some((base, exponent)) =
        to_integer(base).zip(to_integer(exponent).filter(|it| *it >= IBig::ZERO))
    else {
        return real_of_two(base, exponent, f64::powf);
    };
    let size = (&base).unsigned_abs();
    if size.bit_len() <= 1 && !exponent.is_zero() {
        // The powers of -1, 0 and 1 repeat, so the exponent may be of any size.
        return Ok(base.pow(if exponent.bit(0) { 1 } else { 2 }).into());
    }
    let bits = size.to_f64().value().log2().min(size.bit_len() as f64);
    match usize::try_from(&exponent) {
        Ok(exponent) if exponent == 0 || bits * exponent as f64 <= MOST_BITS as f64 => {
            Ok(base.pow(exponent).into())
        }
        _ => Err(past_limit("a power")),
    }
}

fn common_divisor(call: &mut Invocation) -> Result<Value, Stop> {
    let (left, right) = (
        call.slots[0].evaluated()?.plain(),
        call.slots[1].evaluated()?.plain(),
    );
    let (left, right) = to_integer(left)
        .zip(to_integer(right))
        .ok_or(Stop::Mismatch)?;
    Ok(if left.is_zero() && right.is_zero() {
        IBig::ZERO
    } else {
        left.gcd(right).into()
    }
    .into())
}
