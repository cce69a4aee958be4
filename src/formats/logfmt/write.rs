//! Writing records as lines of logfmt.

use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::formats::lines::Plain;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::model::value::{Event, JsonWriter, Value};

/// Writes each field as `key=value`, and a nested value in FP's notation.
#[derive(Default)]
pub struct PairEncoder {
    records: u64,
    has_field: bool,
    /// The value in progress. Only when it is whole is it known to need quotes.
    value: Vec<u8>,
    plain: Plain,
}

impl Encoder for PairEncoder {
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        match (depth, event) {
            (0, Event::OpenRecord) => (self.records, self.has_field) = (self.records + 1, false),
            (0, Event::CloseRecord) | (1, Event::Atom(Value::Null)) => {}
            (0, _) => {
                return Err(WriteError::Unfit {
                    element: self.records + 1,
                    problem: "is no record, and logfmt holds only records".into(),
                });
            }
            (1, Event::Key(key)) => {
                if std::mem::replace(&mut self.has_field, true) {
                    line.push(b' ');
                }
                write_key(key, line);
            }
            (1, Event::Atom(Value::Truth(truth))) => line.extend(truth.to_string().bytes()),
            _ => {
                self.plain.event(event, depth - 1, &mut self.value)?;
                if depth == 1 && !matches!(event, Event::OpenRecord | Event::OpenSequence) {
                    write_value(&self.value, line);
                    self.value.clear();
                }
            }
        }
        Ok(())
    }

    fn save(&self, packer: &mut Packer) -> Option<()> {
        self.records.save(packer);
        Some(())
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.records.restore(unpacker)
    }
}

fn needs_quotes(byte: u8) -> bool {
    matches!(byte, 0..=b' ' | b'=' | b'"')
}

/// A key cannot be quoted, so `_` stands for what it cannot hold.
fn write_key(key: &str, line: &mut Vec<u8>) {
    if key.is_empty() {
        line.push(b'_');
    }
    line.extend(
        key.bytes()
            .map(|byte| if needs_quotes(byte) { b'_' } else { byte }),
    );
    line.push(b'=');
}

fn write_value(value: &[u8], line: &mut Vec<u8>) {
    if value.iter().copied().any(needs_quotes) {
        JsonWriter::text(&String::from_utf8_lossy(value), line);
    } else {
        line.extend_from_slice(value);
    }
}
