//! Windows of time: `tumble` and `slide`. Of an open one, only the state of its readers is kept.

use std::time::Duration;

use super::fork::Reader;
use crate::model::columns::Column;
use crate::model::primitives::time::{LATE_AFTER_IDLE, Time, Windows};
use crate::model::term::{Role, Term, Timed};
use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::model::warnings;
use crate::process::keys::Numbers;
use crate::process::timeline::{Timeline, constant, times_and_rest};
use crate::process::{Batch, Builder, Context, Failures, Panes, Process};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let step = match stage.timed()? {
        Timed::Tumble => Role::Span,
        Timed::Slide => Role::Step,
        _ => return None,
    };
    let (size, step) = (
        constant(stage, Role::Span, builder)?,
        constant(stage, step, builder)?,
    );
    Some(Box::new(TimeWindow {
        timeline: Timeline::of(stage, builder)?,
        windows: Windows::new(&size, &step).ok()?,
        reader: reader(stage, builder)?,
        numbers: Numbers::default(),
    }))
}

/// The reader of each window that `stage` gives.
pub fn reader(stage: &Term, builder: &mut Builder) -> Option<Reader> {
    let everything = Term::compose([], stage.span);
    builder.reader_or_function(stage.timed_setting(Role::Readers).unwrap_or(&everything))
}

#[derive(Clone)]
struct TimeWindow {
    timeline: Timeline,
    /// Each has the number by which the reader knows it.
    windows: Windows<u32>,
    reader: Reader,
    numbers: Numbers,
}

stored!(TimeWindow {
    windows,
    reader,
    numbers
});

impl TimeWindow {
    /// The pair of the start and the reader's result for each window that has `closed`.
    fn results(&mut self, closed: Vec<(Value, u32)>, context: &mut Context) -> Batch {
        let (starts, numbers): (Vec<_>, Vec<_>) = closed.into_iter().unzip();
        let results = self.reader.close(&numbers, Failures::default(), context);
        self.numbers.close(&numbers);
        let starts = Column::of_values(starts, context.backing);
        Batch::new(numbers.len(), Column::Tuple(vec![starts, results.column]))
    }
}

impl Process for TimeWindow {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let rest = self.reader.prepare(column.clone(), count, context);
        self.timeline.prepare(&column, rest, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (mut closed, mut panes, mut late) = (Vec::new(), Panes::default(), 0);
        // The rows that are in any window, and the pane of each.
        let (mut rows, mut row_panes) = (
            Vec::with_capacity(input.count),
            Vec::with_capacity(input.count),
        );
        let mut pane = None;
        let failures = self.timeline.each(&input, context.backing, |time, row, _| {
            if pane.is_none() || !self.windows.stays(time) {
                let overlap = self
                    .windows
                    .place(time, &mut closed, || self.numbers.open())?;
                late += u64::from(overlap.is_none());
                pane = overlap.filter(|overlap| *overlap > 0).map(|overlap| {
                    panes.ranges.push(closed.len()..closed.len() + overlap);
                    panes.ranges.len() as u32 - 1
                });
            }
            if let Some((row, pane)) = row.zip(pane) {
                rows.push(row as u32);
                row_panes.push(pane);
            }
            Ok(())
        });
        warnings::count(LATE_AFTER_IDLE, late);
        if !rows.is_empty() {
            let ended = closed.iter().map(|(_, number)| number);
            panes.windows = ended.chain(&self.windows.open).copied().collect();
            let [_, rest] = times_and_rest(&input);
            let rest = Batch::new(input.count, rest).select(&rows).column;
            if self.windows.overlaps() {
                self.reader
                    .step_shared(Batch::of_groups(row_panes, rest), &panes, context);
            } else {
                row_panes
                    .iter_mut()
                    .for_each(|pane| *pane = panes.groups(*pane)[0]);
                self.reader.step(Batch::of_groups(row_panes, rest), context);
            }
        }
        self.windows.close(self.windows.clock.now(), &mut closed);
        Batch {
            failures,
            ..self.results(closed, context)
        }
    }

    fn close(&mut self, _: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let mut closed = Vec::new();
        if failures.is_empty() {
            self.windows.close(Time::END, &mut closed);
        }
        Batch {
            failures,
            ..self.results(closed, context)
        }
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }

    fn wait(&mut self, _: usize, waited: Duration) {
        self.windows.clock.wait(waited, self.timeline.idle);
    }

    fn is_holding(&self) -> bool {
        !self.windows.open.is_empty()
    }
}
