//! Reading FP: from text to core terms.
//!
//! There are three stages. `tokens` cuts a text up, `grammar` makes a `surface` tree that still has
//! names in it, and `resolve` turns the trees of all texts into one [`Program`]. Only the first two
//! know the spelling, so another notation needs only its own way to a surface tree.

mod cursor;
mod data;
mod functionals;
mod grammar;
mod literal;
mod object;
mod outline;
mod resolve;
mod surface;
#[cfg(test)]
mod tests;
mod tokens;

pub use data::parse_object;
pub use functionals::{FUNCTIONALS, Functional};
pub use outline::{Outline, outline};

use crate::source::{Diagnostic, SourceId, Sources};
use crate::term::{Definition, Program};
use cursor::Cursor;
use grammar::Grammar;

/// What was read, or the first error in it.
type Parsed<T> = Result<T, Diagnostic>;

/// Reads a program: the definitions of all the texts, and the applications of `main`.
///
/// A later text's definition of a name replaces an earlier one's, and `main` comes last. Reading
/// recurses on the nesting of functions, so [`cursor::DEEPEST_NESTING`] levels need a stack of some
/// megabytes. Objects may nest to any depth.
pub fn parse(sources: &Sources, definitions_only: &[SourceId], main: SourceId) -> Result<Program, Diagnostic> {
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
    let cursors = definitions_only.iter().chain([&main]).map(cursor).collect::<Parsed<Vec<_>>>()?;
    let grammar = Grammar::new(&cursors, &given);
    let modules = cursors.into_iter().map(|mut cursor| grammar.module(&mut cursor)).collect::<Parsed<_>>()?;
    resolve::program(modules, given)
}

/// A piece of source text as a message quotes it.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
