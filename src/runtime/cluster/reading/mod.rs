//! An input on the workers. Each block of it is an epoch, and takes the route that the [`plan`] lays out.
//!
//! The caller's [`dealer`] gives a block a *home* lane, which reads it, parses it and applies the maps and filters.
//! Each key has an *owner* lane, which gets that key's rows in the order of the input. For `distinct`, `scanby` or a
//! join, a [`home`] asks the [owners](owner) about its rows and goes on with their answers. For `groupby` it hands its
//! rows over. For any other fold it sends the caller a few rows that [stand for](partial) them all. The caller's
//! [`collector`] takes the epochs in order, and [merges](merging) the owners' groups.

mod collector;
mod dealer;
mod desk;
mod home;
mod letters;
mod merging;
mod owner;
mod partial;
mod plan;
mod survey;

pub use collector::read;
pub use dealer::Inlet;
pub use desk::Desk;
pub use plan::Plan;
