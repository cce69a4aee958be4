//! Berkeley FP, the dialect of 4.2BSD: another spelling and another vocabulary for the same core terms.
//!
//! `tokens` and `grammar` make the surface tree that [`crate::languages::fp`] resolves, with the names in
//! `vocabulary`. `notation` prints its objects.

mod grammar;
mod notation;
mod primitives;
mod tokens;
mod vocabulary;

pub use notation::Notation;
pub use tokens::opens_like_berkeley;

use crate::languages::cursor::Parsed;
use crate::languages::fp::{Cursor, resolve};
use crate::model::source::{SourceId, Sources};
use crate::model::term::{Definition, Program};

/// Reads a program that starts with the `given` definitions: the definitions of all the texts, and
/// the applications of `main`.
pub fn parse(
    sources: &Sources,
    definitions_only: &[SourceId],
    main: SourceId,
    given: Vec<Definition>,
) -> Parsed<Program> {
    let module = |&source| {
        let (text, offset) = (sources.content(source), sources.offset(source));
        grammar::module(&mut Cursor::over(
            text,
            offset,
            tokens::tokens(text, offset)?,
        ))
    };
    let modules = definitions_only
        .iter()
        .chain([&main])
        .map(module)
        .collect::<Parsed<_>>()?;
    resolve(modules, given, &vocabulary::VOCABULARY)
}
