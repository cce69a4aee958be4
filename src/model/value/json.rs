//! Values as JSON texts, and back. Every atom has a form, so writing never fails.
//!
//! Files have a reader of their own, which is quicker and mends what it can.

use arcstr::ArcStr;
use indexmap::IndexMap;
use serde_json::value::RawValue;

use super::numeral::{self, Numeral};
use super::{Event, Keys, Stop, Value, Walk, write_atom};

/// How many arrays and objects may be open at once. It bounds the native stack.
const DEEPEST: usize = 128;

/// Writes sequences as arrays and records as objects.
#[derive(Default)]
pub struct JsonWriter {
    /// Whether each element and field gets a line.
    pub indents: bool,
    previous: Previous,
    depth: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Previous {
    #[default]
    Opening,
    Key,
    Value,
}

impl JsonWriter {
    /// Appends `text` as a string.
    pub fn text(text: &str, line: &mut Vec<u8>) {
        // Only the destination could fail, and a vector does not.
        serde_json::to_writer(line, text).ok();
    }

    /// Appends the next event of a value, or the first of another.
    #[inline]
    pub fn write(&mut self, event: &Event, line: &mut Vec<u8>) {
        let closes = matches!(event, Event::CloseSequence | Event::CloseRecord);
        if self.previous == Previous::Value && self.depth > 0 && !closes {
            line.push(b',');
        }
        let breaks = if closes {
            self.previous == Previous::Value
        } else {
            self.previous != Previous::Key && self.depth > 0
        };
        self.depth -= usize::from(closes);
        if self.indents && breaks {
            line.push(b'\n');
            line.resize(line.len() + 2 * self.depth, b' ');
        }
        self.previous = Previous::Value;
        match event {
            Event::Atom(atom) => write_scalar(atom, line),
            Event::CloseSequence => line.push(b']'),
            Event::CloseRecord => line.push(b'}'),
            Event::OpenSequence | Event::OpenRecord => {
                line.push(if matches!(event, Event::OpenRecord) {
                    b'{'
                } else {
                    b'['
                });
                (self.previous, self.depth) = (Previous::Opening, self.depth + 1);
            }
            Event::Key(key) => {
                JsonWriter::text(key, line);
                line.extend_from_slice(if self.indents { b": " } else { b":" });
                self.previous = Previous::Key;
            }
        }
    }
}

impl Value {
    /// The JSON text of this wholly evaluated value.
    pub fn to_json(&self) -> Result<String, Stop> {
        let (mut walk, mut writer, mut text) =
            (Walk::new(self.clone()), JsonWriter::default(), Vec::new());
        while let Some(event) = walk.step()? {
            writer.write(&event, &mut text);
        }
        Ok(String::from_utf8_lossy(&text).into())
    }

    /// The value of a JSON text, or what is wrong with that.
    pub fn from_json(text: &str) -> serde_json::Result<Value> {
        read(serde_json::from_str(text)?, DEEPEST)
    }
}

/// A visitor would never see how a number was spelled, so each level is cut into raw parts.
fn read(raw: &RawValue, room: usize) -> serde_json::Result<Value> {
    use serde::de::Error;
    let text = raw.get();
    Ok(match text.as_bytes() {
        [b'[' | b'{', ..] if room == 0 => {
            return Err(Error::custom(format!(
                "it is nested more than {DEEPEST} deep"
            )));
        }
        [b'[', ..] => {
            let elements = serde_json::from_str::<Vec<&RawValue>>(text)?.into_iter();
            elements
                .map(|element| read(element, room - 1))
                .collect::<Result<_, _>>()?
        }
        [b'{', ..] => {
            let fields: IndexMap<String, &RawValue> = serde_json::from_str(text)?;
            let values = fields
                .values()
                .map(|field| read(field, room - 1))
                .collect::<Result<Vec<_>, _>>()?;
            Value::record(Keys::new(fields.keys().map(ArcStr::from).collect()), values)
        }
        [b'"', ..] => serde_json::from_str::<String>(text)?.as_str().into(),
        b"null" => Value::Null,
        b"true" | b"false" => Value::Truth(text == "true"),
        // A number that is too large for a float stays a text, as it does in a file.
        _ => numeral::parse(text).unwrap_or_else(|| text.into()),
    })
}

fn write_scalar(atom: &Value, line: &mut Vec<u8>) {
    match atom {
        Value::Truth(true) => line.extend(b"true"),
        Value::Truth(false) => line.extend(b"false"),
        Value::Text(text) => JsonWriter::text(text, line),
        Value::Function(function) => JsonWriter::text(&function.text, line),
        Value::Spelled(spelled) if !atom.is_number() => write_scalar(&spelled.value, line),
        Value::Spelled(spelled) => write_spelled(&spelled.value, spelled.spelling.trim(), line),
        _ => write_atom(atom, line),
    }
}

/// A decimal comma and marks of thousands are a table's syntax, so JSON gets the number without them.
fn write_spelled(number: &Value, spelling: &str, line: &mut Vec<u8>) {
    let is_mark = |character: char| matches!(character, ',' | '.') || character.is_whitespace();
    let plain = match (spelling.rfind(is_mark), number) {
        (Some(point), Value::Float(_)) if spelling.contains(',') => {
            let (whole, fraction) = (
                spelling[..point].replace(is_mark, ""),
                &spelling[point + 1..],
            );
            &format!("{whole}.{fraction}")
        }
        (None, _) | (_, Value::Float(_)) => spelling,
        (Some(_), _) => &spelling.replace(is_mark, ""),
    };
    match Numeral::of(plain) {
        Some(numeral) if numeral.is_json() => line.extend_from_slice(plain.as_bytes()),
        _ => JsonWriter::text(spelling, line),
    }
}
