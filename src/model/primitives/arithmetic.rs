//! Arithmetic on unbounded integers and finite floats.

use dashu_int::IBig;

use super::{Binary, Rounding, bits};
use crate::model::value::{Digits, Fault, FaultKind, Scratch, Stop, Value};

/// Operands of more bits than this, taken together, are worked on only when the result is needed.
pub(super) const HEAVY_BITS: usize = 1 << 14;

/// The size of the largest product.
pub const MOST_BITS: usize = 1 << 30;

/// The sum, difference, product, quotient or remainder of two numbers, or an operation on the bits of two integers.
pub fn combine(
    operation: Binary,
    left: &Value,
    right: &Value,
    needed: bool,
) -> Result<Value, Stop> {
    if let (Value::Integer(left), Value::Integer(right)) = (left, right)
        && let Some(result) = operation.on_integers(*left, *right)
    {
        return Ok(result);
    }
    let mut scratch = <(Scratch, Scratch)>::default();
    match (left.digits(&mut scratch.0), right.digits(&mut scratch.1)) {
        (Some(left), Some(right)) => combine_integers(operation, left, right, needed),
        _ if operation.is_on_bits() => Err(Stop::Mismatch),
        _ => combine_floats(operation, to_float(left)?, to_float(right)?),
    }
}

/// The same on integers.
#[inline(always)]
pub fn combine_integers(
    operation: Binary,
    left: Digits,
    right: Digits,
    needed: bool,
) -> Result<Value, Stop> {
    let bits = left.bits() + right.bits();
    let by_zero = || Stop::refused("it divides by zero");
    match operation {
        _ if bits > HEAVY_BITS && !needed => Err(Stop::Heavy),
        Binary::Add => Ok(left.plus(right)),
        Binary::Subtract => Ok(left.plus(right.negated())),
        Binary::Multiply if bits > MOST_BITS => Err(past_limit("a product")),
        Binary::Multiply => Ok(left.times(right)),
        Binary::Divide => left.over(right).ok_or_else(by_zero),
        _ if operation.is_on_bits() => bits::combine(operation, left, right, needed),
        _ => left.remainder(right).ok_or_else(by_zero),
    }
}

/// Refuses to compute a `result` of more than [`MOST_BITS`].
pub fn past_limit(result: &str) -> Stop {
    Fault::new(
        FaultKind::Limit,
        format!("{result} is past the limit on integers, {MOST_BITS} bits"),
    )
    .into()
}

/// The quotient of two numbers as floats.
pub fn ratio(left: &Value, right: &Value) -> Result<Value, Stop> {
    combine_floats(Binary::Divide, to_finite(left)?, to_finite(right)?)
}

fn combine_floats(operation: Binary, left: f64, right: f64) -> Result<Value, Stop> {
    finite(match operation {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        _ if right == 0.0 => return Err(Stop::refused("it divides by zero")),
        Binary::Divide => left / right,
        _ => left % right,
    })
}

pub fn negate(number: &Value) -> Result<Value, Stop> {
    match number {
        Value::Float(float) => Ok(Value::Float(-float)),
        _ => Ok(number
            .digits(&mut Scratch::default())
            .ok_or(Stop::Mismatch)?
            .negated()
            .into()),
    }
}

pub fn absolute(number: &Value) -> Result<Value, Stop> {
    match number {
        Value::Float(float) => Ok(Value::Float(float.abs())),
        _ => Ok(number
            .digits(&mut Scratch::default())
            .ok_or(Stop::Mismatch)?
            .absolute()
            .into()),
    }
}

/// A float as a value. Infinities have no spelling in FP, so they are undefined.
#[inline]
pub fn finite(float: f64) -> Result<Value, Stop> {
    if float.is_finite() {
        Ok(Value::Float(float))
    } else {
        Err(Stop::refused("the result is too large for a float"))
    }
}

/// A copy of an integer, for dashu to work on.
#[inline]
pub fn to_integer(number: &Value) -> Option<IBig> {
    number.digits(&mut Scratch::default()).map(IBig::from)
}

/// A function of real numbers on an atom.
#[inline]
pub fn real(number: &Value, function: impl FnOnce(f64) -> f64) -> Result<Value, Stop> {
    let result = function(to_finite(number)?);
    if result.is_finite() {
        Ok(Value::Float(result))
    } else {
        Err(Stop::refused("the result is no finite float"))
    }
}

/// The same for a function of two.
pub fn real_of_two(
    left: &Value,
    right: &Value,
    function: fn(f64, f64) -> f64,
) -> Result<Value, Stop> {
    let left = to_finite(left)?;
    real(right, |right| function(left, right))
}

fn to_finite(number: &Value) -> Result<f64, Stop> {
    let float = to_float(number)?;
    if float.is_finite() {
        Ok(float)
    } else {
        Err(Stop::refused("it is too large for a float"))
    }
}

/// The integer that a number is rounded to.
pub fn round(number: &Value, rounding: Rounding) -> Result<Value, Stop> {
    let whole = match number {
        Value::Integer(_) | Value::Big(_) => return Ok(number.clone()),
        Value::Float(float) => rounding.of_float(*float),
        _ => return Err(Stop::Mismatch),
    };
    if whole.abs() < i64::MAX as f64 {
        return Ok(Value::Integer(whole as i64));
    }
    IBig::try_from(whole)
        .map(Value::from)
        .map_err(|_| Stop::Mismatch)
}

#[inline]
pub fn to_float(number: &Value) -> Result<f64, Stop> {
    match number {
        Value::Float(float) => Ok(*float),
        Value::Integer(integer) => Ok(*integer as f64),
        Value::Big(integer) => Ok(integer.digits().to_float()),
        _ => Err(Stop::Mismatch),
    }
}

/// An integer that is not negative. No run gets as far as the largest machine integer, so that
/// stands for any larger one.
pub fn to_count(number: &Value) -> Result<u64, Stop> {
    match number.evaluated()?.plain() {
        Value::Integer(count) if *count >= 0 => Ok(*count as u64),
        Value::Big(count) if !count.is_negative() => Ok(i64::MAX as u64),
        _ => Err(Stop::Mismatch),
    }
}
