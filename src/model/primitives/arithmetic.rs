//! Arithmetic on unbounded integers and finite floats.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::Binary;
use crate::model::value::{Fault, FaultKind, Stop, Value};

/// Operands of more bits than this, taken together, are worked on only when the result is needed.
const HEAVY_BITS: usize = 1 << 14;

/// The size of the largest product.
pub const MOST_BITS: usize = 1 << 30;

/// The sum, difference, product, quotient or remainder of two numbers.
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
    match (to_integer(left), to_integer(right)) {
        (Some(left), Some(right)) => combine_integers(operation, &left, &right, needed),
        _ => combine_floats(operation, to_float(left)?, to_float(right)?),
    }
}

fn combine_integers(
    operation: Binary,
    left: &IBig,
    right: &IBig,
    needed: bool,
) -> Result<Value, Stop> {
    let bits = left.bit_len() + right.bit_len();
    Ok(Value::from(match operation {
        _ if bits > HEAVY_BITS && !needed => return Err(Stop::Heavy),
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply if bits > MOST_BITS => return Err(past_limit("a product")),
        Binary::Multiply => left * right,
        _ if right.is_zero() => return Err(Stop::refused("it divides by zero")),
        Binary::Divide => left / right,
        _ => left % right,
    }))
}

/// Refuses to compute a `result` of more than [`MOST_BITS`].
pub fn past_limit(result: &str) -> Stop {
    Fault::new(
        FaultKind::Limit,
        format!("{result} is past the limit on integers, {MOST_BITS} bits"),
    )
    .into()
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
        _ => Ok(Value::from(
            -to_integer(number).ok_or(Stop::Mismatch)?.into_owned(),
        )),
    }
}

pub fn absolute(number: &Value) -> Result<Value, Stop> {
    match number {
        Value::Float(float) => Ok(Value::Float(float.abs())),
        _ => Ok(Value::from(
            to_integer(number).ok_or(Stop::Mismatch)?.into_owned().abs(),
        )),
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

#[inline]
pub fn to_integer(number: &Value) -> Option<Cow<'_, IBig>> {
    match number {
        Value::Integer(integer) => Some(Cow::Owned(IBig::from(*integer))),
        Value::Big(integer) => Some(Cow::Borrowed(integer)),
        _ => None,
    }
}

#[inline]
pub fn to_float(number: &Value) -> Result<f64, Stop> {
    match number {
        Value::Float(float) => Ok(*float),
        Value::Integer(integer) => Ok(*integer as f64),
        Value::Big(integer) => Ok(integer.to_f64().value()),
        _ => Err(Stop::Mismatch),
    }
}

/// An integer that is not negative. No run gets as far as the largest machine integer, so that
/// stands for any larger one.
pub fn to_count(number: &Value) -> Result<u64, Stop> {
    match number.evaluated()?.plain() {
        Value::Integer(count) if *count >= 0 => Ok(*count as u64),
        Value::Big(count) if **count > IBig::ZERO => Ok(i64::MAX as u64),
        _ => Err(Stop::Mismatch),
    }
}
