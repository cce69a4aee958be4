//! The library's functions that are written in FP. Their file is read only when a program names one of them.

use super::Parsed;
use super::cursor::Cursor;
use super::grammar::Grammar;
use super::surface::Definition;

const TEXT: &str = include_str!("library.fp");

/// One function, as the file has it.
pub struct Written {
    pub name: &'static str,
    /// Its definition.
    pub text: &'static str,
    /// Its usage, what it gives, an example and the example's result. A functional has those in its own entry.
    pub help: Option<[&'static str; 4]>,
}

/// Each function, in the order of the file.
pub fn all() -> impl Iterator<Item = Written> {
    TEXT.split("\n\n").filter_map(|paragraph| {
        let start = match paragraph.find("\ndef ") {
            _ if paragraph.starts_with("def ") => 0,
            line_break => line_break? + 1,
        };
        let (comment, text) = paragraph.split_at(start);
        let help = Vec::from_iter(comment.lines().filter_map(|line| line.strip_prefix("# ")));
        Some(Written {
            name: text.split([' ', '(']).nth(1)?,
            text: text.trim_end(),
            help: help.try_into().ok(),
        })
    })
}

/// The function of that name.
pub fn find(name: &str) -> Option<Written> {
    all().find(|written| written.name == name)
}

/// Every definition. Their spans mean nothing, since errors are shown where a program uses them.
pub(super) fn definitions<'a>() -> Parsed<Vec<Definition<'a>>> {
    let module = Grammar::new(&[], &[]).module(&mut Cursor::new(TEXT, 0)?)?;
    Ok(module.definitions)
}
