//! `mergeby`, `asof` and `within`: the processes that read several ordered streams in step.
//!
//! Each takes whatever its ports get, and says which of them holds it up. Only the sources of those are read.

use std::sync::Arc;
use std::time::Duration;

use crate::model::columns::Column;
use crate::model::primitives::time::{AsOf, InStep, LATE_AFTER_IDLE, Merge, Next, Within};
use crate::model::term::{Term, Timed};
use crate::model::value::Value;
use crate::model::value::packing::{Stored, stored};
use crate::model::warnings;
use crate::process::rows::{Layouts, PackedRow};
use crate::process::timeline::{self, Timeline, times_and_rest};
use crate::process::{Batch, Builder, Context, Process, Sharing};

/// The process for a `stage` on so many streams.
pub fn of_stage(stage: &Term, count: usize, builder: &mut Builder) -> Option<Box<dyn Process>> {
    let timeline = Timeline::of(stage, builder)?;
    Some(match (stage.timed()?, count) {
        (Timed::MergeBy, _) => Streams::boxed(Merge::new(count), count, Sharing::Whole, timeline),
        (Timed::AsOf, 2) => Streams::boxed(AsOf::default(), count, Sharing::ByJoinKey, timeline),
        (Timed::Within, 2) => {
            let within = Within::new(timeline::span(stage, builder)?);
            Streams::boxed(within, count, Sharing::ByJoinKey, timeline)
        }
        _ => return None,
    })
}

#[derive(Clone)]
struct Streams<Function> {
    function: Function,
    sharing: Sharing,
    timeline: Timeline,
    layouts: Layouts,
    /// What each port has failed with. That counts only once the function has to read on there.
    faults: Vec<Option<Value>>,
    has_ended: bool,
}

stored!([Function: Stored] Streams<Function> { function, layouts, faults, has_ended });

impl<Function: InStep<PackedRow> + Stored + Clone + Send + Sync + 'static> Streams<Function> {
    fn boxed(
        function: Function,
        ports: usize,
        sharing: Sharing,
        timeline: Timeline,
    ) -> Box<dyn Process> {
        Box::new(Streams {
            function,
            sharing,
            timeline,
            layouts: Layouts::default(),
            faults: vec![None; ports],
            has_ended: false,
        })
    }
}

impl<Function: InStep<PackedRow> + Stored + Clone + Send + Sync + 'static> Process
    for Streams<Function>
{
    fn sharing(&self) -> Sharing {
        self.sharing
    }

    fn follows_time(&self) -> bool {
        true
    }

    fn reads_in_step(&self) -> bool {
        true
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.timeline
            .prepare(&column, column.clone(), count, context)
    }

    fn receive(&mut self, port: usize, input: Batch, end: Option<Value>, context: &mut Context) {
        if self.faults[port].is_some() {
            return;
        }
        let ((input, keys), mut late) = (input.keyed(context.backing), 0);
        let [_, elements] = times_and_rest(&input);
        let mut packer = self.layouts.packer(&elements, input.count, context.backing);
        let mut failures = self
            .timeline
            .each(&input, context.backing, |time, row, backing| {
                let own = row.map(|row| (keys.of(row), packer.packed(row, backing)));
                late += u64::from(!self.function.push(port, time, own)?);
                Ok(())
            });
        warnings::count(LATE_AFTER_IDLE, late);
        match failures.remove(&0).or(end) {
            Some(Value::Empty) => self.function.end(port),
            fault => self.faults[port] = fault,
        }
    }

    fn step(&mut self, _: Batch, context: &mut Context) -> Batch {
        let (mut firsts, mut partners, mut picks, mut ranks) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let fault = loop {
            match self.function.next() {
                Next::Element(element) => firsts.push(element),
                Next::Pair(left, right, rank) => {
                    firsts.push(left);
                    picks.push(
                        right
                            .as_ref()
                            .map_or((1, 0), |_| (0, partners.len() as u32)),
                    );
                    partners.extend(right);
                    ranks.push(rank);
                }
                // An idle port is never waited for.
                Next::Read(_) if self.timeline.idle < Duration::MAX => {
                    break self.faults.iter().flatten().next();
                }
                Next::Read(port) => break self.faults[port].as_ref(),
                Next::End => {
                    self.has_ended = true;
                    break None;
                }
            }
        };
        let mut column = self.layouts.column(&firsts, context.backing);
        if !picks.is_empty() {
            let found = self.layouts.column(&partners, context.backing);
            let seconds = found.with_nulls(partners.len(), &picks, context.backing);
            column = Column::Tuple(vec![column, seconds]);
        }
        Batch {
            ranks: Some(Arc::new(ranks)).filter(|ranks| !ranks.is_empty()),
            failures: fault.map(|fault| (0, fault.clone())).into_iter().collect(),
            ..Batch::new(firsts.len(), column)
        }
    }

    fn awaits(&self, port: usize) -> bool {
        self.function.awaits(port)
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }

    fn is_satisfied(&self) -> bool {
        self.has_ended
    }

    fn wait(&mut self, port: usize, waited: Duration) {
        self.function.wait(port, waited, self.timeline.idle);
    }

    fn is_holding(&self) -> bool {
        self.function.is_holding()
    }
}
