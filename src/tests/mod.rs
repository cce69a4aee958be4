//! Tests of the whole pipeline, from program text to printed result.

mod agreement;
mod costs;
mod fuzz;
mod imports;
mod language;
mod library;
mod loops;
mod machine_code;
mod names;
mod notation;
mod properties;
#[cfg(feature = "cli")]
pub mod queries;
mod schedules;
mod sequences;
mod signals;
mod speed;
pub mod support;
#[cfg(feature = "cli")]
mod time;
mod windows;
