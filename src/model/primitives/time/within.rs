//! `within`: the pairs of one key that are at most a span apart, in the left's order.

use std::collections::VecDeque;
use std::time::Duration;

use foldhash::HashMap;

use super::in_step::{RIGHT, Sides};
use super::{InStep, Next, Time};
use crate::model::primitives::keyed::{JoinKey, Key};
use crate::model::value::Stop;
use crate::model::value::packing::{Packer, Stored, Unpacker};

/// It keeps the right elements from one span before the next left one on.
#[derive(Clone)]
pub struct Within<Element> {
    span: Time,
    sides: Sides<Element>,
    rights: VecDeque<(Time, JoinKey, Element)>,
    /// How many have been let go, so that each has a number that stays.
    expired: u64,
    /// The numbers of those whose keys have one hash.
    by_hash: HashMap<u64, VecDeque<u64>>,
    /// The number from which on the first left element has not been through them.
    next_right: u64,
}

impl<Element: Stored + Default> Stored for Within<Element> {
    fn save(&self, packer: &mut Packer) {
        self.sides.save(packer);
        self.rights.save(packer);
        (self.next_right.saturating_sub(self.expired)).save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        (self.sides, self.rights, self.next_right) = unpacker.stored()?;
        for ((_, key, _), number) in self.rights.iter().zip(0..) {
            self.by_hash.entry(key.hash).or_default().push_back(number);
        }
        Some(())
    }
}

impl<Element> Within<Element> {
    pub fn new(span: Time) -> Within<Element> {
        Within {
            span,
            sides: Sides::default(),
            rights: VecDeque::new(),
            expired: 0,
            by_hash: HashMap::default(),
            next_right: 0,
        }
    }

    /// Lets go of the right elements before `limit`.
    fn expire(&mut self, limit: Time) {
        while let Some((_, key, _)) = self.rights.pop_front_if(|(time, ..)| *time < limit) {
            self.expired += 1;
            let numbers = self.by_hash.entry(key.hash).or_default();
            numbers.pop_front();
            if numbers.is_empty() {
                self.by_hash.remove(&key.hash);
            }
        }
    }

    /// The first left element and the next of its partners that have come.
    fn next_pair(&mut self) -> Option<(&Element, &Element)> {
        let (time, own) = self.sides.lefts.front()?;
        let (key, left) = own.as_ref()?;
        let numbers = self.by_hash.get(&key.hash)?;
        for number in numbers.range(numbers.partition_point(|own| *own < self.next_right)..) {
            let (right_time, right_key, right) = &self.rights[(number - self.expired) as usize];
            if *right_time > *time + self.span {
                break;
            }
            self.next_right = number + 1;
            if right_key.matches(key) {
                return Some((left, right));
            }
        }
        None
    }
}

impl<Element: Clone> InStep<Element> for Within<Element> {
    fn push(&mut self, side: usize, time: Time, own: Option<(Key, Element)>) -> Result<bool, Stop> {
        self.sides.push((side, time), own, |key, element| {
            let number = self.expired + self.rights.len() as u64;
            self.by_hash.entry(key.hash).or_default().push_back(number);
            self.rights.push_back((time, key, element));
        })
    }

    fn end(&mut self, side: usize) {
        self.sides.have_ended[side] = true;
    }

    fn next(&mut self) -> Next<Element> {
        loop {
            let (time, passed) = (self.sides.next_time(), self.sides.passed);
            self.expire(time - self.span);
            if self.sides.lefts.is_empty() {
                return self.sides.without_left();
            }
            if let Some((left, right)) = self.next_pair() {
                return Next::Pair(left.clone(), Some(right.clone()), passed);
            }
            if !self.sides.is_complete(time + self.span) {
                return Next::Read(RIGHT);
            }
            self.sides.lefts.pop_front();
            (self.sides.passed, self.next_right) = (passed + 1, 0);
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
