//! Running a program: as tokio actors joined by channels, or on one machine.
//!
//! An [`Executable`] is a program compiled for some [`Settings`]. Starting one of its applications
//! spawns an actor for each role of the plan, and gives the [`Results`], which play the output node.

mod actor;
mod blocking;
mod channel;
mod checkpoints;
#[cfg(feature = "cluster")]
pub mod cluster;
mod copies;
mod crew;
mod executable;
mod feed;
mod growth;
mod launch;
mod lead;
mod memory;
mod nudge;
mod outlet;
mod outputs;
mod pipeline;
mod profile;
mod pump;
mod results;
mod sinks;
mod state;
#[cfg(test)]
mod tests;
mod threads;
mod turns;
mod watch;

pub use blocking::BlockingPool;
pub use checkpoints::{Checkpoints, Cut, SavedStreams};
pub use executable::{Executable, Streams};
pub use feed::{Load, Medium, feed, feed_singly};
pub use feed::{block_load, closing_load, loads};
pub use memory::{MemoryWatch, resident_mebibytes};
pub use outputs::Gate;
pub use pump::Pump;
pub use results::{Results, Sink, thread_waker};
pub use sinks::Sinks;
