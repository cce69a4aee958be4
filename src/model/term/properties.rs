//! What analyses ask of a term that may be a primitive: its declared [`Properties`], or its [`Meaning`].

use super::{Form, Term};
use crate::model::primitives::{Binary, Meaning, Properties, Streams, Structural, Unary};

impl Term {
    /// Those of a primitive. Any other term claims nothing.
    pub fn properties(&self) -> Properties {
        match self.form() {
            Form::Primitive(primitive) => primitive.properties,
            _ => Properties::VALUE,
        }
    }

    /// The properties of a primitive whose one stream is the argument of this term, as in `tl` or `take(3)`.
    /// Any other term claims nothing.
    pub fn on_stream(&self) -> Properties {
        let (properties, streams) = match self.form() {
            Form::Bind(function, _) => (function.properties(), Streams::Second),
            _ => (self.properties(), Streams::Argument),
        };
        if properties.streams == streams {
            properties
        } else {
            Properties::VALUE
        }
    }

    /// How it is computed, if it is a primitive.
    fn meaning(&self) -> Option<&'static Meaning> {
        match self.form() {
            Form::Primitive(primitive) => Some(&primitive.meaning),
            _ => None,
        }
    }

    /// Its meaning, if it is a primitive that the compiler knows by heart.
    pub fn structural(&self) -> Option<Structural> {
        match self.meaning()? {
            Meaning::Structural(structural) => Some(*structural),
            _ => None,
        }
    }

    /// Its instruction, if it is a primitive that is one on its argument.
    pub fn unary(&self) -> Option<&'static Unary> {
        match self.meaning()? {
            Meaning::Unary(unary) => Some(unary),
            _ => None,
        }
    }

    /// Its instruction, if it is a primitive that is one on a pair.
    pub fn binary(&self) -> Option<Binary> {
        match self.meaning()? {
            Meaning::Binary(binary) => Some(*binary),
            _ => None,
        }
    }
}
