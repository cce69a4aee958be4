//! Holding elements back until none can come before them: `inorder` and `late`.

use std::collections::{BTreeMap, VecDeque};

use super::{Clock, Time};
use crate::model::value::packing::{Stored, stored};

/// The warning that counts the elements which `inorder` leaves out.
pub const LEFT_OUT: &str = "`inorder` has left out {} that came late; \
    a longer span waits for them, and `late` with the same settings gives them";

/// Elements by time, and equal ones as they came.
#[derive(Clone)]
pub struct Reorder<Element> {
    span: Time,
    pub clock: Clock,
    /// Those that came in order, which costs nothing to keep.
    ordered: VecDeque<(Time, Element)>,
    /// The others, each with how many came before it. One came after all in `ordered` that have its time.
    stragglers: BTreeMap<(Time, u64), Element>,
    count: u64,
}

stored!([Element: Stored + Default] Reorder<Element> { clock, ordered, stragglers, count });

impl<Element> Reorder<Element> {
    /// One that waits for elements up to `span` behind the latest.
    pub fn new(span: Time) -> Reorder<Element> {
        Reorder {
            span,
            clock: Clock::default(),
            ordered: VecDeque::new(),
            stragglers: BTreeMap::new(),
            count: 0,
        }
    }

    /// Takes the time of the next element, and says whether that is in time.
    #[inline(always)]
    pub fn admit(&mut self, time: Time) -> bool {
        let is_in_time = time >= self.clock.late_before.max(self.clock.latest - self.span);
        if is_in_time {
            self.clock.reach(time);
        }
        is_in_time
    }

    /// The time up to which elements are certain.
    pub fn watermark(&self) -> Time {
        self.clock.now() - self.span
    }

    /// Holds an element that has been admitted.
    pub fn hold(&mut self, time: Time, element: Element) {
        if self.ordered.back().is_none_or(|(last, _)| *last <= time) {
            self.ordered.push_back((time, element));
        } else {
            self.count += 1;
            self.stragglers.insert((time, self.count), element);
        }
    }

    /// Whether it holds nothing. A straggler leaves before the element that it came behind.
    pub fn is_empty(&self) -> bool {
        self.ordered.is_empty()
    }

    /// Takes the first element, unless that is after `limit`.
    #[inline(always)]
    pub fn release(&mut self, limit: Time) -> Option<Element> {
        let (first, _) = self.ordered.front()?;
        let (time, element) = match self.stragglers.first_entry() {
            Some(straggler) if straggler.key().0 < *first => {
                let time = Some(straggler.key().0).filter(|time| *time <= limit)?;
                (time, straggler.remove())
            }
            _ => self.ordered.pop_front_if(|(time, _)| *time <= limit)?,
        };
        self.pass(time);
        Some(element)
    }

    /// Notes that an element with this time has left. None may come before it now.
    #[inline(always)]
    pub fn pass(&mut self, time: Time) {
        self.clock.late_before = self.clock.late_before.max(time);
    }
}
