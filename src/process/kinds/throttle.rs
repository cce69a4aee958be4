//! `throttle`. It keeps the keys that have passed within the span.

use crate::model::columns::Column;
use crate::model::primitives::time::{Clock, RecentKeys, Time};
use crate::model::term::{Term, Timed};
use crate::model::value::packing::stored;
use crate::process::timeline::{self, Timeline, times_and_rest};
use crate::process::{Batch, Builder, Context, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    stage.timed().filter(|timed| *timed == Timed::Throttle)?;
    Some(Box::new(Throttle {
        timeline: Timeline::of(stage, builder)?,
        span: timeline::span(stage, builder)?,
        clock: Clock::default(),
        passed: RecentKeys::default(),
    }))
}

#[derive(Clone)]
struct Throttle {
    timeline: Timeline,
    span: Time,
    clock: Clock,
    passed: RecentKeys<()>,
}

stored!(Throttle { clock, passed });

impl Process for Throttle {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn follows_time(&self) -> bool {
        true
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.timeline
            .prepare(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let ((input, keys), mut rows) = (input.keyed(context.backing), Vec::new());
        let failures = self.timeline.each(&input, context.backing, |time, row, _| {
            self.clock.admit(time)?;
            while self.passed.expire(time - self.span + Time::TICK).is_some() {}
            if let Some(row) = row.filter(|row| self.passed.add_if_new(keys.of(*row), time)) {
                rows.push(row as u32);
            }
            Ok(())
        });
        let [_, elements] = times_and_rest(&input);
        Batch {
            failures,
            ..input.with_column(elements).select(&rows)
        }
    }
}
