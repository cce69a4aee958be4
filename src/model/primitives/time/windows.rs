//! The open windows of `tumble` and `slide`.
//!
//! A window closes once the stream's time has reached its end. So the open ones all have the latest element in them,
//! and their starts follow each other by one step.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Clock, Time};
use crate::model::value::packing::{Stored, stored};
use crate::model::value::{Stop, Value};

/// The most windows that one element may be in.
const MOST_OVERLAP: usize = 1_000_000;

/// Something for each open window.
#[derive(Clone)]
pub struct Windows<Window> {
    size: Time,
    step: Time,
    pub clock: Clock,
    /// From the earliest on, and the start of that.
    pub open: VecDeque<Window>,
    first_start: Time,
    /// The times that are in just the same windows as the element before, and how many windows those are.
    pane: Range<Time>,
    overlap: usize,
}

stored!([Window: Stored + Default] Windows<Window> { clock, open, first_start });

impl<Window> Windows<Window> {
    /// For the settings of `slide`.
    pub fn new(size: &Value, step: &Value) -> Result<Windows<Window>, Stop> {
        let (size, step) = (Time::span(size)?, Time::span(step)?);
        if size.min(step) == Time::ZERO {
            return Err(Stop::refused("a window's size and step must be above 0"));
        }
        if size.steps(step) > MOST_OVERLAP {
            let reason = format!("an element would be in over {MOST_OVERLAP} windows");
            return Err(Stop::refused(reason));
        }
        Ok(Windows {
            size,
            step,
            clock: Clock::default(),
            open: VecDeque::new(),
            first_start: Time::BEGINNING,
            pane: Time::ZERO..Time::ZERO,
            overlap: 0,
        })
    }

    /// Whether an element can be in several.
    pub fn overlaps(&self) -> bool {
        self.size > self.step
    }

    /// Takes the time of the next element if that is in the same windows as the one before, and says whether it is.
    #[inline(always)]
    pub fn stays(&mut self, time: Time) -> bool {
        let stays = self.pane.contains(&time);
        if stays {
            self.clock.reach(time);
        }
        stays
    }

    /// Takes the time of the next element, and says how many of the first open windows it is in, unless it is late.
    /// The windows that it ends are added to those that have `closed`.
    pub fn place(
        &mut self,
        time: Time,
        closed: &mut impl Extend<(Value, Window)>,
        mut new: impl FnMut() -> Window,
    ) -> Result<Option<usize>, Stop> {
        if self.stays(time) {
            return Ok(Some(self.overlap));
        }
        let first = (time - self.size).floor(self.step) + self.step;
        let (next, first_end) = (time.floor(self.step) + self.step, first + self.size);
        let overlap = (next - first).steps(self.step);
        if overlap > 0 && first_end <= self.clock.latest.max(self.clock.late_before) {
            if time < self.clock.late_before {
                return Ok(None);
            }
            return Err(self.clock.disorder(time, ", into a window that has closed"));
        }
        self.clock.reach(time);
        self.close(time, closed);
        if self.open.is_empty() {
            self.first_start = first;
        }
        while self.open.len() < overlap {
            self.open.push_back(new());
        }
        self.pane = (next.max(first_end) - self.step)..next.min(first_end);
        self.overlap = overlap;
        Ok(Some(overlap))
    }

    /// Adds each window that has ended by `time` to those that have `closed`, with its start.
    pub fn close(&mut self, time: Time, closed: &mut impl Extend<(Value, Window)>) {
        while self.first_start + self.size <= time
            && let Some(window) = self.open.pop_front()
        {
            let start = if self.step.is_whole() {
                self.first_start.seconds()
            } else {
                Value::Float(self.first_start.float())
            };
            closed.extend([(start, window)]);
            if self.clock.is_idle {
                self.clock.late_before = self.first_start + self.size;
            }
            self.first_start = self.first_start + self.step;
            self.pane = Time::ZERO..Time::ZERO;
        }
    }
}
