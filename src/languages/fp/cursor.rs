//! A place in the tokens of one text, and the errors that say what was expected there.
//!
//! The cursor never moves past the token that marks the end.

use super::tokens::{Kind, Token, tokens};
use super::{Parsed, quoted};
use crate::model::source::{Diagnostic, Span};

/// How deep functions may nest. Each further branch of `p -> f ; q -> g ; …` is one level deeper.
pub const DEEPEST_NESTING: usize = 1000;

/// The tokens of a text, and how many of them have been read.
pub struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    /// The start of `text`, whose spans start at `offset`.
    pub fn new(text: &'a str, offset: usize) -> Parsed<Cursor<'a>> {
        Ok(Cursor::over(text, offset, tokens(text, offset)?))
    }

    /// The start of a text that has been cut into these tokens.
    pub fn over(text: &'a str, offset: usize, mut tokens: Vec<Token>) -> Cursor<'a> {
        // What is missing at the end is missing after the last token, not after the last comment.
        let end = tokens.last().map_or(offset, |last| last.span.end as usize);
        tokens.push(Token::new(Kind::End, Span::of(end, 0)));
        Cursor {
            text,
            offset,
            tokens,
            next: 0,
            depth: 0,
        }
    }

    /// The tokens that are still to be read.
    pub fn remaining(&self) -> &[Token] {
        &self.tokens[self.next..]
    }

    /// The next token.
    pub fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    /// How a token is written.
    pub fn text(&self, token: Token) -> &'a str {
        &self.text[token.span.start as usize - self.offset..token.span.end as usize - self.offset]
    }

    /// Reads the next token.
    pub fn advance(&mut self) -> Token {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    /// Reads the next token if it is of this kind.
    pub fn accept(&mut self, kind: Kind) -> bool {
        self.peek().kind == kind && self.advance().kind == kind
    }

    /// Reads the next token, which must be of this kind. A message calls that `wanted`.
    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<()> {
        if self.accept(kind) {
            Ok(())
        } else {
            Err(self.expected(wanted))
        }
    }

    /// Like [`Cursor::expect`], for a token that `opening` calls for.
    pub fn close(&mut self, opening: Token, kind: Kind, wanted: &str) -> Parsed<()> {
        self.expect(kind, wanted)
            .map_err(|error| error.labelled(opening.span, "to go with this"))
    }

    /// The error that the next token is not what is `wanted`.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = if token.kind == Kind::End {
            "the end of the text".into()
        } else {
            quoted(self.text(token))
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(token.span)
    }

    /// The span from the start of `first` to the end of the last token that was read.
    pub fn since(&self, first: Token) -> Span {
        first.span.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    /// Takes the overbar off the next token, once that has had its effect.
    pub fn remove_overbar(&mut self) {
        self.tokens[self.next].is_barred = false;
    }

    /// Reads something one level deeper, unless that is too deep.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            let error = Diagnostic::error(format!(
                "functions are nested more than {DEEPEST_NESTING} deep"
            ));
            return Err(error
                .at(self.peek().span)
                .help("give an inner part a name of its own"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }
}
