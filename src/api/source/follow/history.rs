//! What is remembered of a followed input, for checkpoints, the messages of a failed run and the last warnings.
//!
//! Its size does not depend on how many files there have been.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::{Arc, Mutex, Weak};

use indexmap::IndexMap;

use super::reading::{Reading, SavedReading};
use crate::formats::{Block, Journal};
use crate::model::locked;
use crate::model::value::packing::stored;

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
    /// The readings of the files that are still known or still being dealt with, in the order in which they were found.
    readings: Vec<Arc<Reading>>,
    has_forgotten: bool,
    /// The files that an earlier run was reading, until the watcher takes them.
    restored: Vec<(Arc<File>, Arc<Reading>)>,
}

/// What a checkpoint has of a history.
#[derive(Clone, Default)]
pub struct SavedHistory {
    pub readings: Vec<SavedReading>,
    /// Whether there have been others.
    pub has_forgotten: bool,
}

stored!(SavedHistory {
    readings,
    has_forgotten
});

impl Entries {
    fn forget_finished(&mut self) {
        let is_finished =
            |own: &mut Arc<Reading>| Arc::strong_count(own) == 1 && !own.is_under_way();
        for reading in self.readings.extract_if(.., is_finished) {
            self.has_forgotten |= reading.has_begun();
        }
    }
}

impl History {
    /// Keeps a `reading` for as long as anybody else has it, or its blocks are under way.
    pub(super) fn add(&self, reading: Reading) -> Arc<Reading> {
        let mut entries = locked(&self.0);
        if entries.readings.len() == entries.readings.capacity() {
            entries.forget_finished();
        }
        entries.readings.push_mut(Arc::new(reading)).clone()
    }

    /// How far each file has been dealt with.
    pub fn saved(&self) -> SavedHistory {
        let mut entries = locked(&self.0);
        entries.forget_finished();
        let begun = entries.readings.iter().filter(|own| own.has_begun());
        SavedHistory {
            readings: begun.map(|own| own.saved()).collect(),
            has_forgotten: entries.has_forgotten,
        }
    }

    /// Has the files of a `saved` history read first: from where they were if it `goes_on`, and else from their starts.
    /// Gives those that are no longer there.
    pub fn restore<'a>(&self, saved: &'a SavedHistory, goes_on: bool) -> Vec<&'a SavedReading> {
        let mut lost = Vec::new();
        for own in &saved.readings {
            let start = if goes_on {
                own.position
            } else {
                Default::default()
            };
            match own.find(start) {
                Some((file, reading)) => {
                    let reading = self.add(reading);
                    locked(&self.0).restored.push((file, reading));
                }
                None => lost.push(own),
            }
        }
        locked(&self.0).has_forgotten = saved.has_forgotten || !lost.is_empty();
        lost
    }

    pub(super) fn take_restored(&self) -> Vec<(Arc<File>, Arc<Reading>)> {
        std::mem::take(&mut locked(&self.0).restored)
    }

    /// Makes sure that what has been read is on the disk. After a loss of power a file could else be shorter than that.
    pub fn synchronize(&self) {
        let readings = locked(&self.0).readings.clone();
        readings.iter().for_each(|own| own.synchronize());
    }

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
