//! The shared [cursor](crate::languages::cursor) over FL's tokens, with the readers of single tokens
//! and of bracketed lists.

use super::Parsed;
use super::surface::{Name, too_deep};
use super::tokens::{Bracket, Kind, Token, signed_number, string, tokens};
use crate::languages::cursor;
use crate::languages::fl::values::character_value;
use crate::model::source::{Diagnostic, Span};
use crate::model::value::Value;

/// A place in the tokens of FL.
pub type Cursor<'a> = cursor::Cursor<'a, Token, Layout>;

/// What indentation means at a place.
#[derive(Default)]
pub struct Layout {
    /// In a definition outside all brackets, its indent. A line that is indented no further ends it.
    pub margin: Option<usize>,
}

impl cursor::Token for Token {
    type Kind = Kind;

    const END: Kind = Kind::End;

    fn end(span: Span) -> Token {
        Token {
            kind: Kind::End,
            span,
            indent: None,
        }
    }

    fn kind(self) -> Kind {
        self.kind
    }

    fn span(self) -> Span {
        self.span
    }

    fn quoted(text: &str) -> String {
        format!("`{text:.40}`")
    }

    fn too_deep(span: Span) -> Diagnostic {
        too_deep(span)
    }
}

impl<'a> Cursor<'a> {
    /// The start of `text`, whose spans start at `offset`.
    pub fn new(text: &'a str, offset: usize) -> Parsed<Cursor<'a>> {
        Ok(Cursor::over(text, offset, tokens(text, offset)?))
    }

    /// The kind of the token after the next, if no space is between them.
    pub fn touching(&self) -> Option<Kind> {
        match self.remaining() {
            [first, second, ..] if second.span.start == first.span.end => Some(second.kind),
            _ => None,
        }
    }

    /// Reads any primes, and counts them.
    pub fn primes(&mut self) -> usize {
        std::iter::from_fn(|| self.accept(Kind::Prime).then_some(())).count()
    }

    /// Reads a name or an operator.
    pub fn name(&mut self) -> Parsed<Name> {
        let text = match self.peek().kind {
            Kind::Name => self.text(self.peek().span),
            Kind::Operator(name) => name,
            _ => return Err(self.expected("a name")),
        };
        Ok(Name {
            text: text.into(),
            span: self.advance().span,
        })
    }

    /// Reads a string, if one is next.
    pub fn string(&mut self) -> Option<String> {
        let span = self.peek().span;
        self.accept(Kind::String)
            .then(|| string(self.text(span)))?
            .map(|(content, _)| content)
    }

    /// Reads a number, a character or a truth value, if one is next.
    pub fn atom(&mut self) -> Parsed<Option<Value>> {
        let Token { kind, span, .. } = self.peek();
        let value = match kind {
            Kind::Truth(truth) => Some(Value::Truth(truth)),
            Kind::Character(character) => Some(character_value(character)),
            Kind::Number => signed_number(self.text(span)),
            Kind::Operator("+" | "-") if self.touching() == Some(Kind::Number) => {
                self.advance();
                signed_number(self.text(span.to(self.peek().span)))
            }
            _ => return Ok(None),
        };
        let span = span.to(self.advance().span);
        value
            .map(Some)
            .ok_or_else(|| Diagnostic::error("the number is too large for a float").at(span))
    }

    /// Reads a pair of brackets, and what `read` finds between them.
    pub fn within<T>(
        &mut self,
        bracket: Bracket,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opening = self.peek();
        self.expect(Kind::Open(bracket), "`(`")?;
        let margin = self.state.margin.take();
        let inside = read(self)?;
        self.state.margin = margin;
        self.close(opening, Kind::Close(bracket), bracket.closing())?;
        Ok(inside)
    }

    /// Reads items with commas between them, up to a closing bracket.
    pub fn list<T>(&mut self, read: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while if items.is_empty() {
            !matches!(self.peek().kind, Kind::Close(_))
        } else {
            self.accept(Kind::Comma)
        } {
            items.push(read(self)?);
        }
        Ok(items)
    }
}
