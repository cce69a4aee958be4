//! Sharing keys among the objects of one block that have the same ones.

use std::borrow::Cow;
use std::collections::HashSet;

use arcstr::ArcStr;

use crate::model::value::{Keys, same_text};

/// How many shapes are remembered. A new one takes the slot of any other with the same hash.
const SLOTS: usize = 127;

/// The keys of an object.
pub struct Shape {
    /// All of them, in order.
    pub all: Keys,
    /// Those that will be selected, unless the object lacks one.
    pub selected: Option<Keys>,
}

impl Shape {
    #[inline]
    fn has(&self, keys: &[Cow<str>]) -> bool {
        self.all.len() == keys.len()
            && self
                .all
                .iter()
                .zip(keys)
                .all(|(own, key)| same_text(own, key))
    }
}

/// The shapes that were met lately.
pub struct Shapes<'a> {
    fields: &'a [ArcStr],
    slots: [Option<Shape>; SLOTS],
}

impl<'a> Shapes<'a> {
    /// No shapes yet, for records from which `fields` will be selected.
    pub fn new(fields: Option<&'a [ArcStr]>) -> Shapes<'a> {
        Shapes {
            fields: fields.unwrap_or_default(),
            slots: [const { None }; SLOTS],
        }
    }

    /// Whether `key` is among the fields that will be selected.
    #[inline]
    pub fn is_selected(&self, key: &str) -> bool {
        self.fields.iter().any(|field| same_text(field, key))
    }

    /// The shape with these keys, or else the first that is repeated.
    #[inline]
    pub fn of(&mut self, keys: &[Cow<str>]) -> Result<&Shape, String> {
        let mix = |hash: usize, key: &Cow<str>| {
            hash.wrapping_mul(31)
                .wrapping_add(key.len() + usize::from(key.bytes().last().unwrap_or(0)))
        };
        let slot = keys.iter().fold(0, mix) % SLOTS;
        let shape = match self.slots[slot].take() {
            Some(shape) if shape.has(keys) => shape,
            _ => self.make(keys)?,
        };
        Ok(self.slots[slot].insert(shape))
    }

    fn make(&self, keys: &[Cow<str>]) -> Result<Shape, String> {
        let mut seen = HashSet::with_capacity(keys.len());
        if let Some(key) = keys.iter().map(Cow::as_ref).find(|&key| !seen.insert(key)) {
            return Err(key.to_owned());
        }
        let all = Keys::new(keys.iter().map(|key| key.as_ref().into()).collect());
        let has_all = self
            .fields
            .iter()
            .all(|field| seen.contains(field.as_str()));
        let selected = has_all.then(|| {
            Keys::new(
                all.iter()
                    .filter(|key| self.is_selected(key))
                    .cloned()
                    .collect(),
            )
        });
        Ok(Shape { all, selected })
    }
}
