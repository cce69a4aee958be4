//! Primitives that read all of a sequence before they answer.

use super::Invocation;
use super::invocation::pop;
use super::keyed::sorted_order;
use super::order::are_equal;
use crate::model::value::{Builtin, Demand, Depth, FaultKind, Front, Run, Stop, Value, Walk};

/// How many parts of a sequence, and of how many sequences, are looked at for work that others could do.
const AT_HAND: usize = 16;

/// `force`.
pub fn force(call: &mut Invocation) -> Result<Value, Stop> {
    const EVERYTHING: Demand = Demand::all(Depth::Whole);
    if !needs_visit(call.slots[0].evaluated_for(EVERYTHING)?) {
        return Ok(call.slots[0].clone());
    }
    if call.begins() {
        call.slots[1] = parts(call.slots[0].settled());
    }
    let [whole, current, enclosing, ..] = call.slots;
    loop {
        call.fuel.spend(2)?;
        let Some(front) = current.front(EVERYTHING)? else {
            match pop(enclosing, Demand::ONE)? {
                Some(remaining) => *current = remaining,
                None => return Ok(whole.clone()),
            }
            continue;
        };
        let unpacked = if let Run::Values(values) = front.run() {
            values
        } else {
            &[]
        };
        *current = match unpacked
            .iter()
            .position(|element| needs_visit(element.settled()))
        {
            None => front.rest().clone(),
            Some(0) => {
                let inner = parts(unpacked[0].evaluated_for(EVERYTHING)?);
                *enclosing = Value::cons(front.skip(1), std::mem::take(enclosing));
                inner
            }
            Some(passed) => front.skip(passed),
        };
    }
}

/// The parts that a waiting `force` with these slots has at hand, and comes to after the one that it waits for.
pub fn still_to_force(slots: &[Value]) -> impl Iterator<Item = Value> {
    let at_hand = |sequence: &Value| Vec::from_iter(sequence.elements().take(AT_HAND));
    let mut parts = Vec::from_iter(
        slots[2]
            .elements()
            .take(AT_HAND)
            .map(|remaining| at_hand(&remaining)),
    );
    // The outermost are likely to be the largest.
    parts.reverse();
    parts.push(at_hand(&slots[1]).into_iter().skip(1).collect());
    parts.into_iter().flatten().filter(needs_visit)
}

/// Whether there may be something undefined or unevaluated in a value.
pub fn needs_visit(value: &Value) -> bool {
    let is_open = |value: &Value| {
        value.has_parts() || matches!(value, Value::Suspension(_) | Value::Undefined(_))
    };
    match value {
        Value::Record(record) => record.values().iter().any(|field| is_open(field.settled())),
        value => is_open(value),
    }
}

/// Whether a glance shows that all of `value` is evaluated and defined, as it does for a tuple of numbers.
#[inline]
pub fn is_plainly_whole(value: &Value) -> bool {
    let is_flat = |front: Front| match front.run() {
        Run::Values(parts) => {
            front.is_whole() && !parts.iter().any(|part| needs_visit(part.settled()))
        }
        _ => front.is_whole(),
    };
    !needs_visit(value) || value.immediate_front().is_some_and(is_flat)
}

/// A wholly evaluated `value`, unless a part of it is undefined.
pub fn defined(value: &Value) -> Result<&Value, Stop> {
    if !is_plainly_whole(value) {
        let mut walk = Walk::new(value.clone());
        while walk.step()?.is_some() {}
    }
    Ok(value.settled())
}

/// `value`, once it is wholly evaluated. `held` keeps that work while it is under way.
#[inline]
pub fn forced(mut value: Value, held: &mut Value) -> Result<Value, Stop> {
    if matches!(held, Value::Empty) {
        value.settle();
        if is_plainly_whole(&value) {
            return Ok(value);
        }
        *held = Builtin::Force.later(value);
    }
    let whole = held.evaluated()?.clone();
    *held = Value::Empty;
    Ok(whole)
}

/// The parts of an evaluated value, as a sequence.
fn parts(value: &Value) -> Value {
    match value {
        Value::Record(record) => record.values().iter().cloned().collect(),
        value if value.is_sequence() => value.clone(),
        _ => Value::Empty,
    }
}

/// A sequence as a closed one, once it is known to its end. Any other value is left as it is.
pub fn spine(call: &mut Invocation) -> Result<Value, Stop> {
    const EVERY_ELEMENT: Demand = Demand::all(Depth::Spine);
    let value = call.slots[0].evaluated_for(EVERY_ELEMENT)?;
    if !value.is_sequence() || value.closed_length().is_some() {
        return Ok(value.clone());
    }
    if call.begins() {
        call.slots[1] = call.slots[0].clone();
    }
    let [whole, remaining, ..] = call.slots;
    while let Some(front) = remaining.front(EVERY_ELEMENT)? {
        call.fuel.spend(2)?;
        *remaining = front.rest().clone();
    }
    Ok(Value::sequence(whole.flattened(), Value::Empty))
}

/// `eq` on values that have parts. As in the thesis, it forces both first.
pub fn equal(call: &mut Invocation) -> Result<bool, Stop> {
    if call.begins() {
        call.slots[..2]
            .iter_mut()
            .for_each(|operand| *operand = Builtin::Force.later(std::mem::take(operand)));
    }
    Ok(are_equal(
        call.slots[0].evaluated()?,
        call.slots[1].evaluated()?,
    ))
}

/// `sort`.
pub fn sort(sequence: &Value) -> Result<Value, Stop> {
    sequence.front(Demand::ONE)?;
    let mut elements: Vec<Value> = sequence.elements().collect();
    let order = sorted_order(&elements, 1)?.into_iter();
    Ok(order
        .map(|index| std::mem::take(&mut elements[index as usize]))
        .collect())
}

/// `<T, x>` if the value is defined, and `<F, e>` for an exception. A limit is no exception, and passes.
pub fn outcome(call: &mut Invocation) -> Result<Value, Stop> {
    match call.slots[0].evaluated_for(Demand::all(Depth::Whole)) {
        Ok(value) => Ok(Value::pair(Value::Truth(true), value.clone())),
        Err(Stop::Undefined(fault)) if fault.kind == FaultKind::Undefined => Ok(Value::pair(
            Value::Truth(false),
            fault.payload.clone().unwrap_or_default(),
        )),
        Err(stop) => Err(stop),
    }
}
