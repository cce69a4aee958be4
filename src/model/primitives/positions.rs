//! Finding places in a sequence. What is already evaluated is passed in logarithmic time.

use super::arithmetic::to_count;
use super::invocation::{Fuel, count, counted};
use super::{BATCH, Invocation, Unary, VERDICT, lead};
use crate::model::value::joined::{reversed, rope};
use crate::model::value::{Builtin, Demand, Depth, Items, Stop, Value};

/// The fuel with which `take` tries to evaluate a joined sequence as far as its cut: for each element, and in all.
const FUEL_FOR_EACH: u64 = 16;
const MOST_FUEL: u64 = 200_000;

/// Passes up to `most` elements, and at least one, of a value that must be a sequence. Gives how many, and
/// what follows them, unless it is empty.
#[inline(always)]
fn pass(sequence: &Value, most: u64, demand: Demand) -> Result<Option<(u64, Value)>, Stop> {
    let sequence = sequence.evaluated_for(demand)?;
    if sequence.is_sequence()
        && let known @ (1.., _) = sequence.skip_known(most)
    {
        return Ok(Some(known));
    }
    Ok(sequence.front(demand)?.map(|front| (1, front.skip(1))))
}

/// `length`.
pub fn length(call: &mut Invocation) -> Result<Value, Stop> {
    const EVERY_ELEMENT: Demand = Demand::all(Depth::Spine);
    let [sequence, passed, ..] = call.slots;
    loop {
        call.fuel.spend(2)?;
        let value = sequence.evaluated_for(EVERY_ELEMENT)?;
        let total = |more: u64| {
            let total = i64::try_from(counted(passed) as u64 + more);
            total
                .map(Value::Integer)
                .map_err(|_| Stop::refused("it is too long to count"))
        };
        if let Some(length) = value.closed_length() {
            return total(length);
        }
        if let Some(countable) = value.easier_to_count() {
            *sequence = countable;
            continue;
        }
        match pass(value, u64::MAX, EVERY_ELEMENT)? {
            Some((more, rest)) => (*passed, *sequence) = (total(more)?, rest),
            None => return total(0),
        }
    }
}

/// `drop`.
pub fn drop(call: &mut Invocation) -> Result<Value, Stop> {
    let [unwanted, sequence, ..] = call.slots;
    loop {
        call.fuel.spend(2)?;
        let remaining = to_count(unwanted)?;
        if remaining == 0 {
            return Unary::Sequence.apply(sequence, call.demand);
        }
        let demand = Demand::of(remaining + u64::from(call.demand.count), Depth::Spine);
        let Some((passed, rest)) = pass(sequence, remaining, demand)? else {
            return Ok(Value::Empty);
        };
        (*unwanted, *sequence) = (Value::Integer((remaining - passed) as i64), rest);
    }
}

/// `take`, where no other stage is fused with it.
pub fn take(call: &mut Invocation) -> Result<Value, Stop> {
    let is_first_try = call.delivered == 0 && matches!(call.slots[VERDICT], Value::Empty);
    let [wanted, sequence, ..] = call.slots;
    let remaining = to_count(wanted)?;
    if remaining == 0 {
        return Ok(Value::Empty);
    }
    let demand = Demand::of(remaining.min(call.demand.count.into()), call.demand.depth);
    let value = sequence.evaluated_for(demand)?;
    if value.is_sequence()
        && let Some(known) = value.take_known(remaining)
    {
        return Ok(known);
    }
    // What has been cut and joined may well be again. Lazy copies would then pile up, where slices cost next to nothing.
    if is_first_try && remaining > rope::SHORT && value.is_open_forward() {
        let slots = [count(remaining as usize - 1), value.clone()];
        if let Value::Suspension(walk) = Value::later(Builtin::Drop.routine(), slots) {
            let fuel = remaining.saturating_mul(FUEL_FOR_EACH).min(MOST_FUEL);
            return Err(Stop::Offer(walk, fuel as u32));
        }
    }
    // The front may be endlessly far away. Unless its element is needed, it is enough to know that there is one.
    if demand.depth == Depth::Spine
        && matches!(value, Value::Joined(..))
        && value.known_front().is_none()
    {
        let first = Builtin::First.later(value.clone());
        (*wanted, *sequence) = (
            Value::Integer(remaining as i64 - 1),
            Builtin::Tail.later(value.clone()),
        );
        return Ok(call.continued(Items::One(first)));
    }
    let Some(front) = value.front(demand)? else {
        return Ok(Value::Empty);
    };
    let asked = lead(call.delivered as usize).max(demand.count as usize);
    let run = front.run().take(asked.min(BATCH).min(remaining as usize));
    call.fuel.spend(run.len())?;
    let (items, rest) = (run.into(), front.skip(run.len()));
    (*wanted, *sequence) = (Value::Integer((remaining - run.len() as u64) as i64), rest);
    Ok(call.continued(items))
}

/// The element at a small index. After a stop it starts from the beginning again.
#[inline]
pub fn near(mut sequence: &Value, mut index: usize) -> Result<Option<Value>, Stop> {
    while let Some(front) = sequence.front(Demand::of(index as u64 + 1, Depth::Spine))? {
        if index < front.len() {
            return Ok(Some(front.run().get(index)));
        }
        index -= front.len();
        sequence = front.rest();
    }
    Ok(None)
}

/// The element at `index` of a short sequence that must have exactly `length` elements.
#[inline]
pub fn part(tuple: &Value, index: usize, length: usize) -> Result<Value, Stop> {
    match tuple.known_front() {
        Some(front) if front.is_whole() && front.len() == length => Ok(front.run().get(index)),
        _ if near(tuple, length)?.is_none() && near(tuple, length - 1)?.is_some() => {
            near(tuple, index)?.ok_or(Stop::Mismatch)
        }
        _ => Err(Stop::Mismatch),
    }
}

/// `$n`, with n − 1 in the second slot.
pub fn select(call: &mut Invocation) -> Result<Value, Stop> {
    let [sequence, index, ..] = call.slots;
    element_at(sequence, index, &mut call.fuel)
}

/// `nth`.
pub fn nth(call: &mut Invocation) -> Result<Value, Stop> {
    let [position, sequence, index, ..] = call.slots;
    if matches!(index, Value::Empty) {
        let before = to_count(position)?.checked_sub(1);
        *index =
            Value::Integer(before.ok_or_else(|| Stop::refused("positions count from 1"))? as i64);
    }
    element_at(sequence, index, &mut call.fuel)
}

/// The element at `index`, counted from zero. After a stop, both slots have moved past what has been read.
#[inline(always)]
fn element_at(sequence: &mut Value, index: &mut Value, fuel: &mut Fuel) -> Result<Value, Stop> {
    loop {
        fuel.spend(2)?;
        let position = counted(index) as u64;
        let demand = Demand::of(position + 1, Depth::Spine);
        let value = sequence.evaluated_for(demand)?;
        match value.closed_length() {
            Some(length) if position < length => {
                return Ok(rope::element(&rope::for_reading(value), position));
            }
            Some(length) => return Err(too_short(position - length)),
            None if position == 0 => return near(value, 0)?.ok_or(Stop::Mismatch),
            None => {}
        }
        let (passed, rest) = pass(value, position, demand)?.ok_or(Stop::Mismatch)?;
        (*index, *sequence) = (Value::Integer((position - passed) as i64), rest);
    }
}

#[cold]
fn too_short(missing: u64) -> Stop {
    match missing {
        0 => Stop::refused("the sequence ends 1 element too soon"),
        _ => Stop::refused(format!(
            "the sequence ends {} elements too soon",
            missing + 1
        )),
    }
}

/// `$rn`, with n − 1 in the second slot. It keeps only the last n elements that it has passed.
pub fn select_right(call: &mut Invocation) -> Result<Value, Stop> {
    const EVERY_ELEMENT: Demand = Demand::all(Depth::Spine);
    if call.begins() {
        call.slots[2] = call.slots[0].clone();
    }
    let [kept, index, remaining, held, _] = call.slots;
    let index = counted(index) as u64;
    loop {
        call.fuel.spend(2)?;
        let value = remaining.evaluated_for(EVERY_ELEMENT)?;
        match value.closed_length() {
            Some(length) if index < length => return Ok(rope::element(value, length - 1 - index)),
            Some(length) => {
                let position = (counted(held) as u64 + length).checked_sub(index + 1);
                let slots = [
                    kept.clone(),
                    count(position.ok_or(Stop::Mismatch)? as usize),
                ];
                return Ok(Value::later(Builtin::Select.routine(), slots));
            }
            // The element is sure to be in this part, so nothing that has been passed need be kept.
            None if let Some((whole, trimmed)) = value.untrimmed()
                && (index == 0 || counted(held) == 0) =>
            {
                let slots = [whole.clone(), count((index + trimmed) as usize)];
                return Ok(Value::later(Builtin::Last.routine(), slots));
            }
            None if value.is_known_from_back() || value.untrimmed().is_some() => {
                let slots = [reversed(kept.clone()), count(index as usize)];
                return Ok(Value::later(Builtin::Select.routine(), slots));
            }
            None => {}
        }
        let (passed, rest) = pass(value, u64::MAX, EVERY_ELEMENT)?.ok_or(Stop::Mismatch)?;
        let mut behind = counted(held) as u64 + passed;
        while behind > index + 1
            && let Ok(Some((dropped, later))) = pass(kept, behind - index - 1, Demand::ONE)
        {
            (behind, *kept) = (behind - dropped, later);
        }
        (*held, *remaining) = (count(behind as usize), rest);
    }
}

/// The parts of `tuple`, to be [taken](take_part) one by one, if it is known to have this length.
pub fn divided(tuple: &Value, length: usize) -> Option<Value> {
    let front = tuple.immediate_front()?;
    let is_tuple = front.is_whole() && front.len() == length;
    is_tuple.then(|| Value::state(Vec::from_iter(front.run().iter())))
}

/// Moves a part out of a [`divided`] tuple.
pub fn take_part(divided: &Value, index: usize) -> Result<Value, Stop> {
    divided.with_state(|parts: &mut Vec<Value>| {
        parts
            .get_mut(index)
            .map(std::mem::take)
            .ok_or(Stop::Mismatch)
    })
}

/// `delay`.
pub fn delay(call: &mut Invocation) -> Result<Value, Stop> {
    let remaining = to_count(&call.slots[0])?;
    if remaining == 0 {
        let stream = call.slots[1].evaluated_for(call.demand)?;
        return stream
            .is_sequence()
            .then(|| stream.clone())
            .ok_or(Stop::Mismatch);
    }
    let zeros = remaining.min(super::BATCH as u64);
    call.fuel.spend(zeros as usize)?;
    call.slots[0] = Value::Integer((remaining - zeros) as i64);
    Ok(call.continued((0..zeros).map(|_| Value::Integer(0)).collect()))
}
