//! Closed sequences as balanced trees, which are cut and joined in logarithmic time whoever else holds them.
//!
//! Every value here is closed. A leaf is a whole segment or a slice of a chain, and an inner node keeps the
//! balance of an AVL tree, so recursion on a rope is shallow.

use std::cell::Cell;

use triomphe::Arc;

use super::{Form, reversed, turned_if};
use crate::model::value::{Items, Run, Value, steps};

/// Up to this length, a copy costs less than a node.
pub const SHORT: u64 = 32;

/// No closed sequence is made by joining two that are longer than this together, so no length overflows.
pub const LONGEST: u64 = 1 << 48;

/// The longest rope that is ever made one segment.
const LONGEST_FLAT: u64 = 1 << 28;

/// How many elements can be copied in the time of one operation on a rope.
const COPIES_FOR_EACH: u64 = 24;

thread_local! {
    /// How many copies the operations on ropes have paid for.
    static SAVINGS: Cell<u64> = const { Cell::new(0) };
}

fn length(rope: &Value) -> u64 {
    rope.closed_length().unwrap_or(0)
}

fn height(rope: &Value) -> u32 {
    match rope {
        Value::Joined(_, joined) if let Form::Pair { height, .. } = joined.form => height,
        _ => 0,
    }
}

/// The two parts of an inner node, in order.
fn halves(rope: &Value) -> Option<[Value; 2]> {
    let Value::Joined(is_reversed, joined) = rope else {
        return None;
    };
    let Form::Pair {
        halves: [first, second],
        ..
    } = &joined.form
    else {
        return None;
    };
    Some(if *is_reversed {
        [reversed(second.clone()), reversed(first.clone())]
    } else {
        [first.clone(), second.clone()]
    })
}

/// An inner node, of two parts that are not empty.
pub(super) fn pair(halves: [Value; 2]) -> Value {
    Form::Pair {
        length: length(&halves[0]) + length(&halves[1]),
        height: 1 + height(&halves[0]).max(height(&halves[1])),
        halves,
    }
    .into_value(false)
}

/// The first `count` elements of a chain that is evaluated so far.
pub(super) fn slice(chain: &Value, count: u64) -> Value {
    if chain.closed_length() == Some(count) {
        return chain.clone();
    }
    if count > SHORT {
        return Form::Slice {
            chain: chain.clone(),
            length: count,
        }
        .into_value(false);
    }
    let mut items = Items::None;
    copy_chain(chain, count, &mut items);
    Value::sequence(items, Value::Empty)
}

/// The reverse of a whole segment.
pub(super) fn reversed_leaf(mut leaf: Value) -> Value {
    let length = leaf.immediate_front().map_or(0, |front| front.len() as u64);
    if length > SHORT {
        return Form::Slice {
            chain: leaf,
            length,
        }
        .into_value(true);
    }
    if let Some(mut editor) = leaf.editor() {
        editor.reverse();
        return leaf;
    }
    let mut items = leaf.flattened();
    items.reverse();
    Value::sequence(items, Value::Empty)
}

/// The elements of `first`, and then those of `second`.
pub fn join(mut first: Value, mut second: Value) -> Value {
    let (first_length, second_length) = (length(&first), length(&second));
    if first_length == 0 {
        return second;
    }
    if second_length == 0 {
        return first;
    }
    // A segment that nobody else holds takes in a short neighbour.
    if second_length <= SHORT
        && let Some(more) = second.immediate_front()
        && extend_in_place(&mut first, more.run())
    {
        return first;
    }
    if first_length + second_length <= SHORT {
        let mut items = Items::None;
        copy(&first, 0, first_length, &mut items);
        copy(&second, 0, second_length, &mut items);
        return Value::sequence(items, Value::Empty);
    }
    if first_length <= SHORT
        && let Some(more) = first.immediate_front()
        && let Some(mut editor) = second.editor()
    {
        more.run()
            .iter()
            .rev()
            .for_each(|element| editor.push_front(element));
        return second;
    }
    // A short leaf goes down to its neighbour, which may be short too.
    let (first_height, second_height) = (height(&first), height(&second));
    if first_height > second_height + u32::from(second_length > SHORT)
        && let Some([outer, inner]) = halves(&first)
    {
        return balanced(outer, join(inner, second));
    }
    if second_height > first_height + u32::from(first_length > SHORT)
        && let Some([inner, outer]) = halves(&second)
    {
        return balanced(join(first, inner), outer);
    }
    pair([first, second])
}

/// Adds `more` to the last leaf, if that is a segment and nothing else holds it or a node above it. Says whether it has.
fn extend_in_place(rope: &mut Value, more: Run) -> bool {
    if let Some(mut editor) = rope.editor() {
        editor.extend(more);
        return true;
    }
    steps::note(1);
    if let Value::Joined(false, joined) = rope
        && let Some(joined) = Arc::get_mut(joined)
        && !joined.has_other_forms()
        && let Form::Pair {
            halves: [_, last],
            length,
            ..
        } = &mut joined.form
        && extend_in_place(last, more)
    {
        *length += more.len() as u64;
        return true;
    }
    false
}

/// An inner node of two parts whose heights differ by at most two.
fn balanced(first: Value, second: Value) -> Value {
    if height(&first) > height(&second) + 1
        && let Some([outer, inner]) = halves(&first)
    {
        return match halves(&inner).filter(|_| height(&inner) > height(&outer)) {
            Some([left, right]) => pair([pair([outer, left]), pair([right, second])]),
            None => pair([outer, pair([inner, second])]),
        };
    }
    if height(&second) > height(&first) + 1
        && let Some([inner, outer]) = halves(&second)
    {
        return match halves(&inner).filter(|_| height(&inner) > height(&outer)) {
            Some([left, right]) => pair([pair([first, left]), pair([right, outer])]),
            None => pair([pair([first, inner]), outer]),
        };
    }
    pair([first, second])
}

/// The first `count` elements, or all if there are fewer.
pub fn take(rope: &Value, count: u64) -> Value {
    part(rope, 0, count.min(length(rope)))
}

/// What follows the first `count` elements.
pub fn drop(rope: &Value, count: u64) -> Value {
    let whole = length(rope);
    part(rope, count.min(whole), whole)
}

/// The elements from index `start` up to `end`.
fn part(rope: &Value, start: u64, end: u64) -> Value {
    let whole = length(rope);
    if start == end {
        return Value::Empty;
    }
    if end - start == whole {
        return rope.clone();
    }
    let Value::Joined(is_reversed, joined) = rope else {
        return slice(&rope.skip_chain(start).1, end - start);
    };
    let (start, end) = if *is_reversed {
        (whole - end, whole - start)
    } else {
        (start, end)
    };
    let part = match &joined.form {
        Form::Slice { chain, .. } => slice(&chain.skip_chain(start).1, end - start),
        Form::Pair {
            halves: [first, second],
            ..
        } => {
            let middle = length(first);
            join(
                part(first, start.min(middle), end.min(middle)),
                part(
                    second,
                    start.saturating_sub(middle),
                    end.saturating_sub(middle),
                ),
            )
        }
        Form::Open(_) | Form::Trimmed(_) => Value::Empty,
    };
    turned_if(*is_reversed, part)
}

/// The element at `index`, which must be below the length.
pub fn element(rope: &Value, mut index: u64) -> Value {
    let mut rope = rope;
    loop {
        steps::note(1);
        let Value::Joined(is_reversed, joined) = rope else {
            let rest = rope.skip_chain(index).1;
            return rest
                .immediate_front()
                .map_or(Value::Empty, |front| front.first());
        };
        if *is_reversed {
            index = length(rope) - 1 - index;
        }
        rope = match &joined.form {
            Form::Slice { chain, .. } => chain,
            Form::Pair {
                halves: [first, _], ..
            } if index < length(first) => first,
            Form::Pair {
                halves: [first, second],
                ..
            } => {
                index -= length(first);
                second
            }
            Form::Open(_) | Form::Trimmed(_) => return Value::Empty,
        };
    }
}

/// Copies of the first `count` elements, or of all if there are fewer.
pub(super) fn first_items(rope: &Value, count: u64) -> Items {
    let mut items = Items::None;
    copy(rope, 0, count.min(length(rope)), &mut items);
    items
}

/// Adds to `items` the elements from index `start` up to `end`.
fn copy(rope: &Value, start: u64, end: u64, items: &mut Items) {
    if start == end {
        return;
    }
    let Value::Joined(is_reversed, joined) = rope else {
        return copy_chain(&rope.skip_chain(start).1, end - start, items);
    };
    if *is_reversed {
        let (whole, mut backward) = (length(rope), Items::None);
        copy(
            &Value::Joined(false, joined.clone()),
            whole - end,
            whole - start,
            &mut backward,
        );
        backward.reverse();
        return items.absorb(backward);
    }
    match &joined.form {
        Form::Slice { chain, .. } => copy(chain, start, end, items),
        Form::Pair {
            halves: [first, second],
            ..
        } => {
            let middle = length(first);
            copy(first, start.min(middle), end.min(middle), items);
            copy(
                second,
                start.saturating_sub(middle),
                end.saturating_sub(middle),
                items,
            );
        }
        Form::Open(_) | Form::Trimmed(_) => {}
    }
}

fn copy_chain(mut chain: &Value, mut count: u64, items: &mut Items) {
    while let Some(front) = chain.immediate_front().filter(|_| count > 0) {
        let run: Run = front.run().take(count as usize);
        items.append(run);
        (chain, count) = (front.rest(), count - run.len() as u64);
    }
}

/// Notes one operation on `rope`, and gives it as a single segment once such operations have paid for that.
/// If nobody else comes to hold that segment, all further work on it is done in place.
fn flattened_if_paid(rope: &Value) -> Option<Value> {
    let (length, savings) = (length(rope), SAVINGS.get() + COPIES_FOR_EACH);
    let is_paid = savings >= length && length <= LONGEST_FLAT;
    SAVINGS.set(if is_paid { 0 } else { savings });
    is_paid.then(|| Value::sequence(first_items(rope, length), Value::Empty))
}

/// The result of an operation, in the form that suits the next. It may be any value.
pub fn for_changing(result: Value) -> Value {
    if matches!(result, Value::Joined(..)) && result.closed_length().is_some() {
        return flattened_if_paid(&result).unwrap_or(result);
    }
    result
}

/// The same sequence, in the form that suits one more look at it.
pub fn for_reading(rope: &Value) -> Value {
    let Value::Joined(is_reversed, joined) = rope else {
        return rope.clone();
    };
    if matches!(joined.form, Form::Pair { .. })
        && joined.tidied.get().is_none()
        && let Some(flat) = flattened_if_paid(&Value::Joined(false, joined.clone()))
    {
        joined.tidied.get_or_init(|| flat);
    }
    match joined.tidied.get() {
        Some(flat) => turned_if(*is_reversed, flat.clone()),
        None => rope.clone(),
    }
}
