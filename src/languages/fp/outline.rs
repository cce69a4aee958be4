//! What a text uses and defines. That is needed before the text can be read in full, because a
//! definition of `filter` in a used file changes how the word is read.

use arcstr::ArcStr;

use super::cursor::Cursor;
use super::grammar::Grammar;
use super::tokens::{Kind, Token};
use super::{Parsed, literal};
use crate::model::source::{SourceId, Sources, Span};

/// The names in a text that matter to other texts, each with its place.
pub struct Outline {
    /// The files after `use`.
    pub uses: Vec<(ArcStr, Span)>,
    /// The names after `def`.
    pub defines: Vec<(ArcStr, Span)>,
}

/// The outline of a text.
pub fn outline(sources: &Sources, source: SourceId) -> Parsed<Outline> {
    let mut cursor = Cursor::new(sources.content(source), sources.offset(source))?;
    let defines = defined_names(&cursor)
        .map(|(name, span)| (name.into(), span))
        .collect();
    let candidates = cursor
        .remaining()
        .windows(2)
        .filter_map(|pair| used_file(&cursor, pair));
    let mut uses = candidates.collect::<Parsed<Vec<_>>>()?;
    // Only the grammar can tell that `bu use 'text'` names no file.
    if !uses.is_empty()
        && let Ok(module) = Grammar::new(std::slice::from_ref(&cursor), &[]).module(&mut cursor)
    {
        uses = module.uses;
    }
    Ok(Outline { uses, defines })
}

/// The names that the rest of a text defines.
pub fn defined_names<'a>(cursor: &Cursor<'a>) -> impl Iterator<Item = (&'a str, Span)> {
    let tokens = cursor.remaining();
    let definitions =
        (1..tokens.len()).filter(|&name| starts_definition(cursor, &tokens[name - 1..]));
    definitions.map(|name| (cursor.text(tokens[name].span), tokens[name].span))
}

/// Whether `tokens` start with a definition. Backus's `Def` is an ordinary name anywhere else.
pub fn starts_definition(cursor: &Cursor<'_>, tokens: &[Token]) -> bool {
    match tokens {
        [word, _, sign, ..] if cursor.text(word.span) == "Def" => sign.kind == Kind::Equals,
        [word, ..] => cursor.text(word.span) == "def",
        [] => false,
    }
}

/// The file that `tokens` name, if they start with `use 'file'`.
pub fn used_file(cursor: &Cursor<'_>, tokens: &[Token]) -> Option<Parsed<(ArcStr, Span)>> {
    let &[word, file, ..] = tokens else {
        return None;
    };
    let is_use = file.kind == Kind::Text && cursor.text(word.span) == "use";
    is_use.then(|| Ok((literal::text(cursor.text(file.span), file.span)?, file.span)))
}
