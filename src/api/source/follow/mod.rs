//! Following: reading several inputs side by side, as they grow.
//!
//! The `watcher` finds the files on a thread of its own, so none is missed while the program is behind. The `follower`
//! reads them all on one thread: `notifications` put a file among the `changes`, and its `succession` then gives the
//! next block through a `tail`, which never waits. So a quiet file takes no thread, and holds up no other.

mod changes;
mod follower;
mod history;
mod identity;
#[cfg_attr(not(feature = "notifications"), path = "notifications_absent.rs")]
mod notifications;
mod reading;
mod succession;
mod tail;
mod target;
mod watcher;

pub use follower::{Follower, Pipe};
pub use history::{History, SavedHistory};
pub use target::Target;

use crate::formats::Arrival;
use crate::process::input_fault;
use crate::runtime::{Load, block_load, closing_load};

/// What a run in this process takes for an `arrival`. `count` is told how many records it has.
pub fn load(arrival: Arrival, count: fn(usize)) -> Load {
    match arrival {
        Arrival::Block(block, journal) => block_load(block, journal, count),
        Arrival::End(journal) => closing_load(journal),
        Arrival::Failure(reason) => Load::End(input_fault(&reason)),
    }
}
