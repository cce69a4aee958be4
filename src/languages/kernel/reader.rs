//! Reading external representations, to any depth.

use super::number::Number;
use super::value::{Object, Value};
use super::world::World;
use crate::model::source::{Diagnostic, Span};

/// The characters that have names.
pub const CHARACTERS: &[(&str, char)] = &[
    ("space", ' '),
    ("newline", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("null", '\0'),
];

/// A place in a text.
pub struct Reader<'a> {
    text: &'a str,
    /// How many bytes have been read.
    pub position: usize,
    /// Where the text lies among the sources, if it is one. Its pairs are then immutable and know their places.
    offset: Option<usize>,
}

/// Something that has begun, and waits for more.
enum Open {
    /// A list, with its start, its elements, and how many of those came before a dot.
    List(usize, Vec<Value>, Option<usize>),
    /// `#;`, which drops the next datum.
    Comment,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, offset: Option<usize>) -> Reader<'a> {
        Reader {
            text,
            position: 0,
            offset,
        }
    }

    fn span(&self, start: usize) -> Span {
        let offset = self.offset.unwrap_or(0);
        Span {
            start: (offset + start) as u32,
            end: (offset + self.position) as u32,
        }
    }

    fn error(&self, message: impl Into<String>, start: usize) -> Diagnostic {
        Diagnostic::error(message).at(self.span(start))
    }

    /// The error of a text that ends too soon. Its first place is empty, and at that end.
    fn unfinished(&mut self, what: &str, start: usize) -> Diagnostic {
        self.position = start + 1;
        let beginning = self.span(start);
        self.position = self.text.len();
        self.error(format!("{what} is never closed"), self.text.len())
            .labelled(beginning, "it begins here")
    }

    /// The next datum with its place, or `None` at the end of the text.
    pub fn next(&mut self, world: &mut World) -> Result<Option<(Value, Span)>, Diagnostic> {
        let mut open = Vec::new();
        loop {
            self.skip_space()?;
            let (mut start, rest) = (self.position, &self.text[self.position..]);
            let datum = match self.token() {
                "" => {
                    return match open.last() {
                        None => Ok(None),
                        Some(Open::List(start, ..)) => Err(self.unfinished("a list", *start)),
                        Some(Open::Comment) => Err(self.error("`#;` has no datum after it", start)),
                    };
                }
                token @ ("(" | "#;") => {
                    open.push(if token == "(" {
                        Open::List(start, Vec::new(), None)
                    } else {
                        Open::Comment
                    });
                    continue;
                }
                "." => {
                    let Some(Open::List(_, elements, dot @ None)) = open.last_mut() else {
                        return Err(self.error("this dot is out of place", start));
                    };
                    *dot = Some(elements.len());
                    continue;
                }
                ")" => {
                    let Some(Open::List(beginning, elements, dot)) = open.pop() else {
                        return Err(self.error("this bracket closes no list", start));
                    };
                    start = beginning;
                    self.list(world, start, elements, dot)?
                }
                "\"" => self.string(world, start)?,
                token => atom(world, token).map_err(|message| {
                    self.error(
                        format!("`{}` {message}", &rest[..token.floor_char_boundary(40)]),
                        start,
                    )
                })?,
            };
            match open.last_mut() {
                None => return Ok(Some((datum, self.span(start)))),
                Some(Open::List(_, elements, _)) => elements.push(datum),
                Some(Open::Comment) => _ = open.pop(),
            }
        }
    }

    fn list(
        &self,
        world: &mut World,
        start: usize,
        mut elements: Vec<Value>,
        dot: Option<usize>,
    ) -> Result<Value, Diagnostic> {
        let end = match dot {
            None => Value::Nil,
            Some(before) if before > 0 && before + 1 == elements.len() => {
                elements.swap_remove(before)
            }
            Some(_) => {
                return Err(self.error(
                    "a dot needs at least one datum before it, and exactly one after",
                    start,
                ));
            }
        };
        let (is_mutable, span) = (self.offset.is_none(), self.offset.map(|_| self.span(start)));
        Ok(elements.into_iter().rfold(end, |cdr, car| {
            Value::Pair(world.heap.create(Object::Pair {
                car,
                cdr,
                is_mutable,
                span,
            }))
        }))
    }

    fn skip_space(&mut self) -> Result<(), Diagnostic> {
        let (mut depth, mut start) = (0, 0);
        loop {
            let rest = &self.text[self.position..];
            self.position += match rest.chars().next() {
                _ if rest.starts_with("#|") => {
                    (start, depth) = (if depth == 0 { self.position } else { start }, depth + 1);
                    2
                }
                _ if depth > 0 && rest.starts_with("|#") => {
                    depth -= 1;
                    2
                }
                None if depth > 0 => return Err(self.unfinished("a comment", start)),
                Some(character) if depth > 0 || character.is_whitespace() => character.len_utf8(),
                Some(';') => rest.find(['\n', '\r']).unwrap_or(rest.len()),
                Some('#') if self.position == 0 && rest.starts_with("#!") => {
                    rest.find('\n').unwrap_or(rest.len())
                }
                _ => return Ok(()),
            };
        }
    }

    fn token(&mut self) -> &'a str {
        let rest = &self.text[self.position..];
        let is_delimiter =
            |character: char| character.is_whitespace() || "()\";".contains(character);
        // The character after `#\` belongs to it, whatever that is.
        let least = rest
            .strip_prefix("#\\")
            .map_or(0, |name| 2 + name.chars().next().map_or(0, char::len_utf8));
        let length = match rest[least..].find(is_delimiter) {
            _ if rest.starts_with("#;") => 2,
            Some(length) => (least + length).max(1),
            None => rest.len(),
        };
        self.position += length;
        &rest[..length]
    }

    fn string(&mut self, world: &mut World, start: usize) -> Result<Value, Diagnostic> {
        let (mut text, mut characters) = (String::new(), self.text[start..].char_indices().skip(1));
        while let Some((index, character)) = characters.next() {
            self.position = start + index + character.len_utf8();
            text.push(
                match (
                    character,
                    if character == '\\' {
                        characters.next().map(|(_, own)| own)
                    } else {
                        None
                    },
                ) {
                    ('"', _) => return Ok(world.string(&text, self.offset.is_none())),
                    (_, Some('n')) => '\n',
                    (_, Some('t')) => '\t',
                    (_, Some('r')) => '\r',
                    (_, Some(own @ ('"' | '\\'))) | (own, None) => own,
                    (_, Some(_)) => {
                        return Err(self.error(
                            r#"the escapes in a string are \" \\ \n \t and \r"#,
                            start + index,
                        ));
                    }
                },
            );
        }
        Err(self.unfinished("a string", start))
    }
}

fn atom(world: &mut World, token: &str) -> Result<Value, &'static str> {
    let folded = token.to_lowercase();
    if let Some(name) = token.strip_prefix("#\\") {
        let only = name
            .chars()
            .next()
            .filter(|first| first.len_utf8() == name.len());
        let named = || {
            CHARACTERS
                .iter()
                .find(|(own, _)| *own == &folded[2..])
                .map(|(_, character)| *character)
        };
        let numbered =
            || char::from_u32(u32::from_str_radix(folded.strip_prefix("#\\x")?, 16).ok()?);
        return only
            .or_else(named)
            .or_else(numbered)
            .map(Value::Character)
            .ok_or("is no character");
    }
    Ok(match &folded[..] {
        "#t" => Value::Boolean(true),
        "#f" => Value::Boolean(false),
        "#inert" => Value::Inert,
        "#ignore" => Value::Ignore,
        _ if let Some(number) = Number::parse(&folded) => world.number(number),
        _ if token.starts_with(['\'', '`', ',']) => {
            return Err("is a quotation, which Kernel does not have");
        }
        _ if token.starts_with(|first: char| first == '#' || first.is_ascii_digit()) => {
            return Err("is no number, and no other object");
        }
        _ if token.contains(|own: char| own.is_control() || "[]{}|".contains(own)) => {
            return Err("has a character that no symbol may have");
        }
        _ => Value::Symbol(world.symbol(&folded)),
    })
}
