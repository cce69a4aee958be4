//! A place in the tokens of one text, and the errors that say what was expected there.
//!
//! FP, Berkeley FP and FL are read through this. It never moves past the token that marks the end.

use crate::model::source::{Diagnostic, Span};

/// What was read, or the first error in it.
pub type Parsed<T> = Result<T, Diagnostic>;

/// How deep a program may nest. Each further branch of `p -> f ; q -> g ; …` is one level deeper.
pub const DEEPEST_NESTING: usize = 1000;

/// What a cursor needs of a language's tokens, and how that language words its errors.
pub trait Token: Copy {
    /// What tells one sort of token from another.
    type Kind: Copy + PartialEq;

    /// The kind of the token that marks the end of a text.
    const END: Self::Kind;

    /// The token that marks the end, standing at `span`.
    fn end(span: Span) -> Self;

    /// Which sort of token it is.
    fn kind(self) -> Self::Kind;

    /// Where it stands.
    fn span(self) -> Span;

    /// The text of a token as a message quotes it.
    fn quoted(text: &str) -> String;

    /// What is wrong with it wherever it stands, given its text.
    fn flaw(self, _text: &str) -> Option<Diagnostic> {
        None
    }

    /// The error for passing [`DEEPEST_NESTING`] at `span`.
    fn too_deep(span: Span) -> Diagnostic;
}

/// The tokens of a text, and how many of them have been read.
pub struct Cursor<'a, T, State = ()> {
    text: &'a str,
    offset: usize,
    tokens: Vec<T>,
    next: usize,
    depth: usize,
    /// The greatest depth so far.
    deepest: usize,
    /// Whatever else a grammar has to remember about this place.
    pub state: State,
}

impl<'a, T: Token, State: Default> Cursor<'a, T, State> {
    /// The start of a text that has been cut into these tokens, whose spans start at `offset`.
    pub fn over(text: &'a str, offset: usize, mut tokens: Vec<T>) -> Self {
        // What is missing at the end is missing after the last token, not after the last comment.
        let end = tokens
            .last()
            .map_or(offset, |last| last.span().end as usize);
        tokens.push(T::end(Span::of(end, 0)));
        Cursor {
            text,
            offset,
            tokens,
            next: 0,
            depth: 0,
            deepest: 0,
            state: State::default(),
        }
    }

    /// The tokens that are still to be read.
    pub fn remaining(&self) -> &[T] {
        &self.tokens[self.next..]
    }

    /// The next token.
    pub fn peek(&self) -> T {
        self.tokens[self.next]
    }

    /// The next token, to change anything but its kind and its span.
    pub fn peek_mut(&mut self) -> &mut T {
        &mut self.tokens[self.next]
    }

    /// What is written at `span`, which lies in this text.
    pub fn text(&self, span: Span) -> &'a str {
        &self.text[span.start as usize - self.offset..span.end as usize - self.offset]
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        &self.text[self.peek().span().start as usize - self.offset..]
    }

    /// The blanks and comments before the next token.
    pub fn blanks_before(&self) -> &'a str {
        let start = self.peek().span().start as usize - self.offset;
        let end = self
            .next
            .checked_sub(1)
            .map(|last| self.tokens[last].span().end);
        &self.text[end.map_or(0, |end| end as usize - self.offset).min(start)..start]
    }

    /// How many tokens have been read.
    pub fn mark(&self) -> usize {
        self.next
    }

    /// Goes back to a [mark](Cursor::mark).
    pub fn rewind(&mut self, mark: usize) {
        self.next = mark;
    }

    /// Puts `tokens` in the place of the next `count`, or of all, and gives those that are then still to be read.
    pub fn replace(&mut self, count: Option<usize>, mut tokens: Vec<T>) -> &mut [T] {
        if count.is_none() {
            let end = tokens.last().unwrap_or(&self.peek()).span().end;
            tokens.push(T::end(Span::of(end as usize, 0)));
        }
        let end = count.map_or(self.tokens.len(), |count| self.next + count);
        self.tokens.splice(self.next..end, tokens);
        &mut self.tokens[self.next..]
    }

    /// Reads the next token.
    pub fn advance(&mut self) -> T {
        let token = self.peek();
        if token.kind() != T::END {
            self.next += 1;
        }
        token
    }

    /// Reads the next token if it is of this kind.
    pub fn accept(&mut self, kind: T::Kind) -> bool {
        let is_next = self.peek().kind() == kind;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Reads the next token, which must be of this kind. A message calls that `wanted`.
    pub fn expect(&mut self, kind: T::Kind, wanted: &str) -> Parsed<()> {
        if self.accept(kind) {
            Ok(())
        } else {
            Err(self.expected(wanted))
        }
    }

    /// Like [`Cursor::expect`], for a token that `opening` calls for.
    pub fn close(&mut self, opening: T, kind: T::Kind, wanted: &str) -> Parsed<()> {
        self.expect(kind, wanted)
            .map_err(|error| error.labelled(opening.span(), "to go with this"))
    }

    /// The error that the next token is not what is `wanted`.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        if let Some(flaw) = token.flaw(self.text(token.span())) {
            return flaw.at(token.span());
        }
        let found = if token.kind() == T::END {
            "the end of the text".into()
        } else {
            T::quoted(self.text(token.span()))
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(token.span())
    }

    /// The span from `start` to the end of the last token that was read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span())
    }

    /// Reads a form that grows round its first part, and calls [`Cursor::deepen`] each time that it does.
    pub fn growing<R>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        let before = std::mem::replace(&mut self.deepest, self.depth);
        let result = read(self);
        self.deepest = self.deepest.max(before);
        result
    }

    /// Puts all that has been read of such a form one level deeper, unless that is too deep.
    pub fn deepen(&mut self, span: Span) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest > DEEPEST_NESTING {
            Err(T::too_deep(span))
        } else {
            Ok(())
        }
    }

    /// Reads something one level deeper, unless that is too deep.
    pub fn nested<R>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<R>) -> Parsed<R> {
        if self.depth == DEEPEST_NESTING {
            return Err(T::too_deep(self.peek().span()));
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let result = read(self);
        self.depth -= 1;
        result
    }
}
