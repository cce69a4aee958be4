//! Writing JSON, with no spaces. Every atom has a form, so this never fails.

use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::formats::number::Numeral;
use crate::value::{Event, Value, write_atom};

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
        Value::Spelled(spelled) => match Numeral::of(&spelled.spelling) {
            Some(numeral) if numeral.is_json() => line.extend_from_slice(spelled.spelling.as_bytes()),
            _ => write_string(&spelled.spelling, line),
        },
        _ => write_atom(atom, line),
    }
}

fn write_string(text: &str, line: &mut Vec<u8>) {
    // Only the destination could fail, and a vector does not.
    serde_json::to_writer(line, text).ok();
}
