//! Running a program: as tokio actors joined by channels, or on one machine.
//!
//! An [`Executable`] is a program compiled for some [`Settings`]. Starting one of its applications
//! spawns an actor for each role of the plan, and gives the [`Results`], which play the output node.

mod actor;
mod channel;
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
#[cfg(feature = "cli")]
mod outputs;
mod profile;
mod pump;
#[cfg(feature = "cli")]
// Only workers take a query apart.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub mod query;
mod results;
mod state;
#[cfg(test)]
mod tests;
mod turns;
mod watch;

pub use executable::{Executable, network_of};
pub use feed::{feed, feed_singly};
pub use memory::{MemoryWatch, resident_mebibytes};
#[cfg(feature = "cli")]
pub use outputs::Gate;
pub use pump::Pump;
pub use results::{Results, Sink, thread_waker};
