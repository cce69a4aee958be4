//! Running a program: as tokio actors joined by channels, or on one machine.
//!
//! An [`Executable`] is a program compiled for some [`Settings`]. Starting one of its applications
//! spawns an actor for each role of the plan, and gives the [`Results`], which play the output node.

mod actor;
mod channel;
mod copies;
mod executable;
mod feed;
mod growth;
mod memory;
mod outlet;
mod prepare;
mod pump;
mod results;
mod settings;
mod shared;
mod stage;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use executable::{Executable, network_of};
pub use feed::{feed, feed_singly};
pub use memory::{MemoryWatch, resident_mebibytes};
pub use prepare::prepare;
pub use pump::Pump;
pub use results::{Results, Sink, thread_waker};
pub use settings::{Mode, Settings};
pub use shared::Stopper;

use crate::value::Fault;

/// Why a result ended before its end.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The rest is undefined.
    Fault(triomphe::Arc<Fault>),
    /// The [`Stopper`] was used.
    Stopped,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Fault(triomphe::Arc::new(fault))
    }
}

/// No state here is left half changed by a panic, so a poisoned lock is as good as any.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
