//! `inorder` and `late`.

use super::{Entry, made, one_or_all, span};
use crate::model::primitives::Invocation;
use crate::model::primitives::time::{LEFT_OUT, Reorder, Time};
use crate::model::value::{Stop, Value};
use crate::model::warnings;

pub fn in_order(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[settings, entries, state, held, _], owed, fuel| {
        state.with_own_state(|state: &mut Option<Reorder<Value>>| {
            loop {
                if let Some(reorder) = state
                    && let Some(element) = reorder.release(reorder.watermark())
                {
                    return Ok(Some(element));
                }
                fuel.spend(4)?;
                // What is held may be all that is owed.
                let Some(entry) = Entry::first(entries, held, one_or_all(owed))? else {
                    return Ok(state.as_mut().and_then(|own| own.release(Time::END)));
                };
                let reorder = made(state, || span(settings).map(Reorder::new))?;
                if reorder.admit(entry.time) {
                    reorder.hold(entry.time, entry.element);
                } else {
                    warnings::count(LEFT_OUT, 1);
                }
                *entries = entry.rest;
            }
        })
    })
}

pub fn late(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[settings, entries, state, held, _], owed, fuel| {
        state.with_own_state(|state: &mut Option<Reorder<()>>| {
            while let Some(entry) = Entry::first(entries, held, owed)? {
                let reorder = made(state, || span(settings).map(Reorder::new))?;
                *entries = entry.rest;
                if !reorder.admit(entry.time) {
                    return Ok(Some(entry.element));
                }
                fuel.spend(4)?;
            }
            Ok(None)
        })
    })
}
