//! Primitives that make a stream of streams, element by element.

use super::ends::appended;
use super::invocation::pop;
use super::{BATCH, Invocation};
use crate::model::value::{Demand, Depth, Front, Stop, Value};

const ONE_ELEMENT: Demand = Demand {
    count: 1,
    depth: Depth::Element,
};

/// `concat`.
pub fn concat(call: &mut Invocation) -> Result<Value, Stop> {
    if matches!(call.slots[1], Value::Empty)
        && let Some(linked) = linked(&call.slots[0], call.demand)?
    {
        return Ok(linked);
    }
    call.produce(|[sequences, current, ..], owed, fuel| {
        loop {
            if let Some(element) =
                pop(current, owed).map_err(|stop| blame_element(stop, current))?
            {
                return Ok(Some(element));
            }
            fuel.spend(2)?;
            // The next sequence may be long enough for any demand but that for everything.
            let demand = if owed.is_for_all() {
                Demand::all(Depth::Element)
            } else {
                ONE_ELEMENT
            };
            match pop(sequences, demand)? {
                Some(next) => *current = next,
                None => return Ok(None),
            }
        }
    })
}

/// The most sequences that `concat` links.
const MOST_LINKS: usize = 16;

/// `concat` with no copy of what is long, if there are only a few sequences and all of them are evaluated.
/// One that is alone is evaluated here.
fn linked(sequences: &Value, demand: Demand) -> Result<Option<Value>, Stop> {
    let is_few = |front: &Front| front.is_whole() && front.len() <= MOST_LINKS;
    let Some(front) = sequences.known_front().filter(is_few) else {
        return Ok(None);
    };
    if front.len() == 1 {
        front.first().evaluated_for(demand)?;
    }
    let pieces = front.run();
    let is_linkable = |(index, piece): (usize, Value)| {
        piece.closed_length().is_some() || index + 1 == pieces.len() && piece.is_sequence()
    };
    if !pieces.iter().enumerate().all(is_linkable) {
        return Ok(None);
    }
    Ok(pieces
        .iter()
        .rev()
        .reduce(|rest, piece| appended(piece, rest)))
}

/// `stop`, saying which element is no sequence if that is its cause.
#[cold]
pub fn blame_element(stop: Stop, element: &Value) -> Stop {
    match stop {
        Stop::Mismatch => Stop::refused(format!(
            "its element {} is no sequence",
            element.shortened(30)
        )),
        stop => stop,
    }
}

/// `trans` on any number of rows.
pub fn transpose(call: &mut Invocation) -> Result<Value, Stop> {
    columns(call, true)
}

/// `zip` on any number of rows.
pub fn zip(call: &mut Invocation) -> Result<Value, Stop> {
    columns(call, false)
}

/// As many columns as every row has at hand.
fn columns(call: &mut Invocation, of_one_length: bool) -> Result<Value, Stop> {
    if call.begins() {
        call.slots[1] = call.slots[0].clone();
    }
    // A row that `zip` reads may be cut short by another, so only its next element is sure.
    let demand = Demand {
        count: if of_one_length { call.demand.count } else { 1 },
        depth: Depth::Spine,
    };
    let [rows, unchecked, ..] = call.slots;
    while let Some(front) = unchecked.front(Demand::all(Depth::Element))? {
        call.fuel.spend(2)?;
        let row = front.first();
        if row
            .front(demand)
            .map_err(|stop| blame_element(stop, &row))?
            .is_none()
            && !of_one_length
        {
            return Ok(Value::Empty);
        }
        *unchecked = front.skip(1);
    }
    let all_rows: Vec<Value> = rows.elements().collect();
    let fronts: Vec<Front> = all_rows.iter().filter_map(Value::known_front).collect();
    let Some(at_hand) = fronts.iter().map(|front| front.run().len()).min() else {
        return Ok(Value::Empty);
    };
    if fronts.len() < all_rows.len() {
        return Err(Stop::Mismatch);
    }
    let width = at_hand.min(call.demand.count as usize).min(BATCH);
    call.fuel.spend(width * fronts.len())?;
    let column = |index| {
        fronts
            .iter()
            .map(|front| front.run().get(index))
            .collect::<Value>()
    };
    let items = (0..width).map(column).collect();
    *call.slots = Default::default();
    call.slots[0] = fronts.iter().map(|front| front.skip(width)).collect();
    Ok(call.continued(items))
}
