//! What the routines do that every program has.

use super::invocation::{Step, counted};
use super::{Invocation, Unary, elementwise, feedback, followers, positions, whole};
use crate::model::value::{Demand, Stop, Value, joined};

/// Each [`Builtin`](crate::model::value::Builtin)'s name in messages and its meaning, in the order of the variants.
pub const BUILTINS: [(&str, Step); 19] = [
    ("id", |call| unary(Unary::Evaluate, call)),
    ("reverse", chain),
    ("concat", |call| {
        joined::begin(&call.slots[0], &call.slots[1], call.demand)
    }),
    ("tlr", trim),
    ("reverse", |call| unary(Unary::Reverse, call)),
    ("$1", |call| {
        Unary::Select(0).apply(&call.slots[0], Demand::ONE)
    }),
    ("$r1", positions::select_right),
    ("tl", |call| Unary::Tail.apply(&call.slots[0], Demand::ONE)),
    ("tlr", |call| unary(Unary::WithoutLast, call)),
    ("drop", positions::drop),
    ("$r", positions::select),
    ("force", whole::force),
    ("force", whole::spine),
    ("eq", |call| whole::equal(call).map(Value::Truth)),
    ("ne", |call| {
        whole::equal(call).map(|equal| Value::Truth(!equal))
    }),
    ("id", feedback::leave),
    ("id", followers::gate),
    ("id", |call| unary(Unary::Evaluate, call)),
    ("an operator", elementwise::step),
];

fn unary(operation: Unary, call: &mut Invocation) -> Result<Value, Stop> {
    operation.apply(&call.slots[0], call.demand)
}

fn chain(call: &mut Invocation) -> Result<Value, Stop> {
    loop {
        call.fuel.spend(8)?;
        let sequence = &mut call.slots[0];
        sequence.settle();
        match sequence.evaluated_for(call.demand)? {
            Value::Joined(..) => joined::toward_chain(sequence, call.demand)?,
            chain => return Ok(chain.clone()),
        }
    }
}

fn trim(call: &mut Invocation) -> Result<Value, Stop> {
    let [whole, count, measure, ..] = call.slots;
    let mut remaining = counted(count) as i64;
    let outcome = joined::trim(whole, &mut remaining, measure, call.demand);
    *count = Value::Integer(remaining);
    outcome
}
