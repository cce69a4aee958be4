//! Running part of a program on other machines, as one timely computation.
//!
//! The [`placement`] says which part. The caller and each worker derive it from the same program, and build the same
//! dataflows for it over the [`transport`]. A worker's [`job`] has a [lane](lanes) for each core, and keys are shared
//! out among all the lanes.
//!
//! What begins at the program's input is a [`reading`]: the lanes parse blocks, exchange records by key and fold them.
//! Other maps and filters are [`chains`], to which the caller sends chunks of a stream.

mod chains;
mod codec;
mod evaluation;
mod folders;
mod job;
mod lanes;
mod placement;
mod reading;
#[cfg(test)]
mod tests;
mod transport;

pub use job::{Provisions, work};
pub use placement::{Placement, Workers};
pub use reading::Inlet;
pub use transport::{Control, TOKEN, fresh_token, serve};
