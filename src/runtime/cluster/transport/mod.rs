//! Getting letters from lane to lane, in order and with clean failures.
//!
//! A worker [serves](mod@serve) those who pass the [`handshake`], and gives each job a process. The caller has all its jobs
//! form a [`mesh`] of [links](link), on which timely runs their [`dataflow`]s. The caller's ends of those are [`flows`].

mod control;
mod dataflow;
mod flows;
mod handshake;
mod link;
mod mesh;
mod serve;

pub use control::Control;
pub use dataflow::{CALLER, Dataflows, Letter, Task};
pub use flows::{Flow, Session};
pub use handshake::{TOKEN, fresh_token};
pub use link::Link;
pub use mesh::{Membership, Mesh};
pub use serve::serve;
