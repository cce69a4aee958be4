//! Running part of a program on other machines, as one timely computation.
//!
//! The [`placement`] says which part. The caller and each worker derive it from the same program, and build the same
//! dataflows for it over the [`transport`]. A worker's [`job`] has a [thread](threads) for each core, and keys are shared
//! out among all the threads.
//!
//! The plan's [`pipeline`] on the program's input runs there whole, with a partition of each keyed process on each thread.
//! Other maps and filters are [`chains`], to which the caller sends chunks of a stream.

mod chains;
mod codec;
mod folders;
mod job;
mod pipeline;
mod placement;
#[cfg(test)]
mod tests;
mod threads;
mod transport;

pub use job::{Provisions, work};
pub use pipeline::InputFile;
pub use placement::{Placement, Workers};
pub use transport::{Control, TOKEN, fresh_token, serve};
