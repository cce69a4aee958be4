//! `groupby` with the readers of each group kept in step, so that no group is ever whole.
//!
//! Each key has a stream whose end is open, and the suspended readers of that. Elements wait for a while, and
//! are then added to their streams, which the readers [follow](Followers) to the new end.

use std::mem::{replace, take};

use triomphe::Arc;

use super::{ByKey, keyed, read_run};
use crate::model::primitives::Invocation;
use crate::model::primitives::followers::Followers;
use crate::model::value::{Items, MachineId, Stop, Suspension, Value};

/// How many elements may wait if there are few keys. Unit tests get turns on short streams.
const WAITING: usize = if cfg!(test) { 8 } else { 8192 };

/// So few elements take less room than the readers of their group would.
const FEW: usize = 3;

#[derive(Default)]
struct Summary {
    groups: ByKey<Group>,
    /// How many elements have come since the readers last caught up.
    waiting: usize,
    /// The next group whose readers are to catch up, while they do.
    turn: Option<usize>,
}

/// Some elements of a stream, and the readers that follow them.
#[derive(Default)]
pub struct Group {
    /// Those that the readers have yet to be given.
    pub waiting: Items,
    reading: Option<Box<Reading>>,
}

struct Reading {
    /// The open end of the group's stream.
    end: Arc<Suspension>,
    /// The tuple of the readers' results.
    results: Value,
    followers: Option<Followers>,
    is_under_way: bool,
}

/// The slots are a function from a group to the tuple of its readers' results, and the keyed elements.
pub fn summarize(call: &mut Invocation) -> Result<Value, Stop> {
    let [readers, entries, state, verdict, held] = call.slots;
    state.with_own_state(|summary: &mut Summary| {
        loop {
            while let Some(turn) = summary.turn {
                call.fuel.spend(2)?;
                summary.groups.entries[turn].1.catch_up(readers, verdict)?;
                summary.turn = turn.checked_sub(1);
            }
            let has_more = read_run(entries, &mut call.fuel, |entry| {
                let (key, element) = keyed(&entry, held)?;
                summary.groups.entry(&key).waiting.push(element);
                summary.waiting += 1;
                Ok(())
            })?;
            if !has_more {
                return Ok(summary.groups.pairs(|group| group.finish(readers)));
            }
            let keys = summary.groups.entries.len();
            // A turn takes as long as some twenty elements do, so each group should have that many for it.
            if summary.waiting > (20 * keys).clamp(WAITING, 16 * WAITING).max(2 * keys) {
                (summary.waiting, summary.turn) = (0, keys.checked_sub(1));
            }
        }
    })
}

impl Group {
    /// Whether `most` elements wait, or its readers have been stopped on their way through some.
    pub fn is_behind(&self, most: usize) -> bool {
        self.waiting.len() >= most || self.reading.as_ref().is_some_and(|own| own.is_under_way)
    }

    /// Lets the `readers` go through what is waiting. `verdict` is the slot in which the machine answers.
    pub fn catch_up(&mut self, readers: &Value, verdict: &mut Value) -> Result<(), Stop> {
        if self.reading.is_none() && self.waiting.len() <= FEW {
            return Ok(());
        }
        let reading = self.reading.get_or_insert_with(|| {
            let end = Suspension::reserved(MachineId::NOBODY);
            Box::new(Reading {
                results: readers.applied_later(Value::Suspension(end.clone())),
                end,
                followers: None,
                is_under_way: false,
            })
        });
        let followers = match &mut reading.followers {
            Some(followers) => followers,
            none => none.insert(Followers::of(reading.results.evaluated()?)),
        };
        if !self.waiting.is_empty() {
            followers.fall_behind(self.waiting.len());
            let end = replace(&mut reading.end, Suspension::reserved(MachineId::NOBODY));
            end.finish(Value::sequence(
                take(&mut self.waiting),
                Value::Suspension(reading.end.clone()),
            ));
        }
        let outcome = followers.catch_up(verdict);
        reading.is_under_way = outcome.is_err();
        outcome
    }

    /// The tuple of their results, now that no more is to come.
    pub fn finish(self, readers: &Value) -> Value {
        let last = Value::sequence(self.waiting, Value::Empty);
        let Some(reading) = self.reading else {
            return readers.applied_later(last);
        };
        reading.end.finish(last);
        reading.results
    }
}
