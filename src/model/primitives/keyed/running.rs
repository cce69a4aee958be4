//! The keyed functionals that answer as their input comes, and so work on endless streams.

use std::mem::take;

use super::{ByKey, KeyTable, keyed, pop_keyed};
use crate::model::primitives::order::are_one_key;
use crate::model::primitives::{Invocation, SLOTS};
use crate::model::value::{Demand, Items, Stop, Value};

/// How far the reader of a run has come in the entries, until the next run is looked for from there.
/// To look from the run's beginning would hold all of it.
type Progress = Option<Value>;

pub fn distinct(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[entries, state, held, ..], owed, fuel| {
        state.with_own_state(|seen: &mut KeyTable| {
            while let Some((key, element)) = pop_keyed(entries, held, owed)? {
                if seen.len() == seen.number_of(&key) {
                    return Ok(Some(element));
                }
                fuel.spend(4)?;
            }
            Ok(None)
        })
    })
}

/// The slots are the function and the keyed elements.
pub fn scan(call: &mut Invocation) -> Result<Value, Stop> {
    let results = call.produce(|[function, entries, state, held, _], owed, _| {
        let Some((key, element)) = pop_keyed(entries, held, owed)? else {
            return Ok(None);
        };
        state.with_own_state(|results: &mut ByKey<Option<Value>>| {
            let latest = results.entry(&key);
            let result = match latest.take() {
                Some(before) => {
                    function.applied_later(Value::pair(before.settled().clone(), element))
                }
                None => element,
            };
            *latest = Some(result.clone());
            Ok(Some(result))
        })
    })?;
    // Each result that nobody reads would otherwise wait for the one before it, and hold that.
    if let Some(front) = results.immediate_front() {
        call.early = front.run().into();
    }
    Ok(results)
}

/// The runs of the entries. With its last slot set, the same routine gives the elements of one run.
pub fn runs(call: &mut Invocation) -> Result<Value, Stop> {
    if matches!(call.slots[SLOTS - 1], Value::Truth(_)) {
        return elements(call);
    }
    let [entries, key, progress, held, _] = call.slots;
    let follows_run = !matches!(progress, Value::Empty);
    if follows_run
        && let Some(reached) = progress.with_state(|reached: &mut Progress| Ok(reached.take()))?
    {
        *entries = reached;
    }
    loop {
        call.fuel.spend(4)?;
        let Some(front) = entries.front(Demand::ONE)? else {
            return Ok(Value::Empty);
        };
        let (own, _) = keyed(&front.first(), held)?;
        if !follows_run || !are_one_key(&own, key) {
            *key = own;
            break;
        }
        *entries = front.skip(1);
    }
    *progress = Value::state(Progress::Some(entries.clone()));
    let slots = [
        take(entries),
        key.clone(),
        progress.clone(),
        Value::Empty,
        Value::Truth(true),
    ];
    let run = Value::pair(key.clone(), Value::later(call.routine, slots));
    Ok(call.continued(Items::One(run)))
}

fn elements(call: &mut Invocation) -> Result<Value, Stop> {
    let [entries, _, progress, ..] = call.slots;
    progress.with_state(|reached: &mut Progress| {
        if let Some(reached) = reached {
            *reached = entries.clone();
        }
        Ok(())
    })?;
    call.produce(|[entries, key, _, held, _], _, _| {
        let entry = pop_keyed(entries, held, Demand::ONE)?;
        Ok(entry
            .filter(|(own, _)| are_one_key(own, key))
            .map(|(_, element)| element))
    })
}
