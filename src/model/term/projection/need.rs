//! What is looked at in a value: a tree of the fields and the elements that matter.

use std::collections::BTreeMap;

use arcstr::ArcStr;

use crate::model::value::similar_names;

/// How far down the need of a loop's state tells parts apart. With no such limit it could grow on every turn.
const LEVELS: usize = 6;

/// What is looked at in a value. Its kind and the length of a sequence always may be, since no reader changes those.
#[derive(Clone, PartialEq)]
pub enum Need {
    Whole,
    Parts(Box<Parts>),
}

/// The parts that are looked at.
#[derive(Clone, Default, PartialEq)]
pub struct Parts {
    /// So much of these fields, if it is a record.
    fields: BTreeMap<ArcStr, Need>,
    /// This much of each element if it is a sequence, and more of those at these indices.
    elements: Option<Need>,
    positions: BTreeMap<u64, Need>,
}

impl Need {
    fn of(parts: Parts) -> Need {
        Need::Parts(Box::new(parts))
    }

    /// No part at all.
    pub fn nothing() -> Need {
        Need::of(Parts::default())
    }

    /// So much of one field.
    pub fn field(name: &ArcStr, value: Need) -> Need {
        Need::of(Parts {
            fields: [(name.clone(), value)].into(),
            ..Parts::default()
        })
    }

    /// So much of each element.
    pub fn each(element: Need) -> Need {
        Need::of(Parts {
            elements: Some(element),
            ..Parts::default()
        })
    }

    /// So much of the element at `index`, counted from zero.
    pub fn at(index: u64, element: Need) -> Need {
        Need::of(Parts {
            positions: [(index, element)].into(),
            ..Parts::default()
        })
    }

    /// So much of the two parts of a pair.
    pub fn pair(first: Need, second: Need) -> Need {
        Need::at(0, first).and(Need::at(1, second))
    }

    /// What `need` makes of the parts of a sequence.
    fn of_sequence(&self, need: impl FnOnce(&Parts) -> Need) -> Need {
        match self {
            // A field of a sequence is a mistake, and its message should show the records as they are.
            Need::Parts(parts) if parts.fields.is_empty() => need(parts),
            _ => Need::Whole,
        }
    }

    /// What is needed of the element at `index`.
    pub fn of_element(&self, index: u64) -> Need {
        self.of_sequence(|parts| all(parts.elements.iter().chain(parts.positions.get(&index))))
    }

    /// What is needed of any element.
    pub fn of_elements(&self) -> Need {
        self.of_sequence(|parts| all(parts.elements.iter().chain(parts.positions.values())))
    }

    /// What is needed of all but the first element.
    pub fn of_tail(&self) -> Need {
        self.of_sequence(|parts| {
            let later = parts.positions.range(1..);
            Need::of(Parts {
                positions: later
                    .map(|(index, need)| (index - 1, need.clone()))
                    .collect(),
                ..parts.clone()
            })
        })
    }

    /// What is needed of the rows of a table, if this is needed of each column.
    pub fn of_rows(&self) -> Need {
        self.of_sequence(|parts| Need::of(parts.map(|cell| Need::each(cell.clone()))))
    }

    /// What is needed of the field `name`, which a selector may spell in another case.
    pub fn of_field(&self, name: &str) -> Need {
        let Need::Parts(parts) = self else {
            return Need::Whole;
        };
        let similar = parts
            .fields
            .iter()
            .filter(|(own, _)| *own == name || similar_names(own, name));
        all(similar.map(|(_, need)| need))
    }

    /// The fields that are needed of the elements, unless more is.
    pub fn fields_of_elements(&self) -> Option<Vec<ArcStr>> {
        match self.of_elements() {
            // An element of a record is a mistake too.
            Need::Parts(parts) if parts.elements.is_none() && parts.positions.is_empty() => {
                Some(parts.fields.into_keys().collect())
            }
            _ => None,
        }
    }

    /// What either needs.
    pub fn and(self, other: Need) -> Need {
        let (Need::Parts(mut parts), Need::Parts(more)) = (self, other) else {
            return Need::Whole;
        };
        merge(&mut parts.fields, more.fields);
        merge(&mut parts.positions, more.positions);
        parts.elements = parts
            .elements
            .take()
            .into_iter()
            .chain(more.elements)
            .reduce(Need::and);
        Need::Parts(parts)
    }

    /// Adds `more`, and says whether that was new. It can say so only a finite number of times for one program.
    pub fn widen(&mut self, more: Need) -> bool {
        let wider = self.clone().and(more);
        let is_new = wider != *self;
        if is_new {
            *self = wider.down_to(LEVELS);
        }
        is_new
    }

    /// The same, with all that lies deeper than `levels` needed whole.
    fn down_to(&self, levels: usize) -> Need {
        match self {
            Need::Parts(parts) if levels > 0 => {
                Need::of(parts.map(|part| part.down_to(levels - 1)))
            }
            _ => Need::Whole,
        }
    }

    /// The number of values in it that are taken apart.
    pub fn size(&self) -> usize {
        let Need::Parts(parts) = self else {
            return 0;
        };
        let inner = parts
            .fields
            .values()
            .chain(&parts.elements)
            .chain(parts.positions.values());
        1 + inner.map(Need::size).sum::<usize>()
    }
}

impl Parts {
    fn map(&self, change: impl Fn(&Need) -> Need) -> Parts {
        let (fields, positions) = (self.fields.iter(), self.positions.iter());
        Parts {
            fields: fields
                .map(|(name, need)| (name.clone(), change(need)))
                .collect(),
            elements: self.elements.as_ref().map(&change),
            positions: positions
                .map(|(index, need)| (*index, change(need)))
                .collect(),
        }
    }
}

fn all<'a>(needs: impl Iterator<Item = &'a Need>) -> Need {
    needs.cloned().fold(Need::nothing(), Need::and)
}

fn merge<Key: Ord>(needs: &mut BTreeMap<Key, Need>, more: BTreeMap<Key, Need>) {
    for (key, need) in more {
        let own = needs.remove(&key).unwrap_or_else(Need::nothing);
        needs.insert(key, own.and(need));
    }
}
