//! A program as a network: its [`graph`], the [`plan`] that gives nodes to actors, and the [`laws`] that
//! rewrite what each actor computes.

pub mod graph;
pub mod laws;
pub mod plan;
pub mod readers;
