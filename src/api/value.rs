//! Objects as plain Rust data, and their passage to and from the machine's values.

use std::fmt;

use arcstr::ArcStr;
use dashu_int::IBig;

use crate::model::value::{self as inner, Event, Fault, FaultKind, Keys, Stop, Walk};

/// How deep a value that is handed to Rust may nest. Rust compares and drops it by recursion.
const DEEPEST: usize = 1000;

/// An FP object that is wholly evaluated. It prints in FP's notation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// JSON's `null`.
    Null,
    /// `T` or `F`.
    Truth(bool),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// A larger integer, as its sign and decimal digits.
    Big(String),
    /// A float. One that is not finite is undefined in a program.
    Float(f64),
    /// Text. A function that is part of a result arrives as its text, too.
    Text(String),
    /// A sequence.
    Sequence(Vec<Value>),
    /// Named fields, in order. Of two with one name, a program sees the first.
    Record(Vec<(String, Value)>),
}

impl Value {
    /// The machine's form of this value.
    pub(super) fn lowered(&self) -> inner::Value {
        let undefined = |reason: String| Fault::new(FaultKind::Undefined, reason).into();
        match self {
            Value::Null => inner::Value::Null,
            Value::Truth(truth) => inner::Value::Truth(*truth),
            Value::Integer(integer) => inner::Value::Integer(*integer),
            Value::Big(digits) => digits.parse::<IBig>().map_or_else(
                |_| undefined(format!("`{digits}` is no integer")),
                Into::into,
            ),
            Value::Float(float) if float.is_finite() => inner::Value::Float(*float),
            Value::Float(float) => undefined(format!("the float {float} is not finite")),
            Value::Text(text) => text.as_str().into(),
            Value::Sequence(elements) => elements.iter().map(Value::lowered).collect(),
            Value::Record(fields) => {
                let mut names = std::collections::HashSet::new();
                let distinct: Vec<_> = fields
                    .iter()
                    .filter(|(name, _)| names.insert(name))
                    .collect();
                let keys = Keys::new(
                    distinct
                        .iter()
                        .map(|(name, _)| ArcStr::from(name))
                        .collect(),
                );
                inner::Value::record(keys, distinct.iter().map(|(_, value)| value.lowered()))
            }
        }
    }

    /// The plain form of one of the machine's values, which is wholly evaluated.
    pub(super) fn raised(value: &inner::Value) -> Result<Value, Stop> {
        let (mut walk, mut assembly) = (Walk::new(value.clone()), Assembly::default());
        while let Some(event) = walk.step()? {
            if let Some(value) = assembly.take(event)? {
                return Ok(value);
            }
        }
        Err(Stop::Mismatch)
    }

    fn of_atom(atom: &inner::Value) -> Value {
        match atom.plain() {
            inner::Value::Truth(truth) => Value::Truth(*truth),
            inner::Value::Integer(integer) => Value::Integer(*integer),
            inner::Value::Big(integer) => Value::Big(integer.to_string()),
            inner::Value::Float(float) => Value::Float(*float),
            inner::Value::Text(text) => Value::Text(text.to_string()),
            inner::Value::Function(function) => Value::Text(function.text.to_string()),
            _ => Value::Null,
        }
    }
}

/// Builds values from events.
#[derive(Default)]
pub(super) struct Assembly {
    /// The sequences and records that have begun, outermost first.
    open: Vec<Value>,
}

impl Assembly {
    /// Whether it is between values.
    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    /// Takes the next event, and gives the value that it completes.
    pub fn take(&mut self, event: Event) -> Result<Option<Value>, Fault> {
        let part = match event {
            Event::OpenSequence | Event::OpenRecord if self.open.len() == DEEPEST => {
                return Err(Fault::new(
                    FaultKind::Limit,
                    format!("a value for Rust is nested more than {DEEPEST} deep"),
                ));
            }
            Event::OpenSequence | Event::OpenRecord => {
                self.open.push(if matches!(event, Event::OpenRecord) {
                    Value::Record(Vec::new())
                } else {
                    Value::Sequence(Vec::new())
                });
                None
            }
            Event::Key(key) => {
                if let Some(Value::Record(fields)) = self.open.last_mut() {
                    fields.push((key.to_string(), Value::Null));
                }
                None
            }
            Event::Atom(atom) => Some(Value::of_atom(&atom)),
            Event::CloseSequence | Event::CloseRecord => self.open.pop(),
        };
        match (self.open.last_mut(), part) {
            (Some(Value::Sequence(elements)), Some(part)) => elements.push(part),
            (Some(Value::Record(fields)), Some(part)) => fields
                .last_mut()
                .into_iter()
                .zip([part])
                .for_each(|(field, part)| field.1 = part),
            (_, whole) => return Ok(whole),
        }
        Ok(None)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lowered().fmt(formatter)
    }
}

macro_rules! values_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        }
    )*};
}

values_from!(bool => Truth, i32 => Integer, u32 => Integer, i64 => Integer, f64 => Float, &str => Text, String => Text);

impl<Element: Into<Value>> From<Vec<Element>> for Value {
    fn from(elements: Vec<Element>) -> Value {
        Value::Sequence(elements.into_iter().map(Into::into).collect())
    }
}
