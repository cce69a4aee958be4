//! Tests of the whole pipeline, from program text to printed result.

mod agreement;
mod costs;
mod fuzz;
mod imports;
mod language;
mod loops;
mod machine_code;
mod notation;
mod schedules;
mod sequences;
mod speed;
pub mod support;
