//! The shapes of tokens, and how a token of a known shape lies in machine words.

use arcstr::ArcStr;

use super::partial::DEEPEST;
use crate::machine::circuit::Word;
use crate::model::value::{Demand, Items, Keys, Value};

/// From this size on, not every integer is a float.
pub const EXACT: i64 = 1 << 53;

/// The most texts that the tokens of one region may be, and the most words in a token that comes from outside.
const MOST_TEXTS: usize = 64;
const WIDEST: usize = 1 << 14;

/// What all the tokens of a stream have in common.
#[derive(Clone, Default, PartialEq)]
pub enum Shape {
    /// There has been no token.
    #[default]
    Unknown,
    /// The flag says that one may have been read with a spelling of its own, such as `1.50`, which is not kept.
    Atom(Kind, bool),
    Tuple(Vec<Shape>),
    Record(Keys, Vec<Shape>),
    /// A tuple of numbers, or else one number, as a `delay` gives before frames. A word says which, and the one
    /// number stands in every place of the tuple.
    TupleOrNumber(Box<Shape>),
}

/// The kinds of atom. Each but one takes one word.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Integer,
    /// A float, or an integer below [`EXACT`]: its value as a float, and whether it is an integer.
    Number,
    Truth,
    /// Its index among the [`Texts`].
    Text,
}

/// The texts that tokens have been so far.
#[derive(Default)]
pub struct Texts(Vec<ArcStr>);

impl Texts {
    /// The index of `text`, unless there are too many.
    pub fn index(&mut self, text: &ArcStr) -> Option<i64> {
        let known = self.0.iter().position(|own| own == text);
        if known.is_none() && self.0.len() < MOST_TEXTS {
            self.0.push(text.clone());
            return Some(self.0.len() as i64 - 1);
        }
        known.map(|index| index as i64)
    }
}

impl Kind {
    pub fn words(self) -> &'static [Word] {
        match self {
            Kind::Float => &[Word::Float],
            Kind::Integer | Kind::Text => &[Word::Integer],
            Kind::Number => &[Word::Float, Word::Truth],
            Kind::Truth => &[Word::Truth],
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Kind::Float | Kind::Integer | Kind::Number)
    }
}

impl Shape {
    /// That of `value`, if it is wholly evaluated and has one.
    pub fn of(value: &Value) -> Option<Shape> {
        Shape::within(value, DEEPEST, &mut { WIDEST })
    }

    fn within(value: &Value, depth: usize, room: &mut usize) -> Option<Shape> {
        *room = room.checked_sub(1)?;
        let value = value.settled();
        let mut part = |part: &Value| Shape::within(part, depth.checked_sub(1)?, room);
        let kind = match value.plain() {
            Value::Float(_) => Kind::Float,
            Value::Integer(_) => Kind::Integer,
            Value::Truth(_) => Kind::Truth,
            Value::Text(_) => Kind::Text,
            Value::Record(record) => {
                let fields = record.values().iter().map(part).collect::<Option<_>>()?;
                return Some(Shape::Record(record.keys().clone(), fields));
            }
            sequence => {
                let mut parts = Vec::new();
                each_element(sequence, |element| {
                    part(element).map(|shape| parts.push(shape))
                })?;
                return Some(Shape::Tuple(parts));
            }
        };
        let is_spelled = matches!(value, Value::Spelled(_));
        // Such a text or truth value is equal to more than its plain form is.
        (kind.is_number() || !is_spelled).then_some(Shape::Atom(kind, is_spelled))
    }

    /// The narrowest shape that holds the tokens of both, if there is one.
    pub fn or(&self, other: &Shape) -> Option<Shape> {
        let each = |own: &[Shape], others: &[Shape]| {
            let parts = own.iter().zip(others).map(|(own, other)| own.or(other));
            parts
                .collect::<Option<Vec<_>>>()
                .filter(|_| own.len() == others.len())
        };
        Some(match (self, other) {
            (Shape::Unknown, shape) | (shape, Shape::Unknown) => shape.clone(),
            (Shape::Atom(own, is_spelled), Shape::Atom(other, is_other_spelled)) => {
                let kind = match own == other {
                    true => *own,
                    false if own.is_number() && other.is_number() => Kind::Number,
                    false => return None,
                };
                Shape::Atom(kind, *is_spelled || *is_other_spelled)
            }
            (Shape::Tuple(own), Shape::Tuple(others)) => Shape::Tuple(each(own, others)?),
            (Shape::Record(keys, own), Shape::Record(other_keys, others)) if keys == other_keys => {
                Shape::Record(keys.clone(), each(own, others)?)
            }
            (Shape::TupleOrNumber(own), Shape::TupleOrNumber(other)) => {
                Shape::TupleOrNumber(Box::new(own.or(other)?))
            }
            (Shape::TupleOrNumber(tuple), shape) | (shape, Shape::TupleOrNumber(tuple)) => {
                Shape::TupleOrNumber(Box::new(match shape {
                    Shape::Atom(..) => tuple.with_number(shape)?,
                    _ => tuple.or(shape).filter(Shape::has_only_numbers)?,
                }))
            }
            (number @ Shape::Atom(..), tuple @ Shape::Tuple(_))
            | (tuple @ Shape::Tuple(_), number @ Shape::Atom(..)) => {
                Shape::TupleOrNumber(Box::new(tuple.with_number(number)?))
            }
            _ => return None,
        })
    }

    /// This shape of numbers, with room for `number` in each place.
    fn with_number(&self, number: &Shape) -> Option<Shape> {
        match self {
            _ if !self.has_only_numbers() => None,
            Shape::Tuple(parts) => parts
                .iter()
                .map(|part| part.with_number(number))
                .collect::<Option<_>>()
                .map(Shape::Tuple),
            _ => self.or(number),
        }
    }

    fn has_only_numbers(&self) -> bool {
        match self {
            Shape::Atom(kind, _) => kind.is_number(),
            Shape::Tuple(parts) => !parts.is_empty() && parts.iter().all(Shape::has_only_numbers),
            _ => false,
        }
    }

    /// The shapes that it is made of.
    pub fn parts(&self) -> &[Shape] {
        match self {
            Shape::Unknown | Shape::Atom(..) => &[],
            Shape::Tuple(parts) | Shape::Record(_, parts) => parts,
            Shape::TupleOrNumber(tuple) => std::slice::from_ref(tuple),
        }
    }

    /// How many words a token takes.
    pub fn width(&self) -> usize {
        let own = match self {
            Shape::Atom(kind, _) => kind.words().len(),
            Shape::TupleOrNumber(_) => 1,
            _ => 0,
        };
        own + self.parts().iter().map(Shape::width).sum::<usize>()
    }

    /// Whether `test` holds of it or of any shape inside it.
    pub fn has_part(&self, test: fn(&Shape) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.has_part(test))
    }

    /// Adds the words of `value` if it has this shape. Otherwise it may have added some.
    pub fn pack(&self, value: &Value, words: &mut Vec<u64>, texts: &mut Texts) -> Option<()> {
        let value = value.settled();
        match (self, value.plain()) {
            (Shape::Atom(_, false), _) if matches!(value, Value::Spelled(_)) => return None,
            (Shape::Atom(Kind::Float, _), Value::Float(float)) => words.push(float.to_bits()),
            (Shape::Atom(Kind::Integer, _), Value::Integer(integer)) => words.push(*integer as u64),
            (Shape::Atom(Kind::Number, _), Value::Float(float)) => {
                words.extend([float.to_bits(), 0])
            }
            (Shape::Atom(Kind::Number, _), Value::Integer(integer))
                if integer.unsigned_abs() < EXACT as u64 =>
            {
                words.extend([(*integer as f64).to_bits(), 1]);
            }
            (Shape::Atom(Kind::Truth, _), Value::Truth(truth)) => words.push((*truth).into()),
            (Shape::Atom(Kind::Text, _), Value::Text(text)) => {
                words.push(texts.index(text)? as u64)
            }
            (Shape::Tuple(parts), sequence) => {
                let mut parts = parts.iter();
                each_element(sequence, |element| {
                    parts.next()?.pack(element, words, texts)
                })?;
                return parts.next().is_none().then_some(());
            }
            (Shape::Record(keys, parts), Value::Record(record)) if keys == record.keys() => {
                for (part, field) in parts.iter().zip(record.values()) {
                    part.pack(field, words, texts)?;
                }
            }
            (Shape::TupleOrNumber(tuple), _) => {
                words.push(value.is_number().into());
                return match value.is_number() {
                    true => tuple.pack_everywhere(value, words, texts),
                    false => tuple.pack(value, words, texts),
                };
            }
            _ => return None,
        }
        Some(())
    }

    fn pack_everywhere(
        &self,
        number: &Value,
        words: &mut Vec<u64>,
        texts: &mut Texts,
    ) -> Option<()> {
        match self {
            Shape::Tuple(parts) => parts
                .iter()
                .try_for_each(|part| part.pack_everywhere(number, words, texts)),
            _ => self.pack(number, words, texts),
        }
    }

    /// The token that `words` begin with. They move past it.
    pub fn unpack(&self, words: &mut impl Iterator<Item = u64>, texts: &Texts) -> Value {
        let mut word = || words.next().unwrap_or(0);
        match self {
            Shape::Unknown => Value::Empty,
            Shape::Atom(Kind::Float, _) => Value::Float(f64::from_bits(word())),
            Shape::Atom(Kind::Integer, _) => Value::Integer(word() as i64),
            Shape::Atom(Kind::Number, _) => match (f64::from_bits(word()), word()) {
                (float, 0) => Value::Float(float),
                (integer, _) => Value::Integer(integer as i64),
            },
            Shape::Atom(Kind::Truth, _) => Value::Truth(word() != 0),
            Shape::Atom(Kind::Text, _) => texts
                .0
                .get(word() as usize)
                .cloned()
                .map_or(Value::Null, Value::Text),
            Shape::Tuple(parts) => {
                let items = Items::from_iter(parts.iter().map(|part| part.unpack(words, texts)));
                Value::sequence(items, Value::Empty)
            }
            Shape::Record(keys, parts) => Value::record(
                keys.clone(),
                parts.iter().map(|part| part.unpack(words, texts)),
            ),
            Shape::TupleOrNumber(tuple) => {
                let is_number = word() != 0;
                let mut value = tuple.unpack(words, texts);
                while is_number && let Some(front) = value.known_front() {
                    value = front.first();
                }
                value
            }
        }
    }
}

/// Shows `visit` each element of `sequence`, as long as that gives something and the sequence is evaluated.
fn each_element(mut sequence: &Value, mut visit: impl FnMut(&Value) -> Option<()>) -> Option<()> {
    while let Some(front) = sequence.front(Demand::ONE).ok()? {
        front.run().iter().try_for_each(|element| visit(&element))?;
        sequence = front.rest();
    }
    Some(())
}
