//! A hash table that numbers keys in the order of their first appearance.
//!
//! It holds a key as its [bytes](super::encoding). A slot has a part of a hash and a number, so growing touches no
//! key, and the keys lie in the order of their numbers, so adding one writes at the end.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use super::encoding;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::model::value::{Value, steps};

/// The most bytes of a key that fit its word.
const SHORT: usize = 16;

/// From so many slots on, a table is likely to have left the processor's cache.
const LARGE: usize = 1 << 15;

/// One for all tables, so that any thread can hash a key before a table sees it.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A key, ready to be looked up.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub bytes: &'a [u8],
    /// The bytes of a short key, and zero for a long one. No key begins with a zero.
    word: u128,
    pub hash: u64,
}

impl<'a> Key<'a> {
    /// The key in the first `length` of `bytes`. It is quicker if more bytes follow.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], length: usize) -> Key<'a> {
        let key = Key::with_hash(bytes, length, 0);
        let hash = match key.word {
            0 => HASHER.hash_one(key.bytes),
            word => HASHER.hash_one(word),
        };
        Key { hash, ..key }
    }

    /// The key that is all of `bytes`.
    pub fn of(bytes: &'a [u8]) -> Key<'a> {
        Key::new(bytes, bytes.len())
    }

    /// As [`Key::new`], if its hash is known.
    #[inline(always)]
    pub fn with_hash(bytes: &'a [u8], length: usize, hash: u64) -> Key<'a> {
        let word = match bytes.first_chunk() {
            _ if length > SHORT || length == 0 => 0,
            Some(chunk) => u128::from_le_bytes(*chunk) & (u128::MAX >> (8 * (SHORT - length))),
            None => {
                let shift = |word: u128, byte: &u8| word << 8 | u128::from(*byte);
                bytes[..length].iter().rfold(0, shift)
            }
        };
        Key {
            bytes: &bytes[..length],
            word,
            hash,
        }
    }
}

/// The keys that have been met.
#[derive(Clone, Default)]
pub struct KeyTable {
    /// Each is zero, or the low half of a key's hash above one more than its number. Their count is a power of two.
    slots: Vec<u64>,
    /// The word of each short key. A long one has a zero byte, its length, and in the upper half its place in `long`.
    words: Vec<u128>,
    long: Vec<u8>,
}

/// A short key is saved without the zeros at its end, which change neither its word nor its hash.
impl Stored for KeyTable {
    fn save(&self, packer: &mut Packer) {
        packer.count(self.len());
        for &word in &self.words {
            if word as u8 == 0 {
                packer.slice(self.long_key(word));
            } else {
                packer.slice(&word.to_le_bytes()[..SHORT - word.leading_zeros() as usize / 8]);
            }
        }
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = KeyTable::default();
        for _ in 0..unpacker.count()? {
            self.add(Key::of(unpacker.slice()?));
        }
        Some(())
    }
}

impl KeyTable {
    /// How many keys there are.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The number of a wholly evaluated key. A new one gets the [length](KeyTable::len) that the table had.
    pub fn number_of(&mut self, key: &Value) -> usize {
        encoding::with_bytes(key, |bytes, length| self.number(Key::new(bytes, length)))
    }

    /// The number of `key`, which gets one if it is new.
    #[inline(always)]
    pub fn number(&mut self, key: Key) -> usize {
        self.find(key).unwrap_or_else(|| self.add(key))
    }

    /// The number of `key`, if it has one.
    #[inline(always)]
    pub fn find(&self, key: Key) -> Option<usize> {
        steps::note(1);
        let (mask, mut index) = (self.slots.len().wrapping_sub(1), key.hash as u32 as usize);
        loop {
            let slot = *self.slots.get(index & mask)?;
            let number = (slot as u32).checked_sub(1)? as usize;
            if (slot >> 32) as u32 == key.hash as u32 && self.is_at(number, key) {
                return Some(number);
            }
            index += 1;
        }
    }

    /// Fetches the memory that keys with these hashes will need. Waiting for all at once is far quicker than for each in turn.
    #[inline]
    pub fn prefetch(&self, hashes: impl Iterator<Item = u64> + Clone) {
        if self.slots.len() < LARGE {
            return;
        }
        let slots = hashes.map(|hash| {
            (
                hash,
                self.slots[hash as u32 as usize & (self.slots.len() - 1)],
            )
        });
        std::hint::black_box(slots.clone().fold(0, |all, (_, slot)| all ^ slot));
        let word = |(hash, slot): (u64, u64)| {
            let is_likely = (slot >> 32) as u32 == hash as u32;
            self.words[(slot as u32).saturating_sub(1) as usize * usize::from(is_likely)]
        };
        std::hint::black_box(slots.map(word).fold(0, |all, word| all ^ word));
    }

    #[inline(always)]
    fn is_at(&self, number: usize, key: Key) -> bool {
        let word = self.words[number];
        if key.word != 0 || word as u8 != 0 {
            return word == key.word;
        }
        self.long_key(word) == key.bytes
    }

    #[inline(always)]
    fn long_key(&self, word: u128) -> &[u8] {
        let (start, length) = ((word >> 64) as usize, (word as u64 >> 8) as usize);
        &self.long[start..][..length]
    }

    #[inline(never)]
    fn add(&mut self, key: Key) -> usize {
        if self.len() >= self.slots.len() / 8 * 5 {
            let old = std::mem::take(&mut self.slots);
            self.slots = vec![0; (2 * old.len()).max(8)];
            old.into_iter()
                .filter(|slot| *slot != 0)
                .for_each(|slot| self.place(slot));
        }
        if key.word == 0 {
            let (start, length) = (self.long.len() as u128, key.bytes.len() as u128);
            self.words.push(start << 64 | length << 8);
            self.long.extend_from_slice(key.bytes);
        } else {
            self.words.push(key.word);
        }
        self.place(key.hash << 32 | self.len() as u64);
        self.len() - 1
    }

    #[inline(always)]
    fn place(&mut self, slot: u64) {
        let (mask, mut index) = (self.slots.len() - 1, (slot >> 32) as usize);
        while self.slots[index & mask] != 0 {
            index += 1;
        }
        self.slots[index & mask] = slot;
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
