//! Evaluating tokens before they are sent, so that the work is done by the node that it belongs to.

use super::{Machine, Pause, Slice};
use crate::model::primitives::needs_visit;
use crate::model::value::{Builtin, Demand, Depth, Run, Value};

/// Evaluates `tokens` to `depth`, and says how many it got through. One that is endless, or depends
/// on a later one, must not hold back the others: so this gives up where it would have to wait.
///
/// If the fuel runs out, the machine is left in the middle of the next token. A call on the remaining
/// tokens goes on from there, and any other use must abandon it first.
pub fn prepare(tokens: Run, depth: Depth, machine: &mut Machine, slice: &mut Slice) -> usize {
    let (Run::Values(values), Depth::Element | Depth::Whole) = (tokens, depth) else {
        return tokens.len();
    };
    for (index, token) in values.iter().enumerate() {
        let goal = match (token.settled(), depth) {
            (token, Depth::Whole) if needs_visit(token) => Builtin::Force.later(token.clone()),
            (token @ Value::Suspension(_), _) => token.clone(),
            _ => continue,
        };
        let Value::Suspension(goal) = goal else {
            continue;
        };
        match machine.evaluate(goal, Demand::ONE, slice) {
            Ok(()) => {}
            Err(Pause::OutOfFuel) => return index,
            Err(_) => machine.abandon(),
        }
    }
    values.len()
}
