//! Processes: what the nodes of a plan do with batches of a stream.
//!
//! Every [kind](kinds) of process implements the one trait [`Process`]. The [`Builder`] finds the process for a stage of
//! a program, a [`Pipeline`] joins the processes that share an actor, and the runtime or the workers drive that.
//!
//! A process serves one stream, or the streams of many groups at once, where each row has the number of its group.
//! So whatever works on a file works under `groupby` and `chunk` too. An undefined value is a cell like any other, and
//! the answers are those of lazy evaluation.

mod barrier;
mod batch;
mod builder;
mod function;
mod keys;
mod kinds;
mod panes;
mod partition;
mod pipeline;
mod rows;
mod spill;
#[cfg(test)]
mod tests;
mod timeline;

use std::time::Duration;

#[cfg(feature = "cluster")]
pub use barrier::PartitionId;
pub use barrier::{Barrier, States, partition_count, stable_hash};
pub use batch::{Batch, Failures};
pub use builder::{Builder, Chain};
pub use kinds::lazy::{Evaluator, force};
pub use kinds::read::{Decoded, input_fault};
pub use kinds::write::Write;
pub use panes::Panes;
pub use partition::{Flow, Message, Partition, Request, merge, split};
pub use pipeline::{Morsel, Origin, Output, Pipeline, Source, Stage, Tally};
pub use spill::Room;

use crate::model::columns::{Backing, Column};
use crate::model::value::Value;
use crate::model::value::packing::{Stored, stored_in_box};

/// A stage from streams to a stream, or to one value for each stream.
///
/// The plan holds a process that has seen nothing, and each run clones it. Rows come in the order of their stream.
/// Its state between two steps can be [`Stored`], and another like it can go on from that.
pub trait Process: Duplicate + Stored + Send + Sync {
    /// How its work may be shared out over threads and workers.
    fn sharing(&self) -> Sharing {
        Sharing::Whole
    }

    /// The work on `count` rows that needs no state. Any thread may do it, at any time, before the [step](Process::step).
    fn prepare(&self, column: Column, _count: usize, _context: &mut Context) -> Column {
        column
    }

    /// Whether that is all its work, so that the next process can prepare the same rows at once.
    fn only_prepares(&self) -> bool {
        false
    }

    /// Takes the next prepared rows, and gives those that follow from them.
    /// It gets no failures, and no rows of a stream that has failed.
    fn step(&mut self, input: Batch, _context: &mut Context) -> Batch {
        input
    }

    /// The same for rows that each belong to the streams of several groups: those of the [`Panes`] that is its group.
    /// Only a fold gets this, so it gives nothing but failures.
    fn step_shared(&mut self, input: Batch, panes: &Panes, context: &mut Context) -> Failures {
        let mut failures = Failures::default();
        for batch in panes.copies(&input) {
            let batch = batch.without(&failures);
            for (group, fault) in self.step(batch, context).failures {
                failures.entry(group).or_insert(fault);
            }
        }
        failures
    }

    /// Takes the next rows of a port that does not go to `step`, and its `end` if that has come: `<>`, or an undefined
    /// value. For a join this is its second port, all of which comes before any step.
    fn receive(
        &mut self,
        _port: usize,
        _input: Batch,
        _end: Option<Value>,
        _context: &mut Context,
    ) {
    }

    /// Whether all its ports are prepared and [received](Process::receive), in any order. A step with no rows follows.
    fn reads_in_step(&self) -> bool {
        false
    }

    /// For such a one, whether it has use for more of this port now.
    fn awaits(&self, _port: usize) -> bool {
        true
    }

    /// Gives the next batch of what it has held back, once its only stream has ended well. It is then closed.
    fn drain(&mut self, _context: &mut Context) -> Option<Batch> {
        None
    }

    /// Hears that the streams of these `groups` have ended, some in `failures`, and gives all that remains for them.
    /// A fold gives one row for each, in their order. It forgets them, and their numbers may be used again.
    fn close(&mut self, _groups: &[u32], failures: Failures, _context: &mut Context) -> Batch {
        Batch::failing(failures)
    }

    /// How many more rows of its only stream it is sure to read, if `wanted` of its own are. [`ALL`] is every one.
    fn demand(&self, wanted: u64) -> u64 {
        wanted
    }

    /// Whether it has no use for more of its only stream, and can be closed.
    fn is_satisfied(&self) -> bool {
        false
    }

    /// Whether it gives nothing before it is drained or closed.
    fn is_blocking(&self) -> bool {
        false
    }

    /// Whether the rest of each prepared row is a pair that begins with its time, and each partition has to know the
    /// [times](Batch::times) of all rows.
    fn follows_time(&self) -> bool {
        false
    }

    /// Its timer, under `--idle`: hears that a port has had no row for so much longer. If it holds rows, a step with none follows.
    fn wait(&mut self, _port: usize, _waited: Duration) {}

    /// Whether it holds rows for their time. Its readers then hear of no silence, since those rows are still to come.
    fn is_holding(&self) -> bool {
        false
    }

    /// Whether it has put rows into temporary files. Its state then cannot be saved.
    fn has_spilled(&self) -> bool {
        false
    }

    /// Where it may do that.
    fn room(&self) -> Option<&Room> {
        None
    }
}

/// The demand for a whole stream.
pub const ALL: u64 = u64::MAX;

/// How the work of a process may be shared out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// It keeps nothing from one batch to the next, so any thread or worker may take a batch.
    Stateless,
    /// Its prepared rows are pairs of a [key](keys) and the rest, and rows of different keys never meet.
    /// So there may be a copy for each partition of the keys. A copy keeps the [origins](Batch::origins) of its rows.
    ByKey,
    /// The same, but a number and a text that spells it belong to one partition.
    ByJoinKey,
    /// One copy has to see all the rows.
    Whole,
}

/// What a process works with besides its own state.
pub struct Context<'a> {
    /// What the cells of the present batches refer to.
    pub backing: &'a mut Backing,
    /// Runs the functions that have no form on columns.
    pub evaluator: &'a mut Evaluator,
}

/// Clones a process behind a box. Any that is `Clone` has it.
pub trait Duplicate {
    fn duplicate(&self) -> Box<dyn Process>;
}

impl<Kind: Process + Clone + 'static> Duplicate for Kind {
    fn duplicate(&self) -> Box<dyn Process> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Process> {
    fn clone(&self) -> Self {
        (**self).duplicate()
    }
}

stored_in_box!(Process);
