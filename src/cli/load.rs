//! Getting the program that the command line names.

use super::arguments::ProgramArguments;
use super::error::Error;
use crate::load::Language;
use crate::source::{Diagnostic, SourceId, Sources};
use crate::term::Program;

/// Adds the program's texts to `sources`, and gives those that only define, the main one, and their language.
pub fn texts(
    arguments: &ProgramArguments,
    sources: &mut Sources,
) -> Result<(Vec<SourceId>, SourceId, Language), Diagnostic> {
    let mut texts = Vec::from_iter(arguments.file.as_ref().map(|path| crate::load::read(sources, path)).transpose()?);
    texts.extend(arguments.expression.as_ref().map(|text| sources.add("-e", text)));
    let (&main, others) =
        texts.split_last().ok_or_else(|| Diagnostic::error("there is no program: name a file, or use -e"))?;
    let language = arguments.language.unwrap_or_else(|| Language::of(sources, texts[0]));
    Ok((others.to_vec(), main, language))
}

/// Reads the program, which may be only definitions. Its texts go into `sources`.
pub fn read(arguments: &ProgramArguments, sources: &mut Sources) -> Result<(Program, Language), Diagnostic> {
    let (others, main, language) = texts(arguments, sources)?;
    Ok((crate::load::load(sources, language, &others, main, Vec::new())?, language))
}

/// Like [`read`], for a program that must have something to run.
pub fn load(arguments: &ProgramArguments, sources: &mut Sources) -> Result<(Program, Language), Error> {
    let (program, language) = read(arguments, sources).map_err(Error::Refused)?;
    if program.applications.is_empty() {
        let error = Diagnostic::error("the program has nothing to run");
        return Err(Error::Refused(
            error.help("end it with an application such as `f : 1`, or with a function of the input"),
        ));
    }
    Ok((program, language))
}
