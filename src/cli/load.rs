//! Getting the program that the command line names.

use super::arguments::ProgramArguments;
use super::error::Error;
use crate::source::{Diagnostic, Sources};
use crate::term::Program;

/// Reads and parses the program, which must have something to run. Its texts go into `sources`.
pub fn load(arguments: &ProgramArguments, sources: &mut Sources) -> Result<Program, Error> {
    let mut texts = Vec::new();
    if let Some(path) = &arguments.file {
        let text = std::fs::read_to_string(path).map_err(|cause| Error::unreadable(path.display(), &cause))?;
        texts.push(sources.add(path.display().to_string(), text));
    }
    texts.extend(arguments.expression.as_ref().map(|text| sources.add("-e", text)));
    let (&main, others) =
        texts.split_last().ok_or_else(|| Error::refused("there is no program: name a file, or use -e"))?;
    let program = crate::syntax::parse(sources, others, main).map_err(Error::Refused)?;
    if program.applications.is_empty() {
        let error = Diagnostic::error("the program has nothing to run");
        return Err(Error::Refused(
            error.help("end it with an application such as `f : 1`, or with a function of the input"),
        ));
    }
    Ok(program)
}
