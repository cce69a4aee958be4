//! Readers and forks of them: several processes as one fold, such as `{n: length, top: filter p | @$x | /max}`.
//!
//! This is what a group or a window keeps in the place of its rows.

use std::mem::take;
use std::sync::Arc;

use crate::model::columns::Column;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::process::function::Function;
use crate::process::{ALL, Batch, Context, Failures, Panes, Process, Sharing};

/// Some processes from streams to streams, then a fold, and a function of its result.
/// If a stream fails before the fold is done with it, the result for that stream is undefined.
#[derive(Clone)]
pub struct Reader {
    /// Each with the streams that have failed in it.
    stages: Vec<(Box<dyn Process>, Failures)>,
    /// How many of them are prepared when the reader is.
    prepared: usize,
    result: Function,
}

impl Stored for Reader {
    fn save(&self, packer: &mut Packer) {
        self.stages[..].save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.stages[..].restore(unpacker)
    }
}

impl Reader {
    /// The last of the `processes` is the fold.
    pub fn new(processes: Vec<Box<dyn Process>>, result: Function) -> Reader {
        Reader {
            prepared: 1 + processes
                .iter()
                .take_while(|own| own.only_prepares())
                .count(),
            stages: processes
                .into_iter()
                .map(|own| (own, Failures::default()))
                .collect(),
            result,
        }
    }

    /// Takes `batch` through the stages from `first` on. Those before `unprepared` have prepared it.
    fn feed(&mut self, first: usize, mut batch: Batch, unprepared: usize, context: &mut Context) {
        for (index, (process, failed)) in self.stages.iter_mut().enumerate().skip(first) {
            if batch.count == 0 {
                return;
            }
            if index >= unprepared {
                batch.column = process.prepare(take(&mut batch.column), batch.count, context);
            }
            batch = without_failed(process.step(batch, context), failed);
        }
    }
}

/// `batch` without the rows of streams that had `failed` before. Its own failures go there.
fn without_failed(batch: Batch, failed: &mut Failures) -> Batch {
    let mut batch = batch.without(failed);
    for (group, fault) in take(&mut batch.failures) {
        failed.entry(group).or_insert(fault);
    }
    batch
}

/// Takes the failures of these `groups` out of all that have `failed`.
fn failures_of(groups: &[u32], failed: &mut Failures) -> Failures {
    if failed.is_empty() {
        return Failures::default();
    }
    groups
        .iter()
        .filter_map(|group| failed.remove_entry(group))
        .collect()
}

impl Process for Reader {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let stages = self.stages[..self.prepared].iter();
        stages.fold(column, |column, (process, _)| {
            process.prepare(column, count, context)
        })
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        self.feed(0, input, self.prepared, context);
        Batch::default()
    }

    fn step_shared(&mut self, mut input: Batch, panes: &Panes, context: &mut Context) -> Failures {
        let (last, mut index) = (self.stages.len() - 1, 0);
        // Failures go by windows, so with any of those each window needs rows of its own.
        let has_failed = self.stages.iter().any(|(_, failed)| !failed.is_empty());
        loop {
            let (process, failed) = &mut self.stages[index];
            if index >= self.prepared {
                input.column = process.prepare(take(&mut input.column), input.count, context);
            }
            if has_failed {
                break;
            } else if index == last {
                failed.extend(process.step_shared(input, panes, context));
                return Failures::default();
            } else if process.sharing() != Sharing::Stateless {
                break;
            }
            let output = process.step(input.clone(), context);
            if !output.failures.is_empty() {
                break;
            }
            (input, index) = (output, index + 1);
        }
        if self.stages[index].0.sharing() == Sharing::ByKey {
            input = input.with_keys_if_defined(context.backing);
        }
        for batch in panes.copies(&input) {
            self.feed(index, batch, self.prepared.max(index + 1), context);
        }
        Failures::default()
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, context: &mut Context) -> Batch {
        let mut results = Column::default();
        for index in 0..self.stages.len() {
            let is_fold = index + 1 == self.stages.len();
            let (process, failed) = &mut self.stages[index];
            let mut last = process.close(groups, failures, context);
            if is_fold {
                (results, last.count) = (take(&mut last.column), 0);
            }
            let last = without_failed(last, failed);
            failures = failures_of(groups, failed);
            self.feed(index + 1, last, 0, context);
        }
        if !failures.is_empty() {
            let mut cells = results.cells(groups.len(), context.backing);
            for (cell, group) in Arc::make_mut(&mut cells).iter_mut().zip(groups) {
                if let Some(fault) = failures.remove(group) {
                    *cell = context.backing.cell(fault);
                }
            }
            results = Column::Cells(cells);
        }
        Batch::new(
            groups.len(),
            self.result.apply(&results, groups.len(), context),
        )
    }

    fn demand(&self, _: u64) -> u64 {
        self.stages
            .iter()
            .rfold(ALL, |wanted, (process, _)| process.demand(wanted))
    }

    fn is_satisfied(&self) -> bool {
        self.stages
            .iter()
            .any(|(process, failed)| process.is_satisfied() || !failed.is_empty())
    }

    fn is_blocking(&self) -> bool {
        true
    }
}

/// Several readers of the same streams. It gives the tuple or the record of their results.
#[derive(Clone)]
pub struct Fork {
    pub readers: Vec<Reader>,
    /// An empty column of the form of the result.
    pub form: Column,
}

impl Stored for Fork {
    fn save(&self, packer: &mut Packer) {
        self.readers[..].save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.readers[..].restore(unpacker)
    }
}

impl Process for Fork {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let each = self
            .readers
            .iter()
            .map(|reader| reader.prepare(column.clone(), count, context));
        Column::Tuple(each.collect())
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        for (reader, column) in self
            .readers
            .iter_mut()
            .zip(input.column.parts().unwrap_or_default())
        {
            reader.step(input.clone().with_column(column.clone()), context);
        }
        Batch::default()
    }

    fn step_shared(&mut self, input: Batch, panes: &Panes, context: &mut Context) -> Failures {
        let columns = input.column.parts().unwrap_or_default();
        for (reader, column) in self.readers.iter_mut().zip(columns) {
            reader.step_shared(input.clone().with_column(column.clone()), panes, context);
        }
        Failures::default()
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let result = |reader: &mut Reader| reader.close(groups, failures.clone(), context).column;
        let results = self.readers.iter_mut().map(result).collect();
        Batch::new(groups.len(), self.form.with_parts(results))
    }
}
