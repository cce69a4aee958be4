//! Runs of elements. Machine numbers are packed without tags, which is what compiled loops read.

use super::Value;

/// From this length on, a run that is being made is taken to go on as far as it is wanted.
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
        self.len() == 0
    }

    /// Adds an element at the end.
    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        match (&mut *self, value) {
            (Items::None, value) => std::mem::forget(std::mem::replace(self, Items::One(value))),
            (Items::Integers(integers), Value::Integer(integer)) => integers.push(integer),
            (Items::Floats(floats), Value::Float(float)) => floats.push(float),
            (Items::Values(values), value) => values.push(value),
            (_, value) => self.repack_with(value),
        }
    }

    /// Makes room if there is none, in few steps, for what may become `most` elements.
    #[inline(always)]
    pub fn grow_toward(&mut self, most: usize) {
        #[inline(always)]
        fn grow<T>(elements: &mut Vec<T>, most: usize) {
            let length = elements.len();
            if length == elements.capacity() {
                let room = if length < LONG {
                    most.min(4 * length)
                } else {
                    most
                };
                elements.reserve_exact(room.saturating_sub(length));
            }
        }
        match self {
            Items::None | Items::One(_) | Items::Two(_) => {}
            Items::Integers(integers) => grow(integers, most),
            Items::Floats(floats) => grow(floats, most),
            Items::Values(values) => grow(values, most),
        }
    }

    /// Gives back the room that was [made](Items::grow_toward) for a long run, if most of it is unused.
    #[inline(always)]
    pub fn trim(&mut self) {
        #[inline(always)]
        fn trim<T>(elements: &mut Vec<T>) {
            if elements.capacity() > LONG.max(2 * elements.len()) {
                elements.shrink_to_fit();
            }
        }
        match self {
            Items::None | Items::One(_) | Items::Two(_) => {}
            Items::Integers(integers) => trim(integers),
            Items::Floats(floats) => trim(floats),
            Items::Values(values) => trim(values),
        }
    }

    fn repack_with(&mut self, last: Value) {
        use Value::{Float, Integer};
        fn roomy<T>(items: [T; 3]) -> Vec<T> {
            let mut roomy = Vec::with_capacity(8);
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
            (packed, last) => Items::Values(packed.run().iter().chain([last]).collect()),
        };
    }

    /// Adds elements at the end.
    pub fn append(&mut self, run: Run<'_>) {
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
            _ if is_unsettled && run.len() > 3 => {
                // Three elements settle the form, and the rest may then be copied in bulk.
                self.append(run.take(3));
                self.append(run.skip(3));
            }
            _ => run.iter().for_each(|value| self.push(value)),
        }
    }

    /// Puts the elements in the opposite order.
    pub fn reverse(&mut self) {
        match self {
            Items::None | Items::One(_) => {}
            Items::Two(values) => values.reverse(),
            Items::Integers(integers) => integers.reverse(),
            Items::Floats(floats) => floats.reverse(),
            Items::Values(values) => values.reverse(),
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

    /// A copy with the first `count` elements moved to the end.
    #[inline(always)]
    pub fn rotated(self, count: usize) -> Items {
        #[inline(always)]
        fn rotated<T: Clone>(elements: &[T], count: usize) -> Vec<T> {
            let mut rotated = Vec::with_capacity(elements.len());
            rotated.extend_from_slice(&elements[count..]);
            rotated.extend_from_slice(&elements[..count]);
            rotated
        }
        match self {
            Run::Integers(integers) => Items::Integers(rotated(integers, count)),
            Run::Floats(floats) => Items::Floats(rotated(floats, count)),
            Run::Values(values) => Items::Values(rotated(values, count)),
        }
    }

    /// The elements in order.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + 'a {
        (0..self.len()).map(move |index| self.get(index))
    }
}
