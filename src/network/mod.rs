//! A program as a network: its [`graph`], the rewrites by which its [`readers`] keep little, and the [`laws`]
//! that rewrite what each actor computes.

pub mod graph;
pub mod laws;
pub mod readers;
