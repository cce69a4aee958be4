//! Reading external representations, to any depth.

pub mod atoms;
mod labels;

use super::arrays::Element;
use super::value::{Object, Value};
use super::world::World;
use crate::model::source::{Diagnostic, Span};
use atoms::{atom, is_delimiter, unescape};
use labels::{Labels, label_digits};

/// What a text is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A program at this offset among the sources. Its objects are immutable, and its pairs know their places.
    Source(usize),
    /// A program that another loads. Its objects are immutable.
    Loaded,
    /// What a program reads, and may mutate.
    Data,
}

/// A place in a text.
pub struct Reader<'a> {
    text: &'a str,
    /// How many bytes have been read.
    pub position: usize,
    origin: Origin,
}

/// Something that has begun, and waits for more.
enum Open {
    Brackets(Brackets),
    /// `#;`, which drops the next datum.
    Comment,
    /// `#0=`, with the placeholder for the next datum.
    Label(Value),
}

/// A list, a vector or a bytevector, as far as it has been read.
struct Brackets {
    kind: Kind,
    start: usize,
    elements: Vec<Value>,
    /// How many of the elements came before a dot.
    dot: Option<usize>,
}

#[derive(Clone, Copy)]
enum Kind {
    List,
    Vector,
    Bytevector,
}

/// The tokens that open brackets.
const OPENINGS: &[(&str, Kind)] = &[
    ("(", Kind::List),
    ("#(", Kind::Vector),
    ("#u8(", Kind::Bytevector),
    ("#U8(", Kind::Bytevector),
];

impl<'a> Reader<'a> {
    /// The start of a text.
    pub fn new(text: &'a str, origin: Origin) -> Reader<'a> {
        Reader {
            text,
            position: 0,
            origin,
        }
    }

    fn span(&self, start: usize) -> Span {
        let offset = match self.origin {
            Origin::Source(offset) => offset,
            Origin::Loaded | Origin::Data => 0,
        };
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
        let (mut open, mut labels) = (Vec::new(), Labels::default());
        loop {
            self.skip_space()?;
            let mut start = self.position;
            if let Some(opened) = self.opening(world, &mut labels) {
                open.push(opened);
                continue;
            }
            let datum = match self.token() {
                "" => return self.end(open.last()).map(|()| None),
                "." => {
                    match open.last_mut() {
                        Some(Open::Brackets(Brackets {
                            kind: Kind::List,
                            elements,
                            dot: dot @ None,
                            ..
                        })) => *dot = Some(elements.len()),
                        _ => return Err(self.error("this dot is out of place", start)),
                    }
                    continue;
                }
                ")" => match open.pop() {
                    Some(Open::Brackets(brackets)) => {
                        start = brackets.start;
                        self.close(world, brackets)?
                    }
                    Some(_) => {
                        return Err(self.error("a datum must come before this bracket", start));
                    }
                    None => return Err(self.error("this bracket closes no list", start)),
                },
                "\"" => world.string(
                    &self.quoted('"', "a string", start)?,
                    self.origin == Origin::Data,
                ),
                "|" => Value::Symbol(world.symbol(&self.quoted('|', "a symbol", start)?)),
                token => match label_digits(token, '#') {
                    Some(digits) if digits.len() + 2 == token.len() => {
                        labels.find(digits).ok_or("refers to no earlier label")
                    }
                    _ => atom(world, token),
                }
                .map_err(|flaw| {
                    let token = &token[..token.floor_char_boundary(40)];
                    self.error(format!("`{token}` {flaw}"), start)
                })?,
            };
            while let Some(&Open::Label(placeholder)) = open.last() {
                if !labels.close(placeholder, datum) {
                    return Err(self.error("a label cannot stand for itself alone", start));
                }
                open.pop();
            }
            match open.last_mut() {
                None => {
                    labels.complete(world, datum);
                    return Ok(Some((datum, self.span(start))));
                }
                Some(Open::Brackets(brackets)) => brackets.elements.push(datum),
                Some(_) => _ = open.pop(),
            }
        }
    }

    /// Reads the next token if it begins something.
    fn opening(&mut self, world: &mut World, labels: &mut Labels<'a>) -> Option<Open> {
        let (start, rest) = (self.position, &self.text[self.position..]);
        if rest.starts_with("#;") {
            self.position += 2;
            return Some(Open::Comment);
        }
        if let Some(digits) = label_digits(rest, '=') {
            self.position += digits.len() + 2;
            return Some(Open::Label(labels.open(world, digits)));
        }
        let &(token, kind) = OPENINGS.iter().find(|(token, _)| rest.starts_with(token))?;
        self.position += token.len();
        Some(Open::Brackets(Brackets {
            kind,
            start,
            elements: Vec::new(),
            dot: None,
        }))
    }

    /// Checks that the text may end here.
    fn end(&mut self, innermost: Option<&Open>) -> Result<(), Diagnostic> {
        Err(match innermost {
            None => return Ok(()),
            Some(Open::Comment) => self.error("`#;` has no datum after it", self.position),
            Some(Open::Label(_)) => self.error("a label has no datum after it", self.position),
            Some(Open::Brackets(brackets)) => {
                let what = match brackets.kind {
                    Kind::List => "a list",
                    Kind::Vector => "a vector",
                    Kind::Bytevector => "a bytevector",
                };
                self.unfinished(what, brackets.start)
            }
        })
    }

    fn close(&self, world: &mut World, brackets: Brackets) -> Result<Value, Diagnostic> {
        let Brackets {
            kind,
            start,
            elements,
            dot,
        } = brackets;
        let is_mutable = self.origin == Origin::Data;
        match kind {
            Kind::List => self.list(world, start, elements, dot),
            Kind::Vector => Ok(world.array(elements, is_mutable)),
            Kind::Bytevector => match elements.into_iter().map(u8::of).collect() {
                Some(bytes) => Ok(world.array::<u8>(bytes, is_mutable)),
                None => Err(self.error("a bytevector holds exact integers from 0 to 255", start)),
            },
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
        let is_mutable = self.origin == Origin::Data;
        let span = matches!(self.origin, Origin::Source(_)).then(|| self.span(start));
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
        // The character after `#\` belongs to it, whatever that is.
        let least = rest
            .strip_prefix("#\\")
            .map_or(0, |name| 2 + name.chars().next().map_or(0, char::len_utf8));
        let length = if rest.starts_with('|') {
            1
        } else {
            let length = rest[least..].find(is_delimiter);
            length.map_or(rest.len(), |length| (least + length).max(1))
        };
        self.position += length;
        &rest[..length]
    }

    /// The text up to the closing `quote` of what was opened at `start`.
    fn quoted(&mut self, quote: char, what: &str, start: usize) -> Result<String, Diagnostic> {
        let (mut text, mut rest) = (String::new(), &self.text[self.position..]);
        while let Some(plain) = rest.find([quote, '\\']) {
            text += &rest[..plain];
            let after = &rest[plain + 1..];
            self.position = self.text.len() - after.len();
            if rest[plain..].starts_with(quote) {
                return Ok(text);
            }
            if after.is_empty() {
                break;
            }
            rest = unescape(after, &mut text).ok_or_else(|| {
                let escapes = r#"\" \\ \| \a \b \n \t \r and \x41;"#;
                self.error(
                    format!("the escapes in {what} are {escapes}"),
                    self.position - 1,
                )
            })?;
        }
        Err(self.unfinished(what, start))
    }
}
