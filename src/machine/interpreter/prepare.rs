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
    let (Ok(count) | Err(count)) = prepare_each(tokens, depth, false, machine, slice);
    count
}

/// The same, but it stops at a token that waits for another machine, and gives that one's index as an error.
pub fn prepare_until_taken(
    tokens: Run,
    depth: Depth,
    machine: &mut Machine,
    slice: &mut Slice,
) -> Result<usize, usize> {
    prepare_each(tokens, depth, true, machine, slice)
}

fn prepare_each(
    tokens: Run,
    depth: Depth,
    stops_if_taken: bool,
    machine: &mut Machine,
    slice: &mut Slice,
) -> Result<usize, usize> {
    let (Run::Values(values), Depth::Element | Depth::Whole) = (tokens, depth) else {
        return Ok(tokens.len());
    };
    // Each token may wait for the one before, and a try at each would walk down them all. So tries that fail get rarer.
    let (mut next_try, mut gap) = (0, 1);
    for (index, token) in values.iter().enumerate() {
        if index < next_try {
            continue;
        }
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
            Ok(()) => gap = 1,
            Err(Pause::OutOfFuel) => return Ok(index),
            Err(pause) => {
                machine.abandon();
                if stops_if_taken && matches!(pause, Pause::Waiting(Some(_))) {
                    return Err(index);
                }
                (next_try, gap) = (index + gap, 2 * gap);
            }
        }
    }
    Ok(values.len())
}
