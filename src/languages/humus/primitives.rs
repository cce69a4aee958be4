//! The built-in functions.

use dashu_int::ops::BitTest;

use super::value::{Cell, Value};
use crate::languages::actors::Heap;
use crate::model::primitives::arithmetic::MOST_BITS;
use crate::model::value::{Fault, FaultKind};

/// The names of the built-in functions.
pub const PRIMITIVES: &str = "add sub mul div mod neg compare less less_equal greater greater_equal eq not and or \
                              is_boolean is_number is_function is_actor is_pair";

/// Applies a built-in function. An argument of the wrong type gives `?`, and only a limit is a fault.
pub fn primitive(name: &str, argument: &Value, heap: &Heap<Cell>) -> Result<Value, Box<Fault>> {
    use Value::*;
    Ok(match (name, argument, argument.halves(heap)) {
        ("is_boolean", ..) => Boolean(matches!(argument, Boolean(_))),
        ("is_number", ..) => Boolean(matches!(argument, Integer(_))),
        ("is_function", ..) => Boolean(matches!(argument, Function(..) | Primitive(_))),
        ("is_actor", ..) => Boolean(argument.is_actor()),
        ("is_pair", ..) => Boolean(matches!(argument, Pair(_))),
        ("neg", Integer(a), _) => Integer(-a),
        ("not", Boolean(a), _) => Boolean(!a),
        ("eq", _, Some((a, b))) => Boolean(a.equals(b, heap)),
        ("and", _, Some((Boolean(a), Boolean(b)))) => Boolean(*a && *b),
        ("or", _, Some((Boolean(a), Boolean(b)))) => Boolean(*a || *b),
        (_, _, Some((Integer(a), Integer(b)))) => match name {
            "add" => Integer(a + b),
            "sub" => Integer(a - b),
            "mul" if a.bit_len() + b.bit_len() > MOST_BITS => {
                let reason = format!("a product went past the limit of {MOST_BITS} bits");
                return Err(Fault::new(FaultKind::Limit, reason).into());
            }
            "mul" => Integer(a * b),
            "div" if !b.is_zero() => Integer(a / b),
            "mod" if !b.is_zero() => Integer(a % b),
            "compare" => Integer((a.cmp(b) as i8).into()),
            "less" => Boolean(a < b),
            "less_equal" => Boolean(a <= b),
            "greater" => Boolean(a > b),
            "greater_equal" => Boolean(a >= b),
            _ => Undefined,
        },
        _ => Undefined,
    })
}
