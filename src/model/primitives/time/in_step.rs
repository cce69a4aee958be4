//! Reading several ordered streams in step: what `mergeby`, `asof` and `within` have in common.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Clock, Time};
use crate::model::primitives::keyed::{JoinKey, Key};
use crate::model::value::Stop;
use crate::model::value::packing::{Stored, stored};

/// The sides of a join.
pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// A function of several streams, its *sides*, which says which of them it has to read next.
///
/// It may be given more than it asks for, in any order between the sides, and its results are the same.
pub trait InStep<Element> {
    /// Takes the next time of a side, and says whether that is in time. The key and the element are absent if they
    /// belong to another partition.
    fn push(&mut self, side: usize, time: Time, own: Option<(Key, Element)>) -> Result<bool, Stop>;

    /// Hears that a side has ended well.
    fn end(&mut self, side: usize);

    /// Its next result, or what that has to wait for.
    fn next(&mut self) -> Next<Element>;

    /// As [`Clock::wait`], for one side. An idle side holds up no other.
    fn wait(&mut self, side: usize, waited: Duration, idle: Duration);

    /// Whether more of this side is of use, after [`Next::Read`].
    fn awaits(&self, side: usize) -> bool;

    /// Whether it holds results back for their time.
    fn is_holding(&self) -> bool;
}

/// What comes next of an [`InStep`].
pub enum Next<Element> {
    Element(Element),
    /// A left element and its partner, if it has one. So many left elements have come before.
    Pair(Element, Option<Element>, u64),
    /// Nothing is certain before this side goes on.
    Read(usize),
    End,
}

/// The left elements of a join that wait for the right side, and the times of both sides.
#[derive(Clone)]
pub struct Sides<Element> {
    pub lefts: VecDeque<(Time, Option<(JoinKey, Element)>)>,
    /// How many have been dealt with.
    pub passed: u64,
    pub clocks: [Clock; 2],
    pub have_ended: [bool; 2],
}

stored!([Element: Stored + Default] Sides<Element> { lefts, passed, clocks, have_ended });

impl<Element> Default for Sides<Element> {
    fn default() -> Self {
        Sides {
            lefts: VecDeque::new(),
            passed: 0,
            clocks: Default::default(),
            have_ended: [false; 2],
        }
    }
}

impl<Element> Sides<Element> {
    /// As [`InStep::push`], where `keep` gets a right element. A late one is still of use to the left ones that follow.
    #[inline]
    pub fn push(
        &mut self,
        (side, time): (usize, Time),
        own: Option<(Key, Element)>,
        keep: impl FnOnce(JoinKey, Element),
    ) -> Result<bool, Stop> {
        let clock = &mut self.clocks[side];
        let is_in_time = clock.admit(time)?;
        let own = own.map(|(key, element)| (JoinKey::new(key), element));
        if side == LEFT {
            self.lefts.push_back((time, own));
        } else if time >= clock.latest {
            clock.reach(time);
            if let Some((key, element)) = own {
                keep(key, element);
            }
        }
        Ok(is_in_time)
    }

    /// As [`InStep::wait`]. A left side that has ended is as silent as the right.
    pub fn wait(&mut self, side: usize, waited: Duration, idle: Duration) {
        self.clocks[side].wait(waited, idle);
        if side == RIGHT && self.have_ended[LEFT] {
            self.clocks[LEFT].wait(waited, idle);
        }
    }

    /// Whether no right element up to `time` is still to come, or to be waited for.
    #[inline]
    pub fn is_complete(&mut self, time: Time) -> bool {
        let [left, right] = &mut self.clocks;
        if time < right.latest || self.have_ended[RIGHT] {
            return true;
        }
        let has_passed = right.is_idle && time <= left.now().max(right.now());
        if has_passed {
            right.late_before = time + Time::TICK;
        }
        has_passed
    }

    /// The time of the next left element, or the earliest that it can have.
    #[inline]
    pub fn next_time(&self) -> Time {
        let first = self.lefts.front();
        first.map_or(self.clocks[LEFT].latest, |(time, _)| *time)
    }

    /// What comes next if no left element waits.
    pub fn without_left(&self) -> Next<Element> {
        if self.have_ended[LEFT] {
            Next::End
        } else {
            Next::Read(LEFT)
        }
    }

    /// As [`InStep::awaits`].
    pub fn awaits(&self, side: usize) -> bool {
        self.clocks[RIGHT].is_idle || self.lefts.is_empty() == (side == LEFT)
    }
}
