//! Getting the program that the command line names.

use std::collections::HashSet;

use super::arguments::ProgramArguments;
use super::error::Error;
use super::interpret::Script;
use crate::languages::load::Language;
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::term::{Definition, Form, Input, Program};
use crate::model::value::decimals::cell_value;

/// Adds the program's texts to `sources`, and gives those that only define, the main one, and their language.
pub fn texts(
    arguments: &ProgramArguments,
    sources: &mut Sources,
) -> Result<(Vec<SourceId>, SourceId, Language), Diagnostic> {
    let mut texts = Vec::from_iter(
        arguments
            .file
            .as_ref()
            .map(|path| crate::languages::load::read(sources, path))
            .transpose()?,
    );
    texts.extend(
        arguments
            .expression
            .as_ref()
            .map(|text| sources.add("-e", text)),
    );
    let (&main, others) = texts
        .split_last()
        .ok_or_else(|| Diagnostic::error("there is no program: name a file, or use -e"))?;
    let language = arguments
        .language
        .unwrap_or_else(|| Language::of(sources, texts[0]));
    if language != Language::Fp && !(arguments.constants.is_empty() && arguments.inputs.is_empty())
    {
        return Err(Diagnostic::error("--arg and --with are for FP programs"));
    }
    Ok((others.to_vec(), main, language))
}

/// The definitions that the command line makes. A value is never read as a program's text.
pub fn given(arguments: &ProgramArguments) -> Result<Vec<Definition>, Diagnostic> {
    let constants = arguments
        .constants
        .iter()
        .map(|(name, text)| Definition::outside(name, Form::Constant(cell_value(text))));
    let inputs = arguments
        .inputs
        .iter()
        .map(|(name, _)| Definition::outside(name, Form::Input(Input::new(name))));
    let (definitions, mut names) = (Vec::from_iter(constants.chain(inputs)), HashSet::new());
    match definitions
        .iter()
        .find(|definition| !names.insert(&definition.name))
    {
        Some(again) => Err(Diagnostic::error(format!(
            "the command line defines `{}` twice",
            again.name
        ))),
        None => Ok(definitions.clone()),
    }
}

/// A program of either kind.
pub enum Loaded {
    Compiled(Program, Language),
    Interpreted(Script),
}

/// Reads a program, which must have something to run. Its texts go into `sources`.
pub fn load(arguments: &ProgramArguments, sources: &mut Sources) -> Result<Loaded, Error> {
    let (others, main, language) = texts(arguments, sources).map_err(Error::Refused)?;
    if let Some(script) = Script::of(arguments, &others, main, language) {
        return Ok(Loaded::Interpreted(script));
    }
    let program = given(arguments)
        .and_then(|given| crate::languages::load::load(sources, language, &others, main, given))
        .map_err(Error::Refused)?;
    if program.applications.is_empty() {
        let error = Diagnostic::error("the program has nothing to run");
        return Err(Error::Refused(error.help(
            "end it with an application such as `f : 1`, or with a function of the input",
        )));
    }
    Ok(Loaded::Compiled(program, language))
}
