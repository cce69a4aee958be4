//! A thread's work on one chunk.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{LARGEST_CHUNK, REDUCTIONS};
use crate::model::primitives::Binary;
use crate::model::value::{Demand, Value};
use crate::process::force;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::threads::JobContext;
use crate::runtime::resident_mebibytes;

/// How long a chunk gets, unless all of it is sure to be needed. One of its elements may be endless.
const SPECULATION_TIMEOUT: Duration = Duration::from_secs(1);

/// How often a long chunk's memory is looked at.
const INTERVAL: Duration = Duration::from_millis(10);

/// What comes before the sequence of a chunk's elements.
#[derive(Serialize, Deserialize)]
pub struct Request {
    /// Whether it may take any time.
    pub is_needed: bool,
    /// The index of the reduction that its results go into.
    pub reduction: Option<usize>,
}

/// What an answer begins with. A sequence follows, unless the chunk is declined.
#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub outcome: Outcome,
    pub took: Duration,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Elements,
    /// The sequence has the reduction of the elements, if there are any.
    Reduced,
    /// The caller is to compute it.
    Declined,
}

/// The answer to a `chunk` for this one of the placement's functions.
pub fn answer(context: &JobContext, function: usize, chunk: &[u8]) -> Option<Vec<u8>> {
    let (began, mut chunk) = (Instant::now(), Unpacker::new(chunk));
    let Request {
        is_needed,
        reduction,
    } = chunk.message()?;
    let results = context.executable.result(function, chunk.value()?);
    let (mut looked, mut resident) = (began, None);
    let goes_on = |steps| {
        let mut has_room = steps < LARGEST_CHUNK / 4;
        if looked.elapsed() > INTERVAL
            && let Some(now) = resident_mebibytes()
        {
            has_room &= now <= *resident.get_or_insert(now) + context.mebibytes;
            looked = Instant::now();
        }
        has_room
            && context.caller.loss().is_none()
            && (is_needed || began.elapsed() < SPECULATION_TIMEOUT)
    };
    let mut machine = context.executable.machine();
    let is_complete = force(&results, &mut machine, goes_on);
    machine.discard();

    let operation = reduction
        .and_then(|index| REDUCTIONS.get(index))
        .filter(|_| is_complete);
    let (outcome, results) = match operation.and_then(|operation| reduced(&results, *operation)) {
        Some(total) => (Outcome::Reduced, total),
        None => (Outcome::Elements, results),
    };
    let reply = |outcome| {
        Packer::of(&Reply {
            outcome,
            took: began.elapsed(),
        })
    };
    let mut answer = reply(outcome);
    if !is_complete || !answer.data(&results, LARGEST_CHUNK) {
        answer = reply(Outcome::Declined);
    }
    Some(answer.bytes)
}

/// The sequence of the total of `results` if there are any, as long as they are all integers.
fn reduced(results: &Value, operation: Binary) -> Option<Value> {
    let (mut total, mut rest) = (None, results.clone());
    while let Some(front) = rest.front(Demand::ONE).ok()? {
        for next in front.run().iter() {
            total = Some(match (&total, &next) {
                (None, Value::Integer(_) | Value::Big(_)) => next,
                (Some(total), Value::Integer(_) | Value::Big(_)) => {
                    operation.apply(total, &next, true).ok()?
                }
                _ => return None,
            });
        }
        rest = front.rest().clone();
    }
    Some(total.into_iter().collect())
}
