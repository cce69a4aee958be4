//! The report's two equivalences. Both end on cycles, and neither recurses.

use std::collections::HashSet;

use super::value::{Object, Value};
use super::world::World;

impl World {
    /// `eq?`. Numbers go by their values, and applicatives by their underlying combiners.
    pub fn is_same(&self, mut left: Value, mut right: Value) -> bool {
        while left != right {
            match (self.object(left), self.object(right)) {
                (Object::Applicative(one), Object::Applicative(other)) => {
                    (left, right) = (*one, *other)
                }
                (Object::Number(one), Object::Number(other)) => return one.is_same(other),
                _ => return false,
            }
        }
        true
    }

    /// `equal?`. Two pairs or vectors that meet again are taken to be equal, which ends the walk on cycles.
    pub fn is_equal(&self, left: Value, right: Value) -> bool {
        let (mut pending, mut met) = (vec![(left, right)], HashSet::new());
        while let Some((left, right)) = pending.pop() {
            if self.is_same(left, right) {
                continue;
            }
            if let (Some(one), Some(other)) = (self.pair(left), self.pair(right)) {
                if met.insert((left, right)) {
                    pending.extend([(one.1, other.1), (one.0, other.0)]);
                }
                continue;
            }
            match (self.object(left), self.object(right)) {
                (Object::String(one), Object::String(other)) if one.elements == other.elements => {}
                (Object::Bytevector(one), Object::Bytevector(other))
                    if one.elements == other.elements => {}
                (Object::Vector(one), Object::Vector(other))
                    if one.elements.len() == other.elements.len() =>
                {
                    if met.insert((left, right)) {
                        let others = other.elements.iter().copied();
                        pending.extend(one.elements.iter().copied().zip(others));
                    }
                }
                _ => return false,
            }
        }
        true
    }
}
