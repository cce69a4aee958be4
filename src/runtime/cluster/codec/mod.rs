//! Rows and programs as bytes, for the [`Packer`] and the [`Unpacker`] of values.

mod programs;
mod rows;
#[cfg(test)]
mod tests;

pub use crate::model::value::packing::{Packer, Unpacker};
