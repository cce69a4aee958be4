//! `fpnet check`.

use clap::Args;
use serde::Serialize;

use super::arguments::ProgramArguments;
use super::error::{Error, show};
use super::interpret::Script;
use super::rate_warnings::rate_warnings;
use super::{load, output};
use crate::languages::fl::types::{Raises, infer};
use crate::languages::fl::{core, syntax};
use crate::languages::load::Language;
use crate::model::files::{self, Place};
use crate::model::source::{Diagnostic, Position, Sources};
use crate::model::term::sharing;

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// Write the verdict as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict<'a> {
    ok: bool,
    errors: Vec<Finding<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Finding<'a>>,
}

#[derive(Serialize)]
struct Finding<'a> {
    message: &'a str,
    #[serde(flatten)]
    position: Option<Position<'a>>,
    notes: &'a [String],
    /// For a warning, each place that it is about.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    places: Vec<LabelledPlace<'a>>,
}

#[derive(Serialize)]
struct LabelledPlace<'a> {
    label: &'a str,
    #[serde(flatten)]
    position: Option<Position<'a>>,
}

#[derive(Serialize)]
struct Typing<'a> {
    r#type: &'a str,
    raises: Raises,
}

pub fn check(arguments: &CheckArguments, sources: &mut Sources) -> Result<(), Error> {
    let mut warnings = Vec::new();
    let error = match load::texts(&arguments.program, sources) {
        Ok((others, main, Language::Fl)) => match syntax::parse(sources, &others, main) {
            Ok(program) => return report_types(&program, arguments.json, sources),
            Err(error) => Some(error),
        },
        Ok((others, main, language)) => {
            match Script::of(&arguments.program, &others, main, language) {
                Some(script) => script.check(sources).err(),
                None => {
                    match load::given(&arguments.program).and_then(|given| {
                        crate::languages::load::load(sources, language, &others, main, given)
                    }) {
                        Ok(program) => {
                            warnings = sharing::warnings(&program);
                            warnings.extend(rate_warnings(&program));
                            None
                        }
                        Err(error) => Some(error),
                    }
                }
            }
        }
        Err(error) => Some(error),
    };
    // The error may be that the program uses the file that the verdict would go to.
    files::check_unread(&Place::StandardOutput)?;
    let text = match &error {
        _ if arguments.json => {
            let errors = error.iter().map(|error| finding(error, sources)).collect();
            output::json(&Verdict {
                ok: error.is_none(),
                errors,
                warnings: warnings.iter().map(|it| finding(it, sources)).collect(),
            })?
        }
        Some(_) => String::new(),
        None => "ok\n".into(),
    };
    let written = output::write(None, text.as_bytes());
    warnings.iter().for_each(|warning| show(warning, sources));
    error.map_or(written, |error| Err(Error::Refused(error)))
}

/// Writes what is inferred of an FL program, and fails if an exception is certain.
fn report_types(program: &core::Program, as_json: bool, sources: &Sources) -> Result<(), Error> {
    let mut inference = infer(program);
    let text = if as_json {
        output::json(&Typing {
            r#type: &inference.value,
            raises: inference.raises,
        })?
    } else {
        let value = program
            .main
            .as_ref()
            .map(|_| format!("type: {}", inference.value));
        let raises = match inference.raises {
            Raises::Never => "raises: never",
            Raises::Maybe => "raises: maybe",
            Raises::Always => "raises: always",
        };
        inference
            .uses
            .into_iter()
            .chain(value)
            .chain([raises.into()])
            .map(|line| line + "\n")
            .collect()
    };
    let written = output::write(None, text.as_bytes());
    let certain = inference
        .exceptions
        .pop_if(|_| inference.raises == Raises::Always);
    let cut_short = inference.gave_up.then(|| {
        Diagnostic::warning(
            "the program is too involved to follow to the end, so some types are `Any`",
        )
    });
    program
        .warnings
        .iter()
        .chain(&cut_short)
        .chain(&inference.exceptions)
        .for_each(|warning| show(warning, sources));
    certain.map_or(written, |exception| Err(Error::Failed(exception)))
}

fn finding<'a>(error: &'a Diagnostic, sources: &'a Sources) -> Finding<'a> {
    let position = |span| sources.line(span).map(|(position, ..)| position);
    let places = error.places.iter().filter(|_| error.is_warning);
    Finding {
        message: &error.message,
        position: error.places.first().and_then(|(span, _)| position(*span)),
        notes: &error.notes,
        places: places
            .map(|(span, label)| LabelledPlace {
                label,
                position: position(*span),
            })
            .collect(),
    }
}
