//! `asof`: each left element with the latest right one of its key that is not after it.

use std::collections::VecDeque;
use std::time::Duration;

use hashbrown::HashTable;

use super::in_step::{RIGHT, Sides};
use super::{InStep, Next, Time};
use crate::model::primitives::keyed::{JoinKey, Key};
use crate::model::value::Stop;
use crate::model::value::packing::{Packer, Stored, Unpacker};

/// It keeps one right element for each key, and those that are ahead of the left.
#[derive(Clone)]
pub struct AsOf<Element> {
    sides: Sides<Element>,
    ahead: VecDeque<(Time, JoinKey, Element)>,
    /// Each with how many came before it, since a number may match several texts.
    latest: HashTable<(JoinKey, u64, Element)>,
    count: u64,
}

impl<Element: Stored + Default> Stored for AsOf<Element> {
    fn save(&self, packer: &mut Packer) {
        self.sides.save(packer);
        self.ahead.save(packer);
        self.count.save(packer);
        packer.all(self.latest.iter());
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        (self.sides, self.ahead, self.count) = unpacker.stored()?;
        for entry in unpacker.stored::<Vec<(JoinKey, _, _)>>()? {
            self.latest
                .insert_unique(entry.0.hash, entry, |(key, ..)| key.hash);
        }
        Some(())
    }
}

impl<Element> Default for AsOf<Element> {
    fn default() -> Self {
        AsOf {
            sides: Sides::default(),
            ahead: VecDeque::new(),
            latest: HashTable::new(),
            count: 0,
        }
    }
}

impl<Element> AsOf<Element> {
    /// Has the right elements up to `time` replace the earlier ones of their keys.
    fn catch_up(&mut self, time: Time) {
        while let Some((_, key, element)) = self.ahead.pop_front_if(|(own, ..)| *own <= time) {
            self.count += 1;
            let is_same = |(own, ..): &(JoinKey, _, _)| *own == key;
            let entry = self.latest.entry(key.hash, is_same, |(own, ..)| own.hash);
            entry.insert((key, self.count, element));
        }
    }
}

impl<Element: Clone> InStep<Element> for AsOf<Element> {
    fn push(&mut self, side: usize, time: Time, own: Option<(Key, Element)>) -> Result<bool, Stop> {
        let keep = |key, element| self.ahead.push_back((time, key, element));
        self.sides.push((side, time), own, keep)
    }

    fn end(&mut self, side: usize) {
        self.sides.have_ended[side] = true;
    }

    fn next(&mut self) -> Next<Element> {
        loop {
            let time = self.sides.next_time();
            self.catch_up(time);
            if self.sides.lefts.is_empty() {
                return self.sides.without_left();
            }
            if !self.sides.is_complete(time) {
                return Next::Read(RIGHT);
            }
            self.sides.passed += 1;
            if let Some((_, Some((key, left)))) = self.sides.lefts.pop_front() {
                let candidates = self.latest.iter_hash(key.hash);
                let partner = candidates
                    .filter(|(own, ..)| own.matches(&key))
                    .max_by_key(|(_, number, _)| *number)
                    .map(|(.., right)| right.clone());
                return Next::Pair(left, partner, self.sides.passed - 1);
            }
        }
    }

    fn wait(&mut self, side: usize, waited: Duration, idle: Duration) {
        self.sides.wait(side, waited, idle);
    }

    fn awaits(&self, side: usize) -> bool {
        self.sides.awaits(side)
    }

    fn is_holding(&self) -> bool {
        !self.sides.lefts.is_empty()
    }
}
