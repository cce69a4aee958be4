//! What people look at: pictures of networks, comparisons of the modes, traces, reductions, and the
//! library's reference. The Rust API offers only the pictures.

#[cfg(feature = "cli")]
pub mod census;
#[cfg(feature = "cli")]
pub mod compare;
pub mod diagram;
#[cfg(feature = "cli")]
pub mod page;
#[cfg(feature = "cli")]
pub mod reference;
#[cfg(feature = "cli")]
pub mod steps;
#[cfg(feature = "cli")]
pub mod trace;
