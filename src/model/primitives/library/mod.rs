//! The primitives that fpnet adds to the thesis's, a file to a topic.
//!
//! One that takes a setting and a subject takes the setting first, so that `bu f x` and `f(x)` can fix it.

mod bits;
mod kinds;
mod mathematics;
mod numbers;
mod patterns;
mod random;
mod records;
mod sequences;
mod statistics;
mod text;
mod times;

use std::borrow::Cow;

use arcstr::ArcStr;

pub use numbers::clamp;
pub use records::update;
pub use times::iso_seconds;
pub use times::parse_iso_time;

use super::Primitive;
use crate::model::value::{Demand, Stop, Value};

/// Each topic's heading in the reference, and its primitives.
pub static TOPICS: &[(&str, &[Primitive])] = &[
    ("Numbers", numbers::PRIMITIVES),
    ("Statistics", statistics::PRIMITIVES),
    ("Mathematics", mathematics::PRIMITIVES),
    ("Bits", bits::PRIMITIVES),
    ("Random numbers and hashes", random::PRIMITIVES),
    ("Sequences", sequences::PRIMITIVES),
    ("Text", text::PRIMITIVES),
    ("Regular expressions", patterns::PRIMITIVES),
    ("Times", times::PRIMITIVES),
    ("Records", records::PRIMITIVES),
    ("Kinds, missing values and JSON", kinds::PRIMITIVES),
];

/// The two parts of a value that must be a pair. They may be unevaluated.
#[inline]
pub fn pair(value: &Value) -> Result<(Value, Value), Stop> {
    let first = value.front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
    if first.len() == 2 && first.is_whole() {
        return Ok((first.first(), first.run().get(1)));
    }
    let rest = first.skip(1);
    let second = rest.front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
    match second.skip(1).front(Demand::ONE)? {
        None => Ok((first.first(), second.first())),
        Some(_) => Err(Stop::Mismatch),
    }
}

/// The elements of a wholly evaluated value that must be a sequence.
fn elements(sequence: &Value) -> Result<impl Iterator<Item = Value>, Stop> {
    sequence.front(Demand::ONE)?;
    Ok(sequence.elements())
}

/// The characters of a value that must be a text. A number gives the text that it was read from,
/// since a file cannot say that `1917` is a title.
pub fn string(value: &Value) -> Result<Cow<'_, ArcStr>, Stop> {
    match value.evaluated()? {
        Value::Text(text) => Ok(Cow::Borrowed(text)),
        Value::Spelled(spelled) => Ok(Cow::Borrowed(&spelled.spelling)),
        number if number.is_number() => Ok(Cow::Owned(number.written())),
        _ => Err(Stop::Mismatch),
    }
}
