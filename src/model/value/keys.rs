//! The names of a record's fields. Many of them get an index, so that a large record is a hash table.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::OnceLock;

use arcstr::ArcStr;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use triomphe::Arc;

use super::gap::Gap;
use super::{same_text, steps};

/// The most names that are searched one by one.
const FEW: usize = 16;

/// The names of a record's fields, all different and in order. Records of one table share them.
#[derive(Clone)]
pub struct Keys(Arc<Names>);

#[derive(Clone)]
struct Names {
    list: Vec<ArcStr>,
    /// How many at the front of the list are only the room that removals have left.
    start: usize,
    /// Made at the first search among more than a few.
    index: OnceLock<Box<Index>>,
}

#[derive(Clone, Default)]
struct Index {
    /// The number of each name. They rise along the list, and a removal changes none.
    numbers: HashTable<usize>,
    /// Those numbers beside the list, once there has been a removal. Until then a name's number is its place.
    in_order: Vec<usize>,
    hasher: RandomState,
}

/// The place in the list of the name with this number.
fn place_of(number: usize, in_order: &[usize], start: usize) -> usize {
    if in_order.is_empty() {
        return number;
    }
    start + in_order[start..].partition_point(|other| *other < number)
}

impl Index {
    /// Adds the name at `place`, which is after all that it has.
    fn add(&mut self, place: usize, list: &[ArcStr], start: usize) {
        steps::note(1);
        let number = self.in_order.last().map_or(place, |last| last + 1);
        if !self.in_order.is_empty() {
            self.in_order.push(number);
        }
        let hash = |number: &usize| {
            let name = &list[place_of(*number, &self.in_order, start)];
            self.hasher.hash_one(name.as_str())
        };
        self.numbers.insert_unique(hash(&number), number, hash);
    }

    /// Forgets the name at `place`, which the list is about to lose by `gap`.
    fn remove(&mut self, place: usize, list: &[ArcStr], gap: Gap) {
        if self.in_order.is_empty() {
            self.in_order.extend(0..list.len());
        }
        let (hash, number) = (
            self.hasher.hash_one(list[place].as_str()),
            self.in_order[place],
        );
        if let Ok(entry) = self.numbers.find_entry(hash, |own| *own == number) {
            entry.remove();
        }
        gap.close(&mut self.in_order);
        self.in_order.truncate(gap.kept);
    }
}

impl Keys {
    /// These names, which must all be different.
    pub fn new(list: Vec<ArcStr>) -> Keys {
        Keys(Arc::new(Names {
            list,
            start: 0,
            index: OnceLock::new(),
        }))
    }

    /// Where `key` stands among them.
    #[inline(always)]
    pub fn position(&self, key: &str) -> Option<usize> {
        if self.len() > FEW {
            return self.look_up(key);
        }
        self.iter().position(|own| same_text(own, key))
    }

    fn look_up(&self, key: &str) -> Option<usize> {
        let Names { list, start, index } = &*self.0;
        let index = index.get_or_init(|| {
            let mut index = Box::<Index>::default();
            (*start..list.len()).for_each(|place| index.add(place, list, *start));
            index
        });
        let place = |number: &usize| place_of(*number, &index.in_order, *start);
        let is_key = |number: &usize| same_text(&list[place(number)], key);
        let number = index.numbers.find(index.hasher.hash_one(key), is_key)?;
        Some(place(number) - start)
    }

    /// Adds a name that is not among them. Names that others share are copied first.
    pub(super) fn push(&mut self, key: ArcStr) {
        let names = self.own();
        names.list.push(key);
        if let Some(index) = names.index.get_mut() {
            index.add(names.list.len() - 1, &names.list, names.start);
        }
    }

    /// Takes out the name at `position`, likewise.
    pub(super) fn remove(&mut self, position: usize) {
        let Names { list, start, index } = self.own();
        let gap = Gap::at(position, *start, list.len());
        if let Some(index) = index.get_mut() {
            index.remove(*start + position, list, gap);
        }
        gap.close(list);
        list.truncate(gap.kept);
        *start = gap.start;
    }

    fn own(&mut self) -> &mut Names {
        if !self.0.is_unique() {
            steps::note(self.len());
        }
        Arc::make_mut(&mut self.0)
    }
}

impl Deref for Keys {
    type Target = [ArcStr];

    #[inline(always)]
    fn deref(&self) -> &[ArcStr] {
        &self.0.list[self.0.start..]
    }
}

impl PartialEq for Keys {
    #[inline]
    fn eq(&self, other: &Keys) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self[..] == other[..]
    }
}

impl Eq for Keys {}

impl Hash for Keys {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self[..].hash(state);
    }
}

impl std::fmt::Debug for Keys {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self[..].fmt(formatter)
    }
}
