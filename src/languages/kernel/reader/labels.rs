//! Datum labels: `#0=` names the datum after it, and `#0#` stands for that datum.
//!
//! A reference from inside its own datum comes before that datum exists. It gets a placeholder, and all
//! placeholders are replaced once the outermost datum is complete.

use std::collections::{HashMap, HashSet};

use crate::languages::kernel::value::{Object, Value};
use crate::languages::kernel::world::World;

/// The labels of one outermost datum.
#[derive(Default)]
pub struct Labels<'a> {
    /// The placeholder of the latest label with each number.
    placeholders: HashMap<&'a str, Value>,
    /// What each placeholder stands for, once that has been read. It may be another placeholder.
    data: HashMap<Value, Value>,
}

/// The digits of the label that `text` starts with, if `end` follows them.
pub fn label_digits(text: &str, end: char) -> Option<&str> {
    let rest = text.strip_prefix('#')?;
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty() && after.starts_with(end)).then_some(digits)
}

impl<'a> Labels<'a> {
    /// Begins a labelled datum, and gives its placeholder.
    pub fn open(&mut self, world: &mut World, digits: &'a str) -> Value {
        let placeholder = world.create(Object::Vacant);
        self.placeholders
            .insert(digits.trim_start_matches('0'), placeholder);
        placeholder
    }

    /// Ends a labelled datum. Says whether it is anything but a reference to itself.
    pub fn close(&mut self, placeholder: Value, datum: Value) -> bool {
        let datum = self.resolved(datum);
        if datum != placeholder {
            self.data.insert(placeholder, datum);
        }
        datum != placeholder
    }

    /// What a reference stands for, if its label has been met.
    pub fn find(&self, digits: &str) -> Option<Value> {
        let placeholder = self.placeholders.get(digits.trim_start_matches('0'))?;
        Some(self.resolved(*placeholder))
    }

    fn resolved(&self, mut value: Value) -> Value {
        while let Some(datum) = self.data.get(&value) {
            value = *datum;
        }
        value
    }

    /// Replaces the placeholders in the outermost datum, immutable though it may be.
    pub fn complete(&self, world: &mut World, root: Value) {
        if self.data.is_empty() {
            return;
        }
        let (mut pending, mut seen) = (Vec::from_iter(root.address()), HashSet::new());
        while let Some(address) = pending.pop() {
            if !seen.insert(address) {
                continue;
            }
            let replace = |part: &mut Value| {
                *part = self.resolved(*part);
                pending.extend(part.address());
            };
            match &mut world.heap[address] {
                Object::Pair { car, cdr, .. } => [car, cdr].into_iter().for_each(replace),
                Object::Vector(vector) => vector.elements.iter_mut().for_each(replace),
                _ => {}
            }
        }
    }
}
