//! Freeing a feedback loop once nothing outside it reads it.
//!
//! A loop whose tokens go round in a sequence is a cycle of references: the work that makes the rest of
//! the sequence holds its earlier segments. So readers outside the loop get a copy, and when the last of
//! them lets go of that, the work is thrown away.

use std::task::Poll;

use super::Invocation;
use crate::model::value::{Builtin, Delivery, Items, Request, Run, Source, Stop, Value};

/// The rest of a loop's stream: a suspension that only the loop itself and this can reach.
struct Exit(Value);

/// The stream of a loop, for the readers outside it.
pub fn leave(call: &mut Invocation) -> Result<Value, Stop> {
    let stream = call.slots[0].evaluated_for(call.demand)?;
    let (mut tokens, mut rest) = (Items::None, stream);
    while let Some(front) = rest.immediate_front() {
        // A stream that the loop merely passes on is not the loop's to end, and a token with parts may
        // refer to the loop and outlive the copy. From there on the readers get the stream itself.
        if !front.is_unshared() || !are_atoms(front.run()) {
            return Ok(stream.clone());
        }
        tokens.append(front.run());
        rest = front.rest();
    }
    if !matches!(rest, Value::Suspension(_)) {
        return Ok(stream.clone());
    }
    Ok(Value::sequence(tokens, Value::received(Exit(rest.clone()))))
}

fn are_atoms(tokens: Run) -> bool {
    let Run::Values(tokens) = tokens else {
        return true;
    };
    tokens.iter().map(Value::settled).all(|token| {
        !token.has_parts() && !matches!(token, Value::Suspension(_) | Value::Function(_))
    })
}

impl Source for Exit {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        let rest = std::mem::take(&mut self.0);
        Poll::Ready(Delivery::Last(Builtin::LeaveLoop.later(rest)))
    }

    fn is_local(&self) -> bool {
        true
    }
}

impl Drop for Exit {
    fn drop(&mut self) {
        if let Value::Suspension(rest) = &self.0 {
            rest.cancel();
        }
    }
}
