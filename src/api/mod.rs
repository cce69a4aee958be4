//! The library's public face. It shares no type with the rest of the crate but [`Mode`](crate::Mode),
//! so that the inside can change while this stays.

mod error;
mod network;
mod program;
mod results;
mod serde;
mod value;

pub use error::{Error, ErrorKind};
pub use network::{Channel, Network, Node};
pub use program::{Builder, Inputs, Program};
pub use results::{ResultStream, Results};
pub use value::Value;
