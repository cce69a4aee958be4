//! How far one stream's time has come: by its elements, and under `--idle` by its silence.
//!
//! Silence only lets go of what is held. An element is late if it comes behind something that was let go in that way.

use std::time::Duration;

use super::Time;
use crate::model::value::packing::stored;
use crate::model::value::{Fault, Stop};

/// The warning that counts such elements.
pub const LATE_AFTER_IDLE: &str =
    "{} came late, behind results that --idle had let go; a longer --idle waits for them";

const ORDERING: &str = "`inorder(t, span)` puts a stream in order of time";

/// The time of a stream.
#[derive(Clone)]
pub struct Clock {
    /// That of its latest element, or the [beginning](Time::BEGINNING).
    pub latest: Time,
    /// What comes before this is late.
    pub late_before: Time,
    /// How long it has been silent, and whether that is long enough to count.
    silence: Time,
    pub is_idle: bool,
}

stored!(Clock {
    latest,
    late_before
});

impl Default for Clock {
    fn default() -> Clock {
        Clock {
            latest: Time::BEGINNING,
            late_before: Time::BEGINNING,
            silence: Time::ZERO,
            is_idle: false,
        }
    }
}

impl Clock {
    /// Takes the time of the next element of a stream that must be in order, and says whether that is in time.
    #[inline(always)]
    pub fn admit(&mut self, time: Time) -> Result<bool, Stop> {
        if time < self.late_before {
            return Ok(false);
        }
        if time < self.latest {
            return Err(self.disorder(time, ""));
        }
        self.reach(time);
        Ok(true)
    }

    /// Takes the time of an element that has been accepted.
    #[inline(always)]
    pub fn reach(&mut self, time: Time) {
        self.latest = self.latest.max(time);
        (self.silence, self.is_idle) = (Time::ZERO, false);
    }

    /// Why an element with this `time` is refused. The `consequence` is a clause that begins with a comma.
    #[cold]
    pub fn disorder(&self, time: Time, consequence: &str) -> Stop {
        let (latest, step) = (self.latest, self.latest - time);
        let reason =
            format!("time goes back by {step} s, from {latest} to {time}{consequence}; {ORDERING}");
        Stop::blaming(&time.seconds(), reason)
    }

    /// Hears that the stream has been silent for so much longer. From `idle` on, that counts.
    pub fn wait(&mut self, waited: Duration, idle: Duration) {
        self.silence = self.silence + waited.into();
        self.is_idle = self.silence >= idle.into();
    }

    /// The present time.
    #[inline(always)]
    pub fn now(&self) -> Time {
        if self.is_idle {
            self.latest + self.silence
        } else {
            self.latest
        }
    }
}

/// Whether `fault` is about an element that is out of order. Its culprit is then that element's time.
pub fn is_disorder(fault: &Fault) -> bool {
    fault.reason.ends_with(ORDERING)
}
