//! `inorder` and `late`. A batch is sorted at once, and only the rows that have to wait for the next are packed.

use std::time::Duration;

use crate::model::columns::{Backing, Column};
use crate::model::primitives::time::{LEFT_OUT, Reorder, Time};
use crate::model::term::{Term, Timed};
use crate::model::value::packing::stored;
use crate::model::warnings;
use crate::process::rows::{Layouts, PackedRow};
use crate::process::timeline::{self, Timeline, times_and_rest};
use crate::process::{Batch, Builder, Context, Process};

/// How many held rows are drained at a time.
const PORTION: usize = if cfg!(test) { 5 } else { 8192 };

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let timed = stage
        .timed()
        .filter(|it| matches!(it, Timed::InOrder | Timed::Late))?;
    Some(Box::new(InOrder {
        timeline: Timeline::of(stage, builder)?,
        gives_late: timed == Timed::Late,
        reorder: Reorder::new(timeline::span(stage, builder)?),
        layouts: Layouts::default(),
    }))
}

#[derive(Clone)]
struct InOrder {
    timeline: Timeline,
    /// Whether it is `late`, which holds nothing.
    gives_late: bool,
    reorder: Reorder<PackedRow>,
    layouts: Layouts,
}

stored!(InOrder { reorder, layouts });

impl InOrder {
    /// The rows that are certain now, of those held and of the sorted `rows` of `elements`. It holds the others.
    fn release(&mut self, rows: &[(Time, u32)], elements: &Batch, backing: &mut Backing) -> Batch {
        let watermark = self.reorder.watermark();
        let (ready, waiting) = rows.split_at(rows.partition_point(|(time, _)| *time <= watermark));
        let (mut held, mut picks) = (Vec::new(), Vec::with_capacity(ready.len()));
        for (limit, row) in ready
            .iter()
            .map(|(time, row)| (*time, Some(*row)))
            .chain([(watermark, None)])
        {
            while let Some(earlier) = self.reorder.release(limit) {
                picks.push((1, held.len() as u32));
                held.push(earlier);
            }
            picks.extend(row.map(|row| (0, row)));
        }
        if let Some((last, _)) = ready.last() {
            self.reorder.pass(*last);
        }
        if !waiting.is_empty() {
            let mut packer = self
                .layouts
                .packer(&elements.column, elements.count, backing);
            for &(time, row) in waiting {
                self.reorder
                    .hold(time, packer.packed(row as usize, backing));
            }
        }
        let earlier = self.layouts.column(&held, backing);
        let sources = [(elements.count, &elements.column), (held.len(), &earlier)];
        Batch::new(picks.len(), Column::interleaved(&sources, &picks, backing))
    }
}

impl Process for InOrder {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.timeline
            .prepare(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (mut rows, mut late) = (Vec::with_capacity(input.count), Vec::new());
        let failures = self.timeline.each(&input, context.backing, |time, row, _| {
            let row = row.unwrap_or_default() as u32;
            if self.reorder.admit(time) {
                rows.push((time, row));
            } else {
                late.push(row);
            }
            Ok(())
        });
        let [_, elements] = times_and_rest(&input);
        let elements = Batch::new(input.count, elements);
        let output = if self.gives_late {
            elements.select(&late)
        } else {
            warnings::count(LEFT_OUT, late.len() as u64);
            rows.sort_by_key(|(time, _)| *time);
            self.release(&rows, &elements, context.backing)
        };
        Batch { failures, ..output }
    }

    fn drain(&mut self, context: &mut Context) -> Option<Batch> {
        let rows = std::iter::from_fn(|| self.reorder.release(Time::END));
        let rows = Some(Vec::from_iter(rows.take(PORTION))).filter(|rows| !rows.is_empty())?;
        Some(Batch::new(
            rows.len(),
            self.layouts.column(&rows, context.backing),
        ))
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }

    fn wait(&mut self, _: usize, waited: Duration) {
        self.reorder.clock.wait(waited, self.timeline.idle);
    }

    fn is_holding(&self) -> bool {
        !self.reorder.is_empty()
    }
}
