//! From the text of a program to terms, or to a run in the languages that have no network.
//!
//! [`fp`], [`berkeley`] and [`fl`] are front ends: they give terms. [`kernel`] and [`humus`] have
//! interpreters of their own, on the core in [`actors`]. [`load`] gives the terms of a program and
//! of the files that it uses.

// Each group imports only from the groups above it.
mod cursor;
mod program_file;

pub mod fp;

pub mod actors;

pub mod berkeley;
pub mod fl;
pub mod humus;
pub mod kernel;

mod language;

pub mod load;
