//! Writing external representations, to any depth. A pair on a cycle gets a label: `#0=(1 . #0#)`.

use std::collections::HashMap;

use super::reader::CHARACTERS;
use super::value::{Object, Value};
use super::world::World;

/// What remains to be written.
enum Piece {
    Value(Value),
    /// What follows an element of a list.
    Rest(Value),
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

    /// The pairs that lie inside themselves, none with its label yet.
    fn cycles(&self, root: Value) -> HashMap<Value, Option<usize>> {
        let (mut is_open, mut cycles, mut pending) =
            (HashMap::new(), HashMap::new(), vec![(root, true)]);
        while let Some((value, enters)) = pending.pop() {
            match (self.pair(value), is_open.get(&value)) {
                (None, _) | (_, Some(false)) => {}
                (_, Some(true)) if enters => _ = cycles.insert(value, None),
                (Some((car, cdr)), _) => {
                    is_open.insert(value, enters);
                    pending.extend(
                        [(value, false), (cdr, true), (car, true)]
                            .into_iter()
                            .filter(|_| enters),
                    );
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
        let (mut text, mut pending, mut numbers) = (String::new(), vec![Piece::Value(root)], 0..);
        while let Some(piece) = pending.pop() {
            if text.len() > width {
                text.truncate(text.floor_char_boundary(width));
                return text + "…";
            }
            let (Piece::Value(value) | Piece::Rest(value)) = piece;
            match (piece, self.pair(value), labels.get_mut(&value)) {
                (Piece::Rest(Value::Nil), ..) => text.push(')'),
                (Piece::Rest(_), Some((car, cdr)), None) => {
                    text.push(' ');
                    pending.extend([Piece::Rest(cdr), Piece::Value(car)]);
                }
                (Piece::Rest(_), ..) => {
                    text.push_str(" . ");
                    pending.extend([Piece::Rest(Value::Nil), Piece::Value(value)]);
                }
                (_, _, Some(Some(label))) => text += &format!("#{label}#"),
                (_, Some((car, cdr)), label) => {
                    text.extend(
                        label
                            .and_then(|label| Some(format!("#{}=", label.insert(numbers.next()?)))),
                    );
                    text.push('(');
                    pending.extend([Piece::Rest(cdr), Piece::Value(car)]);
                }
                (_, None, _) => text += &self.atom(value, is_quoted),
            }
        }
        text
    }

    fn atom(&self, value: Value, is_quoted: bool) -> String {
        let kind = match (value, self.object(value)) {
            (Value::Nil, _) => return "()".into(),
            (Value::Inert, _) => return "#inert".into(),
            (Value::Ignore, _) => return "#ignore".into(),
            (Value::Boolean(truth), _) => return if truth { "#t" } else { "#f" }.into(),
            (Value::Integer(integer), _) => return integer.to_string(),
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
            (_, Object::String { characters, .. }) => {
                let text: String = characters.iter().collect();
                return if is_quoted {
                    format!(
                        "\"{}\"",
                        text.replace('\\', "\\\\")
                            .replace('"', "\\\"")
                            .replace('\n', "\\n")
                    )
                } else {
                    text
                };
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
