//! FL's values as FP's: a character is a text of one, and a value of a declared type is a record of one field.

use crate::model::value::{Demand, Event, Items, Keys, Stop, Value, Walk};

/// How every function prints.
pub const FUNCTION: &str = "‹function›";

/// A character as a value.
pub fn character_value(character: char) -> Value {
    Value::from(&*character.encode_utf8(&mut [0; 4]))
}

/// The sequence of the characters of `text`.
pub fn string(text: &str) -> Value {
    text.chars().map(character_value).collect()
}

/// The text that a string spells.
pub fn spelling(string: &Value) -> Result<String, Stop> {
    let character = |element: &Value| {
        if let Value::Text(text) = element {
            Ok(text.to_string())
        } else {
            Err(Stop::Mismatch)
        }
    };
    elements(string)?.iter().map(character).collect()
}

/// The elements of a value that must be a sequence.
pub fn elements(mut sequence: &Value) -> Result<Vec<Value>, Stop> {
    let mut elements = Vec::new();
    while let Some(front) = sequence.front(Demand::all(crate::model::value::Depth::Element))? {
        for element in front.run().iter() {
            elements.push(element.evaluated()?.clone());
        }
        sequence = front.rest();
    }
    Ok(elements)
}

/// The elements of a value that must be a sequence of this length.
pub fn parts<const LENGTH: usize>(sequence: &Value) -> Result<[Value; LENGTH], Stop> {
    elements(sequence)?.try_into().map_err(|_| Stop::Mismatch)
}

/// An FP value for FL, in which each text is a string.
pub fn from_fp(value: &Value) -> Result<Value, Stop> {
    let atom = |atom: &Value| {
        if let Value::Text(text) = atom {
            string(text)
        } else {
            atom.clone()
        }
    };
    rebuilt(value, atom, |sequence| sequence)
}

/// An FL value for FP, in which each string that is not empty is a text.
pub fn to_fp(value: &Value) -> Result<Value, Stop> {
    // A sequence of strings must not be taken for one, once they are texts: so they are marked as spelled.
    let joined = |sequence: Value| match spelling(&sequence) {
        Ok(text) if !text.is_empty() => Value::spelled(text.as_str().into(), ""),
        _ => sequence,
    };
    rebuilt(
        &rebuilt(value, Value::clone, joined)?,
        Value::clone,
        |sequence| sequence,
    )
}

/// A copy of `value` with each plain atom changed, and then each sequence.
fn rebuilt(
    value: &Value,
    atom: impl Fn(&Value) -> Value,
    sequence: impl Fn(Value) -> Value,
) -> Result<Value, Stop> {
    let (mut walk, mut open) = (Walk::new(value.clone()), Vec::<(Vec<_>, Items)>::new());
    while let Some(event) = walk.step()? {
        let part = match event {
            Event::Atom(own) => atom(own.plain()),
            Event::OpenSequence | Event::OpenRecord => {
                open.push(Default::default());
                continue;
            }
            Event::Key(key) => {
                open.last_mut().ok_or(Stop::Mismatch)?.0.push(key);
                continue;
            }
            Event::CloseSequence => sequence(Value::sequence(
                open.pop().ok_or(Stop::Mismatch)?.1,
                Value::Empty,
            )),
            Event::CloseRecord => {
                let (keys, fields) = open.pop().ok_or(Stop::Mismatch)?;
                Value::record(Keys::new(keys), fields.run().iter())
            }
        };
        match open.last_mut() {
            Some((_, parts)) => parts.push(part),
            None => return Ok(part),
        }
    }
    Err(Stop::Mismatch)
}
