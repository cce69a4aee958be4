//! The time and memory that a run may use.

use std::time::{Duration, Instant};

use crate::runtime::resident_mebibytes;

/// What a run may use.
#[derive(Clone, Copy)]
pub struct Limits {
    /// How long it may take.
    pub time: Duration,
    /// By how many mebibytes the process may grow. Only Linux tells.
    pub mebibytes: u64,
}

/// Limits, and the point from which they count.
pub struct Allowance {
    limits: Limits,
    began: Instant,
    resident: Option<u64>,
}

impl Allowance {
    /// An allowance that counts from now.
    pub fn new(limits: Limits) -> Allowance {
        Allowance {
            limits,
            resident: resident_mebibytes(),
            began: Instant::now(),
        }
    }

    /// How much time has been used.
    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Which limit has been passed, if any, as a clause.
    pub fn excess(&self) -> Option<String> {
        let Limits { time, mebibytes } = self.limits;
        if self.elapsed() > time {
            return Some(format!("it used up its budget of {} s", time.as_secs_f64()));
        }
        let growth = resident_mebibytes()?.saturating_sub(self.resident?);
        (growth > mebibytes).then(|| format!("it took more than {mebibytes} MiB of memory"))
    }
}
