//! The plan's pipeline on the workers. An epoch of timely is one morsel, or a few.
//!
//! The caller's [`dealer`] gives an epoch to one of the workers' threads, which reads its blocks and takes their morsels
//! through the stateless processes. Each [`thread`] also has one partition of each keyed process, and requests and
//! replies cross between them in timely's exchanges. The [`collector`] takes what is left of the epochs in order.

mod collector;
mod dealer;
mod messages;
mod ranges;
mod rounds;
mod survey;
mod thread;

pub use collector::read;
pub use dealer::InputFile;
pub use rounds::Rounds;
pub use thread::PipelineThread;
