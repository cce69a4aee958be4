//! Runs lazy FP programs as networks of actors.

mod berkeley;
#[doc(hidden)]
pub mod cli;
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
mod reference;
mod runtime;
mod source;
mod syntax;
mod term;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod value;
