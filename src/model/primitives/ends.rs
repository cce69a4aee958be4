//! Work at the two ends of a sequence, each as lazy as Appendix A of the thesis makes it.
//!
//! A segment that nobody else holds is changed in place, and a short one is copied. Anything else becomes a
//! [joined](crate::model::value::joined) sequence. Each function takes an evaluated sequence, unless it says otherwise.

use std::mem::take;

use super::Invocation;
use crate::model::value::joined::{Open, reversed, rope};
use crate::model::value::{Builtin, Items, Run, Stop, Value};

/// Up to this length, copying packed numbers costs less than a node and the reading of it.
const SHORT_PACKED: usize = 256;

/// The elements of a sequence, if it is short and all there.
#[inline(always)]
fn short(sequence: &Value) -> Option<Run<'_>> {
    let front = sequence.immediate_front()?;
    let run = front.run();
    let longest = if let Run::Values(_) = run {
        rope::SHORT as usize
    } else {
        SHORT_PACKED
    };
    (run.len() <= longest && front.is_whole()).then_some(run)
}

/// The closed sequence of the elements of both runs.
#[inline(always)]
fn copied(first: Run, second: Run) -> Value {
    Value::sequence(Items::of_both(first, second), Value::Empty)
}

/// `reverse`.
pub fn reverse(sequence: Value) -> Value {
    let Some(run) = short(&sequence).filter(|run| run.len() > rope::SHORT as usize) else {
        return reversed(sequence);
    };
    let mut items = Items::from(run);
    items.reverse();
    Value::sequence(items, Value::Empty)
}

/// `apndr`, where `others` must evaluate to a sequence or be undefined. It evaluates nothing.
#[inline]
pub fn append_right(mut others: Value, last: Value) -> Value {
    others.settle();
    if let Some(mut editor) = others.whole_editor() {
        editor.push_back(last);
        return others;
    }
    if matches!(others, Value::Empty) {
        return Value::cons(last, Value::Empty);
    }
    if let Some(run) = short(&others) {
        let mut items = Items::with_room(run, 1);
        items.push(last.settled().clone());
        return Value::sequence(items, Value::Empty);
    }
    Open::of(others).with_last(last).into_value()
}

/// `concat` of the first slot and the second, which must evaluate to a sequence or be undefined.
pub fn append(call: &mut Invocation) -> Result<Value, Stop> {
    let [first, second, ..] = call.slots;
    let value = first.evaluated_for(call.demand)?;
    if !value.is_sequence() {
        return Err(super::streams::blame_element(Stop::Mismatch, value));
    }
    first.settle();
    second.settle();
    Ok(appended(take(first), take(second)))
}

/// The elements of `first`, followed by `second`, which must evaluate to a sequence or be undefined.
pub fn appended(mut first: Value, second: Value) -> Value {
    match (first.closed_length(), second.closed_length()) {
        (Some(0), _) => return second,
        (_, Some(0)) => return first,
        (Some(own), Some(more)) if own + more <= rope::LONGEST => {
            return rope::for_changing(rope::join(first, second));
        }
        (Some(..=rope::SHORT), None) if let Some(mut editor) = first.editor() => {
            editor.link(second);
            return first;
        }
        (Some(..=rope::SHORT), None) => return Value::sequence(first.flattened(), second),
        _ => {}
    }
    Open::of(first).followed_by(second).into_value()
}

/// `tl`, of a sequence that is not empty.
#[inline]
pub fn tail(sequence: &Value) -> Value {
    match sequence.known_front() {
        Some(front) => front.skip(1),
        // The front may be endlessly far away. It is enough to know that there is one more element.
        None => reversed(reversed(sequence.clone()).trimmed()),
    }
}

/// The last element of a sequence that is not empty and all the others, if its end is at hand. Or else it.
fn split_last(mut sequence: Value) -> Result<(Value, Value), Value> {
    if let Some(mut editor) = sequence.whole_editor().filter(|editor| editor.len() > 1) {
        let last = editor.pop_back();
        return Ok((last, sequence));
    }
    if let Some(run) = short(&sequence) {
        let others = run.len() - 1;
        return Ok((
            run.get(others),
            Value::sequence(run.take(others).into(), Value::Empty),
        ));
    }
    let mut backward = Open::of(sequence.clone()).turned();
    if let Some(last) = backward.known_first() {
        return Ok((last, rope::for_changing(reversed(backward.skip_known(1).1))));
    }
    // A trimmed sequence has no closed ends, but may know its reverse as a chain.
    if matches!(sequence, Value::Joined(..))
        && let Some(front) = reversed(sequence.clone()).known_front()
    {
        return Ok((front.first(), reversed(front.skip(1))));
    }
    Err(sequence)
}

/// `tlr`, of a sequence that is not empty.
pub fn without_last(sequence: Value) -> Value {
    split_last(sequence).map_or_else(Value::trimmed, |(_, others)| others)
}

/// `rotl`.
pub fn rotate_left(mut sequence: Value) -> Value {
    if let Some(mut editor) = sequence.whole_editor() {
        editor.rotate_left();
        return sequence;
    }
    if let Some(run) = short(&sequence) {
        return copied(run.skip(1), run.take(1));
    }
    match sequence.known_front() {
        Some(front) => {
            let (first, others) = (front.first(), front.skip(1));
            // It holds the far end too, which could then not grow in place.
            drop(sequence);
            append_right(others, first)
        }
        None if matches!(sequence, Value::Empty) => sequence,
        None => append_right(
            Builtin::Tail.later(sequence.clone()),
            Builtin::First.later(sequence),
        ),
    }
}

/// `rotr`.
pub fn rotate_right(mut sequence: Value) -> Value {
    if matches!(sequence, Value::Empty) {
        return sequence;
    }
    if sequence.editor().is_none()
        && let Some(run) = short(&sequence)
    {
        return copied(run.skip(run.len() - 1), run.take(run.len() - 1));
    }
    match split_last(sequence) {
        Ok((last, others)) => Value::prepended(last, others),
        Err(far) => Value::cons(
            Builtin::Last.later(far.clone()),
            Builtin::WithoutLast.later(far),
        ),
    }
}

/// The reverse of a sequence that is [known from its back](Value::is_known_from_back), as one that a map can
/// read from the front: it is not known from its back itself, or it begins with a segment.
pub fn backward(sequence: &Value) -> Value {
    let backward = reversed(sequence.clone());
    match backward.known_front() {
        Some(front) if backward.is_known_from_back() => front.skip(0),
        _ => backward,
    }
}
