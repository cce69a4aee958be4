//! The shared [cursor](crate::languages::cursor) over FP's tokens, with FP's wording of its errors.

use super::tokens::{Kind, Token, tokens};
use super::{Parsed, quoted};
use crate::languages::cursor::{self, DEEPEST_NESTING};
use crate::model::source::{Diagnostic, Span};

/// A place in the tokens of FP or of Berkeley FP.
pub type Cursor<'a> = cursor::Cursor<'a, Token>;

impl<'a> Cursor<'a> {
    /// The start of an FP `text`, whose spans start at `offset`.
    pub fn new(text: &'a str, offset: usize) -> Parsed<Cursor<'a>> {
        Ok(Cursor::over(text, offset, tokens(text, offset)?))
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

    fn too_deep(span: Span) -> Diagnostic {
        let message = format!("functions are nested more than {DEEPEST_NESTING} deep");
        Diagnostic::error(message)
            .at(span)
            .help("give an inner part a name of its own")
    }
}
