//! An arc inside an actor whose writer is to run ahead, or whose traffic `compare` counts batch by batch.

use super::invocation::{count, counted};
use super::{BATCH, Invocation};
use crate::model::value::{Demand, Depth, Items, Stop, Value};

/// The identity, counting on the meter what passes. If the second slot has a number, that is each
/// element of a stream, and so many are taken in at once whatever the reader needs.
pub fn probe(call: &mut Invocation) -> Result<Value, Stop> {
    let is_new_demand = call.begins();
    let Some(meter) = call.meter else {
        return Ok(call.slots[0].clone());
    };
    if is_new_demand {
        meter.demanded();
    }
    let [carried, room, unread, _, begun] = call.slots;
    let (is_stream, room) = (matches!(room, Value::Integer(_)), counted(room));
    let mut demand = call.demand;
    if room > 0 {
        demand = Demand::of(
            u64::from(demand.count).max(room as u64),
            demand.depth.max(Depth::Element),
        );
    }
    let value = if is_stream {
        carried.as_stream(demand)?
    } else {
        carried.evaluated_for(demand)?
    };
    let Some(front) = value.immediate_front().filter(|_| is_stream) else {
        let tokens = u64::from(!is_stream || !matches!(value, Value::Empty));
        meter.sent(tokens, tokens);
        meter.received(tokens);
        return Ok(value.clone());
    };
    let mut held = counted(unread);
    if held == 0 {
        let tokens = front.run().take(BATCH.min(demand.count as usize));
        held = tokens.len();
        meter.sent(held as u64, held as u64);
        if room > 0 {
            call.early = tokens.into();
        }
    }
    let items = Items::from(front.run().take(held.min(call.demand.count as usize)));
    meter.received(items.len() as u64);
    (*carried, *unread, *begun) = (
        front.skip(items.len()),
        count(held - items.len()),
        Value::Empty,
    );
    Ok(call.continued(items))
}
