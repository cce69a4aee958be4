//! The keys of rows: the function that makes them, their bytes, and the numbers of their groups.
//!
//! A keyed process prepares its rows as pairs. The first of each is the tuple of the parts of its key.

use std::sync::Arc;

use super::function::Function;
use super::{Batch, Context, Sharing};
use crate::model::columns::{Backing, Cell, Column, PerGroup};
use crate::model::primitives::defined;
use crate::model::primitives::keyed::{Key, KeyTable, encoding};
use crate::model::value::packing::stored;
use crate::model::value::{Stop, Value};

/// How many keys have their memory fetched together.
const AT_ONCE: usize = 32;

/// A function that gives keys.
#[derive(Clone)]
pub struct KeyFunction {
    function: Function,
    /// An empty column of the form of every key, if that is a tuple or a record.
    /// What every key has tells none from another, so only the parts are looked up.
    form: Option<Column>,
}

impl KeyFunction {
    /// One whose keys meet only each other.
    pub fn new(function: Function) -> KeyFunction {
        let form = match function.outermost() {
            Function::Tuple(parts) if !parts.is_empty() => Some(Column::Tuple(Vec::new())),
            Function::Record(names, parts) if !parts.is_empty() => {
                Some(Column::Record(names.clone(), Vec::new()))
            }
            _ => None,
        };
        KeyFunction { function, form }
    }

    /// One whose keys are taken whole, so that they can meet those of another function.
    pub fn whole(function: Function) -> KeyFunction {
        KeyFunction {
            function,
            form: None,
        }
    }

    /// The pairs of the key of each row in `column` and the `rest`.
    pub fn paired(
        &self,
        column: &Column,
        rest: Column,
        count: usize,
        context: &mut Context,
    ) -> Column {
        let keys = self.function.apply(column, count, context);
        let parts = match (&self.form, keys.parts()) {
            (Some(_), Some(parts)) => parts.to_vec(),
            _ => vec![keys],
        };
        Column::Tuple(vec![Column::Tuple(parts), rest])
    }

    /// The keys that have these `parts`.
    pub fn keys(&self, parts: &Column) -> Column {
        match (&self.form, parts.parts()) {
            (Some(form), Some(parts)) => form.with_parts(parts.to_vec()),
            (None, Some([whole])) => whole.clone(),
            _ => Column::default(),
        }
    }
}

/// The [bytes](encoding) of some keys, one after another, and their hashes.
pub struct EncodedKeys {
    bytes: Vec<u8>,
    /// Where each begins, and where the last ends.
    bounds: Vec<usize>,
    hashes: Vec<u64>,
    /// If they are the entries of a dictionary, the index of each row's.
    entries: Option<Arc<Vec<u32>>>,
}

impl EncodedKeys {
    fn new(parts: &[Column], count: usize, backing: &Backing) -> EncodedKeys {
        if let [Column::Dictionary(indices, entries)] = parts
            && entries.len() < count
        {
            return EncodedKeys {
                entries: Some(indices.clone()),
                ..EncodedKeys::new(&[Column::Cells(entries.clone())], entries.len(), backing)
            };
        }
        let mut bytes = Vec::with_capacity(count * 12 * parts.len() + encoding::PADDING.len());
        let mut bounds = Vec::with_capacity(count + 1);
        for row in 0..count {
            bounds.push(bytes.len());
            for part in parts {
                match part {
                    Column::Cells(cells) => encode(cells[row], backing, &mut bytes),
                    Column::Dictionary(indices, entries) => {
                        encode(entries[indices[row] as usize], backing, &mut bytes)
                    }
                    _ => encoding::value(&part.value(row, backing), &mut bytes),
                }
            }
        }
        bounds.push(bytes.len());
        bytes.extend(encoding::PADDING);
        let hash = |bounds: &[usize]| Key::new(&bytes[bounds[0]..], bounds[1] - bounds[0]).hash;
        EncodedKeys {
            hashes: bounds.windows(2).map(hash).collect(),
            bytes,
            bounds,
            entries: None,
        }
    }

    /// About how many of them differ.
    pub fn distinct(&self) -> usize {
        foldhash::HashSet::from_iter(&self.hashes).len()
    }

    /// The key of one row.
    #[inline(always)]
    pub fn of(&self, row: usize) -> Key<'_> {
        let index = self.index(row);
        let (start, end) = (self.bounds[index], self.bounds[index + 1]);
        Key::with_hash(&self.bytes[start..], end - start, self.hashes[index])
    }

    /// Which of them a row has.
    #[inline(always)]
    fn index(&self, row: usize) -> usize {
        self.entries
            .as_ref()
            .map_or(row, |entries| entries[row] as usize)
    }
}

#[inline(always)]
fn encode(cell: Cell, backing: &Backing, bytes: &mut Vec<u8>) {
    match cell {
        Cell::Integer(integer) => encoding::integer(integer, bytes),
        _ if let Some(text) = backing.text(cell) => encoding::text(text, bytes),
        _ if let Some(float) = cell.float() => encoding::float(float, bytes),
        _ => encoding::value(&backing.value(cell), bytes),
    }
}

fn may_be_undefined(column: &Column, backing: &Backing) -> bool {
    match column {
        Column::Constant(_) => false,
        Column::Tuple(parts) | Column::Record(_, parts) => {
            parts.iter().any(|part| may_be_undefined(part, backing))
        }
        Column::Cells(cells) | Column::Dictionary(_, cells) | Column::Lists(_, cells) => cells.iter().any(
            |cell| matches!(cell, Cell::Other(index) if defined(backing.other(*index)).is_err()),
        ),
    }
}

/// The keys of a batch's rows.
pub struct RowKeys {
    encoded: Arc<EncodedKeys>,
    /// The index of each row's key, unless that is the row.
    indices: Option<Arc<Vec<u32>>>,
}

impl RowKeys {
    /// The key of one row.
    #[inline(always)]
    pub fn of(&self, row: usize) -> Key<'_> {
        self.encoded.of(self.index(row))
    }

    #[inline(always)]
    fn index(&self, row: usize) -> usize {
        self.indices
            .as_ref()
            .map_or(row, |indices| indices[row] as usize)
    }
}

impl Batch {
    /// These pairs of a key and the rest. A key that is not wholly defined makes its stream fail.
    pub fn with_defined_keys(self, backing: &mut Backing) -> Batch {
        let [keys, _] = self.pair();
        if !may_be_undefined(&keys, backing) {
            return self;
        }
        let verdict = |row| match defined(&keys.value(row, backing)) {
            Err(Stop::Undefined(fault)) => backing.cell(Value::Undefined(fault)),
            _ => Cell::Truth(true),
        };
        let verdicts = Vec::from_iter((0..self.count).map(verdict));
        self.filter(&verdicts, backing)
    }

    /// The same, and the bytes of the keys.
    pub fn keyed(mut self, backing: &mut Backing) -> (Batch, RowKeys) {
        if let Some(encoded) = self.keys.take() {
            let indices = self.origins.clone();
            return (self, RowKeys { encoded, indices });
        }
        let batch = self.with_defined_keys(backing);
        let [keys, _] = batch.pair();
        let encoded = EncodedKeys::new(keys.parts().unwrap_or_default(), batch.count, backing);
        let keys = RowKeys {
            encoded: Arc::new(encoded),
            indices: None,
        };
        (batch, keys)
    }

    /// The same, with the bytes kept in the batch for the partitions that it is cut into.
    pub fn with_keys(self, backing: &mut Backing) -> Batch {
        let (batch, keys) = self.keyed(backing);
        Batch {
            keys: Some(keys.encoded),
            ..batch
        }
    }

    /// The same, unless a key is undefined. That has to fail each of the streams that the row is copied to.
    pub fn with_keys_if_defined(self, backing: &mut Backing) -> Batch {
        if may_be_undefined(&self.pair()[0], backing) {
            return self;
        }
        self.with_keys(backing)
    }
}

/// The `hash` by which a process with this `sharing` shares out `key`.
#[inline]
pub fn hash_for(sharing: Sharing, key: Key, hash: impl Fn(Key) -> u64) -> u64 {
    let loose = (sharing == Sharing::ByJoinKey).then(|| encoding::with_numbers(key.bytes));
    match loose.flatten() {
        Some(loose) => hash(Key::of(&loose)),
        None => hash(key),
    }
}

/// Numbers for the groups that a process has open. That of one which has closed is used again.
#[derive(Clone, Default)]
pub struct Numbers {
    free: Vec<u32>,
    count: u32,
}

stored!(Numbers { free, count });

impl Numbers {
    /// The number for a new group.
    pub fn open(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }

    /// Gives back the numbers of groups that have closed.
    pub fn close(&mut self, numbers: &[u32]) {
        self.free.extend(numbers);
    }
}

/// A number for each key of each stream. Those of the only stream count from zero as they first come.
#[derive(Clone, Default)]
pub struct Numbering {
    /// For each stream its keys, and their numbers unless it is the only one.
    tables: PerGroup<(KeyTable, Vec<u32>)>,
    numbers: Numbers,
}

stored!(Numbering { tables, numbers });

impl Numbering {
    /// The number of each row's key, and the rows whose keys are new.
    pub fn number(&mut self, batch: &Batch, keys: &RowKeys) -> (Vec<u32>, Vec<u32>) {
        let (mut numbers, mut newcomers) = (Vec::with_capacity(batch.count), Vec::new());
        let Some(groups) = &batch.groups else {
            let (table, _) = self.tables.entry(0);
            let mut number = |table: &mut KeyTable, row: usize| {
                let (known, number) = (table.len(), table.number(keys.of(row)));
                if number == known {
                    newcomers.push(row as u32);
                }
                number as u32
            };
            if keys.encoded.entries.is_some() {
                // Each entry of the dictionary is looked up once.
                let mut known = vec![None; keys.encoded.hashes.len()];
                for row in 0..batch.count {
                    let entry = &mut known[keys.encoded.index(keys.index(row))];
                    numbers.push(*entry.get_or_insert_with(|| number(table, row)));
                }
                return (numbers, newcomers);
            }
            for start in (0..batch.count).step_by(AT_ONCE) {
                let rows = start..batch.count.min(start + AT_ONCE);
                table.prefetch(rows.clone().map(|row| keys.encoded.hashes[keys.index(row)]));
                for row in rows {
                    numbers.push(number(table, row));
                }
            }
            return (numbers, newcomers);
        };
        for (row, &group) in groups.iter().enumerate() {
            let (table, members) = self.tables.entry(group);
            let index = table.number(keys.of(row));
            if index == members.len() {
                members.push(self.numbers.open());
                newcomers.push(row as u32);
            }
            numbers.push(members[index]);
        }
        (numbers, newcomers)
    }

    /// Whether the only stream has had `key`.
    pub fn has(&self, key: Key) -> bool {
        self.tables
            .get(0)
            .is_some_and(|(table, _)| table.find(key).is_some())
    }

    /// Forgets the keys of a stream that has ended. Gives their numbers in order, unless it is the only stream.
    pub fn close(&mut self, group: u32) -> Vec<u32> {
        let (_, members) = self.tables.take(group);
        self.numbers.close(&members);
        members
    }
}
