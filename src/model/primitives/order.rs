//! Equality and order of evaluated values.
//!
//! They agree except on values that were read from a file. `eq` takes a number for the text that
//! spelled it, keys keep the code `007` apart from `7`, and sorts put missing values last.

use std::cmp::Ordering;

use crate::model::value::{Scratch, Stop, Value, same_text, steps};

use dashu_int::IBig;

use super::arithmetic::{to_float, to_integer};

/// The order of two numbers, exactly by value, or of two texts by code point.
#[inline]
fn compare_atoms(left: &Value, right: &Value) -> Option<Ordering> {
    match (left.plain(), right.plain()) {
        (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => left.partial_cmp(right),
        (Value::Text(left), Value::Text(right)) => Some(left.as_str().cmp(right)),
        (integer, Value::Float(float)) => compare_mixed(integer, *float),
        (Value::Float(float), integer) => compare_mixed(integer, *float).map(Ordering::reverse),
        (left, right) => {
            let mut scratch = <(Scratch, Scratch)>::default();
            Some(
                left.digits(&mut scratch.0)?
                    .cmp(&right.digits(&mut scratch.1)?),
            )
        }
    }
}

fn compare_mixed(integer: &Value, float: f64) -> Option<Ordering> {
    // Rounding keeps order, so only a tie has to be looked at exactly; and then the float is whole.
    match to_float(integer).ok()?.partial_cmp(&float)? {
        Ordering::Equal => Some(to_integer(integer)?.cmp(&IBig::try_from(float).ok()?)),
        order => Some(order),
    }
}

/// The order that `lt` and its kin go by.
#[inline]
pub fn order_of_atoms(left: &Value, right: &Value) -> Result<Ordering, Stop> {
    if left.is_ambiguous() && right.is_ambiguous() {
        return Err(unordered(left, right));
    }
    compare_atoms(left, right).ok_or(Stop::Mismatch)
}

/// Whether `eq` holds between two values with no parts.
#[inline]
pub fn equal_atoms(left: &Value, right: &Value) -> Result<bool, Stop> {
    Ok(match (left.plain(), right.plain()) {
        (Value::Text(left), Value::Text(right)) => same_text(left, right),
        (Value::Text(_), _) => return is_spelled_as(right, left),
        (_, Value::Text(_)) => return is_spelled_as(left, right),
        (Value::Empty, Value::Empty) | (Value::Null, Value::Null) => true,
        (Value::Truth(left), Value::Truth(right)) => left == right,
        (Value::Function(left), Value::Function(right)) => left.text == right.text,
        (left, right) => compare_atoms(left, right) == Some(Ordering::Equal),
    })
}

/// Whether `==` holds between them. A number that has no spelling of its own was read from its usual one.
pub fn same_atoms(left: &Value, right: &Value) -> Result<bool, Stop> {
    let is_written_as = |number: &Value, text: &Value| {
        let is_bare = matches!(number, Value::Integer(_) | Value::Big(_) | Value::Float(_));
        is_bare
            && matches!(text, Value::Text(text) if may_be_numeral(text) && number.written() == *text)
    };
    Ok(equal_atoms(left, right)? || is_written_as(left, right) || is_written_as(right, left))
}

/// Whether any number could be written as `text`. Writing one to find out takes far longer.
#[inline]
pub fn may_be_numeral(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
}

/// Whether `atom`, which is no text, was read from `text`.
fn is_spelled_as(atom: &Value, text: &Value) -> Result<bool, Stop> {
    match (atom, text.plain()) {
        (Value::Spelled(spelled), Value::Text(text)) if spelled.spelling.trim() == text.trim() => {
            Ok(true)
        }
        _ if text.is_ambiguous() && atom.is_number() => {
            Err(Stop::blaming(text, format!("{text} could be two numbers")))
        }
        _ => Ok(false),
    }
}

#[cold]
fn unordered(left: &Value, right: &Value) -> Stop {
    let is_text = matches!(right.plain(), Value::Text(_));
    let (first, second) = (left.shortened(30), right.shortened(30));
    Stop::blaming(
        if is_text { right } else { left },
        format!("{first} and {second} have no order"),
    )
}

/// The outcome of comparing two wholly evaluated values.
pub struct Comparison {
    /// A total order, in which sequences compare element by element and records field by field.
    pub order: Ordering,
    /// The parts that decided it, if FP does not order them.
    clash: Option<Box<[Value; 2]>>,
}

impl Comparison {
    fn of(order: Ordering) -> Comparison {
        Comparison { order, clash: None }
    }

    fn clashing(order: Ordering, left: &Value, right: &Value) -> Comparison {
        Comparison {
            order,
            clash: Some(Box::new([left.clone(), right.clone()])),
        }
    }

    /// Why the values have no order in FP, if they have none.
    #[inline]
    pub fn refusal(&self) -> Option<Stop> {
        self.clash
            .as_deref()
            .map(|[left, right]| unordered(left, right))
    }
}

/// Compares two wholly evaluated values, whatever their spelling.
pub fn compare(left: &Value, right: &Value) -> Comparison {
    compare_with(left, right, |_, _| None)
}

/// Whether `eq` holds between two wholly evaluated values.
pub fn are_equal(left: &Value, right: &Value) -> bool {
    let by_spelling = |left: &Value, right: &Value| {
        let is_spelled = matches!(left, Value::Spelled(_)) || matches!(right, Value::Spelled(_));
        (is_spelled && matches!(equal_atoms(left, right), Ok(true)))
            .then(|| Comparison::of(Ordering::Equal))
    };
    compare_with(left, right, by_spelling).order.is_eq()
}

/// Whether two wholly evaluated values are one key. A code is its text.
pub fn are_one_key(left: &Value, right: &Value) -> bool {
    let by_code = |left: &Value, right: &Value| {
        if left.code().is_none() && right.code().is_none() {
            return None;
        }
        Some(Comparison::of(text_of_key(left).cmp(&text_of_key(right))))
    };
    compare_with(left, right, by_code).order.is_eq()
}

/// The text that a key is, if it is a text or a code.
#[inline]
pub fn text_of_key(key: &Value) -> Option<&str> {
    match key.plain() {
        Value::Text(text) => Some(text),
        _ => key.code(),
    }
}

/// Compares two wholly evaluated values as sorts do: numbers, then texts, then missing values.
#[inline]
pub fn compare_for_sorting(left: &Value, right: &Value) -> Comparison {
    compare_with(left, right, |left, right| match (left, right) {
        (Value::Text(text), number) if number.is_number() && !text.is_empty() => {
            Some(Comparison::of(Ordering::Greater))
        }
        (number, Value::Text(_)) if number.is_number() => Some(Comparison::of(Ordering::Less)),
        _ => compare_read_atoms(left, right),
    })
}

/// The same, but a number and a text have no order. A stray `n/a` must not be the greatest price.
#[inline]
pub fn compare_for_extremes(left: &Value, right: &Value) -> Comparison {
    compare_with(left, right, compare_read_atoms)
}

/// The order of two values of which one is missing or has a spelling.
#[inline]
fn compare_read_atoms(left: &Value, right: &Value) -> Option<Comparison> {
    if left.is_missing() || right.is_missing() {
        return Some(Comparison::of(left.is_missing().cmp(&right.is_missing())));
    }
    if !matches!(left, Value::Spelled(_)) && !matches!(right, Value::Spelled(_)) {
        return None;
    }
    let order = compare_atoms(left, right)?;
    if left.is_ambiguous() && right.is_ambiguous() && order.is_ne() {
        return Some(Comparison::clashing(order, left, right));
    }
    // Equal keys must end up side by side, or `uniq` would miss some.
    Some(Comparison::of(
        order.then_with(|| left.code().cmp(&right.code())),
    ))
}

/// Sorts `entries` stably by their keys, unless two keys have no order.
pub fn sort_by_key<T>(entries: &mut [T], key: impl Fn(&T) -> &Value) -> Result<(), Stop> {
    let mut refusal = None;
    entries.sort_by(|left, right| {
        let comparison = compare_for_sorting(key(left), key(right));
        if refusal.is_none() {
            refusal = comparison.refusal();
        }
        comparison.order
    });
    refusal.map_or(Ok(()), Err)
}

/// Compares two wholly evaluated values. `special` is asked first about each pair of their parts.
#[inline]
fn compare_with(
    left: &Value,
    right: &Value,
    special: impl Fn(&Value, &Value) -> Option<Comparison>,
) -> Comparison {
    steps::note(1);
    if let Some(comparison) = special(left, right) {
        return comparison;
    }
    match compare_atoms(left, right) {
        Some(order) => Comparison::of(order),
        None => compare_parts(left, right, special),
    }
}

fn compare_parts(
    left: &Value,
    right: &Value,
    special: impl Fn(&Value, &Value) -> Option<Comparison>,
) -> Comparison {
    let mut pending = vec![(left.clone(), right.clone())];
    while let Some((left, right)) = pending.pop() {
        let (left, right) = (left.settled(), right.settled());
        match special(left, right) {
            Some(comparison) if comparison.order.is_eq() => continue,
            Some(comparison) => return comparison,
            None => {}
        }
        let kinds = kind(left.plain()).cmp(&kind(right.plain()));
        let order = match (left, right) {
            _ if kinds.is_ne() => return Comparison::clashing(kinds, left, right),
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
            return Comparison::of(order);
        }
    }
    Comparison::of(Ordering::Equal)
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
