//! Reading objects, for programs and for data alike. Nothing here recurses on an object's depth.

use std::collections::HashMap;

use arcstr::ArcStr;

use super::cursor::Cursor;
use super::literal::{self, is_overbar};
use super::surface::{Object, Piece};
use super::tokens::{Kind, Token};
use super::{Parsed, quoted};
use crate::model::source::{Diagnostic, Span};
use crate::model::value::{Keys, Value};

/// A sequence or record that has not been closed yet.
struct Open {
    bracket: Token,
    length: usize,
    keys: Vec<(ArcStr, Span)>,
}

/// Reads one object.
///
/// Programs and data each have objects that the other lacks. So `special` is offered every object
/// first, and is told whether that lies inside brackets.
pub fn object<'a>(
    cursor: &mut Cursor<'a>,
    mut special: impl FnMut(&mut Cursor<'a>, bool) -> Parsed<Option<Piece<'a>>>,
) -> Parsed<Object<'a>> {
    let (mut pieces, mut open) = (Vec::new(), Vec::<Open>::new());
    loop {
        if let Some(inner) = open.last_mut() {
            inner.length += 1;
            if inner.bracket.kind == Kind::Open(b'{') {
                inner.keys.push(key(cursor)?);
            }
        }
        if let Some(piece) = special(cursor, !open.is_empty())? {
            pieces.push(piece);
        } else if let Kind::Open(b'<' | b'{') = cursor.peek().kind {
            open.push(Open {
                bracket: cursor.advance(),
                length: 0,
                keys: Vec::new(),
            });
            if !matches!(cursor.peek().kind, Kind::Close(_)) {
                continue;
            }
        } else {
            pieces.push(Piece::Value(atom(cursor)?));
        }
        while let Some(inner) = open.pop_if(|_| !cursor.accept(Kind::Comma)) {
            pieces.push(close(cursor, inner)?);
        }
        if open.is_empty() {
            return Ok(Object(pieces));
        }
    }
}

fn close<'a>(cursor: &mut Cursor<'a>, open: Open) -> Parsed<Piece<'a>> {
    if open.bracket.kind == Kind::Open(b'<') {
        cursor.close(open.bracket, Kind::Close(b'>'), "`,` or `>`")?;
        Ok(Piece::Sequence(open.length))
    } else {
        cursor.close(open.bracket, Kind::Close(b'}'), "`,` or `}`")?;
        distinct(open.keys).map(Piece::Record)
    }
}

/// The truth value that the next token is, if it is one.
pub fn truth(cursor: &Cursor<'_>) -> Option<bool> {
    match cursor.text(cursor.peek().span).trim_end_matches(is_overbar) {
        "T" => Some(true),
        "F" => Some(false),
        _ => None,
    }
}

/// Reads an object that has no parts.
pub fn atom(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let token = cursor.peek();
    let text = cursor.text(token.span);
    let atom = match token.kind {
        Kind::Empty => Value::Empty,
        Kind::Text => Value::Text(literal::text(text, token.span)?),
        Kind::Number => literal::number(text).ok_or_else(|| {
            Diagnostic::error(format!("{} is too large for a float", quoted(text))).at(token.span)
        })?,
        _ => Value::Truth(truth(cursor).ok_or_else(|| cursor.expected("an object"))?),
    };
    cursor.advance();
    Ok(atom)
}

/// Reads the name of a field, and the colon after it.
pub fn key(cursor: &mut Cursor<'_>) -> Parsed<(ArcStr, Span)> {
    let token = cursor.peek();
    let text = cursor.text(token.span);
    let key = match token.kind {
        Kind::Text => literal::text(text, token.span)?,
        Kind::Word | Kind::SelectRight if !text.starts_with('$') => {
            text.replace(is_overbar, "").into()
        }
        _ => return Err(cursor.expected("the name of a field")),
    };
    cursor.advance();
    cursor.expect(Kind::Colon, "`:` after the name of the field")?;
    Ok((key, token.span))
}

/// The keys of a record, which must all differ.
pub fn distinct(keys: Vec<(ArcStr, Span)>) -> Parsed<Keys> {
    let mut seen = HashMap::with_capacity(keys.len());
    for (key, span) in &keys {
        if let Some(first) = seen.insert(key, *span) {
            let error =
                Diagnostic::error(format!("the record has two fields named {}", quoted(key)));
            return Err(error.at(*span).labelled(first, "the first is here"));
        }
    }
    Ok(Keys::new(keys.into_iter().map(|(key, _)| key).collect()))
}
