//! Freeing a feedback loop once nothing outside it reads it.
//!
//! A loop whose tokens go round in a sequence is a cycle of references: the work that makes the rest of
//! the sequence holds its earlier segments. So readers outside the loop get a copy, and when the last of
//! them lets go of that, the cycle is [freed](free_cycles).

use std::mem::take;
use std::task::Poll;

use super::invocation::{count, counted};
use super::{BATCH, Invocation};
use crate::model::value::{Builtin, Delivery, Items, Request, Source, Stop, Value, free_cycles};

/// How many parts are looked at to find a loop's cycle, and how many more for each token that it has given.
const EFFORT: (usize, usize) = (1024, 32);

/// The rest of a loop's stream.
struct Exit {
    rest: Value,
    /// How many tokens have left the loop here.
    given: usize,
}

/// The stream of a loop, for the readers outside it. The slots are a count of tokens and the stream.
pub fn leave(call: &mut Invocation) -> Result<Value, Stop> {
    let [given, stream, ..] = call.slots;
    // The exit is there from the start, in case the stream is never read.
    if matches!(given, Value::Empty) {
        let rest = take(stream);
        return Ok(Value::received(Exit { rest, given: 0 }));
    }
    let (mut tokens, mut rest) = (Items::None, stream.evaluated_for(call.demand)?.clone());
    while let Some(front) = rest.immediate_front()
        && tokens.len() < BATCH
    {
        let run = front.run().take(BATCH);
        tokens.append(run);
        rest = front.skip(run.len());
    }
    if matches!(rest, Value::Suspension(_) | Value::Sequence(..)) {
        let given = counted(given) + tokens.len();
        rest = Value::received(Exit { rest, given });
    }
    Ok(Value::sequence(tokens, rest))
}

impl Source for Exit {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        let slots = [count(self.given), take(&mut self.rest)];
        Poll::Ready(Delivery::Last(Value::later(
            Builtin::LeaveLoop.routine(),
            slots,
        )))
    }

    fn is_local(&self) -> bool {
        true
    }
}

impl Drop for Exit {
    fn drop(&mut self) {
        if !self.rest.is_immediate() {
            free_cycles(take(&mut self.rest), EFFORT.0 + EFFORT.1 * self.given);
        }
    }
}
