//! The functions that machine code calls for integers of any size, and for texts.

use std::mem::MaybeUninit;

use crate::model::primitives::arithmetic::combine_integers;
use crate::model::primitives::{Binary, may_be_numeral};
use crate::model::value::{Scratch, Value, same_text};

/// What [`compare`] gives unless it has two integers.
pub const UNORDERED: i64 = 2;

/// Writes its result to a register that owns nothing, and gives the fuel that it has cost. Gives less
/// than 0 and does nothing unless it has two integers, and the result is quick and defined.
pub type Arithmetic = extern "C" fn(&mut MaybeUninit<Value>, &Value, &Value) -> isize;

/// The sign of `left - right`.
pub extern "C" fn compare(left: &Value, right: &Value) -> i64 {
    match (left, right) {
        (Value::Big(left), Value::Big(right)) => left.digits().cmp(&right.digits()) as i64,
        _ => compare_others(left, right),
    }
}

/// 0 for two texts or machine integers that are equal, and 1 for two that are not. Or else [`UNORDERED`].
pub extern "C" fn equate<const IS_OPERATOR: bool>(left: &Value, right: &Value) -> i64 {
    match (left.settled(), right.settled()) {
        (Value::Text(left), Value::Text(right)) => i64::from(!same_text(left, right)),
        (Value::Integer(left), Value::Integer(right)) => i64::from(left != right),
        (Value::Text(text), Value::Integer(_)) | (Value::Integer(_), Value::Text(text))
            if !IS_OPERATOR || !may_be_numeral(text) =>
        {
            1
        }
        _ => UNORDERED,
    }
}

#[inline(never)]
fn compare_others(left: &Value, right: &Value) -> i64 {
    let mut scratch = <(Scratch, Scratch)>::default();
    match (
        left.settled().digits(&mut scratch.0),
        right.settled().digits(&mut scratch.1),
    ) {
        (Some(left), Some(right)) => left.cmp(&right) as i64,
        _ => UNORDERED,
    }
}

/// The function that does `operation`, if it is arithmetic.
pub fn function_for(operation: Binary) -> Option<Arithmetic> {
    // One function for each, so that none has to look at the operation.
    macro_rules! function {
        ($operation:expr) => {{
            extern "C" fn function(
                result: &mut MaybeUninit<Value>,
                left: &Value,
                right: &Value,
            ) -> isize {
                combine($operation, result, left.settled(), right.settled())
            }
            Some(function)
        }};
    }
    match operation.plain() {
        Binary::Add | Binary::AddPresent => function!(Binary::Add),
        Binary::Subtract => function!(Binary::Subtract),
        Binary::Multiply => function!(Binary::Multiply),
        Binary::Divide => function!(Binary::Divide),
        Binary::Remainder => function!(Binary::Remainder),
        Binary::BitAnd => function!(Binary::BitAnd),
        Binary::BitOr => function!(Binary::BitOr),
        Binary::BitXor => function!(Binary::BitXor),
        Binary::ShiftLeft => function!(Binary::ShiftLeft),
        Binary::ShiftRight => function!(Binary::ShiftRight),
        _ => None,
    }
}

#[inline(always)]
fn combine(
    operation: Binary,
    result: &mut MaybeUninit<Value>,
    left: &Value,
    right: &Value,
) -> isize {
    if let (Value::Integer(left), Value::Integer(right)) = (left, right)
        && let Some(small) = operation.on_integers(*left, *right)
    {
        result.write(small);
        return 0;
    }
    let mut scratch = <(Scratch, Scratch)>::default();
    if let Some(first) = left.digits(&mut scratch.0)
        && let Some(second) = right.digits(&mut scratch.1)
        && let Ok(value) = combine_integers(operation, first, second, false)
    {
        result.write(value);
        return left.weight() + right.weight();
    }
    -1
}
