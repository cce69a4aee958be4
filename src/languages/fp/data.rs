//! Reading one object of input data. Data has `null`, and has neither functions nor `⊥`.

use super::cursor::Cursor;
use super::literal::{number, number_length};
use super::object::{object, truth};
use super::surface::Piece;
use super::tokens::Kind;
use super::{Parsed, quoted};
use crate::model::source::Diagnostic;
use crate::model::value::Value;

/// Why a line of data is not an object.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {message}")]
pub struct ObjectError {
    /// What is wrong, as a clause.
    pub message: String,
    /// Where, in characters counted from one.
    pub column: usize,
}

/// Reads one line of the `fp` data format.
pub fn parse_object(text: &str) -> Result<Value, ObjectError> {
    if number_length(text) == text.len()
        && let Some(number) = number(text)
    {
        return Ok(number);
    }
    read(text).map_err(|error| {
        let start = error
            .places
            .first()
            .map_or(0, |(span, _)| span.start as usize);
        let column = text
            .char_indices()
            .take_while(|&(index, _)| index < start)
            .count()
            + 1;
        ObjectError {
            message: error.message,
            column,
        }
    })
}

fn read(text: &str) -> Parsed<Value> {
    let mut cursor = Cursor::new(text, 0)?;
    let object = object(&mut cursor, |cursor, _| word(cursor))?;
    cursor.expect(Kind::End, "the end of the line")?;
    object.value(|function| Err(Diagnostic::error("a function is not data").at(function.span)))
}

/// Reads `null`, and refuses any other word but `T` and `F`.
fn word<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Piece<'a>>> {
    let token = cursor.peek();
    if token.kind != Kind::Word || truth(cursor).is_some() {
        return Ok(None);
    }
    cursor.advance();
    match cursor.text(token.span) {
        "null" => Ok(Some(Piece::Value(Value::Null))),
        word => Err(Diagnostic::error(format!(
            "{} is not an object: text goes in single quotes",
            quoted(word)
        ))
        .at(token.span)),
    }
}
