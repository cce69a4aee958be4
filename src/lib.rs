//! Runs lazy FP programs as networks of actors.

pub mod diagram;
pub mod formats;
pub mod network;
pub mod primitives;
pub mod source;
pub mod syntax;
pub mod term;
pub mod value;
