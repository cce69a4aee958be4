//! Tests of the whole pipeline, from program text to printed result.

mod agreement;
mod language;
mod speed;
