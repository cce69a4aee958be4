//! Values in FP's own notation: `<1,'a',T>`.

use std::fmt;

use super::{Event, Stop, Value, Walk};

/// Writes the events of one value in FP's notation.
#[derive(Default)]
pub struct Notation {
    /// Whether the next value or key follows another, and so needs a comma.
    follows: bool,
}

impl Notation {
    /// Appends `event` to `output`.
    pub fn write(&mut self, event: &Event, output: &mut Vec<u8>) {
        if !matches!(event, Event::CloseSequence | Event::CloseRecord) {
            self.separate(output);
        }
        match event {
            Event::Atom(atom) => write_atom(atom, output),
            Event::OpenSequence => output.push(b'<'),
            Event::CloseSequence => output.push(b'>'),
            Event::OpenRecord => output.push(b'{'),
            Event::CloseRecord => output.push(b'}'),
            Event::Key(key) => {
                write_key(key, output);
                output.push(b':');
            }
        }
        self.follows = matches!(
            event,
            Event::Atom(_) | Event::CloseSequence | Event::CloseRecord
        );
    }

    /// Appends `…` in place of what is left out.
    pub fn omit(&mut self, output: &mut Vec<u8>) {
        self.separate(output);
        output.extend("…".bytes());
    }

    fn separate(&mut self, output: &mut Vec<u8>) {
        if std::mem::replace(&mut self.follows, true) {
            output.push(b',');
        }
    }
}

/// Appends an atom in FP's notation. Any other value is written as `…`, or `⊥` if it is undefined.
pub fn write_atom(atom: &Value, output: &mut Vec<u8>) {
    match atom {
        Value::Null => output.extend(b"null"),
        Value::Truth(truth) => output.push(if *truth { b'T' } else { b'F' }),
        Value::Integer(integer) => {
            output.extend_from_slice(itoa::Buffer::new().format(*integer).as_bytes())
        }
        Value::Float(float) => write_float(*float, output),
        Value::Big(integer) => output.extend_from_slice(integer.to_string().as_bytes()),
        Value::Text(text) => write_quoted(text, output),
        Value::Spelled(spelled) => write_atom(&spelled.value, output),
        Value::Function(function) => output.extend_from_slice(function.text.as_bytes()),
        Value::Undefined(_) => output.extend_from_slice("⊥".as_bytes()),
        _ => output.extend_from_slice("…".as_bytes()),
    }
}

/// Appends the shortest form that reads back.
fn write_float(float: f64, output: &mut Vec<u8>) {
    // Of at most 15 digits no two decimals are the same float, so one that reads back is the shortest.
    let millionths = (float.abs() * 1e6 + 0.5) as u64;
    if !(1e-4..1e9).contains(&float.abs()) || millionths as f64 / 1e6 != float.abs() {
        return output.extend_from_slice(format!("{float:?}").as_bytes());
    }
    if float < 0.0 {
        output.push(b'-');
    }
    output.extend_from_slice(
        itoa::Buffer::new()
            .format(millionths / 1_000_000)
            .as_bytes(),
    );
    output.push(b'.');
    let mut digits = itoa::Buffer::new();
    let decimals = &digits.format(1_000_000 + millionths % 1_000_000)[1..];
    output.extend_from_slice(&decimals.as_bytes()[..decimals.trim_end_matches('0').len().max(1)]);
}

/// The name of a field as a program spells it.
pub(super) fn field_name(key: &str) -> String {
    let mut bytes = Vec::new();
    write_key(key, &mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

fn write_key(key: &str, output: &mut Vec<u8>) {
    if is_word(key) {
        output.extend_from_slice(key.as_bytes())
    } else {
        write_quoted(key, output)
    }
}

fn is_word(key: &str) -> bool {
    key.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && key
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn write_quoted(text: &str, output: &mut Vec<u8>) {
    output.push(b'\'');
    for byte in text.bytes() {
        match byte {
            b'\'' | b'\\' => output.extend([b'\\', byte]),
            b'\n' => output.extend(b"\\n"),
            b'\r' => output.extend(b"\\r"),
            b'\t' => output.extend(b"\\t"),
            _ => output.push(byte),
        }
    }
    output.push(b'\'');
}

impl Value {
    /// The value in FP's notation, cut after about `width` characters. Unevaluated parts show as `…`.
    pub fn shortened(&self, width: usize) -> String {
        let (mut walk, mut notation, mut bytes) =
            (Walk::new(self.clone()), Notation::default(), Vec::new());
        // A character is at most four bytes.
        while bytes.len() / 4 <= width {
            match walk.step() {
                Ok(Some(event)) => notation.write(&event, &mut bytes),
                Ok(None) => break,
                Err(stop) => {
                    notation.separate(&mut bytes);
                    bytes.extend(
                        if matches!(stop, Stop::Undefined(_)) {
                            "⊥"
                        } else {
                            "…"
                        }
                        .bytes(),
                    );
                    walk.skip();
                }
            }
        }
        let text = String::from_utf8_lossy(&bytes);
        match text.char_indices().nth(width) {
            Some((cut, _)) => format!("{}…", &text[..cut]),
            None => text.into_owned(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.shortened(usize::MAX))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.shortened(200))
    }
}
