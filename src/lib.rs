//! Runs lazy FP programs as networks of actors joined by demand-driven channels.
//!
//! A [`Program`] is compiled once, from text. Running it, on an iterator or an asynchronous stream if it
//! reads input, gives [`Results`]: an iterator of [`Value`]s that can also be read as a stream. Only what
//! is needed is computed, and dropping the results stops the actors. A [`Builder`] adds Rust functions as
//! primitives and makes the other choices, and [`Program::network`] shows what runs.
//!
//! ```
//! use fpnet::{Program, Value};
//!
//! let program = Program::compile("scan add . filter (bu eq 1 . mod . [id, \"2\"])")?;
//! let squares: Vec<Value> = program.run_on(1..).take(4).collect::<Result<_, _>>()?;
//! assert_eq!(squares, [1, 4, 9, 16].map(Value::Integer));
//! # Ok::<(), fpnet::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
#[doc(hidden)]
pub mod cli;
mod cluster;
mod code;
mod compare;
mod compiler;
mod diagram;
mod formats;
mod language;
mod laws;
mod load;
mod machine;
mod network;
mod page;
mod plan;
mod primitives;
mod program_file;
mod reference;
mod relatives;
mod runtime;
mod source;
mod syntax;
mod term;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod value;

pub use api::{Builder, Channel, Error, ErrorKind, Network, Node, Program, ResultStream, Results, Value};
pub use runtime::Mode;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
