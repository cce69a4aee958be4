//! What is remembered of a followed input, for the messages of a failed run and the last warnings.
//!
//! Its size depends neither on how many files there are, nor on how many there have been.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};

use indexmap::IndexMap;

use crate::formats::{Block, Journal};
use crate::model::locked;

/// How many bytes of the latest blocks are kept, of all the files together.
const RECENT: usize = 8 << 20;

/// How many blocks that may be. A small one may be all that keeps the journal and the header of a finished file.
const MOST_BLOCKS: usize = 1024;

/// Clones share one history.
#[derive(Clone, Default)]
pub struct History(Arc<Mutex<Entries>>);

#[derive(Default)]
struct Entries {
    /// The journals of the readings that have given a block, by their addresses and with the oldest first.
    journals: IndexMap<usize, Weak<Journal>>,
    recent: VecDeque<(Arc<Journal>, Block)>,
    recent_size: usize,
}

impl History {
    /// The journals that are still in use, the oldest first.
    pub fn journals(&self) -> Vec<Arc<Journal>> {
        let entries = locked(&self.0);
        entries
            .journals
            .values()
            .filter_map(Weak::upgrade)
            .collect()
    }

    /// The latest blocks in order, each with its journal.
    pub fn recent_blocks(&self) -> Vec<(Arc<Journal>, Block)> {
        locked(&self.0).recent.iter().cloned().collect()
    }

    /// Keeps a `block`, in the place of the oldest ones.
    pub(super) fn keep(&self, block: &Block, journal: &Arc<Journal>) {
        let entries = &mut *locked(&self.0);
        let address = Arc::as_ptr(journal).addr();
        if !entries.journals.contains_key(&address) {
            entries.journals.retain(|_, old| old.strong_count() > 0);
            entries.journals.insert(address, Arc::downgrade(journal));
        }
        while (entries.recent_size > RECENT || entries.recent.len() >= MOST_BLOCKS)
            && let Some((_, oldest)) = entries.recent.pop_front()
        {
            entries.recent_size -= oldest.size();
        }
        entries.recent_size += block.size();
        entries.recent.push_back((journal.clone(), block.clone()));
    }
}
