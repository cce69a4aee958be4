//! Pairs and lists. A list may be cyclic, and everything here ends on one.

use std::collections::HashMap;

use super::value::{Object, Value};
use super::world::{Fallible, World};

/// The elements of a list, of which the last `cycle` repeat for ever.
pub struct List {
    pub elements: Vec<Value>,
    pub cycle: usize,
}

/// The shape of the chain of pairs that begins at a value.
pub struct Metrics {
    /// How many different pairs there are.
    pub pairs: usize,
    /// How many of them lie on a cycle.
    pub cycle: usize,
    /// What follows the last: nil for a finite list, and a pair for a cyclic one.
    pub end: Value,
}

impl World {
    /// A mutable pair.
    #[inline(always)]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Value {
        Value::Pair(self.heap.create(Object::Pair {
            car,
            cdr,
            is_mutable: true,
            span: None,
        }))
    }

    /// The car and the cdr, if it is a pair.
    #[inline(always)]
    pub fn pair(&self, value: Value) -> Option<(Value, Value)> {
        let Value::Pair(address) = value else {
            return None;
        };
        if let Object::Pair { car, cdr, .. } = self.heap[address] {
            Some((car, cdr))
        } else {
            None
        }
    }

    /// The car and the cdr of a value that must be a pair.
    #[inline]
    pub fn split(&mut self, value: Value) -> Fallible<(Value, Value)> {
        self.pair(value)
            .ok_or_else(|| self.expected("a pair", value))
    }

    /// Changes the parts that are given of a value that must be a mutable pair.
    pub fn mutate(
        &mut self,
        pair: Value,
        new_car: Option<Value>,
        new_cdr: Option<Value>,
    ) -> Fallible<()> {
        match pair.address().map(|address| &mut self.heap[address]) {
            Some(Object::Pair {
                car,
                cdr,
                is_mutable: true,
                ..
            }) => {
                (*car, *cdr) = (new_car.unwrap_or(*car), new_cdr.unwrap_or(*cdr));
                Ok(())
            }
            _ => Err(self.expected("a mutable pair", pair)),
        }
    }

    /// Measures a chain by Brent's method, in constant room.
    pub fn metrics(&self, start: Value) -> Metrics {
        let next = |value| self.pair(value).map_or(value, |(_, cdr)| cdr);
        let (mut end, mut mark, mut pairs, mut cycle) = (start, start, 0_usize, 0);
        loop {
            if !matches!(end, Value::Pair(_)) {
                return Metrics {
                    pairs,
                    cycle: 0,
                    end,
                };
            }
            (end, pairs, cycle) = (next(end), pairs + 1, cycle + 1);
            if end == mark {
                break;
            }
            if pairs.is_power_of_two() {
                (mark, cycle) = (end, 0);
            }
        }
        let (mut behind, mut ahead, mut prefix) =
            (start, (0..cycle).fold(start, |value, _| next(value)), 0);
        while behind != ahead {
            (behind, ahead, prefix) = (next(behind), next(ahead), prefix + 1);
        }
        Metrics {
            pairs: prefix + cycle,
            cycle,
            end: behind,
        }
    }

    /// Whether it is a finite list of a few elements, which takes less to find out than its metrics.
    #[inline(always)]
    pub fn is_short_list(&self, list: Value) -> bool {
        (0..16).try_fold(list, |rest, _| {
            self.pair(rest).map(|(_, cdr)| cdr).ok_or(rest)
        }) == Err(Value::Nil)
    }

    /// The cars of the chain that begins at `list`. There is no end to them if it is cyclic.
    pub fn cars(&self, list: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(self.pair(list), |(_, cdr)| self.pair(*cdr)).map(|(car, _)| car)
    }

    /// The elements of a value that must be a finite or a cyclic list.
    pub fn list(&mut self, value: Value) -> Fallible<List> {
        match self.metrics(value) {
            Metrics {
                pairs,
                cycle,
                end: Value::Nil | Value::Pair(_),
            } => Ok(List {
                elements: self.cars(value).take(pairs).collect(),
                cycle,
            }),
            _ => Err(self.expected("a list", value)),
        }
    }

    /// The elements of a value that must be a finite list.
    pub fn finite_list(&mut self, value: Value) -> Fallible<Vec<Value>> {
        match self.list(value)? {
            List { elements, cycle: 0 } => Ok(elements),
            _ => Err(self.expected("a finite list", value)),
        }
    }

    /// The elements of an operand list that must have this many.
    #[inline(always)]
    pub fn operands<const COUNT: usize>(&mut self, operands: Value) -> Fallible<[Value; COUNT]> {
        let (mut found, mut rest) = ([Value::Nil; COUNT], operands);
        for place in &mut found {
            let Some(pair) = self.pair(rest) else {
                return Err(self.miscounted(COUNT, operands));
            };
            (*place, rest) = pair;
        }
        if rest == Value::Nil {
            Ok(found)
        } else {
            Err(self.miscounted(COUNT, operands))
        }
    }

    /// The operands of a combiner that needs `REQUIRED` of them, and takes up to `OPTIONAL` more.
    pub fn operands_and_optional<const REQUIRED: usize, const OPTIONAL: usize>(
        &mut self,
        operands: Value,
    ) -> Fallible<([Value; REQUIRED], [Option<Value>; OPTIONAL])> {
        let (mut rest, mut is_short) = (operands, false);
        let mut next = || {
            let first;
            (first, rest) = self.pair(rest)?;
            Some(first)
        };
        let required = std::array::from_fn(|_| {
            let operand = next();
            is_short |= operand.is_none();
            operand.unwrap_or(Value::Nil)
        });
        let optional = std::array::from_fn(|_| next());
        if is_short || rest != Value::Nil {
            let wanted = format!("{REQUIRED} to {} operands", REQUIRED + OPTIONAL);
            return Err(self.expected(&wanted, operands));
        }
        Ok((required, optional))
    }

    /// A value that must be an index or a length.
    pub fn count(&mut self, value: Value) -> Fallible<usize> {
        if let Value::Integer(count @ 0..) = value {
            Ok(usize::try_from(count).unwrap_or(usize::MAX))
        } else {
            Err(self.expected("an exact integer that is not negative", value))
        }
    }

    #[cold]
    fn miscounted(&mut self, count: usize, operands: Value) -> super::world::StepError {
        self.expected(
            &format!("{count} operand{}", if count == 1 { "" } else { "s" }),
            operands,
        )
    }

    /// A new finite list.
    pub fn list_of(&mut self, elements: &[Value]) -> Value {
        self.prepend(elements, Value::Nil)
    }

    /// New pairs for `elements`, followed by `rest`.
    #[inline]
    pub fn prepend(&mut self, elements: &[Value], rest: Value) -> Value {
        elements
            .iter()
            .rev()
            .fold(rest, |rest, element| self.cons(*element, rest))
    }

    /// A new list whose last `cycle` elements repeat.
    pub fn cyclic_list(&mut self, elements: &[Value], cycle: usize) -> Value {
        let (prefix, repeated) = elements.split_at(elements.len().saturating_sub(cycle));
        let Some((last, others)) = repeated.split_last() else {
            return self.list_of(prefix);
        };
        let end = self.cons(*last, Value::Nil);
        let start = self.prepend(others, end);
        self.mutate(end, None, Some(start)).ok();
        self.prepend(prefix, start)
    }

    /// A copy of all the pairs that can be reached through pairs alone, of the same shape. An immutable
    /// copy shares those that are immutable already.
    pub fn copy_structure(&mut self, root: Value, mutable: bool) -> Value {
        let (mut copies, mut unfinished) = (HashMap::new(), Vec::new());
        let mut copy = |world: &mut World, value: Value, unfinished: &mut Vec<_>| match value
            .address()
            .map(|address| &world.heap[address])
        {
            Some(&Object::Pair {
                car,
                cdr,
                is_mutable,
                span,
            }) if mutable || is_mutable => *copies.entry(value).or_insert_with(|| {
                let address = world.heap.create(Object::Vacant);
                unfinished.push((address, car, cdr, span));
                Value::Pair(address)
            }),
            _ => value,
        };
        let root = copy(self, root, &mut unfinished);
        while let Some((address, car, cdr, span)) = unfinished.pop() {
            let (car, cdr) = (
                copy(self, car, &mut unfinished),
                copy(self, cdr, &mut unfinished),
            );
            self.heap[address] = Object::Pair {
                car,
                cdr,
                is_mutable: mutable,
                span,
            };
        }
        root
    }
}
