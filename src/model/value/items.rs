//! Runs of elements. Machine numbers are packed without tags, which is what compiled loops read.

use std::mem::replace;

use super::{Value, steps};

/// The room that a run gets at first.
const FIRST_ROOM: usize = 8;

/// The most room that a run keeps whatever its length.
const LONG: usize = 128;

/// Consecutive elements of a sequence, in the smallest form that holds them.
#[derive(Clone, Default)]
pub enum Items {
    /// No element.
    #[default]
    None,
    /// One element, with no allocation of its own.
    One(Value),
    /// A pair, with no allocation of its own.
    Two([Value; 2]),
    /// A triple, likewise.
    Three([Value; 3]),
    /// The same for four.
    Four([Value; 4]),
    /// Packed integers.
    Integers(Vec<i64>),
    /// Packed floats.
    Floats(Vec<f64>),
    /// Anything else.
    Values(Vec<Value>),
}

/// A borrowed stretch of [`Items`].
#[derive(Clone, Copy)]
pub enum Run<'a> {
    /// Packed integers.
    Integers(&'a [i64]),
    /// Packed floats.
    Floats(&'a [f64]),
    /// Anything else.
    Values(&'a [Value]),
}

impl Items {
    /// All the elements.
    #[inline(always)]
    pub fn run(&self) -> Run<'_> {
        match self {
            Items::None => Run::Values(&[]),
            Items::One(value) => Run::Values(std::slice::from_ref(value)),
            Items::Two(values) => Run::Values(values),
            Items::Three(values) => Run::Values(values),
            Items::Four(values) => Run::Values(values),
            Items::Integers(integers) => Run::Integers(integers),
            Items::Floats(floats) => Run::Floats(floats),
            Items::Values(values) => Run::Values(values),
        }
    }

    /// How many elements there are.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.run().len()
    }

    /// Whether there are none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        // The usual answers come first, since they take no jump through a table.
        matches!(self, Items::None)
            || !matches!(self, Items::One(_) | Items::Two(_)) && self.len() == 0
    }

    /// Adds an element at the end.
    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        steps::note(1);
        match (&mut *self, value) {
            (Items::None, value) => std::mem::forget(replace(self, Items::One(value))),
            (Items::Integers(integers), Value::Integer(integer)) => integers.push(integer),
            (Items::Floats(floats), Value::Float(float)) => floats.push(float),
            (Items::Values(values), value) => values.push(value),
            (_, value) => self.repack_with(value),
        }
    }

    /// Gives back the room that was made for a long run, if most of it is unused.
    #[inline(always)]
    pub fn trim(&mut self) {
        #[inline(always)]
        fn trim<T>(elements: &mut Vec<T>) {
            if elements.capacity() > LONG.max(2 * elements.len()) {
                elements.shrink_to_fit();
            }
        }
        match self {
            Items::None | Items::One(_) | Items::Two(_) | Items::Three(_) | Items::Four(_) => {}
            Items::Integers(integers) => trim(integers),
            Items::Floats(floats) => trim(floats),
            Items::Values(values) => trim(values),
        }
    }

    fn repack_with(&mut self, last: Value) {
        use Value::{Float, Integer};
        fn roomy<T>(items: [T; 3]) -> Vec<T> {
            let mut roomy = Vec::with_capacity(FIRST_ROOM);
            roomy.extend(items);
            roomy
        }
        *self = match (std::mem::take(self), last) {
            (Items::One(first), last) => Items::Two([first, last]),
            (Items::Two([Integer(first), Integer(second)]), Integer(last)) => {
                Items::Integers(roomy([first, second, last]))
            }
            (Items::Two([Float(first), Float(second)]), Float(last)) => {
                Items::Floats(roomy([first, second, last]))
            }
            (Items::Two([first, second]), last) => Items::Values(roomy([first, second, last])),
            (Items::Three(values), last) => {
                Items::Values(values.into_iter().chain([last]).collect())
            }
            (Items::Four(values), last) => {
                Items::Values(values.into_iter().chain([last]).collect())
            }
            (packed, last) => Items::Values(packed.run().iter().chain([last]).collect()),
        };
    }

    /// Adds elements at the end.
    pub fn append(&mut self, run: Run<'_>) {
        steps::note(run.len());
        let is_unsettled = self.len() < 3;
        match (&mut *self, run) {
            (Items::None, Run::Integers(more)) if more.len() > 2 => {
                *self = Items::Integers(more.to_vec())
            }
            (Items::None, Run::Floats(more)) if more.len() > 2 => {
                *self = Items::Floats(more.to_vec())
            }
            (Items::Integers(integers), Run::Integers(more)) => integers.extend_from_slice(more),
            (Items::Floats(floats), Run::Floats(more)) => floats.extend_from_slice(more),
            (Items::Values(values), Run::Values(more)) => {
                values.extend(more.iter().map(|value| value.settled().clone()))
            }
            _ if is_unsettled && run.len() > 3 => {
                // Three elements settle the form, and the rest may then be copied in bulk.
                self.append(run.take(3));
                self.append(run.skip(3));
            }
            _ => run.iter().for_each(|value| self.push(value)),
        }
    }

    /// A copy of `run`, with room for so many more.
    #[inline(always)]
    pub fn with_room(run: Run, more: usize) -> Items {
        #[inline(always)]
        fn copy<T: Clone>(elements: &[T], more: usize) -> Vec<T> {
            let mut copy = Vec::with_capacity(elements.len() + more);
            copy.extend_from_slice(elements);
            copy
        }
        steps::note(run.len());
        match run {
            Run::Integers(integers) if integers.len() + more > 2 => {
                Items::Integers(copy(integers, more))
            }
            Run::Floats(floats) if floats.len() + more > 2 => Items::Floats(copy(floats, more)),
            Run::Values(values) if values.len() > 2 => Items::Values(copy(values, more)),
            short => short.iter().collect(),
        }
    }

    /// The parts of a construction, to which nothing more is likely to be added.
    #[inline(always)]
    pub fn of_tuple(mut parts: impl ExactSizeIterator<Item = Value>) -> Items {
        match parts.len() {
            0 => Items::None,
            1 => Items::One(parts.next().unwrap_or_default()),
            2 => Items::Two(std::array::from_fn(|_| parts.next().unwrap_or_default())),
            3 => Items::Three(std::array::from_fn(|_| parts.next().unwrap_or_default())),
            4 => Items::Four(std::array::from_fn(|_| parts.next().unwrap_or_default())),
            _ => Items::Values(parts.collect()),
        }
    }

    /// Copies of the elements of both runs.
    #[inline(always)]
    pub fn of_both(first: Run, second: Run) -> Items {
        if let (Run::Integers(first), Run::Integers(second)) = (first, second) {
            steps::note(first.len() + second.len());
            return Items::Integers([first, second].concat());
        }
        let mut items = Items::with_room(first, second.len());
        items.append(second);
        items
    }

    /// Moves elements to the end.
    pub fn absorb(&mut self, more: Items) {
        match (&mut *self, more) {
            (Items::None, more) => *self = more,
            (Items::Values(values), Items::Values(mut more)) => values.append(&mut more),
            (_, more) => self.append(more.run()),
        }
    }

    /// The elements, unless they are packed.
    #[inline(always)]
    pub fn values_mut(&mut self) -> Option<&mut [Value]> {
        match self {
            Items::One(value) => Some(std::slice::from_mut(value)),
            Items::Two(values) => Some(values),
            Items::Three(values) => Some(values),
            Items::Four(values) => Some(values),
            Items::Values(values) => Some(values),
            _ => None,
        }
    }

    fn moved_from(values: &mut [Value]) -> Items {
        Items::of_tuple(values.iter_mut().map(std::mem::take))
    }

    /// Drops the first `count` elements, of which there must be that many.
    pub fn remove_first(&mut self, count: usize) {
        match self {
            _ if count == 0 => {}
            Items::Two([_, second]) if count == 1 => *self = Items::One(std::mem::take(second)),
            Items::None | Items::One(_) | Items::Two(_) => *self = Items::None,
            Items::Three(values) => *self = Items::moved_from(&mut values[count..]),
            Items::Four(values) => *self = Items::moved_from(&mut values[count..]),
            Items::Integers(integers) => _ = integers.drain(..count),
            Items::Floats(floats) => _ = floats.drain(..count),
            Items::Values(values) => _ = values.drain(..count),
        }
    }

    /// Drops the last element.
    #[inline]
    pub fn remove_last(&mut self) {
        match self {
            Items::None | Items::One(_) => *self = Items::None,
            Items::Two([first, _]) => *self = Items::One(std::mem::take(first)),
            Items::Three([others @ .., _]) => *self = Items::moved_from(others),
            Items::Four([others @ .., _]) => *self = Items::moved_from(others),
            Items::Integers(integers) => _ = integers.pop(),
            Items::Floats(floats) => _ = floats.pop(),
            Items::Values(values) => _ = values.pop(),
        }
    }

    /// Puts the elements in the opposite order.
    pub fn reverse(&mut self) {
        self.reverse_from(0);
    }

    /// The same for those from `start` on.
    #[inline]
    pub fn reverse_from(&mut self, start: usize) {
        steps::note(self.len() - start);
        match self {
            Items::None | Items::One(_) => {}
            Items::Two(values) => values[start..].reverse(),
            Items::Three(values) => values[start..].reverse(),
            Items::Four(values) => values[start..].reverse(),
            Items::Integers(integers) => integers[start..].reverse(),
            Items::Floats(floats) => floats[start..].reverse(),
            Items::Values(values) => values[start..].reverse(),
        }
    }
}

impl From<Run<'_>> for Items {
    fn from(run: Run<'_>) -> Items {
        let mut items = Items::None;
        items.append(run);
        items
    }
}

impl FromIterator<Value> for Items {
    fn from_iter<Values: IntoIterator<Item = Value>>(values: Values) -> Items {
        let mut items = Items::None;
        values.into_iter().for_each(|value| items.push(value));
        items
    }
}

impl<'a> Run<'a> {
    /// How many elements there are.
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Run::Integers(integers) => integers.len(),
            Run::Floats(floats) => floats.len(),
            Run::Values(values) => values.len(),
        }
    }

    /// The element at `index`, which must be below the length.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        steps::note(1);
        match self {
            Run::Integers(integers) => Value::Integer(integers[index]),
            Run::Floats(floats) => Value::Float(floats[index]),
            Run::Values(values) => values[index].settled().clone(),
        }
    }

    /// All but the first `count` elements, of which there must be that many.
    #[inline(always)]
    pub fn skip(self, count: usize) -> Run<'a> {
        match self {
            Run::Integers(integers) => Run::Integers(&integers[count..]),
            Run::Floats(floats) => Run::Floats(&floats[count..]),
            Run::Values(values) => Run::Values(&values[count..]),
        }
    }

    /// The first `count` elements, or all if there are fewer.
    #[inline]
    pub fn take(self, count: usize) -> Run<'a> {
        let count = count.min(self.len());
        match self {
            Run::Integers(integers) => Run::Integers(&integers[..count]),
            Run::Floats(floats) => Run::Floats(&floats[..count]),
            Run::Values(values) => Run::Values(&values[..count]),
        }
    }

    /// The elements in order.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + 'a {
        (0..self.len()).map(move |index| self.get(index))
    }
}
