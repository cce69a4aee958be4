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
        .into_iter()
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

/// The names that the rest of a text defines, but for local ones.
pub fn defined_names<'a>(cursor: &Cursor<'a>) -> Vec<(&'a str, Span)> {
    names_defined_in(cursor, cursor.remaining())
}

/// The names that `tokens` define outside all braces.
pub fn names_defined_in<'a>(cursor: &Cursor<'a>, tokens: &[Token]) -> Vec<(&'a str, Span)> {
    let (mut names, mut index) = (Vec::new(), 0);
    while let [token, name, ..] = tokens[index.min(tokens.len())..] {
        if starts_definition(cursor, &tokens[index..]) {
            names.push((cursor.text(name.span), name.span));
        }
        index += 1;
        if token.kind == Kind::Open(b'{') {
            index += after_closing(&tokens[index..], b'{', b'}');
        }
    }
    names
}

/// How many of `tokens` it takes to close a bracket that was opened before them.
pub fn after_closing(tokens: &[Token], opening: u8, closing: u8) -> usize {
    let mut depth = 1;
    let is_last = |token: &Token| {
        depth += i64::from(token.kind == Kind::Open(opening));
        depth -= i64::from(token.kind == Kind::Close(closing));
        depth == 0
    };
    tokens.iter().position(is_last).map_or(0, |last| last + 1)
}

/// Whether `tokens` start with `where { def`. `where` is an ordinary name anywhere else.
pub fn starts_where(cursor: &Cursor<'_>, tokens: &[Token]) -> bool {
    let [word, brace, inside @ ..] = tokens else {
        return false;
    };
    let has_definition = match inside {
        // At the prompt it may be on the next line.
        [end] => end.kind == Kind::End,
        [first, next, ..] => cursor.text(first.span) == "def" && next.kind != Kind::Colon,
        [] => false,
    };
    has_definition && brace.kind == Kind::Open(b'{') && cursor.text(word.span) == "where"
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
