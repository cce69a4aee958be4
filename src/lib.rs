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
#![deny(unsafe_code)]
// Parts of every stage serve only the commands or the workers. The full build finds what nothing uses.
#![cfg_attr(
    not(all(feature = "cli", feature = "cluster", feature = "native")),
    allow(dead_code, unused_imports)
)]

// Each of these imports only from those above it. docs/architecture.md describes them.
mod model;

mod languages;

#[cfg(feature = "cli")]
// Only workers read a block that another process has cut.
#[cfg_attr(not(feature = "cluster"), allow(dead_code, unused_imports))]
mod formats;

mod network;

mod machine;

mod runtime;

mod views;

mod api;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod tests;

pub use api::{
    Builder, Channel, Error, ErrorKind, Inputs, Network, Node, Program, ResultStream, Results,
    Value,
};
pub use model::Mode;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
