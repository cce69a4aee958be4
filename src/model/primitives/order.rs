//! Equality and order of evaluated values.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::arithmetic::to_integer;
use crate::model::value::{Value, same_text};

/// The order of two numbers, exactly by value, or of two texts by code point.
#[inline]
pub fn compare_atoms(left: &Value, right: &Value) -> Option<Ordering> {
    match (left.plain(), right.plain()) {
        (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => left.partial_cmp(right),
        (Value::Text(left), Value::Text(right)) => Some(left.as_str().cmp(right)),
        (integer, Value::Float(float)) => compare_mixed(&*to_integer(integer)?, *float),
        (Value::Float(float), integer) => {
            compare_mixed(&*to_integer(integer)?, *float).map(Ordering::reverse)
        }
        (left, right) => Some(to_integer(left)?.cmp(&to_integer(right)?)),
    }
}

fn compare_mixed(integer: &IBig, float: f64) -> Option<Ordering> {
    // Rounding keeps order, so only a tie has to be looked at exactly; and then the float is whole.
    match integer.to_f64().value().partial_cmp(&float)? {
        Ordering::Equal => Some(integer.cmp(&IBig::try_from(float).ok()?)),
        order => Some(order),
    }
}

/// Whether two values with no parts are equal.
#[inline]
pub fn equal_atoms(left: &Value, right: &Value) -> bool {
    match (left.plain(), right.plain()) {
        (Value::Text(left), Value::Text(right)) => same_text(left, right),
        (Value::Empty, Value::Empty) | (Value::Null, Value::Null) => true,
        (Value::Truth(left), Value::Truth(right)) => left == right,
        (Value::Function(left), Value::Function(right)) => left.text == right.text,
        (left, right) => compare_atoms(left, right) == Some(Ordering::Equal),
    }
}

/// The outcome of comparing two wholly evaluated values.
pub struct Comparison {
    /// A total order, in which sequences compare element by element and records field by field.
    pub order: Ordering,
    /// Whether the order was decided between values of different kinds, which FP does not order.
    pub mixed: bool,
}

/// Compares two wholly evaluated values.
pub fn compare(left: &Value, right: &Value) -> Comparison {
    if let Some(order) = compare_atoms(left, right) {
        return Comparison {
            order,
            mixed: false,
        };
    }
    let mut pending = vec![(left.clone(), right.clone())];
    while let Some((left, right)) = pending.pop() {
        let (left, right) = (left.settled().plain(), right.settled().plain());
        let order = match (left, right) {
            _ if kind(left) != kind(right) => {
                return Comparison {
                    order: kind(left).cmp(&kind(right)),
                    mixed: true,
                };
            }
            (Value::Truth(left), Value::Truth(right)) => left.cmp(right),
            (Value::Function(left), Value::Function(right)) => left.text.cmp(&right.text),
            (Value::Record(_), _) => {
                pending.push((sorted_fields(left), sorted_fields(right)));
                continue;
            }
            _ if left.is_sequence() => match (left.known_front(), right.known_front()) {
                (Some(left), Some(right)) => {
                    pending.extend([(left.skip(1), right.skip(1)), (left.first(), right.first())]);
                    continue;
                }
                (left, right) => left.is_some().cmp(&right.is_some()),
            },
            _ => compare_atoms(left, right).unwrap_or(Ordering::Equal),
        };
        if order.is_ne() {
            return Comparison {
                order,
                mixed: false,
            };
        }
    }
    Comparison {
        order: Ordering::Equal,
        mixed: false,
    }
}

fn kind(value: &Value) -> u8 {
    match value {
        Value::Null => 0,
        Value::Truth(_) => 1,
        Value::Integer(_) | Value::Big(_) | Value::Float(_) => 2,
        Value::Text(_) => 3,
        Value::Record(_) => 5,
        Value::Function(_) => 6,
        _ => 4,
    }
}

/// A record's keys and values in turn, in the order of the keys.
fn sorted_fields(record: &Value) -> Value {
    let Value::Record(record) = record else {
        return Value::Empty;
    };
    let mut fields: Vec<_> = record.keys().iter().zip(record.values()).collect();
    fields.sort_by_key(|(key, _)| *key);
    fields
        .into_iter()
        .flat_map(|(key, value)| [Value::Text(key.clone()), value.clone()])
        .collect()
}
