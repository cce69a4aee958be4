//! A hash table that numbers keys in the order of their first appearance.
//!
//! It holds a key as its [bytes](super::encoding). Short ones lie in the table itself, so that finding one
//! among millions waits for memory only once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::encoding;
use crate::model::value::{Value, steps};

/// The most bytes of a key that lie in its slot.
const SHORT: usize = 12;

/// The keys that have been met.
#[derive(Default)]
pub struct KeyTable {
    slots: HashTable<Slot>,
    hasher: RandomState,
    /// The bytes of the long keys, and where each begins.
    long: Vec<u8>,
    starts: Vec<usize>,
    /// Room for the bytes of a value.
    scratch: Vec<u8>,
}

struct Slot {
    /// The first bytes of a short key. For a long one, a zero byte and then part of a hash.
    head: u64,
    /// The other bytes of a short key. For a long one, its index in `starts`.
    tail: u32,
    number: u32,
}

/// The slot of a key that has none yet.
pub struct Vacancy {
    head: u64,
    tail: u32,
}

fn is_long(head: u64) -> bool {
    head as u8 == 0
}

#[inline(always)]
fn hash(hasher: &RandomState, head: u64, tail: u32) -> u64 {
    hasher.hash_one((head, if is_long(head) { 0 } else { tail }))
}

impl KeyTable {
    /// How many keys there are.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The number of a wholly evaluated key. A new one gets the [length](KeyTable::len) that the table had.
    pub fn number_of(&mut self, key: &Value) -> usize {
        let mut bytes = std::mem::take(&mut self.scratch);
        bytes.clear();
        encoding::value(key, &mut bytes);
        let number = self.number(&bytes, bytes.len());
        self.scratch = bytes;
        number
    }

    /// The number of a wholly evaluated key, if it has one.
    pub fn find_value(&mut self, key: &Value) -> Option<usize> {
        self.scratch.clear();
        encoding::value(key, &mut self.scratch);
        self.find(&self.scratch, self.scratch.len()).ok()
    }

    /// The number of the key in the first `length` of `bytes`, which gets one if it is new. It is quicker if more bytes follow.
    #[inline(always)]
    pub fn number(&mut self, bytes: &[u8], length: usize) -> usize {
        self.find(bytes, length)
            .unwrap_or_else(|Vacancy { head, tail }| {
                if length > SHORT {
                    self.starts.push(self.long.len());
                    self.long.extend_from_slice(&bytes[..length]);
                }
                self.add(head, tail)
            })
    }

    /// The same, but for a new key it gives what its slot would hold.
    #[inline(always)]
    pub fn find(&self, bytes: &[u8], length: usize) -> Result<usize, Vacancy> {
        steps::note(1);
        if length > SHORT {
            return self.find_long(&bytes[..length]);
        }
        let word = match bytes.first_chunk() {
            Some(chunk) => u128::from_le_bytes(*chunk) & ((1 << (8 * length)) - 1),
            None => bytes[..length]
                .iter()
                .rfold(0, |word, byte| word << 8 | u128::from(*byte)),
        };
        let (head, tail) = (word as u64, (word >> 64) as u32);
        let is_key = |slot: &Slot| slot.head == head && slot.tail == tail;
        let slot = self.slots.find(hash(&self.hasher, head, tail), is_key);
        slot.map(|slot| slot.number as usize)
            .ok_or(Vacancy { head, tail })
    }

    fn find_long(&self, key: &[u8]) -> Result<usize, Vacancy> {
        let (head, tail) = (self.hasher.hash_one(key) << 8, self.starts.len() as u32);
        let is_key = |slot: &Slot| {
            slot.head == head && self.long[self.starts[slot.tail as usize]..].starts_with(key)
        };
        let slot = self.slots.find(hash(&self.hasher, head, 0), is_key);
        slot.map(|slot| slot.number as usize)
            .ok_or(Vacancy { head, tail })
    }

    #[inline(never)]
    fn add(&mut self, head: u64, tail: u32) -> usize {
        let slot = Slot {
            head,
            tail,
            number: self.len() as u32,
        };
        let hash = |slot: &Slot| hash(&self.hasher, slot.head, slot.tail);
        self.slots.insert_unique(hash(&slot), slot, hash);
        self.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_of_every_length_keep_their_numbers() {
        let mut table = KeyTable::default();
        for _ in 0..2 {
            for number in 0..3000 {
                let key = format!("{}{}", "\0".repeat(number % 30), number / 30);
                assert_eq!(table.number_of(&key.as_str().into()), number);
            }
        }
    }
}
