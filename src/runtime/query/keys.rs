//! The keys of some rows, as the bytes by which a table finds them.

use super::evaluation::Evaluation;
use super::operations::defined;
use super::rows::Rows;
use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::primitives::keyed::{KeyTable, encoding};
use crate::model::term::{Form, Term};
use crate::model::value::{Stop, Value};

/// How many bytes follow the last key, so that a table can read a short one whole.
const PADDING: usize = 16;

/// `key` of each of the `rows`. One for which that is not wholly defined is taken out, and breaks its stream.
pub fn of(key: &Term, rows: &mut Rows, backing: &mut Backing) -> Column {
    let count = rows.count;
    let keys = Evaluation { count, backing }.apply(key, &rows.column);
    if !may_be_undefined(&keys, backing) {
        return keys;
    }
    let verdict = |row| match defined(&keys.value(row, backing)) {
        Err(Stop::Undefined(fault)) => backing.cell(Value::Undefined(fault)),
        _ => Cell::Truth(true),
    };
    let verdicts = Vec::from_iter((0..count).map(verdict));
    keys.gathered(&rows.filter(&verdicts, backing))
}

fn may_be_undefined(column: &Column, backing: &Backing) -> bool {
    match column {
        Column::Constant(_) => false,
        Column::Tuple(parts) | Column::Record(_, parts) => {
            parts.iter().any(|part| may_be_undefined(part, backing))
        }
        Column::Cells(cells) | Column::Lists(_, cells) => cells.iter().any(
            |cell| matches!(cell, Cell::Other(index) if defined(backing.other(*index)).is_err()),
        ),
    }
}

/// The bytes of some keys, one after another.
#[derive(Default)]
pub struct Encoded {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Encoded {
    /// Those of `count` keys that `function` has given.
    pub fn new(function: &Term, keys: &Column, count: usize, backing: &Backing) -> Encoded {
        let mut parts = Vec::new();
        flatten(function, keys, &mut parts);
        Encoded::of_parts(&parts, count, backing)
    }

    /// The same with nothing left out, so that they can be found among keys from elsewhere.
    pub fn whole(keys: &Column, count: usize, backing: &Backing) -> Encoded {
        Encoded::of_parts(&[keys], count, backing)
    }

    fn of_parts(parts: &[&Column], count: usize, backing: &Backing) -> Encoded {
        let (mut bytes, mut ends) = (
            Vec::with_capacity(count * 12 + PADDING),
            Vec::with_capacity(count),
        );
        for row in 0..count {
            for part in parts {
                match part {
                    Column::Cells(cells) => encode(cells[row], backing, &mut bytes),
                    _ => encoding::value(&part.value(row, backing), &mut bytes),
                }
            }
            ends.push(bytes.len());
        }
        bytes.extend([0; PADDING]);
        Encoded { bytes, ends }
    }

    /// The number of each key in `table`, and the rows whose keys are new there.
    pub fn numbered(&self, table: &mut KeyTable) -> (Vec<u32>, Vec<u32>) {
        let (mut numbers, mut newcomers) = (Vec::with_capacity(self.ends.len()), Vec::new());
        for ((bytes, length), row) in self.from(0).zip(0..) {
            let (known, number) = (table.len(), table.number(bytes, length));
            if number == known {
                newcomers.push(row);
            }
            numbers.push(number as u32);
        }
        (numbers, newcomers)
    }

    /// The bytes of one row's key.
    pub fn of(&self, row: usize) -> &[u8] {
        &self.bytes[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    /// For each key from that of `row` on, the bytes from its first on, and how many are its own.
    pub fn from(&self, row: usize) -> impl Iterator<Item = (&[u8], usize)> {
        let mut next = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.ends[row..].iter().map(move |end| {
            let start = std::mem::replace(&mut next, *end);
            (&self.bytes[start..], end - start)
        })
    }
}

/// Adds the parts of `keys`, if `function` always gives just those. What every key has tells none from another.
fn flatten<'a>(function: &Term, keys: &'a Column, parts: &mut Vec<&'a Column>) {
    match (function.stages()[0].form(), keys) {
        (Form::Construct(functions), Column::Tuple(columns))
        | (Form::Record(_, functions), Column::Record(_, columns))
            if !columns.is_empty() =>
        {
            for (function, column) in functions.iter().zip(columns) {
                flatten(function, column, parts);
            }
        }
        _ => parts.push(keys),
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
