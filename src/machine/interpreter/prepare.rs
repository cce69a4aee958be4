//! Evaluating tokens before they are sent, so that the work is done by the node that it belongs to.

use super::{Machine, Pause, Slice};
use crate::model::primitives::is_plainly_whole;
use crate::model::value::{Builtin, Demand, Depth, Run, Value};

/// Evaluates `tokens` to `depth`, and says how many it got through. One that is endless, or depends
/// on a later one, must not hold back the others: so this gives up where it would have to wait.
///
/// If the fuel runs out, the machine is left in the middle of the next token. A call on the remaining
/// tokens goes on from there, and any other use must abandon it first.
pub fn prepare(tokens: Run, depth: Depth, machine: &mut Machine, slice: &mut Slice) -> usize {
    let mut done = 0;
    loop {
        match prepare_until_taken(tokens.skip(done), depth, machine, slice) {
            Ok(more) => return done + more,
            Err(taken) => done += taken + 1,
        }
    }
}

/// The same, but it stops at a token that waits for another machine, and gives that one's index as an error.
pub fn prepare_until_taken(
    tokens: Run,
    depth: Depth,
    machine: &mut Machine,
    slice: &mut Slice,
) -> Result<usize, usize> {
    let (Run::Values(values), Depth::Element | Depth::Whole) = (tokens, depth) else {
        return Ok(tokens.len());
    };
    for (index, token) in values.iter().enumerate() {
        let goal = match (token.settled(), depth) {
            (token, Depth::Whole) if !is_plainly_whole(token) => {
                Builtin::Force.later(token.clone())
            }
            (token @ Value::Suspension(_), _) => token.clone(),
            _ => continue,
        };
        let Value::Suspension(goal) = goal else {
            continue;
        };
        match machine.evaluate(goal, Demand::ONE, slice) {
            Ok(()) => {}
            Err(Pause::OutOfFuel) => return Ok(index),
            Err(Pause::Waiting(Some(_))) => {
                machine.abandon();
                return Err(index);
            }
            Err(_) => machine.abandon(),
        }
    }
    Ok(values.len())
}
