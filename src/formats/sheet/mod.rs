//! A parsed block, by columns. Its texts are places in the block, and no record is made until one is wanted.

mod cell;
mod column;

pub use cell::{Backing, Cell};
pub use column::Column;

use crate::model::value::{Items, Value};

/// The most records in one batch.
pub const LARGEST_BATCH: usize = 4096;

/// The records of one block.
#[derive(Default)]
pub struct Sheet {
    /// What the cells refer to.
    pub backing: Backing,
    /// The records in order. A block of a table is one part.
    pub parts: Vec<Part>,
}

/// Some consecutive records.
pub enum Part {
    /// Records of any form.
    Records(Vec<Value>),
    /// So many of one form.
    Rows(usize, Column),
}

impl Part {
    fn len(&self) -> usize {
        match self {
            Part::Records(records) => records.len(),
            Part::Rows(count, _) => *count,
        }
    }
}

impl Sheet {
    /// How many records it has.
    pub fn len(&self) -> usize {
        self.parts.iter().map(Part::len).sum()
    }

    /// The records, in batches that are never empty.
    pub fn into_batches(self) -> Vec<Items> {
        let mut records = Vec::new();
        for part in self.parts {
            match part {
                Part::Records(more) if records.is_empty() => records = more,
                Part::Records(mut more) => records.append(&mut more),
                Part::Rows(count, column) => column.add_values(count, &self.backing, &mut records),
            }
        }
        in_batches(records)
    }
}

/// `records` in batches that are never empty.
pub fn in_batches(mut records: Vec<Value>) -> Vec<Items> {
    let mut batches = Vec::new();
    while records.len() > LARGEST_BATCH {
        let start = (records.len() - 1) / LARGEST_BATCH * LARGEST_BATCH;
        batches.push(packed(records.split_off(start)));
    }
    if !records.is_empty() {
        batches.push(packed(records));
    }
    batches.reverse();
    batches
}

/// Numbers are packed, and one or two records need no allocation. Any others stay where they are.
fn packed(records: Vec<Value>) -> Items {
    match records[..] {
        [_] | [_, _] | [Value::Integer(_) | Value::Float(_), ..] => records.into_iter().collect(),
        _ => Items::Values(records),
    }
}
