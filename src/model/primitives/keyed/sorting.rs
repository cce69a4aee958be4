//! Sorting by keys: all of them on several threads, or only the few at one end.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::model::primitives::arithmetic::to_float;
use crate::model::primitives::order::{
    Comparison, compare_for_extremes, compare_for_sorting, sort_by_key,
};
use crate::model::value::packing::stored;
use crate::model::value::{Stop, Value};

/// The fewest keys that are worth a thread.
const SHARE: usize = 20_000;

/// Which elements of a sorted sequence are wanted, and how many threads may sort them.
#[derive(Clone, Copy)]
pub struct Ranks {
    pub count: usize,
    /// Whether they are the last.
    pub are_last: bool,
    pub threads: usize,
}

impl Ranks {
    /// All of them, on one thread.
    pub const EVERY: Ranks = Ranks {
        count: isize::MAX as usize,
        are_last: false,
        threads: 1,
    };

    /// As the setting of a primitive.
    pub fn to_value(self) -> Value {
        let numbers = [self.count, self.are_last.into(), self.threads];
        numbers
            .into_iter()
            .map(|number| Value::Integer(number as i64))
            .collect()
    }

    /// What [`Ranks::to_value`] was given.
    pub fn of(setting: &Value) -> Ranks {
        let mut numbers = setting.elements().map(|number| super::counted(&number));
        let mut next = || numbers.next().unwrap_or_default();
        Ranks {
            count: next(),
            are_last: next() != 0,
            threads: next(),
        }
    }
}

/// The elements so far that may have the wanted ranks.
#[derive(Clone, Default)]
pub struct Contenders {
    keys: Vec<Value>,
    elements: Vec<Value>,
    /// The key that a new one has to beat, once there have been enough.
    bar: Option<Value>,
}

stored!(Contenders {
    keys,
    elements,
    bar
});

impl Contenders {
    /// Considers the next element, which is made only if it has a chance.
    #[inline]
    pub fn offer(
        &mut self,
        ranks: Ranks,
        key: Value,
        element: impl FnOnce() -> Value,
    ) -> Result<(), Stop> {
        if let Some(bar) = &self.bar {
            // Of equal keys the later one has the higher rank.
            let is_lower = order(&key, bar)?.is_lt();
            if is_lower == ranks.are_last {
                return Ok(());
            }
        }
        self.keys.push(key);
        self.elements.push(element());
        if self.keys.len() / 2 > ranks.count.max(4) {
            self.thin_out(ranks)?;
        }
        Ok(())
    }

    /// The wanted elements, in ascending order.
    pub fn finish(mut self, ranks: Ranks) -> Result<Value, Stop> {
        self.thin_out(ranks)?;
        Ok(self.elements.into_iter().collect())
    }

    fn thin_out(&mut self, ranks: Ranks) -> Result<(), Stop> {
        let mut order = sorted_order(&self.keys, ranks.threads)?;
        if ranks.are_last {
            order.drain(..order.len().saturating_sub(ranks.count));
        }
        order.truncate(ranks.count);
        for values in [&mut self.keys, &mut self.elements] {
            *values = order
                .iter()
                .map(|index| std::mem::take(&mut values[*index as usize]))
                .collect();
        }
        let worst = if ranks.are_last {
            self.keys.first()
        } else {
            self.keys.last()
        };
        self.bar = worst.cloned();
        Ok(())
    }
}

/// The order of two keys in a sort, unless they have none.
#[inline]
pub fn order(left: &Value, right: &Value) -> Result<Ordering, Stop> {
    order_by(left, right, compare_for_sorting)
}

/// The same for `minby` and `maxby`.
#[inline]
pub fn strict_order(left: &Value, right: &Value) -> Result<Ordering, Stop> {
    order_by(left, right, compare_for_extremes)
}

#[inline(always)]
fn order_by(
    left: &Value,
    right: &Value,
    compare: fn(&Value, &Value) -> Comparison,
) -> Result<Ordering, Stop> {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => Ok(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => {
            Ok(left.partial_cmp(right).unwrap_or(Ordering::Equal))
        }
        _ => {
            let comparison = compare(left, right);
            comparison.refusal().map_or(Ok(comparison.order), Err)
        }
    }
}

/// A key's place in the sort, as far as two words can tell. Most comparisons then touch no other memory.
struct Entry {
    prefix: (u64, u64),
    /// Whether the prefix tells all.
    is_exact: bool,
    index: u32,
}

/// The indices of the wholly evaluated `keys` in ascending order. Equal ones keep their order.
pub fn sorted_order(keys: &[Value], threads: usize) -> Result<Vec<u32>, Stop> {
    if let Some(mut entries) = entries(keys) {
        let has_clash = AtomicBool::new(false);
        let compare = |left: &Entry, right: &Entry| {
            let mut order = left.prefix.cmp(&right.prefix);
            if order.is_eq() && !(left.is_exact && right.is_exact) {
                let comparison =
                    compare_for_sorting(&keys[left.index as usize], &keys[right.index as usize]);
                if comparison.refusal().is_some() {
                    has_clash.store(true, Relaxed);
                }
                order = comparison.order;
            }
            order.then(left.index.cmp(&right.index))
        };
        sort(&mut entries, threads, &compare);
        if !has_clash.into_inner() {
            return Ok(entries.iter().map(|entry| entry.index).collect());
        }
    }
    // On one thread, the two keys that an error names are always the same.
    let mut order = Vec::from_iter(keys.iter().zip(0..));
    sort_by_key(&mut order, |(key, _)| key)?;
    Ok(order.iter().map(|(_, index)| *index).collect())
}

/// An entry for each key, if those that are not missing are all atoms or all sequences.
fn entries(keys: &[Value]) -> Option<Vec<Entry>> {
    let (mut entries, mut are_sequences) = (Vec::with_capacity(keys.len()), None);
    for (key, index) in keys.iter().map(Value::settled).zip(0..) {
        let front = key.known_front();
        let (prefix, is_exact) = match front {
            Some(front) if front.first().settled().is_missing() => return None,
            Some(front) => (prefix_of_atom(front.first().settled())?.0, false),
            None => prefix_of_atom(key)?,
        };
        if !key.is_missing() && *are_sequences.get_or_insert(front.is_some()) != front.is_some() {
            return None;
        }
        entries.push(Entry {
            prefix,
            is_exact,
            index,
        });
    }
    Some(entries)
}

/// The prefix of a key, and whether that tells all. Its first byte is 0 for a number and 1 for a text.
fn prefix_of_atom(key: &Value) -> Option<((u64, u64), bool)> {
    match key.plain() {
        _ if key.is_missing() => Some(((u64::MAX, u64::MAX), true)),
        _ if key.is_ambiguous() => None,
        Value::Text(text) => {
            // The last byte is the length, so that a text comes after the shorter ones that begin it.
            let (mut bytes, length) = ([0; 16], text.len().min(14));
            bytes[0] = 1;
            bytes[1..][..length].copy_from_slice(&text.as_bytes()[..length]);
            bytes[15] = text.len().min(15) as u8;
            let word = u128::from_be_bytes(bytes);
            Some((((word >> 64) as u64, word as u64), text.len() < 15))
        }
        number => {
            // Adding zero makes -0.0 into 0.0. The bits of floats then order as those do, but for the sign.
            let float = to_float(number).ok()? + 0.0;
            let bits = float.to_bits();
            let ordered = if float < 0.0 { !bits } else { bits | 1 << 63 };
            let is_exact =
                float.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64 && key.code().is_none();
            Some(((ordered >> 8, ordered << 56), is_exact))
        }
    }
}

fn sort(
    entries: &mut [Entry],
    threads: usize,
    compare: &(impl Fn(&Entry, &Entry) -> Ordering + Sync),
) {
    if threads < 2 || entries.len() < 2 * SHARE {
        return entries.sort_unstable_by(compare);
    }
    let helpers = threads / 2;
    let (lower, _, upper) =
        entries.select_nth_unstable_by(entries.len() / threads * helpers, compare);
    let is_shared = std::thread::scope(|scope| {
        let helper =
            std::thread::Builder::new().spawn_scoped(scope, || sort(lower, helpers, compare));
        sort(upper, threads - helpers, compare);
        helper.is_ok()
    });
    if !is_shared {
        sort(lower, 1, compare);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::numeral;

    #[test]
    fn any_number_of_threads_gives_the_stable_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = move || match random.u8(..6) {
            0 => Value::Null,
            1 => Value::Float(f64::from(random.i8(..)) / -2.0),
            2 => numeral::parse(&format!("0{}", random.u8(..))).unwrap(),
            3 => Value::Integer(i64::MAX - random.i64(0..3000)),
            _ => Value::Integer(random.i8(..).into()),
        };
        let numbers = Vec::from_iter((0..50_000).map(|_| number()));
        let text = |index: usize| {
            format!("{}{}", "a\0".repeat(index % 10), index % 7)
                .as_str()
                .into()
        };
        let pair = |index: usize| Value::pair(text(index), numbers[index].clone());
        for keys in [
            &numbers,
            &(0..2000).map(text).collect(),
            &(0..2000).map(pair).collect(),
            &(0..2000)
                .flat_map(|index| [text(index), numbers[index].clone()])
                .collect(),
        ] {
            let mut expected = Vec::from_iter(keys.iter().zip(0..));
            assert!(sort_by_key(&mut expected, |(key, _)| key).is_ok());
            let order = sorted_order(keys, 3).ok().unwrap();
            assert!(order.iter().eq(expected.iter().map(|(_, index)| index)));
        }
    }
}
