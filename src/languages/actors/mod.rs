//! The actor model's three primitives, on one thread: create, become and send.
//!
//! Kernel and Humus both run on this. A [`Heap`] holds each actor's present behaviour, and forgets the
//! actors that nobody can reach, cycles included. A [`Post`] holds the messages on their way.

mod heap;
mod post;

pub use heap::{Address, Behaviour, Heap};
pub use post::{Observer, Post};
