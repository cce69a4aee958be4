//! Reading FP: from text to core terms.
//!
//! There are three stages. `tokens` cuts a text up, `grammar` makes a `surface` tree that still has
//! names in it, and `resolve` turns the trees of all texts into one [`Program`]. Only the first two
//! know the spelling, so another notation needs only its own way to a surface tree, and its
//! own [`Vocabulary`].

mod cursor;
mod data;
mod definitions;
mod formulas;
mod functionals;
mod grammar;
pub mod library;
pub mod literal;
mod object;
mod outline;
mod pipes;
mod resolve;
mod settings;
pub mod surface;
#[cfg(test)]
mod tests;
mod tokens;
mod vocabulary;

pub use cursor::Cursor;
pub use data::parse_object;
pub use functionals::{FUNCTIONALS, Functional};
pub use grammar::{chain, condition};
pub use object::atom;
pub use outline::{Outline, outline};
pub use pipes::pipe_advice;
pub use resolve::resolve;
pub use settings::setting_advice;
pub use tokens::{Kind, Token, skip_blanks, unexpected_character};
#[cfg(test)]
pub use vocabulary::COUNTERPARTS;
pub use vocabulary::{Counterpart, Vocabulary, check_name, known_elsewhere};

use crate::languages::cursor::Parsed;
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::term::{Definition, Program};
use grammar::Grammar;

/// Reads a program: the definitions of all the texts, and the applications of `main`.
///
/// A later text's definition of a name replaces an earlier one's, and `main` comes last. Reading
/// recurses on the nesting of functions, so the deepest that is allowed needs a stack of some
/// megabytes. Objects may nest to any depth.
pub fn parse(
    sources: &Sources,
    definitions_only: &[SourceId],
    main: SourceId,
) -> Result<Program, Diagnostic> {
    parse_with(sources, definitions_only, main, Vec::new())
}

/// Like [`parse`], for a program that starts with the `given` definitions.
pub fn parse_with(
    sources: &Sources,
    definitions_only: &[SourceId],
    main: SourceId,
    given: Vec<Definition>,
) -> Parsed<Program> {
    let cursor = |&source| Cursor::new(sources.content(source), sources.offset(source));
    let cursors = definitions_only
        .iter()
        .chain([&main])
        .map(cursor)
        .collect::<Parsed<Vec<_>>>()?;
    let grammar = Grammar::new(&cursors, &given);
    let modules = cursors
        .into_iter()
        .map(|mut cursor| grammar.module(&mut cursor))
        .collect::<Parsed<_>>()?;
    resolve(modules, given, &vocabulary::FP)
}

/// A piece of source text as a message quotes it.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
