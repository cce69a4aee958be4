//! Keys as bytes. Two wholly evaluated values are one key exactly when their bytes are equal.
//!
//! No key's bytes begin with another's, so the bytes of the parts of a sequence simply follow each other.

use std::cell::Cell;

use dashu_int::IBig;

use crate::model::primitives::order::text_of_key;
use crate::model::value::{Value, numeral};

/// The first byte of each kind of key. It is never zero.
mod tag {
    pub const NULL: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    pub const SMALL_INTEGER: u8 = 4;
    pub const INTEGER: u8 = 5;
    pub const BIG: u8 = 6;
    pub const FLOAT: u8 = 7;
    pub const FUNCTION: u8 = 8;
    pub const SEQUENCE: u8 = 9;
    pub const RECORD: u8 = 10;
    pub const LONG_TEXT: u8 = 11;
    pub const SHORT_INTEGER: u8 = 12;
    /// The length of a short text is added to this.
    pub const TEXT: u8 = 16;
    /// An integer from 0 to 31 is added to this.
    pub const TINY_INTEGER: u8 = 224;
}

/// The longest text whose length is part of its tag.
const SHORT_TEXT: usize = 200;

/// What follows the last key, so that a short one can be read as one word.
pub const PADDING: [u8; 16] = [0; 16];

/// Appends a text.
#[inline(always)]
pub fn text(text: &str, bytes: &mut Vec<u8>) {
    if text.len() <= SHORT_TEXT {
        bytes.push(tag::TEXT + text.len() as u8);
    } else {
        bytes.push(tag::LONG_TEXT);
        integer(text.len() as i64, bytes);
    }
    bytes.extend_from_slice(text.as_bytes());
}

/// Appends an integer.
#[inline(always)]
pub fn integer(integer: i64, bytes: &mut Vec<u8>) {
    if let 0..32 = integer {
        bytes.push(tag::TINY_INTEGER + integer as u8);
    } else if let Ok(short) = i16::try_from(integer) {
        bytes.push(tag::SHORT_INTEGER);
        bytes.extend_from_slice(&short.to_le_bytes());
    } else if let Ok(small) = i32::try_from(integer) {
        bytes.push(tag::SMALL_INTEGER);
        bytes.extend_from_slice(&small.to_le_bytes());
    } else {
        bytes.push(tag::INTEGER);
        bytes.extend_from_slice(&integer.to_le_bytes());
    }
}

/// Appends a float. A whole one is the integer that it equals.
#[inline]
pub fn float(float: f64, bytes: &mut Vec<u8>) {
    let is_within_word = (i64::MIN as f64..i64::MAX as f64).contains(&float);
    if is_within_word && float as i64 as f64 == float {
        integer(float as i64, bytes);
    } else if !is_within_word && let Ok(whole) = IBig::try_from(float) {
        big(&whole.to_string(), bytes);
    } else {
        bytes.push(tag::FLOAT);
        bytes.extend_from_slice(&float.to_le_bytes());
    }
}

fn big(digits: &str, bytes: &mut Vec<u8>) {
    bytes.push(tag::BIG);
    text(digits, bytes);
}

/// Appends any wholly evaluated value.
pub fn value(key: &Value, bytes: &mut Vec<u8>) {
    // The parts that are still to come, the next one last.
    let mut pending = Vec::new();
    outermost(key.settled(), bytes, &mut pending);
    while let Some(part) = pending.pop() {
        outermost(part.settled(), bytes, &mut pending);
    }
}

/// What `look` makes of some bytes that begin with those of `key`, and of how many those are.
pub fn with_bytes<Outcome>(key: &Value, look: impl FnOnce(&[u8], usize) -> Outcome) -> Outcome {
    thread_local!(static ROOM: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
    let mut bytes = ROOM.take();
    bytes.clear();
    value(key, &mut bytes);
    let length = bytes.len();
    bytes.extend_from_slice(&PADDING);
    let outcome = look(&bytes, length);
    ROOM.set(bytes);
    outcome
}

fn outermost(key: &Value, bytes: &mut Vec<u8>, pending: &mut Vec<Value>) {
    match key.plain() {
        _ if let Some(own) = text_of_key(key) => text(own, bytes),
        Value::Integer(own) => integer(*own, bytes),
        Value::Float(own) => float(*own, bytes),
        Value::Big(own) => big(&own.to_string(), bytes),
        Value::Truth(false) => bytes.push(tag::FALSE),
        Value::Truth(true) => bytes.push(tag::TRUE),
        Value::Function(function) => {
            bytes.push(tag::FUNCTION);
            text(&function.text, bytes);
        }
        Value::Record(record) => {
            bytes.push(tag::RECORD);
            integer(record.keys().len() as i64, bytes);
            let mut fields: Vec<_> = record.keys().iter().zip(record.values()).collect();
            fields.sort_unstable_by_key(|(name, _)| *name);
            for (name, field) in fields {
                text(name, bytes);
                pending.push(field.clone());
            }
        }
        sequence if sequence.is_sequence() => {
            let before = pending.len();
            pending.extend(sequence.elements());
            bytes.push(tag::SEQUENCE);
            integer((pending.len() - before) as i64, bytes);
        }
        _ => bytes.push(tag::NULL),
    }
}

/// One tag of a key's bytes, with what belongs to it.
#[derive(Clone, Copy, PartialEq)]
pub struct Atom<'a>(&'a [u8]);

/// The atoms of a key, in order. The length of a sequence or a record is one too.
pub fn atoms(mut key: &[u8]) -> impl Iterator<Item = Atom<'_>> {
    std::iter::from_fn(move || key.split_off(..atom_length(key)?).map(Atom))
}

fn atom_length(bytes: &[u8]) -> Option<usize> {
    Some(match *bytes.first()? {
        tag::SHORT_INTEGER => 3,
        tag::SMALL_INTEGER => 5,
        tag::INTEGER | tag::FLOAT => 9,
        tag::BIG | tag::FUNCTION => 1 + text_length(&bytes[1..])?,
        tag::LONG_TEXT | tag::TEXT..tag::TINY_INTEGER => text_length(bytes)?,
        _ => 1,
    })
}

fn text_length(bytes: &[u8]) -> Option<usize> {
    let (digits, rest) = match bytes {
        [tag::LONG_TEXT, tag::SHORT_INTEGER, rest @ ..] => (2, rest),
        [tag::LONG_TEXT, tag::SMALL_INTEGER, rest @ ..] => (4, rest),
        [tag::LONG_TEXT, _, rest @ ..] => (8, rest),
        _ => return Some(1 + usize::from(bytes.first()?.checked_sub(tag::TEXT)?)),
    };
    let shift = |length: usize, byte: &u8| length << 8 | usize::from(*byte);
    let length = rest.get(..digits)?.iter().rfold(0, shift);
    length.checked_add(2 + digits)
}

impl Atom<'_> {
    /// Whether it is null or an empty text.
    pub fn is_missing(self) -> bool {
        matches!(self.0, [tag::NULL | tag::TEXT])
    }

    /// Whether it is a text of a usual length.
    pub fn is_text(self) -> bool {
        matches!(self.0, [tag::TEXT..tag::TINY_INTEGER, ..])
    }

    /// The number that it spells, if it is such a text and no code.
    #[inline]
    fn spelled_number(self) -> Option<Value> {
        let [
            tag::TEXT..tag::TINY_INTEGER,
            b'0'..=b'9' | b'-' | b'+' | b'.',
            ..,
        ] = self.0
        else {
            return None;
        };
        numeral::parse(str::from_utf8(&self.0[1..]).ok()?).filter(|number| number.code().is_none())
    }
}

/// `key` with a number for each text that spells one, if it has such a text.
#[inline]
pub fn with_numbers(key: &[u8]) -> Option<Vec<u8>> {
    atoms(key).find_map(Atom::spelled_number)?;
    let mut bytes = Vec::new();
    for atom in atoms(key) {
        match atom.spelled_number() {
            Some(number) => value(&number, &mut bytes),
            None => bytes.extend_from_slice(atom.0),
        }
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::primitives::order::are_one_key;

    #[test]
    fn bytes_are_equal_exactly_when_keys_are_one() {
        let objects = "id : <0, -0.0, 7, 7.0, 7.5, 4294967303, 9223372036854775807, 9223372036854775808, \
            9223372036854775808.0, -9223372036854775808, -9223372036854775808.0, 1e30, T, F, '', '7', '007', \
            <>, <<>>, <7>, <7.0>, <7,<>>, <<7>>, <'a','b'>, <'ab',''>, {}, {a:1,b:2}, {b:2.0,a:1}, {a:2,b:1}>";
        let program = crate::tests::support::program(objects);
        let mut keys = Vec::from_iter(
            program.applications[0]
                .argument
                .as_ref()
                .unwrap()
                .elements(),
        );
        keys.extend(
            ["007", "07", "7.00", "+7", "0E0", "0E8", "7e0", "7e+0"]
                .map(|text| numeral::parse(text).unwrap()),
        );
        keys.extend([Value::Null, "x".repeat(201).as_str().into()]);
        let encoded = |key| {
            let mut bytes = Vec::new();
            value(key, &mut bytes);
            bytes
        };
        for bytes in keys.iter().map(encoded) {
            assert!(atoms(&bytes).flat_map(|atom| atom.0).eq(&bytes));
        }
        for (left, right) in keys
            .iter()
            .flat_map(|left| keys.iter().map(move |right| (left, right)))
        {
            assert_eq!(
                encoded(left).starts_with(&encoded(right)),
                are_one_key(left, right),
                "{left} and {right}"
            );
        }
    }
}
