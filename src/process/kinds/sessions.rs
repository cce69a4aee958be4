//! `sessions`. Of an open one, only its key and the state of its readers are kept.

use std::sync::Arc;
use std::time::Duration;

use super::fork::Reader;
use super::time_window::reader;
use crate::model::columns::Column;
use crate::model::primitives::time::{Clock, LATE_AFTER_IDLE, RecentKeys, Time};
use crate::model::term::{Term, Timed};
use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::model::warnings;
use crate::process::keys::Numbers;
use crate::process::timeline::{self, Timeline, times_and_rest};
use crate::process::{Batch, Builder, Context, Failures, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    stage.timed().filter(|timed| *timed == Timed::Sessions)?;
    Some(Box::new(Sessions {
        timeline: Timeline::of(stage, builder)?,
        gap: timeline::span(stage, builder)?,
        reader: reader(stage, builder)?,
        clock: Clock::default(),
        open: RecentKeys::default(),
        numbers: Numbers::default(),
        count: 0,
    }))
}

#[derive(Clone)]
struct Sessions {
    timeline: Timeline,
    gap: Time,
    reader: Reader,
    clock: Clock,
    open: RecentKeys<Session>,
    numbers: Numbers,
    /// How many rows there have been, in all partitions.
    count: u64,
}

stored!(Sessions {
    reader,
    clock,
    open,
    numbers,
    count
});

#[derive(Clone, Default)]
struct Session {
    /// The number by which the reader knows it.
    number: u32,
    key: Value,
    /// The place of its last row in the stream.
    last: u64,
}

stored!(Session { number, key, last });

impl Sessions {
    /// The pair of the key and the reader's result for those that have `closed`, and for those that have by `time`.
    fn results(&mut self, mut closed: Vec<Session>, time: Time, context: &mut Context) -> Batch {
        while let Some((last, session)) = self.open.expire(time - self.gap) {
            if self.clock.is_idle {
                self.clock.late_before = last + self.gap + Time::TICK;
            }
            closed.push(session);
        }
        let numbers = Vec::from_iter(closed.iter().map(|session| session.number));
        let ranks = closed.iter().map(|session| session.last).collect();
        let results = self.reader.close(&numbers, Failures::default(), context);
        self.numbers.close(&numbers);
        let keys = closed.into_iter().map(|session| session.key).collect();
        let keys = Column::of_values(keys, context.backing);
        Batch {
            ranks: Some(Arc::new(ranks)),
            ..Batch::new(numbers.len(), Column::Tuple(vec![keys, results.column]))
        }
    }
}

impl Process for Sessions {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn follows_time(&self) -> bool {
        true
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let rest = self.reader.prepare(column.clone(), count, context);
        self.timeline.prepare(&column, rest, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, bytes) = input.keyed(context.backing);
        let keys = self.timeline.key.keys(&input.pair()[0]);
        let (mut rows, mut numbers) = (
            Vec::with_capacity(input.count),
            Vec::with_capacity(input.count),
        );
        let (mut closed, mut late) = (Vec::new(), 0);
        let failures = self
            .timeline
            .each(&input, context.backing, |time, row, backing| {
                let is_in_time = self.clock.admit(time)?;
                (self.count, late) = (self.count + 1, late + u64::from(!is_in_time));
                let Some(row) = row.filter(|_| is_in_time) else {
                    return Ok(());
                };
                while let Some((_, session)) = self.open.expire(time - self.gap) {
                    closed.push(session);
                }
                let entry = self.open.renewed(bytes.of(row), time, || Session {
                    number: self.numbers.open(),
                    key: keys.value(row, backing),
                    last: 0,
                });
                let session = self.open.state(entry);
                session.last = self.count;
                rows.push(row as u32);
                numbers.push(session.number);
                Ok(())
            });
        warnings::count(LATE_AFTER_IDLE, late);
        let [_, rest] = times_and_rest(&input);
        let rest = Batch::new(input.count, rest).select(&rows).column;
        self.reader.step(Batch::of_groups(numbers, rest), context);
        Batch {
            failures,
            ..self.results(closed, self.clock.now(), context)
        }
    }

    fn close(&mut self, _: &[u32], failures: Failures, context: &mut Context) -> Batch {
        if failures.is_empty() {
            self.results(Vec::new(), Time::END, context)
        } else {
            Batch::failing(failures)
        }
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }

    fn wait(&mut self, _: usize, waited: Duration) {
        self.clock.wait(waited, self.timeline.idle);
    }

    fn is_holding(&self) -> bool {
        !self.open.is_empty()
    }
}
