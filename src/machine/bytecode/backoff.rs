//! Giving up, more and more, on work ahead of need that keeps coming to nothing.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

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
