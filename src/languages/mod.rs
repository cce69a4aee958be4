//! From the text of a program to terms, or to a run in the languages that have no network.
//!
//! [`fp`], [`berkeley`] and [`fl`] are front ends: they give terms. [`kernel`] and [`humus`] have
//! interpreters of their own, on the core in [`actors`]. [`load`] reads a program in any of them.

pub mod actors;
pub mod berkeley;
pub mod fl;
pub mod fp;
pub mod humus;
pub mod kernel;
mod language;
pub mod load;
mod program_file;
