//! Parsing JSON values.
//!
//! serde_json decodes the escapes in strings. The rest is done here, because its visitors never see
//! how a number was spelled. A field that is left out goes through the same code as one that is
//! built, so the two accept exactly the same texts.

use std::borrow::Cow;
use std::ops::Range;

use arcstr::ArcStr;
use indexmap::IndexMap;

use super::shapes::Shapes;
use super::surrogates::without_lone_surrogates;
use crate::formats::batches::{Batches, Oddity};
use crate::formats::codec::Flaw;
use crate::model::columns::Texts;
use crate::model::source::named_character;
use crate::model::value::numeral::{self, Numeral};
use crate::model::value::{Items, Keys, Value};

/// How many arrays and objects of one record may be open at once. It bounds the native stack.
const DEEPEST: usize = 512;

/// A place in a block of JSON text.
pub struct Cursor<'a> {
    text: &'a str,
    position: usize,
    depth: usize,
    fields: Option<&'a [ArcStr]>,
    shapes: Shapes<'a>,
    texts: Texts,
    /// The keys so far of all the open objects, outermost first.
    keys: Vec<Cow<'a, str>>,
    /// Likewise the values that are kept.
    values: Vec<Value>,
    /// The first place of each oddity that was mended.
    remarks: Vec<(Oddity, Flaw)>,
}

/// How much of a value to build.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    All,
    /// Of an object, only the fields that will be selected.
    Selected,
    /// The value is only checked.
    Nothing,
}

impl<'a> Cursor<'a> {
    /// The start of `text`, of whose records only `fields` are needed.
    pub fn new(text: &'a str, fields: Option<&'a [ArcStr]>) -> Cursor<'a> {
        let (shapes, texts) = (Shapes::new(fields), Texts::new());
        Cursor {
            text,
            position: 0,
            depth: 0,
            fields,
            shapes,
            texts,
            keys: vec![],
            values: vec![],
            remarks: vec![],
        }
    }

    /// Moves to `position` in `text`, a beginning of the block beyond which nothing is read.
    pub fn confine(&mut self, text: &'a str, position: usize) {
        (self.text, self.position) = (text, position);
        // A bad record leaves its parts behind.
        if self.depth > 0 {
            self.depth = 0;
            self.keys.clear();
            self.values.clear();
        }
    }

    /// How many bytes are passed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The text as far as it may be read.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// Each key of the object that is all that remains, and the place of its value.
    pub fn outline(&mut self) -> Option<Vec<(Cow<'a, str>, Range<usize>)>> {
        let mut fields = Vec::new();
        let mut has_more = self
            .peek()
            .filter(|byte| *byte == b'{')
            .is_some_and(|_| self.open(b'}'));
        while has_more {
            let key = self.key().ok()?;
            self.peek()?;
            let start = self.position;
            self.value(Keep::Nothing).ok()?;
            fields.push((key, start..self.position));
            has_more = self.separator(b'}').ok()?;
        }
        (!fields.is_empty() && self.peek().is_none()).then_some(fields)
    }

    /// Those of a record's `keys` that it keeps, unless one is repeated.
    pub fn kept_keys(&mut self, keys: &[Cow<str>]) -> Option<Keys> {
        let shape = self.shapes.of(keys).ok()?;
        Some(
            shape
                .selected
                .as_ref()
                .filter(|_| self.fields.is_some())
                .unwrap_or(&shape.all)
                .clone(),
        )
    }

    /// The value of a record's field at `start`, unless that is only to be checked, and where it ends.
    pub fn field_at(&mut self, start: usize, is_kept: bool) -> Option<(Value, usize)> {
        (self.position, self.depth) = (start, 1);
        let value = self
            .value(if is_kept { Keep::All } else { Keep::Nothing })
            .ok()?;
        self.depth = 0;
        Some((value, self.position))
    }

    /// Tells `batches` what was mended.
    pub fn hand_over_remarks(self, batches: &mut Batches) {
        for (oddity, place) in self.remarks {
            batches.remark(oddity, place);
        }
    }

    #[cold]
    fn remark(&mut self, oddity: Oddity, place: usize, warning: std::fmt::Arguments) {
        if self.remarks.iter().all(|(known, _)| *known != oddity) {
            self.remarks
                .push((oddity, Flaw::new(place, warning.to_string())));
        }
    }

    /// Passes over spaces, and gives the byte after them.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.position)? {
                b' ' | b'\t' | b'\n' | b'\r' => self.position += 1,
                byte => return Some(byte),
            }
        }
    }

    /// Passes over `byte`, if it is next.
    #[inline]
    pub fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.position += usize::from(is_next);
        is_next
    }

    /// Parses one value as an input record.
    pub fn record(&mut self) -> Result<Value, Flaw> {
        self.value(if self.fields.is_some() {
            Keep::Selected
        } else {
            Keep::All
        })
    }

    /// A flaw at this place.
    pub fn flaw(&self, problem: impl Into<String>) -> Flaw {
        Flaw::new(self.position, problem)
    }

    /// The flaw that something other than `wanted` is next.
    #[cold]
    pub fn expected(&self, wanted: &str) -> Flaw {
        match self.text[self.position..].chars().next() {
            Some(found @ ('#' | '/')) => self.flaw(format!(
                "expected {wanted}, but found '{found}' (see --comment)"
            )),
            Some(found) => self.flaw(format!(
                "expected {wanted}, but found {}",
                named_character(found, '\'')
            )),
            None => Flaw::new(
                self.text.trim_ascii_end().len(),
                format!("expected {wanted}, but nothing follows"),
            ),
        }
    }

    #[inline(always)]
    fn value(&mut self, keep: Keep) -> Result<Value, Flaw> {
        match self.peek() {
            Some(b'"') if keep == Keep::Nothing => self.string().map(|_| Value::Null),
            Some(b'"') => self
                .string()
                .map(|text| Value::Text(self.texts.share(&text))),
            Some(b'[' | b'{') if self.depth == DEEPEST => Err(self.too_deep()),
            Some(b'[') => self.array(keep),
            Some(b'{') => self.object(keep),
            _ => self.word(keep),
        }
    }

    #[cold]
    fn too_deep(&self) -> Flaw {
        self.flaw(format!(
            "arrays and objects are nested more than {DEEPEST} deep"
        ))
    }

    /// Passes over an opening bracket, and says whether a part follows.
    fn open(&mut self, closer: u8) -> bool {
        self.position += 1;
        let has_parts = !self.take(closer);
        self.depth += usize::from(has_parts);
        has_parts
    }

    /// Passes over what ends a part, and says whether another follows.
    #[inline]
    fn separator(&mut self, closer: u8) -> Result<bool, Flaw> {
        if self.take(b',') {
            Ok(true)
        } else if self.take(closer) {
            self.depth -= 1;
            Ok(false)
        } else {
            Err(self.expected(if closer == b']' {
                "',' or ']'"
            } else {
                "',' or '}'"
            }))
        }
    }

    fn array(&mut self, keep: Keep) -> Result<Value, Flaw> {
        let mut items = Items::None;
        let mut has_more = self.open(b']');
        while has_more {
            let element = self.value(if keep == Keep::Nothing {
                keep
            } else {
                Keep::All
            })?;
            if keep != Keep::Nothing {
                items.push(element);
            }
            has_more = self.separator(b']')?;
        }
        Ok(Value::sequence(items, Value::Empty))
    }

    fn object(&mut self, keep: Keep) -> Result<Value, Flaw> {
        let (start, first_key, first_value) = (self.position, self.keys.len(), self.values.len());
        let mut has_more = self.open(b'}');
        while has_more {
            let key = self.key()?;
            let is_kept =
                keep == Keep::All || (keep == Keep::Selected && self.shapes.is_selected(&key));
            self.keys.push(key);
            let value = self.value(if is_kept { Keep::All } else { Keep::Nothing })?;
            if is_kept {
                self.values.push(value);
            }
            has_more = self.separator(b'}')?;
        }
        let shape = match self.shapes.of(&self.keys[first_key..]) {
            Ok(shape) => shape,
            Err(key) => return self.with_repeated_key(&key, keep, [start, first_key, first_value]),
        };
        self.keys.truncate(first_key);
        let keys = match (keep, &shape.selected) {
            (Keep::Nothing, _) => return Ok(Value::Null),
            (Keep::All, _) => &shape.all,
            (Keep::Selected, Some(selected)) => selected,
            (Keep::Selected, None) => {
                self.values.truncate(first_value);
                self.position = start;
                return self.object(Keep::All);
            }
        };
        Ok(Value::record(
            keys.clone(),
            self.values.drain(first_value..),
        ))
    }

    /// Finishes an object that repeats `key`. The key keeps its first place, and its last value.
    #[cold]
    fn with_repeated_key(
        &mut self,
        key: &str,
        keep: Keep,
        [start, first_key, first_value]: [usize; 3],
    ) -> Result<Value, Flaw> {
        let warning =
            format_args!("an object has the key '{key}' more than once, and the last one wins");
        self.remark(Oddity::RepeatedKey, start, warning);
        let keys = self.keys.drain(first_key..).map(ArcStr::from);
        let fields: IndexMap<_, _> = keys.zip(self.values.drain(first_value..)).collect();
        match keep {
            Keep::Nothing => Ok(Value::Null),
            Keep::All => Ok(Value::record(
                Keys::new(fields.keys().cloned().collect()),
                fields.into_values(),
            )),
            Keep::Selected => {
                self.position = start;
                self.object(Keep::All)
            }
        }
    }

    #[inline(always)]
    fn key(&mut self) -> Result<Cow<'a, str>, Flaw> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.take(b':') {
            Ok(key)
        } else {
            Err(self.expected("':'"))
        }
    }

    #[inline(always)]
    fn string(&mut self) -> Result<Cow<'a, str>, Flaw> {
        let rest = &self.text[self.position + 1..];
        match rest
            .bytes()
            .position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))
        {
            Some(length) if rest.as_bytes()[length] == b'"' => {
                self.position += length + 2;
                Ok(Cow::Borrowed(&rest[..length]))
            }
            _ => self.escaped_string().map(Cow::Owned),
        }
    }

    fn escaped_string(&mut self) -> Result<String, Flaw> {
        let rest = &self.text[self.position..];
        let mut end = 1;
        loop {
            match rest.as_bytes().get(end) {
                Some(b'"') => break,
                Some(b'\\') => end += 2,
                None | Some(b'\n' | b'\r') => {
                    return Err(self.flaw("a string has no closing quote"));
                }
                Some(..b' ') => {
                    return Err(self.flaw("a string has a control character that is not escaped"));
                }
                Some(_) => end += 1,
            }
        }
        let quoted = &rest[..=end];
        let text = match serde_json::from_str(quoted) {
            Ok(text) => text,
            Err(_) => {
                let text = serde_json::from_str(&without_lone_surrogates(quoted))
                    .map_err(|_| self.flaw("a string has an invalid escape"))?;
                let warning = format_args!("half of a surrogate pair is read as U+FFFD");
                self.remark(Oddity::LoneSurrogate, self.position, warning);
                text
            }
        };
        self.position += end + 1;
        Ok(text)
    }

    /// A number, a truth value or null.
    #[inline(always)]
    fn word(&mut self, keep: Keep) -> Result<Value, Flaw> {
        let rest = &self.text[self.position..];
        let is_inside =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        let word = &rest[..rest.bytes().take_while(is_inside).count()];
        let value = match numeral::small_integer(word) {
            Some(integer) => Value::Integer(integer),
            None => self.other_word(word, keep)?,
        };
        self.position += word.len();
        Ok(value)
    }

    fn other_word(&mut self, word: &str, keep: Keep) -> Result<Value, Flaw> {
        match word {
            "" => Err(self.expected("a JSON value")),
            "null" => Ok(Value::Null),
            "true" => Ok(Value::Truth(true)),
            "false" => Ok(Value::Truth(false)),
            "NaN" | "-NaN" | "Infinity" | "-Infinity" | "+Infinity" => {
                self.remark(
                    Oddity::NotFinite,
                    self.position,
                    format_args!("{word} is not JSON, and is read as null"),
                );
                Ok(Value::Null)
            }
            _ => match Numeral::of(word).filter(Numeral::is_json) {
                Some(_) if keep == Keep::Nothing => Ok(Value::Null),
                Some(numeral) => Ok(numeral.value().unwrap_or_else(|| self.huge_number(word))),
                None => Err(self.flaw(format!("expected a JSON value, but found '{word:.40}'"))),
            },
        }
    }

    /// As a text, a number beyond the floats keeps its digits, and no sum can pass over it or round it.
    #[cold]
    fn huge_number(&mut self, word: &str) -> Value {
        let warning = format_args!("{word:.40} is too large for a float, and is read as a text");
        self.remark(Oddity::HugeNumber, self.position, warning);
        word.into()
    }
}
