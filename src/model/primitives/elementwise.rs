//! The arithmetic operators beside a sequence, where the plan could not tell that there would be one.

use super::invocation::{count, counted};
use super::{BATCH, Binary, Invocation, OPERATORS, Primitive, Properties, Rate, Streams};
use crate::model::value::{Builtin, Demand, Fault, FaultKind, Items, Refusal, Run, Stop, Value};

/// How deeply nested sequences are combined at once. Any deeper ones are suspended.
const DEEPEST: usize = 64;

/// A sequence as it is, and any other value for ever.
pub static BROADCAST: Primitive = Primitive::unlisted("broadcast", "anything", 1, broadcast).with(
    Properties::STREAM
        .over(Streams::Argument)
        .one_for_one()
        .at_rate(Rate::Broadcast),
);

fn broadcast(call: &mut Invocation) -> Result<Value, Stop> {
    let value = call.slots[0].evaluated_for(call.demand)?.clone();
    if value.is_sequence() {
        return Ok(value);
    }
    call.produce(|_, _, _| Ok(Some(value.clone())))
}

/// `operation` on two values that may be unevaluated, suspended.
fn later(operation: Binary, left: Value, right: Value) -> Value {
    let operator = count(operator(operation).0);
    Value::later(Builtin::Elementwise.routine(), [left, right, operator])
}

/// `operation` on two evaluated values, of which one at least is a sequence. Nothing more is evaluated.
pub fn begin(operation: Binary, left: &Value, right: &Value) -> Value {
    if matches!(left, Value::Empty) || matches!(right, Value::Empty) {
        return Value::Empty;
    }
    let [first, rest] = [Builtin::First, Builtin::Tail].map(|selector| {
        let [left, right] = [left, right].map(|operand| match operand.known_front() {
            _ if !operand.is_sequence() => operand.clone(),
            Some(front) if matches!(selector, Builtin::First) => front.first(),
            Some(front) => front.skip(1),
            None => selector.later(operand.clone()),
        });
        later(operation, left, right)
    });
    Value::cons(first, rest)
}

/// [`Builtin::Elementwise`]. Its slots are the operands and the index of the operator.
pub fn step(call: &mut Invocation) -> Result<Value, Stop> {
    let operator = &OPERATORS[counted(&call.slots[2])].1;
    let super::Meaning::Binary(operation) = operator.meaning else {
        return Err(Stop::Mismatch);
    };
    // The other operand may end the result, so only the next element of each is sure to be needed.
    let (left, right) = (call.slots[0].evaluated()?, call.slots[1].evaluated()?);
    if !left.is_sequence() && !right.is_sequence() {
        return Ok(on_atoms(operation, left, right));
    }
    if matches!(left, Value::Empty) || matches!(right, Value::Empty) {
        return Ok(Value::Empty);
    }
    let mut fronts = [None, None];
    for (front, operand) in fronts.iter_mut().zip([left, right]) {
        if operand.is_sequence() {
            *front = operand.front(Demand::ONE)?;
        }
    }
    let lengths = fronts.iter().flatten().map(|front| front.len());
    let length = lengths.fold(BATCH, usize::min);
    call.fuel.spend(length)?;
    let runs: [Option<Run>; 2] = fronts.map(|front| Some(front?.run()));
    let element = |side: usize, index| match runs[side] {
        Some(run) => run.get(index),
        None => [left, right][side].clone(),
    };
    let mut items = Items::None;
    for index in 0..length {
        let (left, right) = (element(0, index), element(1, index));
        let is_quick = |value: &Value| matches!(value, Value::Integer(_) | Value::Float(_));
        items.push(if is_quick(left.settled()) && is_quick(right.settled()) {
            on_atoms(operation, left.settled(), right.settled())
        } else {
            later(operation, left, right)
        });
    }
    let rest = |side: usize| match fronts[side] {
        Some(front) => front.skip(length),
        None => [left, right][side].clone(),
    };
    Ok(Value::sequence(items, later(operation, rest(0), rest(1))))
}

/// `operation` on two wholly evaluated values at this `depth` of nesting, wholly evaluated.
pub fn at_once(operation: Binary, left: &Value, right: &Value, depth: usize) -> Value {
    let (left, right) = (left.settled(), right.settled());
    if let Some(undefined) = [left, right]
        .into_iter()
        .find(|it| matches!(it, Value::Undefined(_)))
    {
        return undefined.clone();
    }
    let each = |left: &Value, right: &Value| at_once(operation, left, right, depth + 1);
    match (left.is_sequence(), right.is_sequence()) {
        (false, false) => on_atoms(operation, left, right),
        _ if depth == DEEPEST => begin(operation, left, right),
        (true, false) => left.elements().map(|it| each(&it, right)).collect(),
        (false, true) => right.elements().map(|it| each(left, &it)).collect(),
        (true, true) => {
            let pairs = left.elements().zip(right.elements());
            pairs.map(|(left, right)| each(&left, &right)).collect()
        }
    }
}

fn on_atoms(operation: Binary, left: &Value, right: &Value) -> Value {
    let refusal = match operation.apply(left, right, true) {
        Ok(result) => return result,
        Err(Stop::Undefined(fault)) => return Value::Undefined(fault),
        Err(Stop::Refused(refusal)) => *refusal,
        Err(_) => Refusal::default(),
    };
    let reason = refusal.reason.unwrap_or("it takes two numbers".into());
    let operands = Value::pair(left.clone(), right.clone());
    Value::from(Fault {
        application: Some((operator(operation).1.name.into(), operands)),
        ..Fault::new(FaultKind::Undefined, reason)
    })
}

/// The operator for `operation`, after its index.
fn operator(operation: Binary) -> (usize, &'static Primitive) {
    let is_own = |(_, own): &(_, Primitive)| matches!(own.meaning, super::Meaning::Binary(it) if it == operation);
    let index = OPERATORS.iter().position(is_own).unwrap_or_default();
    (index, &OPERATORS[index].1)
}
