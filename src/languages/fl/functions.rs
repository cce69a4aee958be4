//! What FL's first-order primitives compute. [`Stop::Mismatch`] stands for the primitive's own exception.

use dashu_int::IBig;

use super::primitive::{Named, Primitive, Tag};
use super::values::{elements, parts, spelling, string};
use crate::model::primitives::{Binary, Unary, compare};
use crate::model::value::{Demand, Keys, Stop, Value};

/// The result of a primitive that applies no function and has no effect.
pub fn apply(primitive: &Primitive, argument: &Value) -> Result<Value, Stop> {
    let contents = |tag: &Tag| {
        if let Value::Record(record) = argument {
            record.get(&key(tag)).cloned()
        } else {
            None
        }
    };
    match primitive {
        Primitive::Named(named) | Primitive::Raised(named) => test(*named, argument)?.map_or_else(
            || compute(*named, argument),
            |truth| Ok(Value::Truth(truth)),
        ),
        Primitive::Select(position) => select(argument, i128::from(*position)),
        Primitive::SelectRight(position) => select(argument, -i128::from(*position)),
        Primitive::Tag(tag) => Ok(Value::record(
            Keys::new(vec![key(tag).into()]),
            [argument.clone()],
        )),
        Primitive::Untag(tag) => contents(tag).ok_or(Stop::Mismatch),
        Primitive::HasTag(tag) => Ok(Value::Truth(contents(tag).is_some())),
    }
}

fn key(tag: &Tag) -> String {
    format!("{} {}", tag.name, tag.number)
}

/// What a primitive says of `value`, if it is one that gives a truth value.
fn test(named: Named, value: &Value) -> Result<Option<bool>, Stop> {
    use Named::*;
    let holds = |value: &Value| !matches!(value, Value::Truth(false));
    let sign = || is_number(value).then(|| compare(value, &Value::Integer(0)).order);
    let are_equal = || {
        Ok::<_, Stop>(
            elements(value)?
                .windows(2)
                .all(|pair| compare(&pair[0], &pair[1]).order.is_eq()),
        )
    };
    Ok(Some(match named {
        IsInteger => matches!(value, Value::Integer(_) | Value::Big(_)),
        IsReal => matches!(value, Value::Float(_)),
        IsNumber => is_number(value),
        IsPositive => sign().is_some_and(|sign| sign.is_gt()),
        IsNegative => sign().is_some_and(|sign| sign.is_lt()),
        IsZero => sign().is_some_and(|sign| sign.is_eq()),
        IsAtom => is_number(value) || matches!(value, Value::Text(_) | Value::Truth(_)),
        IsTruth => matches!(value, Value::Truth(_)),
        IsCharacter => matches!(value, Value::Text(_)),
        IsTagged => matches!(value, Value::Record(_)),
        IsFunction => is_function(value),
        IsObject => !is_function(value),
        IsEmpty => matches!(value, Value::Empty),
        IsPair => succeeds(
            Unary::Part {
                index: 0,
                length: 2,
            }
            .apply(value, Demand::ONE),
        )?,
        IsSequence => value.is_sequence(),
        IsString => succeeds(spelling(value))?,
        IsValue | True => true,
        False => false,
        And => elements(value)?.iter().all(holds),
        Or => elements(value)?.iter().any(holds),
        Not => !holds(value),
        Equal => are_equal()?,
        Unequal => !are_equal()?,
        _ => return Ok(None),
    }))
}

fn compute(named: Named, argument: &Value) -> Result<Value, Stop> {
    use Named::*;
    let on_pair = |operation: Binary| {
        parts(argument).and_then(|[left, right]| operation.apply(&left, &right, true))
    };
    let total = |operation: Binary, unit| {
        elements(argument)?
            .iter()
            .try_fold(Value::Integer(unit), |total, next| {
                operation.apply(&total, next, true)
            })
    };
    let sequence = |elements: Vec<Value>| Ok(elements.into_iter().collect());
    match named {
        Add => total(Binary::Add, 0),
        Multiply => total(Binary::Multiply, 1),
        Subtract => on_pair(Binary::Subtract),
        Divide => match (on_pair(Binary::Remainder)?, parts(argument)?) {
            (Value::Integer(0), _) => on_pair(Binary::Divide),
            (_, [left, right]) => {
                Binary::Divide.apply(&Unary::Float.apply(&left, Demand::ONE)?, &right, true)
            }
        },
        Negate => Unary::Negate.apply(argument, Demand::ONE),
        Absolute => Unary::Absolute.apply(argument, Demand::ONE),
        Floor | Ceiling => match argument {
            Value::Float(float) => IBig::try_from(if named == Floor {
                float.floor()
            } else {
                float.ceil()
            })
            .map(Value::from)
            .or(Err(Stop::Mismatch)),
            _ => is_number(argument)
                .then(|| argument.clone())
                .ok_or(Stop::Mismatch),
        },
        Less => on_pair(Binary::Less),
        Greater => on_pair(Binary::Greater),
        LessOrEqual => on_pair(Binary::LessOrEqual),
        GreaterOrEqual => on_pair(Binary::GreaterOrEqual),
        Merge => merge(parts(argument)?),
        AppendLeft => parts(argument).and_then(|[first, rest]| {
            if rest.is_sequence() {
                Ok(Value::cons(first, rest))
            } else {
                Err(Stop::Mismatch)
            }
        }),
        AppendRight => parts(argument)
            .and_then(|[others, last]| Ok(elements(&others)?.into_iter().chain([last]).collect())),
        Concatenate => sequence(rows(argument)?.concat()),
        DistributeLeft => parts(argument).and_then(|[one, each]| {
            Ok(elements(&each)?
                .into_iter()
                .map(|own| Value::pair(one.clone(), own))
                .collect())
        }),
        DistributeRight => parts(argument).and_then(|[each, one]| {
            Ok(elements(&each)?
                .into_iter()
                .map(|own| Value::pair(own, one.clone()))
                .collect())
        }),
        Length => argument
            .front(Demand::ONE)
            .and_then(|_| Ok(Value::Integer(elements(argument)?.len() as i64))),
        Reverse => Ok(elements(argument)?.into_iter().rev().collect()),
        Pick => match parts(argument)? {
            [Value::Integer(position), among] => select(&among, position.into()),
            _ => Err(Stop::Mismatch),
        },
        Transpose => {
            let rows = rows(argument)?;
            let width = rows.first().map_or(0, Vec::len);
            let column = |index: usize| rows.iter().map(|row| row[index].clone()).collect();
            if rows.iter().all(|row| row.len() == width) {
                sequence((0..width).map(column).collect())
            } else {
                Err(Stop::Mismatch)
            }
        }
        Tail => Ok(argument.front(Demand::ONE)?.ok_or(Stop::Mismatch)?.skip(1)),
        TailRight => sequence(
            elements(argument)?
                .split_last()
                .ok_or(Stop::Mismatch)?
                .1
                .to_vec(),
        ),
        IntegerToString if matches!(argument, Value::Integer(_) | Value::Big(_)) => {
            Ok(string(&argument.to_string()))
        }
        _ => Err(Stop::Mismatch),
    }
}

pub fn is_function(value: &Value) -> bool {
    matches!(value, Value::Function(_))
}

fn is_number(value: &Value) -> bool {
    matches!(value, Value::Integer(_) | Value::Big(_) | Value::Float(_))
}

/// Whether the value had the right form, once that is known.
fn succeeds<T>(outcome: Result<T, Stop>) -> Result<bool, Stop> {
    match outcome {
        Ok(_) => Ok(true),
        Err(Stop::Mismatch) => Ok(false),
        Err(stop) => Err(stop),
    }
}

fn rows(sequence: &Value) -> Result<Vec<Vec<Value>>, Stop> {
    elements(sequence)?.iter().map(elements).collect()
}

/// The element at a position from 1, or from the end if that is negative.
fn select(sequence: &Value, position: i128) -> Result<Value, Stop> {
    let near = usize::try_from(position - 1)
        .ok()
        .and_then(|index| Some((sequence.known_front()?.run(), index)));
    if let Some((run, index)) = near.filter(|(run, index)| *index < run.len()) {
        return Ok(run.get(index));
    }
    let elements = elements(sequence)?;
    let index = if position < 0 {
        elements.len() as i128 + position
    } else {
        position - 1
    };
    usize::try_from(index)
        .ok()
        .and_then(|index| elements.get(index).cloned())
        .ok_or(Stop::Mismatch)
}

fn merge([left, right]: [Value; 2]) -> Result<Value, Stop> {
    let (left, right) = (elements(&left)?, elements(&right)?);
    if !left.iter().chain(&right).all(is_number) {
        return Err(Stop::Mismatch);
    }
    let (mut left, mut right) = (left.into_iter().peekable(), right.into_iter().peekable());
    let next = || {
        left.next_if(|own| {
            right
                .peek()
                .is_none_or(|other| compare(own, other).order.is_le())
        })
        .or_else(|| right.next())
    };
    Ok(std::iter::from_fn(next).collect())
}

/// The first ⌈n/2⌉ elements of a sequence, and the others.
pub fn halves(sequence: &Value) -> Result<Value, Stop> {
    let elements = elements(sequence)?;
    let (first, second) = elements.split_at(elements.len().div_ceil(2));
    Ok(Value::pair(
        first.iter().cloned().collect(),
        second.iter().cloned().collect(),
    ))
}
