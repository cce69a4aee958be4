//! A table from keys to the numbers of groups, for whose rows another reader keeps a state each.

use super::folds::{Batch, Folding, entry};
use super::keys::Encoded;
use super::packed::{Packer, unpacked};
use super::plan::Reader;
use super::rows::Rows;
use super::state::{Failures, Prepared, State};
use crate::formats::sheet::Backing;
use crate::model::primitives::keyed::{KeyTable, encoding};
use crate::model::term::Term;
use crate::model::value::Value;

/// The groups of `groupby`, `countby` or `distinct`. If that is itself within a group, they are those of all the outer ones.
pub struct Groups {
    table: KeyTable,
    packer: Packer,
    /// The keys as they first came, in order.
    keys: Vec<u8>,
    /// For each outer group if there are such, the number of each of its own and the place of that one's key.
    members: Option<Vec<Vec<(u32, usize)>>>,
    /// The group of each row of the batch so far.
    numbers: Vec<u32>,
    inner: Option<State>,
}

impl Groups {
    pub fn new(reader: Option<&Reader>, is_in_group: bool) -> Groups {
        Groups {
            table: KeyTable::default(),
            packer: Packer::default(),
            keys: Vec::new(),
            members: is_in_group.then(Vec::new),
            numbers: Vec::new(),
            inner: reader.map(|reader| State::new(reader, true)),
        }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// The number of the group for each of some `keys` that `function` has given. A new key begins one.
    pub fn numbers_of(&mut self, function: &Term, keys: Rows, backing: &Backing) -> Vec<u32> {
        let count = keys.count;
        let prepared = Prepared {
            encoded: Encoded::new(function, &keys.column, count, backing),
            keys: keys.column.clone(),
            rows: keys,
            inner: Vec::new(),
        };
        let batch = Batch {
            prepared: &prepared,
            groups: &vec![0; count],
            range: 0..count,
            backing,
        };
        self.add(&batch, &mut Failures::default());
        std::mem::take(&mut self.numbers)
    }

    /// The states of the folds within the groups.
    pub fn folds(&mut self) -> Vec<&mut State> {
        self.inner.iter_mut().flat_map(State::leaves).collect()
    }

    /// The element of the result for a group, and the place of the next key.
    fn element(&mut self, number: u32, place: usize) -> (Value, usize) {
        let mut bytes = &self.keys[place..];
        let key = self.packer.unpack(&mut bytes);
        let element = match &mut self.inner {
            Some(inner) => Value::pair(key, inner.finish(number)),
            None => key,
        };
        (element, self.keys.len() - bytes.len())
    }

    /// The elements of the result outside any group, in the order in which their keys first came.
    pub fn into_elements(mut self) -> impl Iterator<Item = Value> {
        self.table = KeyTable::default();
        let (mut number, mut place) = (0, 0);
        std::iter::from_fn(move || {
            (place < self.keys.len()).then(|| {
                let element;
                (element, place) = self.element(number, place);
                number += 1;
                element
            })
        })
    }

    /// `distinct` gives what has come before a failure, and the others nothing.
    fn ending(&self, failure: Option<Value>) -> Result<Value, Value> {
        match failure {
            Some(failure) if self.inner.is_some() => Err(failure),
            failure => Ok(failure.unwrap_or_default()),
        }
    }
}

impl Folding for Groups {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        let mut qualified = Vec::new();

        for (row, (bytes, length)) in batch
            .range
            .clone()
            .zip(batch.prepared.encoded.from(batch.range.start))
        {
            let (outer, known) = (batch.groups[row], self.table.len());
            let number = if self.members.is_some() {
                qualified.clear();
                encoding::integer(outer.into(), &mut qualified);
                qualified.extend_from_slice(&bytes[..length]);
                self.table.number(&qualified, qualified.len())
            } else {
                self.table.number(bytes, length)
            };
            if number == known && !failures.has(outer) {
                if let Some(members) = &mut self.members {
                    entry(members, outer).push((number as u32, self.keys.len()));
                }
                self.packer
                    .pack(&batch.prepared.keys, row, batch.backing, &mut self.keys);
            }
            self.numbers.push(number as u32);
        }
    }

    fn end_batch(&mut self, prepared: &Prepared, backing: &Backing) {
        if let (Some(inner), [members]) = (&mut self.inner, &prepared.inner[..]) {
            inner.add(members, &self.numbers, backing);
        }
        self.numbers.clear();
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let members = std::mem::take(entry(self.members.get_or_insert_default(), group));
        self.ending(failure).map_or_else(
            |failure| failure,
            |rest| {
                let elements = members
                    .into_iter()
                    .map(|(number, place)| self.element(number, place).0);
                Value::sequence(elements.collect(), rest)
            },
        )
    }

    fn into_result(self: Box<Self>, failure: Option<Value>) -> Value {
        match self.ending(failure) {
            Ok(rest) => unpacked(self.into_elements(), rest),
            Err(failure) => failure,
        }
    }
}
