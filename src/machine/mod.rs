//! What runs inside an actor.
//!
//! The [`compiler`] turns terms into [`bytecode`]. The [`interpreter`] runs that, one frame's
//! [`instructions`] at a time, and has [`native`] make machine code for the places that it often comes to.

pub mod bytecode;
pub mod compiler;
mod instructions;
pub mod interpreter;
#[allow(unsafe_code)]
mod native;
mod slice;
mod spares;
