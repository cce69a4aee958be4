//! The built-in functions.

use dashu_int::ops::BitTest;

use super::literal;
use super::value::{Cell, Value};
use crate::languages::actors::Heap;
use crate::model::primitives::arithmetic::MOST_BITS;
use crate::model::value::{Fault, FaultKind};

/// The names of the built-in functions.
pub const PRIMITIVES: &str = "add sub mul div mod neg compare less less_equal greater greater_equal eq not and or \
                              is_boolean is_number is_function is_actor is_pair \
                              tuple_to_number tuple_to_symbol";

/// The built-in functions that make functions, which are written in Humus.
pub const PRELUDE: &str = r"
    DEF map_empty(_) AS ?
    DEF map_bind(map, key, value) AS \wanted.IF $wanted = $key value ELSE map(wanted)
";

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
        // One side can settle these, whatever the other is.
        ("and", _, Some((Boolean(false), _) | (_, Boolean(false)))) => Boolean(false),
        ("and", _, Some((Boolean(true), Boolean(true)))) => Boolean(true),
        ("or", _, Some((Boolean(true), _) | (_, Boolean(true)))) => Boolean(true),
        ("or", _, Some((Boolean(false), Boolean(false)))) => Boolean(false),
        ("tuple_to_symbol", ..) => match spelling(argument, heap) {
            Some(name) => Symbol(name.into()),
            None => Undefined,
        },
        ("tuple_to_number", _, Some((Integer(base), codes))) => spelling(codes, heap)
            .and_then(|digits| literal::integer(&digits, base))
            .map_or(Undefined, Integer),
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
        ("compare", _, Some((a, b))) if a.equals(b, heap) => Integer(0.into()),
        _ => Undefined,
    })
}

/// The characters that have these codes. The tuple may end in `NIL` or in its last code.
fn spelling<'a>(mut codes: &'a Value, heap: &'a Heap<Cell>) -> Option<String> {
    let mut text = String::new();
    while !matches!(codes, Value::Nil) {
        let (Value::Integer(code), rest) = codes.halves(heap).unwrap_or((codes, &Value::Nil))
        else {
            return None;
        };
        text.push(char::from_u32(code.try_into().ok()?)?);
        codes = rest;
    }
    Some(text)
}
