//! A place in the tokens of one text, with the readers of single tokens and of bracketed lists.

use super::Parsed;
use super::surface::{DEEPEST_NESTING, Name, too_deep};
use super::tokens::{Bracket, Kind, Token, character_value, signed_number, string, tokens};
use crate::model::source::{Diagnostic, Span};
use crate::model::value::Value;

/// The tokens of a text, and how many of them have been read. It never moves past the end.
pub struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    /// In a definition outside all brackets, its indent. A line that is indented no further ends it.
    pub margin: Option<usize>,
}

impl<'a> Cursor<'a> {
    /// The start of `text`, whose spans start at `offset`.
    pub fn new(text: &'a str, offset: usize) -> Parsed<Cursor<'a>> {
        Ok(Cursor {
            text,
            offset,
            tokens: tokens(text, offset)?,
            next: 0,
            depth: 0,
            margin: None,
        })
    }

    /// The next token.
    pub fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    /// The kind of the token after the next, if no space is between them.
    pub fn touching(&self) -> Option<Kind> {
        self.tokens
            .get(self.next + 1)
            .filter(|second| second.span.start == self.peek().span.end)
            .map(|it| it.kind)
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

    /// The error that the next token is not what is `wanted`.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span, .. } = self.peek();
        let found = if kind == Kind::End {
            "the end of the text".into()
        } else {
            format!("`{:.40}`", self.text(span))
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(span)
    }

    /// The span from `start` to the end of the last token that was read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.text[span.start as usize - self.offset..span.end as usize - self.offset]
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

    /// Reads something one level deeper, unless that is too deep.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(too_deep(self.peek().span));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Reads a pair of brackets, and what `read` finds between them.
    pub fn within<T>(
        &mut self,
        bracket: Bracket,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opening = self.peek().span;
        self.expect(Kind::Open(bracket), "`(`")?;
        let margin = self.margin.take();
        let inside = read(self)?;
        self.margin = margin;
        let closed = self.expect(Kind::Close(bracket), bracket.closing());
        closed
            .map(|()| inside)
            .map_err(|error| error.labelled(opening, "to go with this"))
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
