//! Changing a segment in place, which nobody can notice if only one value refers to it.
//!
//! The elements before that value's offset are then dead, and serve as room at the front. So a stack, a
//! queue or a list that is being built is one vector, and each change takes amortised constant time.

use std::iter::repeat_n;
use std::mem::take;

use triomphe::Arc;

use super::{Items, Run, Segment, Value, steps};

/// The most elements to which a segment is made to grow. An offset has 32 bits.
const LONGEST: usize = 1 << 30;

/// A segment that one value alone refers to, with that value's offset.
pub struct Editor<'a> {
    offset: &'a mut u32,
    segment: &'a mut Segment,
}

impl Value {
    /// The right to change the first segment of this value, if it has one that nothing else refers to.
    #[inline(always)]
    pub fn editor(&mut self) -> Option<Editor<'_>> {
        let Value::Sequence(offset, segment) = self else {
            return None;
        };
        let segment = Arc::get_mut(segment).filter(|segment| segment.len() < LONGEST)?;
        Some(Editor { offset, segment })
    }

    /// The same, if that segment is the whole sequence.
    #[inline(always)]
    pub fn whole_editor(&mut self) -> Option<Editor<'_>> {
        self.editor()
            .filter(|editor| matches!(editor.segment.rest.settled(), Value::Empty))
    }

    /// `first`, followed by `rest`, which must evaluate to a sequence or be undefined.
    #[inline(always)]
    pub fn prepended(first: Value, mut rest: Value) -> Value {
        match rest.editor() {
            Some(mut editor) => editor.push_front(first),
            None => return Value::cons(first, rest),
        }
        rest
    }
}

impl Editor<'_> {
    /// How many of the segment's elements are part of the sequence.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.segment.len() - *self.offset as usize
    }

    /// Moves the element at `index` out. Nobody may read it afterwards.
    #[inline(always)]
    pub fn take(&mut self, index: usize) -> Value {
        let index = *self.offset as usize + index;
        match self.segment.items.values_mut() {
            Some(values) => take(&mut values[index]),
            None => self.segment.items.run().get(index),
        }
    }

    /// Adds an element at the front.
    #[inline(always)]
    pub fn push_front(&mut self, mut value: Value) {
        value.settle();
        if *self.offset > 0 {
            let index = *self.offset as usize - 1;
            match (&mut self.segment.items, &value) {
                (Items::Integers(integers), Value::Integer(integer)) => integers[index] = *integer,
                (Items::Floats(floats), Value::Float(float)) => floats[index] = *float,
                (Items::Values(values), _) => values[index] = value,
                (Items::Two(values), _) => values[index] = value,
                (Items::Three(values), _) => values[index] = value,
                (Items::Four(values), _) => values[index] = value,
                _ => return self.regrow_with(value),
            }
            *self.offset -= 1;
        } else if let Items::One(only) = &mut self.segment.items {
            self.segment.items = Items::Two([value, take(only)]);
            self.segment.describe();
        } else if let Items::Two([second, third]) = &mut self.segment.items
            && !value.is_number()
        {
            self.segment.items = Items::Four([Value::Empty, value, take(second), take(third)]);
            *self.offset = 1;
            self.segment.describe();
        } else {
            self.regrow_with(value);
        }
    }

    /// Moves the elements to a vector in which `first` is before them, and has room before it.
    #[inline(never)]
    fn regrow_with(&mut self, first: Value) {
        fn joined<T: Clone>(room: usize, first: T, others: &[T]) -> Vec<T> {
            let mut all = Vec::with_capacity(room + 1 + others.len());
            all.resize(room + 1, first);
            all.extend_from_slice(others);
            all
        }
        let (offset, length) = (*self.offset as usize, self.len());
        let room = length.max(9);
        steps::note(length);
        self.segment.items = match (self.segment.items.run().skip(offset), first) {
            (Run::Integers(others), Value::Integer(first)) => {
                Items::Integers(joined(room, first, others))
            }
            (Run::Floats(others), Value::Float(first)) => {
                Items::Floats(joined(room, first, others))
            }
            (
                Run::Values([Value::Integer(second), Value::Integer(third)]),
                Value::Integer(first),
            ) => Items::Integers(joined(room, first, &[*second, *third])),
            (Run::Values([Value::Float(second), Value::Float(third)]), Value::Float(first)) => {
                Items::Floats(joined(room, first, &[*second, *third]))
            }
            (_, first) => {
                let mut all = Vec::with_capacity(room + 1 + length);
                all.extend(repeat_n(Value::Empty, room));
                all.push(first);
                all.extend((0..length).map(|index| self.take(index)));
                Items::Values(all)
            }
        };
        *self.offset = room as u32;
        self.segment.describe();
    }

    /// Adds an element at the end.
    #[inline(always)]
    pub fn push_back(&mut self, mut value: Value) {
        value.settle();
        self.reclaim_front();
        self.segment.items.push(value);
        self.segment.describe();
    }

    /// Adds elements at the end.
    pub fn extend(&mut self, run: Run) {
        self.reclaim_front();
        self.segment.items.append(run);
        self.segment.describe();
    }

    /// Gives up the dead elements once they outnumber the others by far, as they come to in a queue.
    #[inline(always)]
    fn reclaim_front(&mut self) {
        let dead = *self.offset as usize;
        if dead > 0 && (dead > 2 * self.len() + 16 || self.segment.len() <= 2) {
            steps::note(self.len());
            self.segment.items.remove_first(dead);
            *self.offset = 0;
        }
    }

    /// Takes off the last element, which must not be the only one.
    #[inline(always)]
    pub fn pop_back(&mut self) -> Value {
        let last = self.take(self.len() - 1);
        self.segment.items.remove_last();
        self.segment.describe();
        last
    }

    /// Moves the first element to the end.
    #[inline]
    pub fn rotate_left(&mut self) {
        let first = self.take(0);
        *self.offset += 1;
        self.push_back(first);
    }

    /// Puts the elements in the opposite order.
    pub fn reverse(&mut self) {
        self.segment.items.reverse_from(*self.offset as usize);
    }

    /// Has `rest` follow the elements. It must evaluate to a sequence or be undefined.
    #[inline]
    pub fn link(&mut self, rest: Value) {
        self.segment.rest = rest;
    }
}
