//! The order of a run whose counts are to be the same each time.
//!
//! Its actors take turns on one thread, and in two cases one lets the others go first until they have come to rest.
//! A token waits for the input that its value needs, so that a replay shows causes before effects. And in `data` mode
//! a reader that may stop its writers waits until they have no input or no room, so that the counts show what that
//! rule costs, and not which thread won a race.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::model::{Mode, Settings};

/// After so much work nobody is let go first any more, since a writer may never come to rest.
const MOST_WORK: u64 = 1_000_000;

/// The work of a run's actors so far, in fuel.
#[derive(Default)]
pub struct Turns(AtomicU64);

/// What one actor has seen of the others' work.
pub struct Patience {
    /// The work at its last try to begin, if it is a reader that waits for its writers.
    before_turn: Option<u64>,
    /// The work after its last round, if that only delayed a token.
    after_delay: Option<u64>,
}

impl Patience {
    /// That of one more actor, if the actors take turns. It is told whether the actor `may_stop` its writers.
    pub fn new(settings: &Settings, may_stop: bool) -> Option<Patience> {
        let before_turn = (may_stop && settings.mode == Mode::Data).then_some(u64::MAX);
        settings.in_turns.then_some(Patience {
            before_turn,
            after_delay: None,
        })
    }

    /// Whether to go to the end of the queue, as others have worked since the last time round.
    pub fn holds_back(&mut self, turns: &Turns) -> bool {
        let work = turns.0.load(Relaxed);
        work < MOST_WORK
            && self
                .before_turn
                .as_mut()
                .is_some_and(|seen| std::mem::replace(seen, work) != work)
    }

    /// Whether the input that a token lacks may still be on its way.
    pub fn may_delay(&self, turns: &Turns) -> bool {
        let work = turns.0.load(Relaxed);
        work < MOST_WORK && self.after_delay != Some(work)
    }

    /// Notes a round that has used this much fuel. To go on delaying is no work, or two could wait for each other.
    pub fn note(&mut self, turns: &Turns, fuel: isize, only_delays: bool) {
        if !only_delays || self.after_delay.is_none() {
            turns.0.fetch_add(1 + fuel.max(0) as u64, Relaxed);
        }
        self.after_delay = only_delays.then(|| turns.0.load(Relaxed));
    }
}
