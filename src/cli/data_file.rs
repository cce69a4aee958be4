//! Telling a data file from a program, where it is given in the program's place.

use std::fs::File;
use std::path::Path;

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;
use crate::api::source::patterns::is_pattern;
use crate::formats::{Format, is_parquet, is_wav};
use crate::languages::berkeley::opens_like_berkeley;
use crate::model::encoding::{Following, Text};
use crate::model::source::Diagnostic;

/// The endings of programs.
const PROGRAM_ENDINGS: &[&str] = &["fp", "bfp", "fl", "k", "hum"];

/// How much of a file with another ending is searched for a definition, in bytes.
const OPENING: usize = 256 << 10;

/// Makes inputs of the files after the program, and of the one in the program's place if it holds data.
pub fn adopt(program: &mut ProgramArguments, input: &mut InputArguments) -> Result<(), Error> {
    if input.source.is_some() && input.source == input.stamp {
        return Err(Error::refused("--source and --stamp name the same field"));
    }
    let is_first_of_several = !input.more_files.is_empty();
    input
        .input
        .splice(..0, std::mem::take(&mut input.more_files));
    let Some(path) = &program.file else {
        return Ok(());
    };
    let is_named_as_data = Format::of_input_path(path).is_some_and(|format| format != Format::Fp);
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
        || is_pattern(path)
        || (input.follow && is_yet_to_be_written(path))
        || (program.language.is_none() && holds_data(path, is_first_of_several, input.from))
    {
        input.input.splice(..0, program.file.take());
    }
    Ok(())
}

/// Whether `path` is missing or empty, and not named as a program is.
fn is_yet_to_be_written(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    let is_empty = match path.metadata() {
        Ok(metadata) => metadata.is_file() && metadata.len() == 0,
        Err(_) => true,
    };
    is_empty && !PROGRAM_ENDINGS.iter().any(|own| ending == *own)
}

/// Whether `path`, whose ending names no format but perhaps FP's, is to be taken for data in that `format`.
fn holds_data(path: &Path, is_first_of_several: bool, format: Option<Format>) -> bool {
    // A pipe cannot be looked into without using it up. Alone it gives definitions, and before other inputs it is one of them.
    if !path.is_file() {
        return is_first_of_several;
    }
    let ending = path.extension().unwrap_or_default();
    let may_be_data = !PROGRAM_ENDINGS.iter().any(|own| ending == *own)
        || (is_first_of_several && ending == "fp");
    may_be_data && (defines_nothing(path) || holds_binary(path, format))
}

/// Whether the file at `path` is a WAV or a Parquet file, or is no text where the input's `format` is none.
fn holds_binary(path: &Path, format: Option<Format>) -> bool {
    let Ok(file) = File::open(path) else {
        return false;
    };
    let mut text = Text::new(Box::new(file), None);
    is_wav(&mut text).unwrap_or(false)
        || is_parquet(&mut text).unwrap_or(false)
        || format.is_some_and(Format::is_binary) && text.read(&mut String::new()).is_err()
}

/// Whether the file at `path` has something in it, but nothing that `-e` could use.
fn defines_nothing(path: &Path) -> bool {
    let Ok(file) = File::open(path) else {
        return false;
    };
    let (mut text, mut opening) = (Text::new(Box::new(file), None), String::new());
    while opening.len() < OPENING
        && text
            .read(&mut opening)
            .is_ok_and(|following| following != Following::End)
    {}
    let code = opening
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default());
    let words = Vec::from_iter(code.flat_map(str::split_whitespace));
    let defines = |words: &[&str]| match words {
        ["use", path, ..] => path.starts_with('\''),
        [keyword, rest @ ..] if keyword.eq_ignore_ascii_case("def") => {
            // A pattern or settings may come before the sign.
            let mut heading = rest.iter().take(3);
            heading.any(|word| word.contains(['=', '≡', '(', '[', '{']))
        }
        [word, ..] => word.starts_with("use'"),
        [] => false,
    };
    !words.is_empty()
        && !opens_like_berkeley(&opening)
        && !(0..words.len()).any(|start| defines(&words[start..]))
}
