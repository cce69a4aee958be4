//! `track`: a user's machine for each key, compiled as the function of a `scan` is.
//!
//! It gives the sequence of each step's outputs, and a `concat` follows it. So a step that fails ends the stream at its
//! own place, although it lies in only one partition.

use crate::model::columns::Column;
use crate::model::primitives::time::{Clock, RecentKeys, Time};
use crate::model::primitives::timed::bad_outputs;
use crate::model::term::{Role, Term, Timed};
use crate::model::value::packing::stored;
use crate::model::value::{Demand, Stop, Value};
use crate::process::function::{Function, Recurrence, State};
use crate::process::timeline::{self, Timeline, times_and_rest};
use crate::process::{Batch, Builder, Context, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    outer: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    stage.timed().filter(|timed| *timed == Timed::Track)?;
    let span = match stage.timed_setting(Role::Span) {
        Some(_) => Some(timeline::span(stage, builder)?),
        None => None,
    };
    let transition = builder.function(stage.timed_setting(Role::Transition)?)?;
    outer.push(Term::named("concat", stage.span));
    Some(Box::new(Track {
        timeline: Timeline::of(stage, builder)?,
        start: builder.function(stage.timed_setting(Role::Start)?)?,
        transition: Recurrence::with_outputs(&transition)?,
        span,
        clock: Clock::default(),
        states: RecentKeys::default(),
    }))
}

#[derive(Clone)]
struct Track {
    timeline: Timeline,
    start: Function,
    transition: Recurrence,
    /// After how long a silent key is forgotten, if it ever is.
    span: Option<Time>,
    clock: Clock,
    states: RecentKeys<State>,
}

stored!(Track { clock, states });

fn as_sequence(outputs: Value) -> Result<Value, Stop> {
    match outputs.front(Demand::ONE) {
        Ok(_) => Ok(outputs),
        Err(stop) => Err(bad_outputs(stop, &outputs)),
    }
}

impl Process for Track {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn follows_time(&self) -> bool {
        self.span.is_some()
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let starts = self.start.apply(&column, count, context);
        let inputs = self.transition.prepare(&column, count, context);
        self.timeline
            .prepare(&column, Column::Tuple(vec![starts, inputs]), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, keys) = input.keyed(context.backing);
        let [_, rest] = times_and_rest(&input);
        let [starts, inputs] = Batch::new(input.count, rest).pair();
        let inputs = inputs.parts().unwrap_or_default();
        let (mut sources, mut results) = (Vec::new(), Vec::new());
        let failures = self
            .timeline
            .each(&input, context.backing, |time, row, backing| {
                if let Some(span) = self.span {
                    self.clock.admit(time)?;
                    while self.states.expire(time - span).is_some() {}
                }
                let Some(row) = row else {
                    return Ok(());
                };
                let first = || self.transition.state(starts.value(row, backing));
                let number = self.states.renewed(keys.of(row), time, first);
                let state = self.states.state(number);
                let outputs = self
                    .transition
                    .advance_with_outputs(state, inputs, row, backing);
                if self.transition.is_null(state) {
                    self.states.remove(number);
                }
                if !matches!(outputs, Ok(Value::Empty)) {
                    let outputs = outputs.and_then(as_sequence);
                    results.push(
                        backing.cell(outputs.unwrap_or_else(|stop| self.timeline.fault(stop))),
                    );
                    sources.push(row as u32);
                }
                Ok(())
            });
        Batch {
            failures,
            ..input.derive(&sources, results.into())
        }
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }
}
