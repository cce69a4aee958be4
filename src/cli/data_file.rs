//! Telling a data file from a program, where it is given in the program's place.

use std::fs::File;
use std::path::Path;

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;
use crate::formats::Format;
use crate::languages::berkeley::opens_like_berkeley;
use crate::model::encoding::{Sequel, Text};
use crate::model::source::Diagnostic;

/// The endings of programs.
const PROGRAM_ENDINGS: &[&str] = &["fp", "bfp", "fl", "k", "hum"];

/// How much of a file with another ending is searched for a definition, in bytes.
const OPENING: usize = 256 << 10;

/// Makes the file in the program's place the first input, if it holds data.
pub fn adopt(program: &mut ProgramArguments, input: &mut InputArguments) -> Result<(), Error> {
    let Some(path) = &program.file else {
        return Ok(());
    };
    let is_named_as_data = Format::of_path(path).is_some_and(|format| format != Format::Fp);
    if program.expression.is_none() {
        if is_named_as_data && program.language.is_none() {
            let error = Diagnostic::error(format!(
                "{} is named as data is, and there is no program",
                path.display()
            ));
            return Err(Error::Refused(error.help(
                "give one with -e, or name the program's file and give the data with --input",
            )));
        }
    } else if is_named_as_data
        || path == "-"
        || (program.language.is_none() && defines_nothing(path))
    {
        input.input.splice(..0, program.file.take());
    }
    Ok(())
}

/// Whether `path` is a file with something in it, but with nothing that `-e` could use.
fn defines_nothing(path: &Path) -> bool {
    let is_program = path
        .extension()
        .is_some_and(|ending| PROGRAM_ENDINGS.iter().any(|own| ending == *own));
    // A pipe cannot be looked into without using it up.
    if is_program || !path.is_file() {
        return false;
    }
    let Ok(file) = File::open(path) else {
        return false;
    };
    let (mut text, mut opening) = (Text::new(Box::new(file), None), String::new());
    while opening.len() < OPENING
        && text
            .read(&mut opening)
            .is_ok_and(|sequel| sequel != Sequel::End)
    {}
    let code = opening
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default());
    let words = Vec::from_iter(code.flat_map(str::split_whitespace));
    let defines = |words: &[&str]| match words {
        ["use", path, ..] => path.starts_with('\''),
        [keyword, rest @ ..] if keyword.eq_ignore_ascii_case("def") => {
            rest.iter().take(2).any(|word| word.contains(['=', '≡']))
        }
        [word, ..] => word.starts_with("use'"),
        [] => false,
    };
    !words.is_empty()
        && !opens_like_berkeley(&opening)
        && !(0..words.len()).any(|start| defines(&words[start..]))
}
