//! The languages beside fpnet's own FP.
//!
//! [`berkeley`] and [`fl`] are front ends: they give terms, and run as networks. [`kernel`] and [`humus`] have
//! interpreters of their own, on the core in [`actors`].

pub mod actors;
pub mod berkeley;
pub mod fl;
pub mod humus;
pub mod kernel;
