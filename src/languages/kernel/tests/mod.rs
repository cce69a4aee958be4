//! One-line cases, each run by both evaluators.

mod arrays;
mod evaluation;
mod library;
mod numbers;
mod primitives;
mod syntax;

use super::{Interpreter, Options};
use crate::model::source::Sources;
use crate::model::{Failure, Stopper};

/// What a case expects of a text that must signal an error.
const ERROR: &str = "error";

/// Checks each text's last value, as it is written.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    crate::tests::support::watchdog::arm();
    for (&(text, expected), actors) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        let mut sources = Sources::new();
        let source = sources.add("test", text);
        super::check(&sources, source).unwrap_or_else(|error| panic!("{text}: {error}"));
        match Interpreter::new(Options {
            actors,
            ..Options::default()
        })
        .run(&sources, source, &Stopper::default())
        {
            Ok(value) => assert_eq!(
                value.as_deref().unwrap_or("#inert"),
                expected,
                "{text} (actors: {actors})"
            ),
            Err(Failure::Fault(fault)) => {
                assert_eq!(ERROR, expected, "{text} (actors: {actors}): {fault}")
            }
            Err(Failure::Stopped) => unreachable!(),
        }
    }
}
