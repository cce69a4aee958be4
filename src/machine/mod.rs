//! What runs inside an actor.
//!
//! The [`compiler`] turns terms into [`bytecode`]. The [`interpreter`] runs that, one frame's
//! [`instructions`] at a time, and has [`native`] make machine code for the places that it often comes to.
//! [`synchronous`] data flow on tokens of known shapes runs as [`circuit`]s instead.

pub mod bytecode;
mod circuit;
pub mod compiler;
mod instructions;
pub mod interpreter;
#[allow(unsafe_code)]
#[deny(clippy::undocumented_unsafe_blocks)]
mod native;
mod slice;
mod spares;
pub mod synchronous;
