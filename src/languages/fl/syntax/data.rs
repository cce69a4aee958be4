//! Reading data in FL's notation.

use super::cursor::Cursor;
use super::tokens::{Bracket, Kind};
use crate::languages::fl::values;
use crate::model::value::Value;

/// The number, character, truth value, string or sequence of such that `text` is. It may nest to any depth.
pub fn parse_value(text: &str) -> Option<Value> {
    let (mut cursor, mut open) = (Cursor::new(text, 0).ok()?, Vec::<Vec<Value>>::new());
    loop {
        let mut value = if let Some(string) = cursor.string() {
            values::string(&string)
        } else if !cursor.accept(Kind::Open(Bracket::Angle)) {
            cursor.atom().ok()??
        } else if cursor.accept(Kind::Close(Bracket::Angle)) {
            Value::Empty
        } else {
            open.push(Vec::new());
            continue;
        };
        loop {
            let Some(elements) = open.last_mut() else {
                return cursor.accept(Kind::End).then_some(value);
            };
            elements.push(value);
            match cursor.advance().kind {
                Kind::Comma => break,
                Kind::Close(Bracket::Angle) => value = open.pop()?.into_iter().collect(),
                _ => return None,
            }
        }
    }
}
