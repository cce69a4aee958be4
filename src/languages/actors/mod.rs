//! The actor model's three primitives, on one thread: create, become and send.
//!
//! Kernel and Humus both run on this. A [`Heap`] holds each actor's present behaviour, and forgets the
//! actors that nobody can reach, cycles included. A [`MessageQueue`] holds the messages on their way.

mod heap;
mod queue;

pub use heap::{Address, Behaviour, Heap};
pub use queue::{MessageQueue, Observer};
