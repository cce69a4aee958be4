//! The order of a run whose counts are to be the same each time.
//!
//! Its actors take turns on one thread. In `data` mode a reader that may stop its writers lets them go first, until
//! they have no input or no room. So the counts show what that rule costs, and not which thread won a race.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::model::{Mode, Settings};

/// After so much work nobody is let go first any more, since a writer may never come to rest.
const MOST_WORK: u64 = 2_000_000;

/// The work of a run's actors so far, in fuel, if any of them waits for the others.
pub struct Turns(Option<AtomicU64>);

/// What a reader that lets the others go first has last seen of their work.
pub struct Patience(u64);

impl Turns {
    pub fn new(settings: &Settings) -> Turns {
        Turns((settings.in_turns && settings.mode == Mode::Data).then(AtomicU64::default))
    }

    /// Notes a turn that has used this much fuel.
    pub fn note(&self, fuel: isize) {
        if let Some(work) = &self.0 {
            work.fetch_add(1 + fuel.max(0) as u64, Relaxed);
        }
    }

    /// The patience of one more reader that may stop, if this run has a use for any.
    pub fn patience(&self) -> Option<Patience> {
        self.0.as_ref().map(|_| Patience(u64::MAX))
    }
}

impl Patience {
    /// Whether to go to the end of the queue, as others have worked since the last time round.
    pub fn holds_back(&mut self, turns: &Turns) -> bool {
        let work = turns
            .0
            .as_ref()
            .map_or(MOST_WORK, |work| work.load(Relaxed));
        let has_changed = std::mem::replace(&mut self.0, work) != work;
        has_changed && work < MOST_WORK
    }
}
