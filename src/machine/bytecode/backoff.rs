//! Giving up, more and more, on speculation that keeps coming to nothing.

use std::sync::atomic::{AtomicI8, AtomicU32, Ordering::Relaxed};

/// How many failures in a row are put down to chance.
const CHANCES: u32 = 4;

/// How often an instruction has come by since such work last helped it. Threads may lose each other's counts.
#[derive(Default)]
pub struct Backoff(AtomicU32);

impl Backoff {
    /// Whether to try this time. If not, that counts as a failure.
    pub fn is_due(&self) -> bool {
        let failures = self.0.load(Relaxed);
        let is_due = failures < CHANCES || failures.is_power_of_two();
        if !is_due {
            self.note(false);
        }
        is_due
    }

    /// Notes whether a try has helped.
    pub fn note(&self, has_helped: bool) {
        let failures = self.0.load(Relaxed).wrapping_add(1);
        self.0.store(if has_helped { 0 } else { failures }, Relaxed);
    }
}

/// Whether a call that is to be suspended is better made at once, on a little fuel. That is so once its
/// suspensions have piled up and were then quick to evaluate, and for as long as most such calls end in time.
#[derive(Default)]
pub struct Eagerness(AtomicI8);

impl Eagerness {
    /// Whether to try.
    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.0.load(Relaxed) > 0
    }

    /// Notes whether such a call, or a chain of them, has been evaluated in time.
    #[inline]
    pub fn note(&self, has_ended: bool) {
        let score = self.0.load(Relaxed);
        let next = match (score, has_ended) {
            (..0, _) | (0, false) => score,
            (0, true) => 32,
            (_, true) => (score + 1).min(64),
            // It stays off for good. Eager calls that meet what has piled up meanwhile would waste most of their fuel.
            (..=8, false) => -1,
            (_, false) => score - 8,
        };
        if next != score {
            self.0.store(next, Relaxed);
        }
    }
}
