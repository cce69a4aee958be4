//! What a pipeline has to do with whoever keeps its checkpoints.

use std::task::Waker;

use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::process::{Flow, States};

/// The keeper of a run's checkpoints. Only one [barrier](crate::process::Barrier) is under way at a time.
pub trait Checkpoints: Send + Sync {
    /// The actor whose pipeline is saved.
    fn actor(&self) -> usize;

    /// How many of the latest tokens of this output of it its readers have to be given again.
    fn lookback(&self, output: usize) -> usize;

    /// How its streams stood when an earlier run was saved, if this goes on from one.
    fn restored_streams(&self) -> Option<SavedStreams>;

    /// Takes the states of its processes at that point.
    fn take_restored_states(&self) -> Option<States>;

    /// Whether the next morsel is to be a barrier, now that so many others have been begun. If not, `waker` is woken when
    /// it is worth asking again.
    fn claim_barrier(&self, morsels: u64, waker: &Waker) -> bool;

    /// Hears that the inputs' journals have just the records before that barrier.
    fn note_positions(&self);

    /// Takes what the barrier has come to, if anything. No later token has left yet.
    fn take_cut(&self, cut: Option<Cut>);

    /// Hears that the pipeline has ended, and takes no more barriers.
    fn end(&self);
}

/// A pipeline at one place in its inputs.
pub struct Cut {
    pub states: States,
    pub streams: SavedStreams,
    /// How many tokens each output has given in this run.
    pub counts: Vec<u64>,
    /// How long the states took to save.
    pub seconds: f64,
}

/// The streams of such a pipeline.
#[derive(Clone, Default)]
pub struct SavedStreams {
    /// How that of each stage goes on.
    pub flows: Vec<Flow>,
    /// The [latest tokens](Checkpoints::lookback) of each output.
    pub latest: Vec<Vec<Value>>,
}

stored!(SavedStreams { flows, latest });
