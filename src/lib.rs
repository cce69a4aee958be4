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
//!
//! A node can be your own. A [`Process`] is an `async` function that awaits its [`Receiver`]s and [`Sender`]s, and a
//! [`Wiring`] joins such processes and FP texts by named channels, with cycles if you like.
//!
//! ```
//! use fpnet::{Program, Receiver, Sender, Value, Wiring};
//!
//! async fn changes(mut readings: Receiver<f64>, mut steps: Sender<f64>) {
//!     let mut before = 0.0;
//!     while let Some(reading) = readings.recv().await {
//!         steps.send(reading - before).await;
//!         before = reading;
//!     }
//! }
//!
//! let wiring = Wiring::new()
//!     .input("readings")
//!     .node("changes", ["readings"], ["steps"])
//!     .node("filter (id < 0)", ["steps"], ["drops"])
//!     .output("drops");
//! let program = Program::builder().process("changes", changes).wire(&wiring)?;
//! let drops: Vec<Value> = program.run_on([2.0, 3.5, 3.0]).collect::<Result<_, _>>()?;
//! assert_eq!(drops, [Value::Float(-0.5)]);
//! # Ok::<(), fpnet::Error>(())
//! ```
//!
//! The repository's `examples/` has whole programs: `process.rs` is Kahn's network, `sensor.rs` reads a socket, and
//! `table.rs` queries a CSV file.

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

// Only workers read a block that another process has cut.
#[cfg_attr(not(feature = "cluster"), allow(dead_code, unused_imports))]
mod formats;

mod network;

mod machine;

mod process;

mod plan;

mod runtime;

mod views;

mod api;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod tests;

pub use api::{
    Builder, Channel, Error, ErrorKind, Format, Inputs, Network, Node, Outputs, Ports, Process,
    Program, Receiver, ResultStream, Results, Run, Sender, Sink, Source, Value, Wiring,
};
pub use model::Mode;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
