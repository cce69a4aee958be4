//! Tests of the whole pipeline, from program text to printed result.

mod agreement;
mod fuzz;
mod imports;
mod language;
mod loops;
mod machine_code;
mod schedules;
mod speed;
pub mod support;
