//! The last steps of the functionals that work by key. Programs cannot name them.
//!
//! Each reads keys, or pairs of a key and an element, and evaluates the whole of each key.

pub mod encoding;
mod joining;
mod running;
mod sorting;
mod summary;
mod table;

use std::cmp::Ordering;
use std::mem::take;

pub use joining::{JoinKey, Partners};
pub use sorting::{Contenders, Ranks, order as order_in_sort, sorted_order};
pub use summary::Group;
pub use table::{Key, KeyTable};

use super::invocation::{Fuel, count, counted};
use super::library::pair;
use super::whole::forced;
use super::{Invocation, Primitive};
use crate::model::value::packing::stored;
use crate::model::value::{Demand, Depth, Items, Stop, Value};

const SEQUENCE: &str = "a sequence";
const TWO_SEQUENCES: &str = "a pair of sequences";
const NOT_EMPTY: &str = "a sequence that is not empty";

/// Counts equal keys.
pub static COUNT: Primitive = Primitive::unlisted("countby", SEQUENCE, 1, count_keys).streaming();

/// Gathers the elements of equal keys.
pub static GROUP: Primitive = Primitive::unlisted("groupby", SEQUENCE, 1, group).streaming();

/// The same, but gives what a function makes of each group, and keeps only the state of that.
pub static SUMMARIZE: Primitive =
    Primitive::unlisted("groupby", SEQUENCE, 2, summary::summarize).streaming();

/// Makes one record of a group's key and its results.
pub static SUMMARY_ROW: Primitive = Primitive::unlisted(
    "summarize",
    "a key that is a field or a record, and a record of results",
    2,
    super::library::update,
);

/// Pairs the elements of two sequences whose keys are equal.
pub static JOIN: Primitive =
    Primitive::unlisted("joinby", TWO_SEQUENCES, 2, joining::join::<false>).streaming();

/// The same, with null for an element of the left that has no partner.
pub static LEFT_JOIN: Primitive =
    Primitive::unlisted("leftjoinby", TWO_SEQUENCES, 2, joining::join::<true>).streaming();

/// Gathers neighbours that have equal keys.
pub static RUNS: Primitive = Primitive::unlisted("runsby", SEQUENCE, 1, running::runs).streaming();

/// Gives the first element of each key.
pub static DISTINCT: Primitive =
    Primitive::unlisted("distinctby", SEQUENCE, 1, running::distinct).streaming();

/// Gives the running results of a function, for each key by itself.
pub static SCAN: Primitive = Primitive::unlisted("scanby", SEQUENCE, 2, running::scan).streaming();

/// Orders elements by their keys, and gives those of some [ranks](Ranks).
pub static SORT: Primitive = Primitive::unlisted("sortby", SEQUENCE, 2, sort).streaming();

/// Finds the first element with the least key.
pub static LEAST: Primitive =
    Primitive::unlisted("minby", NOT_EMPTY, 1, |call| extreme(call, Ordering::Less));

/// Finds the first element with the greatest key.
pub static GREATEST: Primitive = Primitive::unlisted("maxby", NOT_EMPTY, 1, |call| {
    extreme(call, Ordering::Greater)
});

/// Gives `read` the elements that are at hand in a slot, and moves that on. Says whether there were any.
fn read_run(
    sequence: &mut Value,
    fuel: &mut Fuel,
    mut read: impl FnMut(Value) -> Result<(), Stop>,
) -> Result<bool, Stop> {
    let Some(front) = sequence.front(Demand::all(Depth::Element))? else {
        return Ok(false);
    };
    let mut passed = 0;
    let outcome = front.run().iter().try_for_each(|element| {
        fuel.spend(4)?;
        read(element).map(|()| passed += 1)
    });
    *sequence = front.skip(passed);
    outcome.map(|()| true)
}

/// A pair's key, [wholly evaluated](forced), and its element as it is.
#[inline]
fn keyed(entry: &Value, held: &mut Value) -> Result<(Value, Value), Stop> {
    let (key, element) = pair(entry)?;
    Ok((forced(key, held)?, element))
}

/// Takes the first key and element off the entries in a slot. `owed` is what is sure to be needed of those.
#[inline]
fn pop_keyed(
    entries: &mut Value,
    held: &mut Value,
    owed: Demand,
) -> Result<Option<(Value, Value)>, Stop> {
    let Some(front) = entries.front(Demand {
        depth: Depth::Element,
        ..owed
    })?
    else {
        return Ok(None);
    };
    let entry = keyed(&front.first(), held)?;
    *entries = front.skip(1);
    Ok(Some(entry))
}

/// Something for each key, in the order in which the keys first came.
#[derive(Default)]
struct ByKey<Entry> {
    table: KeyTable,
    entries: Vec<(Value, Entry)>,
}

impl<Entry: Default> ByKey<Entry> {
    fn entry(&mut self, key: &Value) -> &mut Entry {
        let number = self.table.number_of(key);
        if number == self.entries.len() {
            self.entries.push((key.clone(), Entry::default()));
        }
        &mut self.entries[number].1
    }

    /// The pairs of each key and what `finish` makes of its entry.
    fn pairs(&mut self, finish: impl Fn(Entry) -> Value) -> Value {
        let entries = take(self).entries.into_iter();
        entries
            .map(|(key, entry)| Value::pair(key, finish(entry)))
            .collect()
    }
}

fn count_keys(call: &mut Invocation) -> Result<Value, Stop> {
    let [keys, state, held, ..] = call.slots;
    state.with_own_state(|counts: &mut ByKey<usize>| {
        while read_run(keys, &mut call.fuel, |key| {
            *counts.entry(&forced(key, held)?) += 1;
            Ok(())
        })? {}
        Ok(counts.pairs(count))
    })
}

fn group(call: &mut Invocation) -> Result<Value, Stop> {
    let [entries, state, held, ..] = call.slots;
    state.with_own_state(|groups: &mut ByKey<Items>| {
        while read_run(entries, &mut call.fuel, |entry| {
            let (key, element) = keyed(&entry, held)?;
            groups.entry(&key).push(element);
            Ok(())
        })? {}
        Ok(groups.pairs(|members| Value::sequence(members, Value::Empty)))
    })
}

/// A sort that is under way. Its refusal waits for the end, since an undefined key comes before that.
#[derive(Default)]
struct Sort {
    contenders: Contenders,
    refusal: Option<Stop>,
}

fn sort(call: &mut Invocation) -> Result<Value, Stop> {
    let [ranks, entries, state, held, _] = call.slots;
    let ranks = Ranks::of(ranks);
    state.with_own_state(|sort: &mut Sort| {
        while read_run(entries, &mut call.fuel, |entry| {
            let (key, element) = keyed(&entry, held)?;
            if sort.refusal.is_none() {
                sort.refusal = sort.contenders.offer(ranks, key, || element).err();
            }
            Ok(())
        })? {}
        if sort.refusal.is_none() {
            match take(&mut sort.contenders).finish(ranks) {
                Ok(sorted) => return Ok(sorted),
                Err(refusal) => sort.refusal = Some(refusal),
            }
        }
        // A primitive that has stopped may be called again, and must then say the same.
        Err(sort.refusal.clone().unwrap_or(Stop::Mismatch))
    })
}

/// The first element so far whose key is least, or greatest.
#[derive(Clone, Default)]
pub struct Extreme {
    best: Option<(Value, Value)>,
    has_gaps: bool,
}

stored!(Extreme { best, has_gaps });

impl Extreme {
    /// Considers the next element, which is made only if its key stands in the order `better` to the best.
    #[inline]
    pub fn offer(
        &mut self,
        better: Ordering,
        key: Value,
        element: impl FnOnce() -> Value,
    ) -> Result<(), Stop> {
        match &self.best {
            _ if key.is_missing() => self.has_gaps = true,
            Some((best, _)) if sorting::strict_order(&key, best)? != better => {}
            _ => self.best = Some((key, element())),
        }
        Ok(())
    }

    /// The element, or null if every key is missing.
    pub fn finish(&self) -> Result<Value, Stop> {
        match &self.best {
            Some((_, element)) => Ok(element.clone()),
            None if self.has_gaps => Ok(Value::Null),
            None => Err(Stop::Mismatch),
        }
    }
}

fn extreme(call: &mut Invocation, better: Ordering) -> Result<Value, Stop> {
    let [entries, state, held, ..] = call.slots;
    state.with_own_state(|extreme: &mut Extreme| {
        while read_run(entries, &mut call.fuel, |entry| {
            let (key, element) = keyed(&entry, held)?;
            extreme.offer(better, key, || element)
        })? {}
        extreme.finish()
    })
}
