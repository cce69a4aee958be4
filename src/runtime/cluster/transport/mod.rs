//! Getting packets from thread to thread, in order and with clean failures.
//!
//! A worker [serves](mod@serve) those who pass the [`handshake`], and gives each job a process. The caller has all its jobs
//! form a [`mesh`] of [links](link), on which timely runs their [`dataflow`]s. The caller's ends of those are [`flows`].

mod control;
mod dataflow;
mod flows;
mod handshake;
mod link;
mod log;
mod mesh;
mod serve;

use std::io;
use std::thread::JoinHandle;

pub use control::Control;
pub use dataflow::{CALLER, Dataflows, Packet, Task};
pub use flows::{Flow, Session};
pub use handshake::{TOKEN, fresh_token};
pub use link::Link;
pub use mesh::{Membership, Mesh};
pub use serve::serve;

/// Starts a thread of this name. The error says what could not be done.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(no_thread)
}

fn no_thread(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot start a thread: {cause}"))
}
