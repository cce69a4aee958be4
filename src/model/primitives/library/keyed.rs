//! The last steps of the functionals that work by key. Programs cannot name them.
//!
//! Each reads keys, or pairs of a key and an element, in which an evaluated key is wholly evaluated.

use crate::model::primitives::{BATCH, Cost, Invocation, Meaning, Primitive, Step};
use std::cmp::Ordering;

use indexmap::IndexMap;

use super::pair;
use super::table::Key;
use crate::model::primitives::invocation::{count, counted};
use crate::model::primitives::order::{compare_for_sorting, sort_by_key};
use crate::model::value::{Demand, Depth, Stop, Value};

const EVERY_ELEMENT: Demand = Demand::all(Depth::Element);
const NOT_EMPTY: &str = "a sequence that is not empty";

/// Counts equal keys.
pub static COUNT: Primitive = step("countby", "a sequence", true, count_keys);

/// Gathers the elements of equal keys.
pub static GROUP: Primitive = step("groupby", "a sequence", true, group);

/// Orders elements by their keys.
pub static SORT: Primitive = step("sortby", "a sequence", true, sort);

/// Finds the first element with the least key.
pub static LEAST: Primitive = step("minby", NOT_EMPTY, false, |call| {
    extreme(call, Ordering::Less)
});

/// Finds the first element with the greatest key.
pub static GREATEST: Primitive = step("maxby", NOT_EMPTY, false, |call| {
    extreme(call, Ordering::Greater)
});

const fn step(name: &'static str, takes: &'static str, streams: bool, step: Step) -> Primitive {
    Primitive {
        name,
        takes,
        gives: "",
        example: ("", ""),
        cost: Cost::Linear,
        streams,
        meaning: Meaning::Lazy(1, step),
    }
}

/// A hash table cannot stay in a slot, so keys wait until there are as many as it has entries. That
/// pays for building it anew, and keeps memory in proportion to the number of different keys.
fn count_keys(call: &mut Invocation) -> Result<Value, Stop> {
    let [keys, counts, waiting, room, _] = call.slots;
    while let Some(front) = keys.front(EVERY_ELEMENT)? {
        call.fuel.spend(4)?;
        let key = front.first().evaluated()?.clone();
        (*keys, *waiting) = (front.skip(1), Value::cons(key, std::mem::take(waiting)));
        *room = count(match counted(room) {
            0 => tally(counts, waiting)?.max(BATCH),
            room => room - 1,
        });
    }
    tally(counts, waiting)?;
    Ok(std::mem::take(counts))
}

/// Moves the `waiting` keys, the latest first, into the pairs of `counts`. Gives the number of pairs.
fn tally(counts: &mut Value, waiting: &mut Value) -> Result<usize, Stop> {
    let entries = counts
        .elements()
        .map(|entry| pair(&entry).map(|(key, times)| (Key(key), counted(&times))));
    let mut table: IndexMap<Key, usize> = entries.collect::<Result<_, _>>()?;
    for key in std::mem::take(waiting).flattened().run().iter().rev() {
        *table.entry(Key(key)).or_default() += 1;
    }
    let length = table.len();
    *counts = table
        .into_iter()
        .map(|(key, times)| Value::pair(key.0, count(times)))
        .collect();
    Ok(length)
}

/// A pair's key, evaluated, and its element as it is.
fn keyed(entry: &Value) -> Result<(Value, Value), Stop> {
    let (key, element) = pair(entry)?;
    Ok((key.evaluated()?.clone(), element))
}

/// All the pairs, once every key is evaluated.
fn gathered(call: &mut Invocation) -> Result<Vec<(Value, Value)>, Stop> {
    if call.begins() {
        call.slots[1] = call.slots[0].clone();
    }
    let [entries, unchecked, ..] = call.slots;
    while let Some(front) = unchecked.front(EVERY_ELEMENT)? {
        call.fuel.spend(4)?;
        keyed(&front.first())?;
        *unchecked = front.skip(1);
    }
    entries.elements().map(|entry| keyed(&entry)).collect()
}

fn group(call: &mut Invocation) -> Result<Value, Stop> {
    let mut groups: IndexMap<Key, Vec<Value>> = IndexMap::new();
    for (key, element) in gathered(call)? {
        groups.entry(Key(key)).or_default().push(element);
    }
    Ok(groups
        .into_iter()
        .map(|(key, members)| Value::pair(key.0, members.into_iter().collect()))
        .collect())
}

fn sort(call: &mut Invocation) -> Result<Value, Stop> {
    let mut entries = gathered(call)?;
    sort_by_key(&mut entries, |(key, _)| key)?;
    Ok(entries.into_iter().map(|(_, element)| element).collect())
}

fn extreme(call: &mut Invocation, better: Ordering) -> Result<Value, Stop> {
    let [entries, best, has_gaps, ..] = call.slots;
    while let Some(front) = entries.front(EVERY_ELEMENT)? {
        call.fuel.spend(4)?;
        let (key, _) = keyed(&front.first())?;
        if key.is_missing() {
            *has_gaps = Value::Truth(true);
        } else if matches!(best, Value::Empty) {
            *best = front.first();
        } else {
            let comparison = compare_for_sorting(&key, &keyed(best)?.0);
            if let Some(refusal) = comparison.refusal() {
                return Err(refusal);
            }
            if comparison.order == better {
                *best = front.first();
            }
        }
        *entries = front.skip(1);
    }
    if let (Value::Empty, Value::Truth(true)) = (&best, has_gaps) {
        return Err(Stop::refused("every key is missing"));
    }
    Ok(pair(best)?.1)
}
