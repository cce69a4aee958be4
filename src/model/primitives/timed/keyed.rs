//! `throttle` and `track`: a state for each key, which time takes away.

use super::{Entry, made, one_or_all, parts, span, with_key};
use crate::model::columns::Column;
use crate::model::primitives::invocation::pop;
use crate::model::primitives::time::{Clock, RecentKeys, Time};
use crate::model::primitives::{Invocation, pair};
use crate::model::value::{Demand, Items, Run, Stop, Value};

pub fn throttle(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[settings, entries, state, held, _], owed, fuel| {
        state.with_own_state(|(clock, passed): &mut (Clock, RecentKeys<()>)| {
            while let Some(entry) = Entry::first(entries, held, owed)? {
                let span = span(settings)?;
                clock.admit(entry.time)?;
                *entries = entry.rest;
                while passed.expire(entry.time - span + Time::TICK).is_some() {}
                if with_key(&entry.key, |key| passed.add_if_new(key, entry.time)) {
                    return Ok(Some(entry.element));
                }
                fuel.spend(4)?;
            }
            Ok(None)
        })
    })
}

/// The next state, evaluated, and the outputs in the `result` of a step of `track`.
pub fn step_parts(result: &Value) -> Result<(Value, Value), Stop> {
    match pair(result) {
        Ok((state, outputs)) => Ok((state.evaluated()?.clone(), outputs)),
        Err(Stop::Mismatch) => Err(Stop::refused(format!(
            "its step gave {}, and must give a pair of the next state and a sequence of outputs",
            result.shortened(40)
        ))),
        Err(stop) => Err(stop),
    }
}

/// Why the `outputs` of a step cannot be read, if that has stopped at `stop`.
pub fn bad_outputs(stop: Stop, outputs: &Value) -> Stop {
    match stop {
        Stop::Mismatch => Stop::refused(format!(
            "its step gave {} as its outputs, which must be a sequence: `[x]` is one output, and `<>` is none",
            outputs.shortened(40)
        )),
        stop => stop,
    }
}

#[derive(Default)]
struct Track {
    /// The functions, and the span if keys expire.
    settings: Option<(Value, Value, Option<Time>)>,
    clock: Clock,
    states: RecentKeys<Value>,
    /// The result of the latest step until it is taken apart, with the number of its key. Then its outputs.
    result: Option<(u32, Value)>,
    outputs: Value,
}

impl Track {
    /// Begins the step for an entry.
    fn step(&mut self, entry: &Entry, settings: &Value) -> Result<(), Stop> {
        let (start, step, span) = made(&mut self.settings, || {
            let [start, step, span] = parts(settings)?;
            let expires = !matches!(span, Value::Empty);
            Ok((start, step, expires.then(|| Time::span(&span)).transpose()?))
        })?;
        if let Some(span) = *span {
            self.clock.admit(entry.time)?;
            while self.states.expire(entry.time - span).is_some() {}
        }
        let first = || start.applied_later(entry.element.clone());
        let number = with_key(&entry.key, |key| {
            self.states.renewed(key, entry.time, first)
        });
        let state = std::mem::take(self.states.state(number));
        let result = step.applied_later(Value::pair(state, entry.element.clone()));
        self.result = Some((number, result));
        Ok(())
    }

    /// Ends that step. The parts of the state that are not evaluated are added to `early`.
    fn finish_step(&mut self, early: &mut Items) -> Result<(), Stop> {
        let Some((number, result)) = &self.result else {
            return Ok(());
        };
        let (state, outputs) = step_parts(result)?;
        let parts = match &state {
            Value::Record(record) => Some(Run::Values(record.values())),
            state => Column::parts_of(state, None),
        };
        for part in parts.iter().flat_map(|parts| parts.iter()) {
            if matches!(part.settled(), Value::Suspension(_)) {
                early.push(part);
            }
        }
        match state {
            Value::Null => _ = self.states.remove(*number),
            state => *self.states.state(*number) = state,
        }
        (self.result, self.outputs) = (None, outputs);
        Ok(())
    }
}

pub fn track(call: &mut Invocation) -> Result<Value, Stop> {
    // A part of a state that nobody reads would otherwise wait for the one before it, and hold that.
    let mut early = Items::None;
    let results = call.produce(|[settings, entries, state, held, _], owed, fuel| {
        state.with_own_state(|track: &mut Track| {
            loop {
                track.finish_step(&mut early)?;
                match pop(&mut track.outputs, Demand::ONE) {
                    Ok(None) => fuel.spend(4)?,
                    Ok(output) => return Ok(output),
                    Err(stop) => return Err(bad_outputs(stop, &track.outputs)),
                }
                let Some(entry) = Entry::first(entries, held, one_or_all(owed))? else {
                    return Ok(None);
                };
                track.step(&entry, settings)?;
                *entries = entry.rest;
            }
        })
    });
    call.early = early;
    results
}
