//! Spreading a program's maps and filters over other machines, on timely dataflow.
//!
//! [`placement`] chooses the stages. For each, the caller opens a [`connection`] to every worker, and a
//! [`remote`] stream sends them chunks of its input. On the other side, [`serve`] admits the caller and
//! starts a process for the [`job`].
//!
//! A worker's answer is only ever a complete, defined result. Any other chunk is computed by the caller,
//! so laziness and errors are those of a local run.

mod codec;
mod connection;
mod dataflow;
mod handshake;
mod job;
mod link;
mod placement;
mod remote;
mod serve;
#[cfg(test)]
mod tests;

pub use job::work;
pub use placement::Placement;
pub use serve::{JOB_FLAG, serve};

/// The environment variable that holds the secret which a caller and its workers share.
pub const TOKEN: &str = "FPNET_TOKEN";

/// The most bytes in a chunk, or in the answer to one.
const LARGEST_CHUNK: usize = 16 << 20;
