//! Runs lazy FP programs as networks of actors.

pub mod formats;
pub mod primitives;
pub mod source;
pub mod syntax;
pub mod term;
pub mod value;
