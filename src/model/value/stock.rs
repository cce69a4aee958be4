//! Segments and short vectors that are kept when they are let go, to be filled again.
//!
//! Most sequences are short and die young. Taking one from here costs a fraction of an allocation.

use std::mem::{forget, replace, swap, take};

use triomphe::{Arc, UniqueArc};

use super::release::release;
use super::{Items, Segment, Value};

/// How many of each kind are kept: enough for the elements of a whole batch.
const MOST: usize = 1200;

/// The room that a vector gets at first.
const FIRST_ROOM: usize = 12;

/// The most room that one may have to be kept.
const MOST_ROOM: usize = 48;

/// From this length on, a run that is being made is taken to go on as far as it is wanted.
const LONG: usize = 128;

/// The longest tuple that is kept whole.
const LONGEST: usize = 4;

/// How deep in a value that is let go its segments are kept.
const DEEPEST: u32 = 4;

/// What one machine has kept.
#[derive(Default)]
pub struct Stock {
    /// Whole segments whose values own nothing, by their length from one on.
    tuples: [Vec<Arc<Segment>>; LONGEST],
    /// Segments with no element and no rest.
    shells: Vec<UniqueArc<Segment>>,
    integers: Vec<Vec<i64>>,
    values: Vec<Vec<Value>>,
}

#[inline(always)]
fn keep<T>(kept: &mut Vec<T>, thing: T) {
    if kept.len() < MOST {
        kept.push(thing);
    }
}

#[inline(always)]
fn vector<T>(kept: &mut Vec<Vec<T>>) -> Vec<T> {
    kept.pop().unwrap_or_else(|| Vec::with_capacity(FIRST_ROOM))
}

/// Adds to what may become `most` elements, making room in few steps. Gives the new length.
#[inline(always)]
fn push<T>(elements: &mut Vec<T>, element: T, most: usize) -> usize {
    let length = elements.len();
    if length == elements.capacity() {
        let room = if length < LONG {
            most.min(4 * length)
        } else {
            most
        };
        elements.reserve_exact(room.max(2 * length) - length);
    }
    elements.push(element);
    length + 1
}

// Values are swapped here, not moved. That copies whole words, where a move may copy the tag apart and stall.
impl Stock {
    /// Lets go of a segment, and keeps what can be kept of it.
    #[inline(always)]
    pub fn release(&mut self, segment: Arc<Segment>) {
        self.release_within(segment, DEEPEST);
    }

    #[inline(always)]
    fn release_within(&mut self, segment: Arc<Segment>, depth: u32) {
        if let Ok(segment) = Arc::try_unique(segment) {
            self.keep_segment(segment, depth);
        }
    }

    fn keep_segment(&mut self, mut segment: UniqueArc<Segment>, depth: u32) {
        self.let_go(std::slice::from_mut(&mut segment.rest), depth);
        if !matches!(segment.rest, Value::Empty) || segment.shortcuts.get().is_some() {
            return;
        }
        let length = segment.len();
        match &mut segment.items {
            Items::Integers(integers) if integers.capacity() <= MOST_ROOM => {
                integers.clear();
                keep(&mut self.integers, take(integers));
            }
            Items::Values(values) if values.capacity() > LONGEST => {
                self.let_go(values, depth);
                if values.capacity() > MOST_ROOM {
                    return;
                }
                values.drain(..).for_each(forget);
                keep(&mut self.values, take(values));
            }
            items => {
                if let Some(values) = items.values_mut() {
                    self.let_go(values, depth);
                    keep(&mut self.tuples[length - 1], segment.shareable());
                }
                return;
            }
        }
        // Its vector has gone, and the one in its place has no room to free.
        forget(take(&mut segment.items));
        keep(&mut self.shells, segment);
    }

    /// Replaces those that own anything by `<>`. Their own segments are kept too, to this `depth`.
    #[inline(always)]
    fn let_go(&mut self, values: &mut [Value], depth: u32) {
        for value in values.iter_mut().filter(|value| !value.is_immediate()) {
            match take(value) {
                Value::Sequence(_, segment) if depth > 0 => self.release_within(segment, depth - 1),
                mut other => release(&mut other),
            }
        }
    }

    /// A whole segment of so many values that own nothing, and that are not packed. There is at least one.
    #[inline(always)]
    pub fn tuple(&mut self, length: usize) -> Arc<Segment> {
        match self.tuples.get_mut(length - 1).and_then(Vec::pop) {
            Some(kept) => kept,
            None => self.new_tuple(length),
        }
    }

    #[inline(never)]
    fn new_tuple(&mut self, length: usize) -> Arc<Segment> {
        let mut segment = self.shell();
        let blanks = Items::of_tuple((0..length).map(|_| Value::Empty));
        forget(replace(&mut segment.items, blanks));
        segment.describe();
        segment.shareable()
    }

    #[inline(always)]
    fn shell(&mut self) -> UniqueArc<Segment> {
        self.shells.pop().unwrap_or_else(Segment::with_nothing)
    }

    /// Moves `items`, which must not be empty, before `rest`, which must evaluate to a sequence or be undefined.
    #[inline(always)]
    pub fn prepend(&mut self, items: &mut Items, rest: &mut Value) {
        let segment = match items {
            Items::One(only) if matches!(rest, Value::Empty) => {
                let mut segment = self.tuple(1);
                if let Some([own]) = Arc::get_mut(&mut segment).and_then(|it| it.items.values_mut())
                {
                    swap(own, only);
                }
                forget(take(items));
                segment
            }
            _ => {
                let mut segment = self.shell();
                items.trim();
                swap(&mut segment.items, items);
                swap(&mut segment.rest, rest);
                segment.describe();
                segment.shareable()
            }
        };
        rest.fill(Value::Sequence(0, segment));
    }

    /// Like [`Value::prepended`].
    #[inline(always)]
    pub fn cons(&mut self, first: Value, mut rest: Value) -> Value {
        if let Some(mut editor) = rest.editor() {
            editor.push_front(first);
            return rest;
        }
        let mut segment = self.tuple(1);
        if let Some(own) = Arc::get_mut(&mut segment)
            && let Some([only]) = own.items.values_mut()
        {
            only.fill(first);
            own.rest.fill(rest);
        }
        Value::Sequence(0, segment)
    }

    /// The sequence of one integer, with room for more before it.
    pub fn last_integer(&mut self, integer: i64) -> Value {
        let (mut segment, mut integers) = (self.shell(), vector(&mut self.integers));
        integers.resize(FIRST_ROOM, integer);
        forget(replace(&mut segment.items, Items::Integers(integers)));
        segment.describe();
        Value::Sequence(FIRST_ROOM as u32 - 1, segment.shareable())
    }

    /// Moves `value` to the end of what may become `most` elements, and leaves one that owns nothing in its
    /// place. Gives the new length.
    #[inline(always)]
    pub fn push(&mut self, items: &mut Items, value: &mut Value, most: usize) -> usize {
        if let Items::None = items {
            forget(replace(items, Items::One(Value::Empty)));
            if let Items::One(only) = items {
                swap(only, value);
            }
            return 1;
        }
        let begun = match (&mut *items, &*value) {
            (Items::Integers(integers), Value::Integer(integer)) => {
                return push(integers, *integer, most);
            }
            (Items::Floats(floats), Value::Float(float)) => return push(floats, *float, most),
            (Items::Values(values), _) => {
                let length = push(values, Value::Empty, most);
                swap(&mut values[length - 1], value);
                return length;
            }
            (Items::One(Value::Integer(first)), Value::Integer(second)) => {
                let mut integers = vector(&mut self.integers);
                integers.extend([*first, *second]);
                Items::Integers(integers)
            }
            (Items::One(Value::Float(first)), Value::Float(second)) => {
                let mut floats = Vec::with_capacity(FIRST_ROOM);
                floats.extend([*first, *second]);
                Items::Floats(floats)
            }
            (Items::One(first), _) => {
                let mut values = vector(&mut self.values);
                values.extend([Value::Empty, Value::Empty]);
                swap(&mut values[0], first);
                swap(&mut values[1], value);
                Items::Values(values)
            }
            _ => {
                items.push(take(value));
                return items.len();
            }
        };
        // The one element that it had owns nothing now.
        forget(replace(items, begun));
        2
    }
}
