//! Rows that have to be kept, in about as many bytes as their text took. They become values again as they are read.

use std::task::Poll;

use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::primitives::BATCH;
use crate::model::value::{Delivery, Items, Keys, Request, Source, Value};

/// The first byte of each kind of value. A count follows most.
mod tag {
    pub const NULL: u8 = 0;
    pub const TRUTH: u8 = 1;
    pub const INTEGER: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const DECIMAL: u8 = 4;
    pub const TEXT: u8 = 5;
    pub const SEQUENCE: u8 = 6;
    pub const RECORD: u8 = 7;
    pub const OTHER: u8 = 8;
}

/// Packs values, and keeps what their bytes refer to.
#[derive(Clone, Default)]
pub struct Packer {
    shapes: Vec<Keys>,
    others: Vec<Value>,
}

impl Packer {
    /// Appends the value in one row.
    pub fn pack(&mut self, column: &Column, row: usize, backing: &Backing, bytes: &mut Vec<u8>) {
        match column {
            Column::Constant(value) => self.pack_other(value, bytes),
            Column::Cells(cells) => self.pack_cell(cells[row], backing, bytes),
            Column::Tuple(parts) | Column::Record(_, parts) => {
                match column {
                    Column::Record(keys, _) => put(tag::RECORD, self.shape(keys), bytes),
                    _ => put(tag::SEQUENCE, parts.len() as u64, bytes),
                }
                parts
                    .iter()
                    .for_each(|part| self.pack(part, row, backing, bytes));
            }
            Column::Lists(places, cells) => {
                let cells = &cells[places[row].0..places[row].1];
                put(tag::SEQUENCE, cells.len() as u64, bytes);
                cells
                    .iter()
                    .for_each(|cell| self.pack_cell(*cell, backing, bytes));
            }
        }
    }

    fn shape(&mut self, keys: &Keys) -> u64 {
        // Each block has keys of its own. Once those are the ones here, they are known by their address.
        let recent = self.shapes.iter().rev().take(8).position(|own| own == keys);
        let index = recent.map_or(self.shapes.len(), |age| self.shapes.len() - 1 - age);
        match self.shapes.get_mut(index) {
            Some(own) if own.as_ptr() != keys.as_ptr() => *own = keys.clone(),
            Some(_) => {}
            None => self.shapes.push(keys.clone()),
        }
        index as u64
    }

    #[inline(always)]
    fn pack_cell(&mut self, cell: Cell, backing: &Backing, bytes: &mut Vec<u8>) {
        match cell {
            Cell::Null => put(tag::NULL, 0, bytes),
            Cell::Truth(truth) => put(tag::TRUTH, truth.into(), bytes),
            // The sign goes last, so that a small negative integer is short too.
            Cell::Integer(integer) => put(
                tag::INTEGER,
                ((integer << 1) ^ (integer >> 63)) as u64,
                bytes,
            ),
            Cell::Float(float) => {
                put(tag::FLOAT, 0, bytes);
                bytes.extend_from_slice(&float.to_le_bytes());
            }
            Cell::Decimal { length, start, .. } => {
                put_text(tag::DECIMAL, backing.spelling(start, length), bytes)
            }
            _ if let Some(text) = backing.text(cell) => put_text(tag::TEXT, text, bytes),
            _ => self.pack_other(&backing.value(cell), bytes),
        }
    }

    fn pack_other(&mut self, value: &Value, bytes: &mut Vec<u8>) {
        put(tag::OTHER, self.others.len() as u64, bytes);
        self.others.push(value.clone());
    }

    /// Takes one value off the beginning of `bytes`.
    pub fn unpack(&self, bytes: &mut &[u8]) -> Value {
        let (tag, count) = get(bytes);
        let mut take = |length: u64| bytes.split_off(..length as usize).unwrap_or_default();
        match tag {
            tag::TRUTH => Value::Truth(count != 0),
            tag::INTEGER => Value::Integer((count >> 1) as i64 ^ -((count & 1) as i64)),
            tag::FLOAT => Value::Float(f64::from_le_bytes(take(8).try_into().unwrap_or_default())),
            tag::TEXT => str::from_utf8(take(count)).unwrap_or_default().into(),
            tag::DECIMAL => {
                let spelling = str::from_utf8(take(count)).unwrap_or_default();
                Value::spelled(Value::Float(spelling.parse().unwrap_or_default()), spelling)
            }
            tag::SEQUENCE => (0..count).map(|_| self.unpack(bytes)).collect(),
            tag::RECORD => {
                let keys = &self.shapes[count as usize];
                Value::record(keys.clone(), (0..keys.len()).map(|_| self.unpack(bytes)))
            }
            tag::OTHER => self.others[count as usize].clone(),
            _ => Value::Null,
        }
    }
}

/// Appends a tag and a count: three bits of that beside the tag, and seven in each byte that follows.
#[inline(always)]
fn put(tag: u8, count: u64, bytes: &mut Vec<u8>) {
    let (mut byte, mut rest) = (tag << 3 | count as u8 & 7, count >> 3);
    while rest > 0 {
        bytes.push(byte | 0x80);
        (byte, rest) = (rest as u8 & 0x7F, rest >> 7);
    }
    bytes.push(byte);
}

#[inline(always)]
fn put_text(tag: u8, text: &str, bytes: &mut Vec<u8>) {
    put(tag, text.len() as u64, bytes);
    bytes.extend_from_slice(text.as_bytes());
}

/// Takes off what [`put`] has appended.
#[inline(always)]
fn get(bytes: &mut &[u8]) -> (u8, u64) {
    let mut next = || bytes.split_off_first().copied().unwrap_or_default();
    let mut byte = next();
    let (tag, mut count, mut shift) = (byte >> 3 & 0xF, u64::from(byte & 7), 3);
    while byte >= 0x80 {
        byte = next();
        count |= u64::from(byte & 0x7F) << shift;
        shift += 7;
    }
    (tag, count)
}

/// The sequence of what `values` gives, a batch at a time as it is read, and then `rest`.
pub fn unpacked(values: impl Iterator<Item = Value> + Send + 'static, rest: Value) -> Value {
    let mut unpacking = Unpacking { values, rest };
    let first = Items::from_iter(unpacking.values.by_ref().take(BATCH));
    if first.len() < BATCH {
        return Value::sequence(first, unpacking.rest);
    }
    Value::sequence(first, Value::received(unpacking))
}

struct Unpacking<Values> {
    values: Values,
    rest: Value,
}

impl<Values: Iterator<Item = Value> + Send> Source for Unpacking<Values> {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        let tokens = Items::from_iter(self.values.by_ref().take(BATCH));
        Poll::Ready(match tokens.is_empty() {
            true => Delivery::Last(std::mem::take(&mut self.rest)),
            false => Delivery::Tokens(tokens),
        })
    }

    fn is_local(&self) -> bool {
        true
    }
}
