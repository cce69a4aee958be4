//! Values in Berkeley FP's notation: `<1 a <T "two words">>`.

use super::tokens::name_length;
use crate::model::value::{Event, Value, write_atom};

/// Writes the events of one value in Berkeley FP's notation.
#[derive(Default)]
pub struct Notation {
    /// Whether the next value follows another, and so needs a space.
    follows: bool,
}

impl Notation {
    /// Appends `event` to `output`. Only input can bring a record, which is written as `{key:value}`.
    pub fn write(&mut self, event: &Event, output: &mut Vec<u8>) {
        let closes = matches!(event, Event::CloseSequence | Event::CloseRecord);
        if std::mem::replace(&mut self.follows, closes || matches!(event, Event::Atom(_)))
            && !closes
        {
            output.push(b' ');
        }
        match event {
            Event::Atom(atom) => match atom.plain() {
                Value::Text(text) => write_text(text, output),
                atom => write_atom(atom, output),
            },
            Event::Key(key) => {
                write_text(key, output);
                output.push(b':');
            }
            Event::OpenSequence => output.push(b'<'),
            Event::CloseSequence => output.push(b'>'),
            Event::OpenRecord => output.push(b'{'),
            Event::CloseRecord => output.push(b'}'),
        }
    }
}

/// Text has quotes unless it reads back without them.
fn write_text(text: &str, output: &mut Vec<u8>) {
    let is_symbol = name_length(text) == text.len() && !matches!(text, "" | "T" | "F");
    let quote = if is_symbol { "" } else { "\"" };
    output.extend([quote, text, quote].into_iter().flat_map(str::bytes));
}
