//! The shared [cursor](crate::languages::cursor) over FP's tokens, with FP's wording of its errors.

use super::outline::starts_where;
use super::tokens::{Kind, Token, flaw, match_brackets, tokens};
use super::{Parsed, quoted};
use crate::languages::cursor::{self, DEEPEST_NESTING};
use crate::model::source::{Diagnostic, Span};

/// A place in the tokens of FP or of Berkeley FP.
pub type Cursor<'a> = cursor::Cursor<'a, Token, Scope<'a>>;

/// How the names in scope change the reading of a place.
#[derive(Default)]
pub struct Scope<'a> {
    /// Whether there are any. Operators then need no brackets, and a bare number is a constant.
    pub has_names: bool,
    /// Whether the place is in an object. Operators need their brackets there, since `>` may end it.
    pub is_in_object: bool,
    /// Those that are spelled as a functional is.
    pub hiding: Vec<&'a str>,
    /// Where the last `where` of the text stands, if it has one.
    pub last_where: Option<u32>,
    /// Where each `/` stands that has been read as an operator, and is spaced as an insert is.
    pub slashes: Vec<u32>,
    /// The one of those that begins an application after all.
    pub insert: Option<u32>,
    /// Whether `$a$b` is two operands.
    pub splits_paths: bool,
}

impl<'a> Cursor<'a> {
    /// The start of an FP `text`, whose spans start at `offset`.
    pub fn new(text: &'a str, offset: usize) -> Parsed<Cursor<'a>> {
        Span::check_room(offset, text)?;
        let mut tokens = Vec::from_iter(tokens(text, offset));
        match_brackets(&mut tokens);
        let mut cursor = Cursor::over(text, offset, tokens);
        let tokens = cursor.remaining();
        let mut places = (0..tokens.len()).rev().map(|start| &tokens[start..]);
        let last = places.find(|tokens| starts_where(&cursor, tokens));
        cursor.state.last_where = last.map(|tokens| tokens[0].span.start);
        Ok(cursor)
    }

    /// Makes one text of the next `length` bytes, which were taken for a constant in double quotes.
    pub fn take_for_text(&mut self, length: usize) {
        let start = self.peek().span.start as usize;
        let mut fresh = vec![Token::new(Kind::Text, Span::of(start, length))];
        // A `#` or a `'` in it has hidden what follows. From any token that both readings have, they agree.
        let (old, mut agreed) = (self.remaining(), None);
        let position = |token: Token| {
            old.binary_search_by_key(&token.span.start, |old| old.span.start)
                .ok()
        };
        for token in tokens(&self.rest()[length..], start + length) {
            agreed = position(token).filter(|index| old[*index].kind != Kind::End);
            if agreed.is_some() {
                break;
            }
            fresh.push(token);
        }
        match_brackets(self.replace(agreed, fresh));
    }
}

impl cursor::Token for Token {
    type Kind = Kind;

    const END: Kind = Kind::End;

    fn end(span: Span) -> Token {
        Token::new(Kind::End, span)
    }

    fn kind(self) -> Kind {
        self.kind
    }

    fn span(self) -> Span {
        self.span
    }

    fn quoted(text: &str) -> String {
        quoted(text)
    }

    fn flaw(self, text: &str) -> Option<Diagnostic> {
        flaw(text).filter(|_| self.kind == Kind::Invalid)
    }

    fn too_deep(span: Span) -> Diagnostic {
        let message = format!("functions are nested more than {DEEPEST_NESTING} deep");
        Diagnostic::error(message)
            .at(span)
            .help("give an inner part a name of its own")
    }
}
