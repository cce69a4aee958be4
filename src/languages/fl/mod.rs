//! FL: a second front end for FP's values, machine and networks.
//!
//! `syntax` reads a text into the small [`core`] language, `types` infers what that can give and raise,
//! and `translate` turns it into terms.

pub mod core;
pub mod primitive;
pub mod syntax;
pub mod types;

mod functions;
mod history;
mod notation;
mod translate;
mod values;

pub use history::simulate_devices;
pub use notation::Notation;
pub use translate::{export, translate};
