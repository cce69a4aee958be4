//! Work at the two ends of a sequence, each as lazy as Appendix A of the thesis makes it.

use triomphe::Arc;

use super::invocation::{count, counted};
use super::{BATCH, Builtin, Invocation};
use crate::model::value::{Demand, Depth, Front, Items, Reversed, Run, Stop, Value};

/// Up to this length, copying a finished sequence costs less than suspending work on it.
const SHORT: usize = 64;

/// The same, for packed numbers.
const SHORT_PACKED: usize = 512;

/// The elements of an evaluated sequence, if it is short and all there.
#[inline(always)]
fn short(sequence: &Value) -> Option<Run<'_>> {
    let front = sequence.immediate_front()?;
    let longest = if let Run::Values(_) = front.run() {
        SHORT
    } else {
        SHORT_PACKED
    };
    (front.is_whole() && front.run().len() <= longest).then(|| front.run())
}

fn reversed(backward: Value) -> Value {
    Value::Reversed(Arc::new(Reversed {
        forward: Builtin::Turn.later(backward.clone()),
        same_length: backward.clone(),
        backward,
    }))
}

/// `reverse` of an evaluated value.
pub fn reverse(sequence: &Value) -> Result<Value, Stop> {
    Ok(match (sequence, short(sequence)) {
        (_, Some(run)) => {
            let mut items = Items::from(run);
            items.reverse();
            Value::sequence(items, Value::Empty)
        }
        (Value::Empty, _) => Value::Empty,
        (Value::Sequence(..), _) => reversed(sequence.clone()),
        (Value::Reversed(reversed), _) => reversed.backward.clone(),
        _ => return Err(Stop::Mismatch),
    })
}

/// The reverse of a sequence, with its first element known.
pub fn turn(call: &mut Invocation) -> Result<Value, Stop> {
    let [remaining, turned, ..] = call.slots;
    let before = loop {
        let front = match remaining.evaluated_for(Demand::all(Depth::Spine))? {
            Value::Reversed(reversed) => break reversed.backward.known_front(),
            sequence => sequence.known_front(),
        };
        let Some(front) = front else { break None };
        call.fuel.spend(front.run().len())?;
        let mut items = Items::from(front.run());
        items.reverse();
        *turned = Value::sequence(items, std::mem::take(turned));
        *remaining = front.rest().clone();
    };
    let mut items = before.map_or(Items::None, |front| front.run().into());
    let Some(unfinished) = before.filter(|front| !front.is_whole()) else {
        turned.runs().for_each(|run| items.append(run));
        return Ok(Value::sequence(items, Value::Empty));
    };
    // The middle is not known yet, so what has been turned stays reachable from the back.
    let mut last = turned.flattened();
    last.reverse();
    Ok(Value::sequence(
        items,
        reversed(Value::sequence(
            last,
            Builtin::Reverse.later(unfinished.rest().clone()),
        )),
    ))
}

/// `tl` of an evaluated value.
pub fn tail(sequence: &Value) -> Result<Value, Stop> {
    let (Value::Reversed(reversed), None) = (sequence, sequence.known_front()) else {
        return Ok(nonempty(sequence)?.skip(1));
    };
    // The front may be endlessly far away. It is enough to know that there is one more element.
    let mut same_length = &reversed.same_length;
    while let Value::Reversed(inner) = same_length.evaluated()? {
        same_length = &inner.same_length;
    }
    let same_length = nonempty(same_length)?;
    if same_length.run().len() == 1 && matches!(same_length.rest().evaluated()?, Value::Empty) {
        return Ok(Value::Empty);
    }
    let last = nonempty(&reversed.backward)?;
    Ok(Value::Reversed(Arc::new(Reversed {
        backward: Value::cons(last.first(), Builtin::WithoutLast.later(last.skip(1))),
        forward: Builtin::ForwardTail.later(reversed.forward.clone()),
        same_length: same_length.skip(1),
    })))
}

/// `tl` of a sequence of two or more, with its first element known.
pub fn forward_tail(call: &mut Invocation) -> Result<Value, Stop> {
    let rest = nonempty(&call.slots[0])?.skip(1);
    Ok(nonempty(&rest)?.skip(0))
}

/// `tlr`.
pub fn without_last(call: &mut Invocation) -> Result<Value, Stop> {
    let ahead = Demand {
        count: call.demand.count.saturating_add(1),
        depth: Depth::Spine,
    };
    let sequence = call.slots[0].evaluated_for(ahead)?;
    if let Value::Reversed(reversed) = sequence {
        return Ok(Builtin::Reverse.later(nonempty(&reversed.backward)?.skip(1)));
    }
    let front = nonempty(sequence)?;
    let (items, rest) = match front.run().len() {
        1 if matches!(front.rest().evaluated_for(call.demand)?, Value::Empty) => {
            return Ok(Value::Empty);
        }
        1 => (front.run().into(), front.rest().clone()),
        length if front.is_whole() && length <= SHORT => {
            return Ok(Value::sequence(
                front.run().take(length - 1).into(),
                Value::Empty,
            ));
        }
        // Turned once, a long sequence gives up each further element in constant time.
        length if front.is_whole() => {
            let mut items = Items::from(front.run().take(length - 1));
            items.reverse();
            return Ok(reversed(Value::sequence(items, Value::Empty)));
        }
        length => {
            let passed = BATCH.min(length - 1);
            (front.run().take(passed).into(), front.skip(passed))
        }
    };
    call.slots[0] = rest;
    Ok(call.continued(items))
}

/// `rotl` of an evaluated value.
pub fn rotate_left(sequence: &Value) -> Result<Value, Stop> {
    rotate(
        sequence,
        |_| 1,
        || {
            let others = Builtin::Reverse.later(Builtin::Tail.later(sequence.clone()));
            reversed(Value::cons(Builtin::First.later(sequence.clone()), others))
        },
    )
}

/// `rotr` of an evaluated value.
pub fn rotate_right(sequence: &Value) -> Result<Value, Stop> {
    rotate(
        sequence,
        |length| length - 1,
        || {
            Value::cons(
                Builtin::Last.later(sequence.clone()),
                Builtin::WithoutLast.later(sequence.clone()),
            )
        },
    )
}

#[inline]
fn rotate(
    sequence: &Value,
    places: fn(usize) -> usize,
    lazily: impl FnOnce() -> Value,
) -> Result<Value, Stop> {
    match (sequence, short(sequence)) {
        (_, Some(run)) => Ok(Value::sequence(
            run.rotated(places(run.len())),
            Value::Empty,
        )),
        (Value::Empty, _) => Ok(Value::Empty),
        _ if sequence.is_sequence() => Ok(lazily()),
        _ => Err(Stop::Mismatch),
    }
}

#[inline]
fn nonempty(sequence: &Value) -> Result<Front<'_>, Stop> {
    sequence.front(Demand::ONE)?.ok_or(Stop::Mismatch)
}

/// The element at a small index. After a stop it starts from the beginning again.
#[inline]
pub fn near(mut sequence: &Value, mut index: usize) -> Result<Option<Value>, Stop> {
    while let Some(front) = sequence.front(Demand::of(index as u64 + 1, Depth::Spine))? {
        if index < front.run().len() {
            return Ok(Some(front.run().get(index)));
        }
        index -= front.run().len();
        sequence = front.rest();
    }
    Ok(None)
}

/// The element at `index` of a short sequence that must have exactly `length` elements.
#[inline]
pub fn part(tuple: &Value, index: usize, length: usize) -> Result<Value, Stop> {
    match tuple.known_front() {
        Some(front) if front.is_whole() && front.run().len() == length => {
            Ok(front.run().get(index))
        }
        _ if near(tuple, length)?.is_none() && near(tuple, length - 1)?.is_some() => {
            near(tuple, index)?.ok_or(Stop::Mismatch)
        }
        _ => Err(Stop::Mismatch),
    }
}

/// `$n`, with n − 1 in the second slot.
pub fn select(call: &mut Invocation) -> Result<Value, Stop> {
    let [sequence, index, ..] = call.slots;
    loop {
        call.fuel.spend(2)?;
        let position = counted(index);
        let Some(front) = sequence.front(Demand::of(position as u64 + 1, Depth::Spine))? else {
            return Err(too_short(position));
        };
        let length = front.run().len();
        if position < length {
            return Ok(front.run().get(position));
        }
        if front.is_whole() {
            return Err(too_short(position - length));
        }
        (*index, *sequence) = (count(position - length), front.rest().clone());
    }
}

#[cold]
fn too_short(missing: usize) -> Stop {
    Stop::refused(format!(
        "the sequence ends {} too soon",
        if missing == 0 {
            "1 element".into()
        } else {
            format!("{} elements", missing + 1)
        }
    ))
}

/// `$rn`, with n − 1 in the second slot. It keeps only the segments that hold the last n elements.
pub fn select_right(call: &mut Invocation) -> Result<Value, Stop> {
    if call.begins() {
        call.slots[2] = call.slots[0].clone();
    }
    let [kept, index, remaining, held, _] = call.slots;
    let index = counted(index);
    loop {
        call.fuel.spend(2)?;
        let front = match remaining.evaluated_for(Demand::all(Depth::Spine))? {
            Value::Reversed(reversed) if index == 0 => {
                return Ok(nonempty(&reversed.backward)?.first());
            }
            Value::Reversed(_) => {
                return Ok(Value::later(
                    Builtin::Select.routine(),
                    [Builtin::Reverse.later(kept.clone()), count(index)],
                ));
            }
            sequence => sequence.front(Demand::ONE)?,
        };
        let Some(front) = front else {
            let position = counted(held).checked_sub(index + 1).ok_or(Stop::Mismatch)?;
            return near(kept, position)?.ok_or(Stop::Mismatch);
        };
        (*held, *remaining) = (
            count(counted(held) + front.run().len()),
            front.rest().clone(),
        );
        while let Some(oldest) = kept
            .known_front()
            .filter(|oldest| counted(held) - oldest.run().len() > index)
        {
            (*held, *kept) = (
                count(counted(held) - oldest.run().len()),
                oldest.rest().clone(),
            );
        }
    }
}
