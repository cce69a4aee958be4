//! Values as bytes, exactly: floats keep their bits, and atoms the spelling that they were read in.

use crate::model::value::{Event, Items, Keys, Value, Walk};

/// Appends an event, unless it is one that means nothing in another process.
pub fn write(event: &Event, bytes: &mut Vec<u8>) -> Option<()> {
    let text = |tag: u8, text: &str, bytes: &mut Vec<u8>| {
        bytes.push(tag);
        bytes.extend((text.len() as u64).to_le_bytes());
        bytes.extend(text.as_bytes());
    };
    match event {
        Event::OpenSequence | Event::OpenRecord => bytes.push(b'('),
        Event::CloseSequence => bytes.push(b'>'),
        Event::CloseRecord => bytes.push(b'}'),
        Event::Key(key) => text(b':', key, bytes),
        Event::Atom(Value::Null) => bytes.push(b'N'),
        Event::Atom(Value::Truth(truth)) => bytes.push(if *truth { b'T' } else { b'F' }),
        Event::Atom(Value::Integer(integer)) => {
            bytes.extend([b'i'].into_iter().chain(integer.to_le_bytes()))
        }
        Event::Atom(Value::Float(float)) => {
            bytes.extend([b'f'].into_iter().chain(float.to_le_bytes()))
        }
        Event::Atom(Value::Big(integer)) => text(
            b'b',
            &format!("{:x}", dashu_int::IBig::from(integer.digits())),
            bytes,
        ),
        Event::Atom(Value::Text(own)) => text(b't', own, bytes),
        Event::Atom(Value::Spelled(spelled)) => {
            write(&Event::Atom(spelled.value.clone()), bytes)?;
            text(b's', &spelled.spelling, bytes);
        }
        Event::Atom(_) => return None,
    }
    Some(())
}

/// Appends a value, if all of it is evaluated, defined and within the limit.
pub fn encode(value: &Value, bytes: &mut Vec<u8>) -> Option<()> {
    let mut walk = Walk::new(value.clone());
    while let Some(event) = walk.step().ok()? {
        write(&event, bytes).filter(|()| bytes.len() <= super::LARGEST_CHUNK)?;
    }
    Some(())
}

/// The sequence of the values in `bytes`, if they are well formed.
pub fn decode(mut bytes: &[u8]) -> Option<Value> {
    let mut open = vec![(Vec::new(), Vec::new())];
    while let Some(tag) = bytes.split_off_first() {
        let part = match tag {
            b'(' => {
                open.push(Default::default());
                continue;
            }
            b':' => {
                open.last_mut()?.0.push(text(&mut bytes)?.into());
                continue;
            }
            b'>' => open.pop()?.1.into_iter().collect(),
            b'}' => open
                .pop()
                .filter(|(keys, fields)| keys.len() == fields.len())
                .map(|(keys, fields)| Value::record(Keys::new(keys), fields))?,
            b'N' => Value::Null,
            b'T' | b'F' => Value::Truth(*tag == b'T'),
            b'i' => Value::Integer(i64::from_le_bytes(word(&mut bytes)?)),
            b'f' => Value::Float(
                Some(f64::from_le_bytes(word(&mut bytes)?)).filter(|float| float.is_finite())?,
            ),
            b'b' => dashu_int::IBig::from_str_radix(text(&mut bytes)?, 16)
                .ok()?
                .into(),
            b't' => text(&mut bytes)?.into(),
            b's' => Value::spelled(
                open.last_mut()?
                    .1
                    .pop()
                    .filter(|atom: &Value| !atom.has_parts())?
                    .plain()
                    .clone(),
                text(&mut bytes)?,
            ),
            _ => return None,
        };
        open.last_mut()?.1.push(part);
    }
    let [(_, values)] = <[_; 1]>::try_from(open).ok()?;
    Some(Value::sequence(Items::from_iter(values), Value::Empty))
}

fn word(bytes: &mut &[u8]) -> Option<[u8; 8]> {
    bytes.split_off(..8)?.try_into().ok()
}

fn text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = usize::try_from(u64::from_le_bytes(word(bytes)?)).ok()?;
    std::str::from_utf8(bytes.split_off(..length)?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_back_whole_and_a_damaged_one_is_refused_or_well_formed() {
        let value =
            crate::languages::fp::parse_object("<-1,0.1,'é',T,<>,{a:<-99999999999999999999>}>")
                .ok()
                .unwrap();
        let mut bytes = Vec::new();
        encode(&value, &mut bytes).unwrap();
        assert_eq!(decode(&bytes).unwrap().to_string(), format!("<{value}>"));
        assert!((1..bytes.len()).all(|length| decode(&bytes[..length]).is_none()));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut damaged = bytes.clone();
            damaged[random.usize(..bytes.len())] = random.choice(*b"(>}:sbtif\0\xff").unwrap();
            assert!(decode(&damaged).is_none_or(|value| encode(&value, &mut Vec::new()).is_some()));
        }
    }
}
