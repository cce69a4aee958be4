//! `mergeby`: several ordered streams as one. The earlier stream wins a tie.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, VecDeque};
use std::time::Duration;

use super::{Clock, InStep, Next, Time};
use crate::model::primitives::keyed::Key;
use crate::model::value::Stop;
use crate::model::value::packing::{Packer, Stored, Unpacker, stored};

/// An element is certain once every side that goes on has one waiting.
#[derive(Clone)]
pub struct Merge<Element> {
    sides: Vec<Side<Element>>,
    /// The first time of each side that has elements waiting.
    firsts: BinaryHeap<Reverse<(Time, usize)>>,
    /// The sides that have none, and have not ended.
    empty: BTreeSet<usize>,
}

impl<Element: Stored + Default> Stored for Merge<Element> {
    fn save(&self, packer: &mut Packer) {
        self.sides[..].save(packer);
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.sides[..].restore(unpacker)?;
        for (index, side) in self.sides.iter().enumerate() {
            let first = side
                .waiting
                .front()
                .map(|(time, _)| Reverse((*time, index)));
            if first.is_some() || side.has_ended {
                self.empty.remove(&index);
            }
            self.firsts.extend(first);
        }
        Some(())
    }
}

#[derive(Clone)]
struct Side<Element> {
    waiting: VecDeque<(Time, Element)>,
    clock: Clock,
    has_ended: bool,
}

stored!([Element: Stored + Default] Side<Element> { waiting, clock, has_ended });

impl<Element> Merge<Element> {
    /// That of so many streams.
    pub fn new(count: usize) -> Merge<Element> {
        let side = |_| Side {
            waiting: VecDeque::new(),
            clock: Clock::default(),
            has_ended: false,
        };
        Merge {
            sides: (0..count).map(side).collect(),
            firsts: BinaryHeap::new(),
            empty: (0..count).collect(),
        }
    }

    /// The first side that holds up the others.
    fn awaited(&self) -> Option<usize> {
        let mut empty = self.empty.iter().copied();
        empty.find(|side| !self.sides[*side].clock.is_idle)
    }
}

impl<Element> InStep<Element> for Merge<Element> {
    fn push(&mut self, side: usize, time: Time, own: Option<(Key, Element)>) -> Result<bool, Stop> {
        let Side { waiting, clock, .. } = &mut self.sides[side];
        let is_in_time = clock.admit(time)?;
        if is_in_time && let Some((_, element)) = own {
            if waiting.is_empty() {
                self.empty.remove(&side);
                self.firsts.push(Reverse((time, side)));
            }
            waiting.push_back((time, element));
        }
        Ok(is_in_time)
    }

    fn end(&mut self, side: usize) {
        self.sides[side].has_ended = true;
        self.empty.remove(&side);
    }

    fn next(&mut self) -> Next<Element> {
        if let Some(side) = self.awaited() {
            return Next::Read(side);
        }
        let Some(Reverse((time, index))) = self.firsts.pop() else {
            return self
                .empty
                .first()
                .map_or(Next::End, |side| Next::Read(*side));
        };
        for idle in &self.empty {
            self.sides[*idle].clock.late_before = time;
        }
        let side = &mut self.sides[index];
        let first = side.waiting.pop_front();
        match side.waiting.front() {
            Some((next, _)) => self.firsts.push(Reverse((*next, index))),
            None if side.has_ended => {}
            None => _ = self.empty.insert(index),
        }
        first.map_or(Next::End, |(_, element)| Next::Element(element))
    }

    fn wait(&mut self, side: usize, waited: Duration, idle: Duration) {
        self.sides[side].clock.wait(waited, idle);
    }

    fn awaits(&self, side: usize) -> bool {
        self.empty.contains(&side)
    }

    fn is_holding(&self) -> bool {
        !self.firsts.is_empty()
    }
}
