//! When a pipeline whose run is being saved sends a barrier through its processes, and what comes of that.

use std::sync::Arc;
use std::task::Waker;

use crate::model::value::{Fault, FaultKind};
use crate::process::{Barrier, States};
use crate::runtime::{Checkpoints, Cut, SavedStreams};

/// The barriers that one pipeline has to send.
pub struct Barriers {
    pub checkpoints: Arc<dyn Checkpoints>,
    /// The states that the first has to restore.
    pub restored: Option<States>,
    /// How many there have been.
    count: u64,
}

impl Barriers {
    pub fn new(checkpoints: Arc<dyn Checkpoints>) -> Barriers {
        Barriers {
            restored: checkpoints.take_restored_states(),
            checkpoints,
            count: 0,
        }
    }

    /// The barrier that is to follow so many `morsels` of any kind, if one is due.
    pub fn next(&mut self, morsels: u64, waker: &Waker) -> Option<Barrier> {
        let barrier = match self.restored.take() {
            Some(states) => Barrier::restoring(states),
            None if self.checkpoints.claim_barrier(morsels - self.count, waker) => {
                Barrier::saving()
            }
            None => return None,
        };
        self.count += 1;
        Some(barrier)
    }
}

/// Hands in a `barrier` that has been through all stages in so many `seconds`. `outputs` has how the streams stand
/// after it, and the count of each output's tokens, unless a run cannot go on from there.
pub fn hand_in(
    barrier: Barrier,
    seconds: f64,
    outputs: Option<(SavedStreams, Vec<u64>)>,
    checkpoints: &dyn Checkpoints,
) -> Result<(), Fault> {
    if barrier.restores() {
        let reason = "a state in the checkpoint does not fit its process";
        let restored = barrier.into_states().map(drop);
        return restored.ok_or_else(|| Fault::new(FaultKind::Input, reason));
    }
    let cut = |(states, (streams, counts))| Cut {
        states,
        streams,
        counts,
        seconds,
    };
    checkpoints.take_cut(barrier.into_states().zip(outputs).map(cut));
    Ok(())
}
