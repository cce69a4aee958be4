//! An input on the workers. An epoch is one or a few blocks of it, which take the route that the [`plan`] lays out.
//!
//! The caller's [`dealer`] gives an epoch a *home* lane, which reads it, parses it and applies the maps and filters.
//! Each key has an *owner* lane, which hears of that key's rows in the order of the input. For `distinct`, `scanby` or a
//! join, a [`home`] puts [`questions`] to the owners and goes on with their answers. At the end of the route it sends
//! [`parcels`]: to each [`owner`] what its groups get, and to the caller what any other fold gets. The caller's
//! [`collector`] takes the epochs in order, and [merges](merging) the owners' [`results`].

mod collector;
mod dealer;
mod desk;
mod home;
mod letters;
mod merging;
mod owner;
mod parcels;
mod plan;
mod portion;
mod questions;
mod ranges;
mod results;
mod sieve;
mod stretch;
mod survey;

pub use collector::read;
pub use dealer::Inlet;
pub use desk::Desk;
pub use plan::Plan;
