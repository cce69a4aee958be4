//! Reading FL: from text to the core language.
//!
//! `tokens` cuts a text up, and `grammar` makes a `surface` tree of them. `environments` works out which
//! names each definition sees, and `resolve` replaces names and special notations by what they stand for.

mod cursor;
mod data;
mod environments;
mod forms;
mod grammar;
mod patterns;
mod resolve;
mod scope;
mod surface;
#[cfg(test)]
mod tests;
mod tokens;

pub use data::parse_value;

use super::core::Program;
use crate::languages::cursor::Parsed;
use crate::model::source::{Diagnostic, SourceId, Sources};
use resolve::Resolver;
use scope::{Meaning, Scope};

/// Reads the program `main`, and adds the libraries that it names to `sources`. Each of the
/// `definitions_only` lends the names that it exports to the texts after it.
///
/// Reading recurses on nesting, so the deepest that is allowed needs a stack of some megabytes.
pub fn parse(
    sources: &mut Sources,
    definitions_only: &[SourceId],
    main: SourceId,
) -> Result<Program, Diagnostic> {
    let (mut resolver, mut scope) = (Resolver::new(sources), Scope::default());
    for &source in definitions_only {
        scope = scope.with(resolver.text(source, &scope)?.0);
    }
    let (names, main) = resolver.text(main, &scope)?;
    let exports = names
        .iter()
        .filter_map(|(name, binding)| match binding.meaning {
            Meaning::Definition(index) => Some((name.clone(), index)),
            _ => None,
        });
    Ok(Program {
        exports: exports.collect(),
        main,
        ..resolver.program
    })
}
