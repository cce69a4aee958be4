//! Synchronous data flow: networks in which every rate is fixed and every token has a known shape.
//!
//! Such a network runs on flat buffers of machine words, a block at a time, with no sequence and no suspension in it.
//!
//! | When | Step | Where |
//! |---|---|---|
//! | compiling | find the largest such parts of a function | [`search`], by evaluating it on [`streams`] |
//! | | write each as equations on positions in buffers | [`region`] |
//! | running | find the [shape] of each equation's tokens, from the first tokens of the inputs | [`step`], by evaluating its functions on [`scalars`] |
//! | | give neighbouring equations one [circuit](super::circuit) | [`grouping`], [`group`] |
//! | | run those as the reader asks | [`engine`] |
//! | at anything unforeseen | go on as lazy FP, from the tokens in the buffers | [`residual`] |
//!
//! The last step keeps the meaning that of the general machine. So nothing here reports an error or makes a big integer,
//! and whatever it cannot be sure of it may give up.

mod buffer;
mod engine;
mod evaluator;
mod group;
mod grouping;
mod network;
mod nodes;
mod numbers;
mod obstacle;
mod partial;
mod primitive;
mod region;
mod residual;
mod scalars;
mod search;
mod shape;
mod state;
mod step;
mod streams;
mod tuples;

use obstacle::Obstacle;
pub use primitive::run;
pub use search::{Findings, Search};
pub use step::Refusal;
