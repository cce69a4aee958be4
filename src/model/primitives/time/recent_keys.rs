//! A state for each key, which is forgotten when the key has been silent for long enough.
//!
//! The entries are linked from the least recent to the most, so that finding, renewing and expiring take constant time.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::Time;
use crate::model::primitives::keyed::Key;
use crate::model::value::packing::{Packer, Stored, Unpacker};

/// The link at either end.
const NONE: u32 = u32::MAX;

/// Keys and their states. Each has a number while it is there.
#[derive(Clone)]
pub struct RecentKeys<State> {
    table: HashTable<u32>,
    entries: Vec<Entry<State>>,
    free: Vec<u32>,
    oldest: u32,
    newest: u32,
}

#[derive(Clone)]
struct Entry<State> {
    key: SmallVec<[u8; 16]>,
    hash: u64,
    time: Time,
    older: u32,
    newer: u32,
    state: State,
}

impl<State: Stored + Default> Stored for RecentKeys<State> {
    fn save(&self, packer: &mut Packer) {
        packer.count(self.table.len());
        let mut next = self.oldest;
        while let Some(entry) = self.entries.get(next as usize) {
            packer.slice(&entry.key);
            entry.time.save(packer);
            entry.state.save(packer);
            next = entry.newer;
        }
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = RecentKeys::default();
        for _ in 0..unpacker.count()? {
            self.add(
                Key::of(unpacker.slice()?),
                unpacker.stored()?,
                unpacker.stored()?,
            );
        }
        Some(())
    }
}

impl<State> Default for RecentKeys<State> {
    fn default() -> Self {
        RecentKeys {
            table: HashTable::new(),
            entries: Vec::new(),
            free: Vec::new(),
            oldest: NONE,
            newest: NONE,
        }
    }
}

impl<State: Default> RecentKeys<State> {
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The number of `key`, if it is there.
    #[inline(always)]
    fn find(&self, key: Key) -> Option<u32> {
        let is_same = |number: &u32| *self.entries[*number as usize].key == *key.bytes;
        self.table.find(key.hash, is_same).copied()
    }

    /// Adds a key that is not there, and gives its number. Times must not go back.
    fn add(&mut self, key: Key, time: Time, state: State) -> u32 {
        let entry = Entry {
            key: SmallVec::from_slice(key.bytes),
            hash: key.hash,
            time,
            older: NONE,
            newer: NONE,
            state,
        };
        let number = self.free.pop().unwrap_or(self.entries.len() as u32);
        match self.entries.get_mut(number as usize) {
            Some(free) => *free = entry,
            None => self.entries.push(entry),
        }
        let hash = |number: &u32| self.entries[*number as usize].hash;
        self.table.insert_unique(key.hash, number, hash);
        self.link(number);
        number
    }

    /// Adds a key unless it is there, and says whether it did.
    #[inline(always)]
    pub fn add_if_new(&mut self, key: Key, time: Time) -> bool {
        let is_new = self.find(key).is_none();
        if is_new {
            self.add(key, time, State::default());
        }
        is_new
    }

    #[inline(always)]
    pub fn state(&mut self, number: u32) -> &mut State {
        &mut self.entries[number as usize].state
    }

    /// Makes `key` the most recent, at `time`, and gives its number. A new one gets the `first` state.
    #[inline(always)]
    pub fn renewed(&mut self, key: Key, time: Time, first: impl FnOnce() -> State) -> u32 {
        let Some(number) = self.find(key) else {
            return self.add(key, time, first());
        };
        self.entries[number as usize].time = time;
        self.unlink(number);
        self.link(number);
        number
    }

    /// Forgets a key, and gives its state.
    pub fn remove(&mut self, number: u32) -> State {
        self.unlink(number);
        self.free.push(number);
        let entry = &mut self.entries[number as usize];
        if let Ok(found) = self.table.find_entry(entry.hash, |own| *own == number) {
            found.remove();
        }
        std::mem::take(&mut entry.state)
    }

    /// Forgets the least recent key if its time is before `limit`, and gives that time and its state.
    #[inline(always)]
    pub fn expire(&mut self, limit: Time) -> Option<(Time, State)> {
        let time = self.entries.get(self.oldest as usize)?.time;
        (time < limit).then(|| (time, self.remove(self.oldest)))
    }

    #[inline(always)]
    fn link(&mut self, number: u32) {
        let older = std::mem::replace(&mut self.newest, number);
        let entry = &mut self.entries[number as usize];
        (entry.older, entry.newer) = (older, NONE);
        match self.entries.get_mut(older as usize) {
            Some(older) => older.newer = number,
            None => self.oldest = number,
        }
    }

    #[inline(always)]
    fn unlink(&mut self, number: u32) {
        let Entry { older, newer, .. } = self.entries[number as usize];
        match self.entries.get_mut(older as usize) {
            Some(older) => older.newer = newer,
            None => self.oldest = newer,
        }
        match self.entries.get_mut(newer as usize) {
            Some(newer) => newer.older = older,
            None => self.newest = older,
        }
    }
}
