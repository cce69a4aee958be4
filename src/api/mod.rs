//! The library's public face. It shares no type with the rest of the crate but [`Mode`](crate::Mode),
//! so that the inside can change while this stays. The command builds the same sources and sinks, and has a few more ways in.

mod automaton;
pub(crate) mod checkpoints;
mod error;
mod format;
mod inputs;
mod network;
mod ports;
mod process;
mod program;
mod results;
mod run;
pub(crate) mod run_error;
mod serde;
pub(crate) mod sink;
pub(crate) mod source;
pub(crate) mod transfer;
mod value;
mod wiring;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use inputs::Inputs;
pub use network::{Channel, Network, Node};
pub use ports::{Ports, Receiver, Sender};
pub use process::Process;
pub use program::{Builder, Program};
pub use results::{ResultStream, Results};
pub use run::Run;
pub use sink::{Outputs, Sink};
pub use source::Source;
pub use value::Value;
pub use wiring::Wiring;
