//! `fpnet check`.

use clap::Args;
use serde::Serialize;

use super::arguments::ProgramArguments;
use super::error::Error;
use super::{load, output};
use crate::source::{Diagnostic, Position, Sources};

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// Write the verdict as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict<'a> {
    ok: bool,
    errors: Vec<Finding<'a>>,
}

#[derive(Serialize)]
struct Finding<'a> {
    message: &'a str,
    #[serde(flatten)]
    position: Option<Position<'a>>,
    notes: &'a [String],
}

pub fn check(arguments: &CheckArguments, sources: &mut Sources) -> Result<(), Error> {
    let error = load::read(&arguments.program, sources).err();
    let text = match &error {
        _ if arguments.json => {
            let errors = error.iter().map(|error| finding(error, sources)).collect();
            output::json(&Verdict { ok: error.is_none(), errors })?
        }
        Some(_) => String::new(),
        None => "ok\n".into(),
    };
    let written = output::write(None, text.as_bytes());
    error.map_or(written, |error| Err(Error::Refused(error)))
}

fn finding<'a>(error: &'a Diagnostic, sources: &'a Sources) -> Finding<'a> {
    let position = error.places.first().and_then(|(span, _)| sources.line(*span)).map(|(position, ..)| position);
    Finding { message: &error.message, position, notes: &error.notes }
}
