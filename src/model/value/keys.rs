//! The names of a record's fields. Many of them get an index, so that a large record is a hash table.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::OnceLock;

use arcstr::ArcStr;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use triomphe::Arc;

use super::{same_text, steps};

/// The most names that are searched one by one.
const FEW: usize = 16;

/// The names of a record's fields, all different and in order. Records of one table share them.
#[derive(Clone)]
pub struct Keys(Arc<Names>);

#[derive(Clone)]
struct Names {
    list: Vec<ArcStr>,
    /// Made at the first search among more than a few.
    index: OnceLock<Box<Index>>,
}

#[derive(Clone, Default)]
struct Index {
    positions: HashTable<usize>,
    hasher: RandomState,
}

impl Index {
    fn add(&mut self, position: usize, list: &[ArcStr]) {
        steps::note(1);
        let hash = |position: &usize| self.hasher.hash_one(list[*position].as_str());
        self.positions
            .insert_unique(hash(&position), position, hash);
    }
}

impl Keys {
    /// These names, which must all be different.
    pub fn new(list: Vec<ArcStr>) -> Keys {
        Keys(Arc::new(Names {
            list,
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
        let index = self.0.index.get_or_init(|| {
            let mut index = Box::<Index>::default();
            (0..self.len()).for_each(|position| index.add(position, self));
            index
        });
        let is_key = |position: &usize| same_text(&self[*position], key);
        index
            .positions
            .find(index.hasher.hash_one(key), is_key)
            .copied()
    }

    /// Adds a name that is not among them. Names that others share are copied first.
    pub(super) fn push(&mut self, key: ArcStr) {
        if !self.0.is_unique() {
            steps::note(self.len());
        }
        let names = Arc::make_mut(&mut self.0);
        names.list.push(key);
        if let Some(index) = names.index.get_mut() {
            index.add(names.list.len() - 1, &names.list);
        }
    }
}

impl Deref for Keys {
    type Target = [ArcStr];

    #[inline(always)]
    fn deref(&self) -> &[ArcStr] {
        &self.0.list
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
