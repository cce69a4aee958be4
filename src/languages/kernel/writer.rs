//! Writing external representations, to any depth. A pair or vector on a cycle gets a label: `#0=(1 . #0#)`.

use std::collections::HashMap;

use super::reader::atoms::{CHARACTERS, is_identifier};
use super::value::{Object, Value};
use super::world::World;

/// What remains to be written.
enum Piece<'a> {
    Value(Value),
    /// What follows an element of a list.
    Rest(Value),
    /// What follows an element of a vector.
    Elements(&'a [Value]),
}

impl World {
    /// As `write` shows it if `is_quoted`, and else as `display` does.
    pub fn written(&self, value: Value, is_quoted: bool) -> String {
        self.write(value, is_quoted, self.cycles(value), usize::MAX)
    }

    /// As `write` shows it, cut after about `width` bytes.
    pub fn shortened(&self, value: Value, width: usize) -> String {
        self.write(value, true, HashMap::new(), width)
    }

    /// The pairs and vectors that lie inside themselves, none with its label yet.
    fn cycles(&self, root: Value) -> HashMap<Value, Option<usize>> {
        let (mut is_open, mut cycles) = (HashMap::new(), HashMap::new());
        // Each is met on the way in, and again on the way out.
        let mut pending = vec![(root, true)];
        while let Some((value, enters)) = pending.pop() {
            let parts: &[Value] = match (self.pair(value), self.object(value)) {
                (Some((car, cdr)), _) => &[car, cdr],
                (_, Object::Vector(vector)) => &vector.elements,
                _ => continue,
            };
            match is_open.get(&value) {
                Some(false) => {}
                Some(true) if enters => _ = cycles.insert(value, None),
                Some(true) => _ = is_open.insert(value, false),
                None => {
                    is_open.insert(value, true);
                    pending.push((value, false));
                    pending.extend(parts.iter().rev().map(|part| (*part, true)));
                }
            }
        }
        cycles
    }

    fn write(
        &self,
        root: Value,
        is_quoted: bool,
        mut labels: HashMap<Value, Option<usize>>,
        width: usize,
    ) -> String {
        let (mut text, mut pending, mut labelled) = (String::new(), vec![Piece::Value(root)], 0);
        while text.len() <= width
            && let Some(piece) = pending.pop()
        {
            match piece {
                Piece::Rest(Value::Nil) | Piece::Elements([]) => text.push(')'),
                Piece::Elements([first, others @ ..]) => {
                    text.push(' ');
                    pending.extend([Piece::Elements(others), Piece::Value(*first)]);
                }
                Piece::Rest(rest) => match self.pair(rest) {
                    Some((car, cdr)) if !labels.contains_key(&rest) => {
                        text.push(' ');
                        pending.extend([Piece::Rest(cdr), Piece::Value(car)]);
                    }
                    _ => {
                        text.push_str(" . ");
                        pending.extend([Piece::Rest(Value::Nil), Piece::Value(rest)]);
                    }
                },
                Piece::Value(value) => {
                    match labels.get_mut(&value) {
                        Some(Some(label)) => {
                            text += &format!("#{label}#");
                            continue;
                        }
                        Some(label) => {
                            text += &format!("#{labelled}=");
                            (*label, labelled) = (Some(labelled), labelled + 1);
                        }
                        None => {}
                    }
                    if let Some((car, cdr)) = self.pair(value) {
                        text.push('(');
                        pending.extend([Piece::Rest(cdr), Piece::Value(car)]);
                    } else if let Object::Vector(vector) = self.object(value)
                        && let [first, others @ ..] = &vector.elements[..]
                    {
                        text.push_str("#(");
                        pending.extend([Piece::Elements(others), Piece::Value(*first)]);
                    } else {
                        text += &self.atom(value, is_quoted, width);
                    }
                }
            }
        }
        if text.len() > width {
            text.truncate(text.floor_char_boundary(width));
            text.push('…');
        }
        text
    }

    /// An object that has no others in it. Of an array, only `width` elements are written.
    fn atom(&self, value: Value, is_quoted: bool, width: usize) -> String {
        let kind = match (value, self.object(value)) {
            (Value::Nil, _) => return "()".into(),
            (Value::Inert, _) => return "#inert".into(),
            (Value::Ignore, _) => return "#ignore".into(),
            (Value::Boolean(truth), _) => return if truth { "#t" } else { "#f" }.into(),
            (Value::Integer(integer), _) => return integer.to_string(),
            (Value::Symbol(symbol), _) if is_quoted && !is_identifier(self.name(symbol)) => {
                return quoted(self.name(symbol), '|');
            }
            (Value::Symbol(symbol), _) => return self.name(symbol).into(),
            (Value::Character(character), _) if !is_quoted => return character.into(),
            (Value::Character(character), _) => {
                let name = CHARACTERS
                    .iter()
                    .find(|(_, own)| *own == character)
                    .map(|(name, _)| name.to_string());
                return format!("#\\{}", name.unwrap_or(character.into()));
            }
            (_, Object::Number(number)) => return number.to_string(),
            (_, Object::String(string)) => {
                let text: String = string.elements.iter().take(width).collect();
                return if is_quoted { quoted(&text, '"') } else { text };
            }
            (_, Object::Vector(_)) => return "#()".into(),
            (_, Object::Bytevector(bytes)) => {
                let mut text = String::from("#u8(");
                for (index, byte) in bytes.elements.iter().take(width).enumerate() {
                    text += if index > 0 { " " } else { "" };
                    text += &byte.to_string();
                }
                return text + ")";
            }
            (Value::EndOfFile, _) => "eof",
            (_, Object::Environment(_)) => "environment",
            (_, Object::Applicative(_)) => "applicative",
            (_, Object::Continuation { .. }) => "continuation",
            (_, Object::Port(_)) => "port",
            (_, Object::Opaque { kind, .. }) => kind,
            _ => "operative",
        };
        format!("#[{kind}]")
    }
}

/// The text between two of `quote`, with the escapes that it needs to read back on one line.
fn quoted(text: &str, quote: char) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace(quote, &format!("\\{quote}"))
        .replace('\n', "\\n");
    format!("{quote}{escaped}{quote}")
}
