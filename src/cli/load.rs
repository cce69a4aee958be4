//! Getting the program that the command line names.

use super::arguments::ProgramArguments;
use super::error::Error;
use crate::load::Language;
use crate::source::{Diagnostic, Sources};
use crate::term::Program;

/// Reads and parses the program, which must have something to run. Its texts go into `sources`.
pub fn load(arguments: &ProgramArguments, sources: &mut Sources) -> Result<Program, Error> {
    let file = arguments.file.as_ref().map(|path| crate::load::read(sources, path));
    let mut texts = Vec::from_iter(file.transpose().map_err(Error::Refused)?);
    texts.extend(arguments.expression.as_ref().map(|text| sources.add("-e", text)));
    let (&main, others) =
        texts.split_last().ok_or_else(|| Error::refused("there is no program: name a file, or use -e"))?;
    let language = arguments.language.unwrap_or_else(|| Language::of(sources, texts[0]));
    let program = crate::load::load(sources, language, others, main, Vec::new()).map_err(Error::Refused)?;
    if program.applications.is_empty() {
        let error = Diagnostic::error("the program has nothing to run");
        return Err(Error::Refused(
            error.help("end it with an application such as `f : 1`, or with a function of the input"),
        ));
    }
    Ok(program)
}
