//! Values in FL's notation: ``<1,"text",true,`a>``.

use crate::model::value::{Event, Value, Walk, write_atom};

/// Writes the events of one value in FL's notation.
#[derive(Default)]
pub struct Notation {
    /// Whether the next value follows another, and so needs a comma.
    follows: bool,
    /// The characters of the innermost sequence, for as long as it may turn out to be a string.
    characters: Option<String>,
}

impl Notation {
    /// Appends `event` to `output`, unless it may be part of a string.
    pub fn write(&mut self, event: &Event, output: &mut Vec<u8>) {
        match (event, self.characters.take()) {
            (Event::Atom(Value::Text(character)), Some(earlier)) => {
                return self.characters = Some(earlier + character);
            }
            (Event::CloseSequence, Some(string)) if !string.is_empty() => {
                self.follows = true;
                return output.extend(format!("\"{}\"", escaped(&string, '"')).bytes());
            }
            (_, Some(characters)) => {
                output.push(b'<');
                characters.chars().for_each(|character| {
                    self.write(&Event::Atom(character.to_string().as_str().into()), output)
                });
            }
            (_, None) => {}
        }
        let closes = matches!(event, Event::CloseSequence | Event::CloseRecord);
        if std::mem::replace(
            &mut self.follows,
            closes || matches!(event, Event::Atom(_) | Event::Key(_)),
        ) && !closes
        {
            output.push(b',');
        }
        match event {
            Event::Atom(Value::Text(character)) => {
                output.extend(format!("`{}", escaped(character, '\\')).bytes())
            }
            Event::Atom(Value::Truth(truth)) => output.extend(truth.to_string().bytes()),
            Event::Atom(atom) => write_atom(atom, output),
            Event::OpenSequence => self.characters = Some(String::new()),
            Event::CloseSequence => output.push(b'>'),
            Event::OpenRecord => output.extend("≺".bytes()),
            // A type's key is its name, then a space and its number.
            Event::Key(key) => output.extend(key.bytes().take_while(|byte| *byte != b' ')),
            Event::CloseRecord => output.extend("≻".bytes()),
        }
    }
}

fn escaped(text: &str, quote: char) -> String {
    let escape = |character| match character {
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        '\\' => "\\\\".into(),
        _ if character == quote => format!("\\{quote}"),
        _ => String::from(character),
    };
    text.chars().map(escape).collect()
}

/// An evaluated value in FL's notation, cut after about `width` bytes.
pub fn written(value: &Value, width: usize) -> String {
    let (mut walk, mut notation, mut bytes) =
        (Walk::new(value.clone()), Notation::default(), Vec::new());
    while bytes.len() < width {
        match walk.step() {
            Ok(Some(event)) => notation.write(&event, &mut bytes),
            Ok(None) => return String::from_utf8_lossy(&bytes).into(),
            Err(_) => walk.skip(),
        }
    }
    format!("{}…", String::from_utf8_lossy(&bytes))
}
