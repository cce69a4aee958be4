//! Operators and settings.
//!
//! Both are read only where the thesis's grammar has no reading, so every program in that keeps its meaning. There a
//! number is a selector and double quotes hold an object. Here one that is a whole operand is a constant or a text.

use super::Parsed;
use super::cursor::Cursor;
use super::grammar::{Grammar, Surroundings, chain, list};
use super::literal::text_length;
use super::object::truth;
use super::surface::{Expression, Object, Operator, Piece, Shape};
use super::tokens::{Kind, Token, skip_blanks};
use crate::model::primitives::{OPERATORS, Precedence};
use crate::model::source::{Diagnostic, Span};
use crate::model::term::Context;
use crate::model::value::Value;

/// The signs that people type for the operators of these symbols.
const SIGNS: [(char, &str); 6] = [
    ('−', "-"),
    ('×', "*"),
    ('÷', "/"),
    ('≠', "!="),
    ('≤', "<="),
    ('≥', ">="),
];

/// The operator that `text` starts with, how tightly that binds, and its length.
fn operator(text: &str) -> Option<(Operator, Precedence, usize)> {
    if let Some((sign, symbol)) = SIGNS.iter().find(|(sign, _)| text.starts_with(*sign)) {
        return operator(symbol)
            .map(|(operator, precedence, _)| (operator, precedence, sign.len_utf8()));
    }
    match text.as_bytes() {
        [b'-', b'>', ..] => None,
        [b'&', b'&', ..] => Some((Operator::And, Precedence::And, 2)),
        [b'|', b'|', ..] => Some((Operator::Or, Precedence::Or, 2)),
        _ => {
            let (precedence, primitive) = OPERATORS
                .iter()
                .find(|(_, own)| text.starts_with(own.name))?;
            Some((
                Operator::Primitive(primitive),
                *precedence,
                primitive.name.len(),
            ))
        }
    }
}

/// What to say if `text` comes where a function should have ended, and starts like an operator.
pub fn advice(text: &str, context: Context) -> Option<&'static str> {
    let word = text.split(|letter: char| !letter.is_alphabetic()).next();
    match (context, word) {
        (Context::Enclosed, Some("and" | "or")) => Some("between two tests, write `&&` or `||`"),
        (Context::Enclosed, _) if text.starts_with('&') => Some("between two tests, write `&&`"),
        (Context::Enclosed, _) if text.starts_with('=') => Some("to compare, write `==`"),
        (Context::Enclosed, _) => None,
        _ => operator(text)
            .map(|_| "operators are read only inside brackets: `filter ($x > 1)`, `@($a + $b)`"),
    }
}

/// What to say where a test is negated as in other languages.
pub const NEGATION_ADVICE: &str =
    "`not` negates a test, and is composed with it: `filter (not . ($a > 1))`";

/// The same, if the function that is written as `before` ends in `!` or `not`, and so was meant to go on.
pub fn negation_advice(before: &str) -> Option<&'static str> {
    let before = before.trim_end();
    let word = before
        .rsplit(|letter: char| !letter.is_alphanumeric())
        .next();
    (before.ends_with('!') || word == Some("not")).then_some(NEGATION_ADVICE)
}

impl Grammar {
    /// Reads operands and the operators between them, inside brackets.
    pub(super) fn formula<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Expression<'a>> {
        self.operations(cursor, Precedence::Or, false)
    }

    /// Reads the operators that bind at least as tightly as `loosest`. `follows` says whether one came just before.
    fn operations<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        loosest: Precedence,
        follows: bool,
    ) -> Parsed<Expression<'a>> {
        cursor.growing(|cursor| {
            let (start, mut previous) = (cursor.peek().span, None);
            let mut left = self.operand(cursor, follows)?;
            while let Some((operator, precedence, length)) =
                operator(cursor.rest()).filter(|found| found.1 >= loosest)
                && cursor.state.insert != Some(cursor.peek().span.start)
            {
                note_slash(cursor);
                let span = pass(cursor, length);
                if previous.replace(precedence) == Some(precedence)
                    && precedence == Precedence::Comparison
                {
                    let error = Diagnostic::error("comparisons do not chain").at(span);
                    return Err(error.help("write `a < b && b < c`"));
                }
                let right = match precedence.tighter() {
                    Some(tighter) => self.operations(cursor, tighter, true)?,
                    None => self.operand(cursor, true)?,
                };
                cursor.deepen(span)?;
                left = Shape::Operation(operator, span, Box::new([left, right]))
                    .at(cursor.since(start));
            }
            Ok(left)
        })
    }

    fn operand<'a>(&self, cursor: &mut Cursor<'a>, follows: bool) -> Parsed<Expression<'a>> {
        let (first, mark) = (cursor.peek(), cursor.mark());
        let precedes_operator = |rest: &str| operator(rest).is_some();
        if first.kind == Kind::DoubleQuote && !follows {
            // Constants nest, as in `"f . "<>""`, so the thesis's reading is tried first.
            let constant = chain(cursor, |cursor| self.factor(cursor, Context::Enclosed));
            if constant.is_ok() && !precedes_operator(cursor.rest()) {
                return constant;
            }
            let end = cursor.mark();
            cursor.rewind(mark);
            return self.literal(cursor, precedes_operator)?.map_or_else(
                || {
                    cursor.rewind(end);
                    constant
                },
                Ok,
            );
        }
        let is_whole = |rest: &str| {
            if follows {
                !rest.starts_with(['.', '∘'])
            } else {
                precedes_operator(rest)
            }
        };
        if let Some(literal) = self.literal(cursor, is_whole)? {
            return Ok(literal);
        }
        let negated = cursor
            .remaining()
            .get(1)
            .map(|next| (next.kind, cursor.text(next.span)));
        let is_negation = matches!(cursor.text(first.span), "-" | "−")
            && negated.is_some_and(|(kind, text)| {
                matches!(
                    kind,
                    Kind::Field | Kind::Select | Kind::SelectRight | Kind::Open(b'(')
                ) || text.starts_with(char::is_alphabetic) && kind == Kind::Word
            });
        if is_negation && let Some((minus, ..)) = operator("-") {
            cursor.advance();
            let zero =
                Shape::Constant(Object(vec![Piece::Value(Value::Integer(0))])).at(first.span);
            let operand = cursor.nested(|cursor| self.operand(cursor, true))?;
            return Ok(
                Shape::Operation(minus, first.span, Box::new([zero, operand]))
                    .at(cursor.since(first.span)),
            );
        }
        chain(cursor, |cursor| self.factor(cursor, Context::Enclosed))
    }

    /// Reads a number, a text, a truth value or a sequence as a constant, if the text after that `is_fitting`.
    fn literal<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        is_fitting: impl Fn(&str) -> bool,
    ) -> Parsed<Option<Expression<'a>>> {
        let (first, mark) = (cursor.peek(), cursor.mark());
        match first.kind {
            _ if first.is_barred => return Ok(None),
            Kind::DoubleQuote => match text_length(cursor.rest()) {
                Some(length) if is_fitting(skip_blanks(&cursor.rest()[length..])) => {
                    cursor.take_for_text(length)
                }
                _ => return Ok(None),
            },
            Kind::Number | Kind::Text | Kind::Empty | Kind::Open(b'<') => {}
            _ if truth(cursor).is_some() => {}
            _ => return Ok(None),
        }
        let object =
            cursor.nested(|cursor| self.object(cursor, Surroundings::Bare, Context::Open))?;
        if first.kind != Kind::DoubleQuote && !is_fitting(cursor.rest()) {
            cursor.rewind(mark);
            return Ok(None);
        }
        Ok(Some(Shape::Constant(object).at(cursor.since(first.span))))
    }

    /// Reads the brackets that touch a name.
    pub(super) fn settings<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Vec<Expression<'a>>> {
        let opening = cursor.peek();
        let settings = list(cursor, b')', "`,` or `)`", |cursor| {
            let literal = self.literal(cursor, |rest| {
                rest.is_empty() || rest.starts_with([',', ')'])
            })?;
            literal.map_or_else(|| self.form(cursor, Context::Enclosed), Ok)
        })?;
        if settings.is_empty() {
            let error =
                Diagnostic::error("these brackets hold no setting").at(cursor.since(opening.span));
            return Err(error.help("a function that has none is written without them"));
        }
        Ok(settings)
    }
}

/// Notes the next token if it is a `/` that has a blank before it and none after.
fn note_slash(cursor: &mut Cursor<'_>) {
    let slash = cursor.peek();
    let touches_next =
        (cursor.remaining().get(1)).is_some_and(|it| it.span.start == slash.span.end);
    if slash.kind == Kind::Insert && touches_next && !cursor.blanks_before().is_empty() {
        cursor.state.slashes.push(slash.span.start);
    }
}

/// Moves past an operator of this length, and gives its place. In `$1 -1` that is a part of a number's token.
fn pass(cursor: &mut Cursor<'_>, length: usize) -> Span {
    let span = Span::of(cursor.peek().span.start as usize, length);
    while cursor.peek().span.end <= span.end && cursor.peek().kind != Kind::End {
        cursor.advance();
    }
    let number = cursor.peek();
    if number.span.start < span.end {
        let parts = [
            span,
            Span {
                start: span.end,
                ..number.span
            },
        ];
        cursor.replace(Some(1), parts.map(|span| Token { span, ..number }).into());
        cursor.advance();
    }
    span
}
