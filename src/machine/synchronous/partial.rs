//! Values whose structure is known, and whose leaves may not be.

use std::ops::Deref;
use std::rc::Rc;

use super::Obstacle;
use crate::model::value::{Demand, Keys, Value};

/// The most leaves in one, and how deeply it may nest. The code that walks one recurses.
const LARGEST: usize = 1 << 17;
pub const DEEPEST: usize = 24;

/// A value during partial evaluation.
#[derive(Clone)]
pub enum Partial<Leaf> {
    /// A constant that is no sequence and no record.
    Atom(Value),
    Tuple(Parts<Leaf>),
    Record(Keys, Parts<Leaf>),
    /// What only the run will tell.
    Leaf(Leaf),
}

/// The elements of a tuple, or the values of a record.
#[derive(Clone)]
pub struct Parts<Leaf> {
    parts: Rc<[Partial<Leaf>]>,
    size: u32,
    depth: u8,
    is_constant: bool,
}

impl<Leaf> Deref for Parts<Leaf> {
    type Target = [Partial<Leaf>];

    fn deref(&self) -> &[Partial<Leaf>] {
        &self.parts
    }
}

impl<Leaf> Parts<Leaf> {
    pub fn new(parts: impl IntoIterator<Item = Partial<Leaf>>) -> Result<Parts<Leaf>, Obstacle> {
        let parts: Rc<[Partial<Leaf>]> = parts.into_iter().collect();
        let size = 1 + parts.iter().map(Partial::size).sum::<usize>();
        let depths = parts.iter().filter_map(Partial::parts).map(|it| it.depth);
        let depth = 1 + depths.max().unwrap_or(0);
        if size > LARGEST || usize::from(depth) > DEEPEST {
            return Err(Obstacle::TooLarge);
        }
        Ok(Parts {
            is_constant: parts.iter().all(Partial::is_constant),
            parts,
            size: size as u32,
            depth,
        })
    }
}

impl<Leaf> Partial<Leaf> {
    pub fn tuple(
        parts: impl IntoIterator<Item = Partial<Leaf>>,
    ) -> Result<Partial<Leaf>, Obstacle> {
        Parts::new(parts).map(Partial::Tuple)
    }

    pub fn pair(first: Partial<Leaf>, second: Partial<Leaf>) -> Result<Partial<Leaf>, Obstacle> {
        Partial::tuple([first, second])
    }

    pub fn integer(integer: usize) -> Partial<Leaf> {
        Partial::Atom(Value::Integer(integer as i64))
    }

    /// `value`, if it is wholly evaluated and defined, and not too large.
    pub fn of(value: &Value) -> Option<Partial<Leaf>> {
        Partial::within(value, DEEPEST, &mut { LARGEST })
    }

    fn within(value: &Value, depth: usize, room: &mut usize) -> Option<Partial<Leaf>> {
        *room = room.checked_sub(1)?;
        let mut part = |part: &Value| Partial::within(part, depth.checked_sub(1)?, room);
        Some(match value.evaluated().ok()? {
            Value::Record(record) => {
                let fields = record
                    .values()
                    .iter()
                    .map(part)
                    .collect::<Option<Vec<_>>>()?;
                Partial::Record(record.keys().clone(), Parts::new(fields).ok()?)
            }
            sequence if sequence.is_sequence() => {
                let (mut parts, mut rest) = (Vec::new(), sequence);
                while let Some(front) = rest.front(Demand::ONE).ok()? {
                    for element in front.run().iter() {
                        parts.push(part(&element)?);
                    }
                    rest = front.rest();
                }
                Partial::tuple(parts).ok()?
            }
            atom => Partial::Atom(atom.clone()),
        })
    }

    /// The value that it is, if it has no leaf.
    pub fn to_value(&self) -> Option<Value> {
        let values = |parts: &Parts<Leaf>| {
            parts
                .iter()
                .map(Partial::to_value)
                .collect::<Option<Vec<_>>>()
        };
        Some(match self {
            _ if !self.is_constant() => return None,
            Partial::Atom(atom) => atom.clone(),
            Partial::Tuple(parts) => values(parts)?.into_iter().collect(),
            Partial::Record(keys, parts) => Value::record(keys.clone(), values(parts)?),
            Partial::Leaf(_) => return None,
        })
    }

    pub fn is_constant(&self) -> bool {
        match self.parts() {
            Some(parts) => parts.is_constant,
            None => matches!(self, Partial::Atom(_)),
        }
    }

    /// How many atoms, leaves, tuples and records it is made of.
    pub fn size(&self) -> usize {
        self.parts().map_or(1, |parts| parts.size as usize)
    }

    /// Its elements or its fields.
    pub fn parts(&self) -> Option<&Parts<Leaf>> {
        match self {
            Partial::Tuple(parts) | Partial::Record(_, parts) => Some(parts),
            _ => None,
        }
    }

    /// Its elements, if it is a tuple.
    pub fn elements(&self) -> Option<&[Partial<Leaf>]> {
        match self {
            Partial::Tuple(parts) => Some(parts),
            _ => None,
        }
    }

    /// Its two elements, if it is a pair.
    pub fn as_pair(&self) -> Option<&[Partial<Leaf>; 2]> {
        self.elements()?.try_into().ok()
    }

    /// The number that it is, if that is a machine integer and not negative.
    pub fn as_count(&self) -> Option<usize> {
        match self {
            Partial::Atom(atom) if let Value::Integer(count) = atom.plain() => {
                (*count).try_into().ok()
            }
            _ => None,
        }
    }

    /// Shows each of its leaves to `visit`.
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Leaf)) {
        match self {
            Partial::Leaf(leaf) => visit(leaf),
            _ if let Some(parts) = self.parts().filter(|parts| !parts.is_constant) => {
                parts.iter().for_each(|part| part.for_each_leaf(visit));
            }
            _ => {}
        }
    }
}
