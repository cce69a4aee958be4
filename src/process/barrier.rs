//! Barriers: empty morsels that save the states of a pipeline's processes, or restore them.
//!
//! Each partition serves morsels in the order of the input. So the states that one barrier collects are all those of one
//! place in the input, although they are taken at different times and the pipeline never stands still.

use std::collections::BTreeMap;

use twox_hash::XxHash3_64;

use super::Partition;
use crate::model::primitives::keyed::Key;
use crate::model::value::packing::{Stored, Unpacker, stored};

/// A stage of a pipeline, and the number of one of its partitions.
pub type PartitionId = (usize, usize);

/// The saved state of each partition.
pub type States = BTreeMap<PartitionId, Vec<u8>>;

/// What such a morsel carries.
#[derive(Default)]
pub struct Barrier {
    restores: bool,
    /// Whether a partition has had a state that cannot be saved, or has made no sense of the one that it was given.
    has_failed: bool,
    states: States,
}

stored!(Barrier {
    restores,
    has_failed,
    states
});

impl Barrier {
    /// One that collects the states.
    pub fn saving() -> Barrier {
        Barrier::default()
    }

    /// One that hands these out.
    pub fn restoring(states: States) -> Barrier {
        Barrier {
            restores: true,
            has_failed: false,
            states,
        }
    }

    pub fn restores(&self) -> bool {
        self.restores
    }

    /// Does its work at a `partition` that has just served its morsel.
    pub fn visit(&mut self, id: PartitionId, partition: &mut Partition) {
        if self.restores {
            let state = self.states.remove(&id).unwrap_or_default();
            self.has_failed |= partition.restore(&mut Unpacker::new(&state)).is_none();
        } else if !self.has_failed && partition.can_be_saved() {
            self.states.insert(id, partition.saved());
        } else {
            self.has_failed = true;
        }
    }

    /// The part of it that is for one partition, which lies elsewhere.
    #[cfg(feature = "cluster")]
    pub fn split_off(&mut self, id: PartitionId) -> Barrier {
        Barrier {
            states: self.states.remove_entry(&id).into_iter().collect(),
            ..*self
        }
    }

    /// Takes such a `part` back.
    #[cfg(feature = "cluster")]
    pub fn append(&mut self, mut part: Barrier) {
        self.has_failed |= part.has_failed;
        self.states.append(&mut part.states);
    }

    /// The states that it has collected, unless it has failed.
    pub fn into_states(self) -> Option<States> {
        (!self.has_failed).then_some(self.states)
    }
}

/// How many partitions of a `stage` there are among the `states`.
pub fn partition_count(states: &States, stage: usize) -> usize {
    states.range((stage, 0)..(stage + 1, 0)).count()
}

/// A hash by which keys find the same partitions in every process, and in every release.
pub fn stable_hash(key: Key) -> u64 {
    XxHash3_64::oneshot(key.bytes)
}
