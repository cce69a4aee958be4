//! `mergeby`, `asof` and `within`. Each reads one entry at a time, of the stream that holds it up.

use super::{Entry, span, with_key};
use crate::model::primitives::invocation::pop;
use crate::model::primitives::time::{AsOf, InStep, Merge, Next, Within};
use crate::model::primitives::{Invocation, pair};
use crate::model::value::{Demand, Depth, Stop, Value};

/// The sides that have been taken out of the argument, and the function once it has all of them.
#[derive(Default)]
struct Reading {
    sides: Vec<Value>,
    function: Option<Box<dyn InStep<Value> + Send>>,
}

/// Makes the function from the settings and the argument, which it moves to the sides. There is none for an empty result.
type Begin =
    fn(&Value, &mut Value, &mut Vec<Value>) -> Result<Option<Box<dyn InStep<Value> + Send>>, Stop>;

pub fn merge(call: &mut Invocation) -> Result<Value, Stop> {
    read(call, |_, streams, sides| {
        while let Some(side) = pop(streams, Demand::all(Depth::Spine))? {
            sides.push(side);
        }
        Ok(Some(Box::new(Merge::new(sides.len()))))
    })
}

pub fn as_of(call: &mut Invocation) -> Result<Value, Stop> {
    read(call, |_, streams, sides| {
        *sides = <[Value; 2]>::from(pair(streams)?).into();
        Ok(Some(Box::new(AsOf::default())))
    })
}

pub fn within(call: &mut Invocation) -> Result<Value, Stop> {
    read(call, |settings, streams, sides| {
        *sides = <[Value; 2]>::from(pair(streams)?).into();
        if sides[0].front(Demand::ONE)?.is_none() {
            return Ok(None);
        }
        Ok(Some(Box::new(Within::new(span(settings)?))))
    })
}

fn read(call: &mut Invocation, begin: Begin) -> Result<Value, Stop> {
    call.produce(|[settings, streams, state, held, _], _, fuel| {
        state.with_own_state(|Reading { sides, function }: &mut Reading| {
            if function.is_none() {
                *function = begin(settings, streams, sides)?;
            }
            let Some(function) = function else {
                return Ok(None);
            };
            // The argument has the beginnings of the streams.
            *streams = Value::Null;
            loop {
                let side = match function.next() {
                    Next::Element(element) => return Ok(Some(element)),
                    Next::Pair(left, right, _) => {
                        return Ok(Some(Value::pair(left, right.unwrap_or(Value::Null))));
                    }
                    Next::End => return Ok(None),
                    Next::Read(side) => side,
                };
                fuel.spend(4)?;
                let Some(entry) = Entry::first(&sides[side], held, Demand::ONE)? else {
                    function.end(side);
                    continue;
                };
                with_key(&entry.key, |key| {
                    function.push(side, entry.time, Some((key, entry.element)))
                })?;
                sides[side] = entry.rest;
            }
        })
    })
}
