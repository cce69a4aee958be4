//! The failures of a comparison, each with its place in the program.

use serde::Serialize;

use crate::model::source::{Diagnostic, Position, Sources};
use crate::views::compare::{Ending, Report};

/// One way in which the program failed. `failures.js` has the same type.
#[derive(Serialize)]
pub struct Failure<'a> {
    /// The modes that failed so.
    modes: Vec<&'a str>,
    message: &'a str,
    notes: &'a [String],
    place: Option<Place<'a>>,
    #[serde(skip)]
    diagnostic: &'a Diagnostic,
}

#[derive(Serialize)]
struct Place<'a> {
    #[serde(flatten)]
    position: Position<'a>,
    /// What stands there.
    text: &'a str,
}

/// The different failures among the modes of `report`.
pub fn failures<'a>(report: &'a Report, sources: &'a Sources) -> Vec<Failure<'a>> {
    let mut failures: Vec<Failure> = Vec::new();
    for row in &report.modes {
        let Ending::Undefined(diagnostic) = row.ending() else {
            continue;
        };
        if let Some(same) = failures
            .iter_mut()
            .find(|known| known.diagnostic == diagnostic)
        {
            same.modes.push(&row.mode);
            continue;
        }
        let place = diagnostic.places.iter().find_map(|&(span, _)| {
            let (position, ..) = sources.line(span)?;
            let text = sources.text(span);
            Some(Place { position, text })
        });
        failures.push(Failure {
            modes: vec![&row.mode],
            message: &diagnostic.message,
            notes: &diagnostic.notes,
            place,
            diagnostic,
        });
    }
    failures
}
