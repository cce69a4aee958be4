//! Keeping the readers of one stream in step, so that none holds what the others have passed.
//!
//! A reader is any suspension. Whichever is needed draws the stream through a gate, and before each new stretch
//! the gate [offers](Stop::Offer) the others to the machine. They run to the end of what has passed, on fuel
//! for that many elements, and are suspended again. So nobody can tell, even if one is never needed.

use std::mem::take;
use std::sync::{Arc, Mutex, Weak};

use super::{BATCH, Invocation, Primitive};
use crate::model::locked;
use crate::model::value::{Builtin, Stop, Value};

/// The fuel that a follower gets for each element. One that needs more is left behind for good.
const FUEL_FOR_EACH: usize = 2048;

/// How many elements pass the gate between two turns of the followers. Unit tests get turns on short streams.
const STRETCH: usize = if cfg!(test) { 4 } else { BATCH };

/// Takes a function from a stream to the tuple of its readers' results, and a stream, and applies the one to the other.
pub static IN_STEP: Primitive = Primitive::unlisted("instep", "anything", 2, in_step);

/// The readers of a stream that have not finished.
#[derive(Default)]
pub struct Followers {
    readers: Vec<Value>,
    /// How many elements they are behind.
    behind: usize,
    /// Whose turn it is, while they catch up.
    turn: usize,
}

impl Followers {
    /// The parts of an evaluated tuple. One that gives a sequence, as `take` does, reads until that has ended.
    pub fn of(results: &Value) -> Followers {
        let readers = results
            .elements()
            .map(|result| Builtin::Spine.later(result));
        Followers {
            readers: readers.collect(),
            ..Followers::default()
        }
    }

    /// Notes that so many more elements are at hand.
    pub fn fall_behind(&mut self, count: usize) {
        self.behind += count;
    }

    /// Offers each reader in turn. `verdict` is the slot in which the machine answers.
    pub fn catch_up(&mut self, verdict: &mut Value) -> Result<(), Stop> {
        match take(verdict) {
            Value::Truth(true) => self.turn += 1,
            Value::Truth(false) if self.turn < self.readers.len() => {
                _ = self.readers.swap_remove(self.turn)
            }
            _ => {}
        }
        if self.behind > 0
            && let Some(Value::Suspension(reader)) = self.readers.get(self.turn)
        {
            let fuel = (self.behind + 8).saturating_mul(FUEL_FOR_EACH);
            return Err(Stop::Offer(
                reader.clone(),
                fuel.try_into().unwrap_or(u32::MAX),
            ));
        }
        (self.behind, self.turn) = (0, 0);
        Ok(())
    }
}

/// The followers hold the gate, so that must not keep them. Their results do.
type Shared = Arc<Mutex<Followers>>;

fn in_step(call: &mut Invocation) -> Result<Value, Stop> {
    let [readers, stream, results, keeper, _] = call.slots;
    if matches!(keeper, Value::Empty) {
        if stream.settled().closed_length().is_some() {
            return Ok(readers.applied_later(take(stream)));
        }
        let followers = Shared::default();
        let gate = [take(stream), Value::state(Arc::downgrade(&followers))];
        *results = readers.applied_later(Value::later(Builtin::Gate.routine(), gate));
        *keeper = Value::state(followers);
    }
    let results = results.evaluated()?;
    keeper.with_state(|followers: &mut Shared| {
        *locked(followers) = Followers::of(results);
        Ok(())
    })?;
    let kept = |result| Value::later(Builtin::Kept.routine(), [result, keeper.clone()]);
    Ok(results.elements().map(kept).collect())
}

/// The stream in the first slot, stretch by stretch.
pub fn gate(call: &mut Invocation) -> Result<Value, Stop> {
    let [stream, followers, _, verdict, _] = call.slots;
    let followers =
        followers.with_state(|followers: &mut Weak<Mutex<Followers>>| Ok(followers.upgrade()))?;
    let Some(followers) = followers else {
        return Ok(take(stream));
    };
    let mut followers = locked(&followers);
    if followers.behind >= STRETCH {
        followers.catch_up(verdict)?;
    }
    let value = stream.evaluated_for(call.demand)?;
    // What is known from its back must stay so, and is in memory already.
    let Some(front) = value.immediate_front() else {
        return Ok(value.clone());
    };
    let run = front.run().take(4 * STRETCH);
    followers.fall_behind(run.len());
    let items = run.into();
    *stream = front.skip(run.len());
    Ok(call.continued(items))
}
