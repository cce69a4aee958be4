//! Kernel, Shutt's Lisp in which operatives get their operands unevaluated.
//!
//! Every object lives in the [actors' heap](crate::languages::actors), continuations too. The [`ground`] combiners
//! say what is to happen next as a [`Step`](world::Step), and either evaluator carries that out:
//! [`sequential`] in a loop, and [`concurrent`] by messages, as in Schumacher's article.

mod arrays;
mod concurrent;
mod environment;
mod equivalence;
mod export;
mod ground;
mod interpreter;
mod lists;
mod number;
mod passes;
mod reader;
mod sequential;
#[cfg(test)]
mod tests;
mod value;
mod world;
mod writer;

pub use export::export;
pub use interpreter::{Interpreter, Options, check};
