//! Writing JSON, with no spaces. Every atom has a form, so this never fails.

use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::model::value::numeral::Numeral;
use crate::model::value::{Event, Value, write_atom};

/// Writes sequences as arrays and records as objects.
#[derive(Default)]
pub struct JsonEncoder {
    /// Whether the next value or key follows another, and so needs a comma.
    follows: bool,
}

impl Encoder for JsonEncoder {
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        let closes = matches!(event, Event::CloseSequence | Event::CloseRecord);
        if self.follows && depth > 0 && !closes {
            line.push(b',');
        }
        match event {
            Event::Atom(atom) => write_scalar(atom, line),
            Event::OpenSequence => line.push(b'['),
            Event::CloseSequence => line.push(b']'),
            Event::OpenRecord => line.push(b'{'),
            Event::CloseRecord => line.push(b'}'),
            Event::Key(key) => {
                write_string(key, line);
                line.push(b':');
            }
        }
        self.follows = closes || matches!(event, Event::Atom(_));
        Ok(())
    }
}

fn write_scalar(atom: &Value, line: &mut Vec<u8>) {
    match atom {
        Value::Truth(true) => line.extend(b"true"),
        Value::Truth(false) => line.extend(b"false"),
        Value::Text(text) => write_string(text, line),
        Value::Function(function) => write_string(&function.text, line),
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
        _ => write_string(spelling, line),
    }
}

fn write_string(text: &str, line: &mut Vec<u8>) {
    // Only the destination could fail, and a vector does not.
    serde_json::to_writer(line, text).ok();
}
