//! A parsed block, by columns. Its texts are places in the block, and no record is made until one is wanted.

use crate::model::columns::{Backing, Column};
use crate::model::value::Value;

/// The records of one block.
#[derive(Default)]
pub struct RecordBatch {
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

impl RecordBatch {
    /// How many records it has.
    pub fn len(&self) -> usize {
        self.parts.iter().map(Part::len).sum()
    }

    /// How many records it has, their column, and what that refers to.
    pub fn into_column(mut self) -> (usize, Column, Backing) {
        if let [Part::Rows(count, column)] = &self.parts[..] {
            return (*count, column.clone(), self.backing);
        }
        let records = self.take_records();
        (
            records.len(),
            Column::of_values(records, &mut self.backing),
            self.backing,
        )
    }

    /// Lets go of the first `count` records.
    pub fn skip(&mut self, count: usize) {
        if count > 0 {
            let rest = self.take_records().into_iter().skip(count);
            self.parts.push(Part::Records(rest.collect()));
        }
    }

    /// The records.
    pub fn take_records(&mut self) -> Vec<Value> {
        let mut records = Vec::new();
        for part in std::mem::take(&mut self.parts) {
            match part {
                Part::Records(more) if records.is_empty() => records = more,
                Part::Records(mut more) => records.append(&mut more),
                Part::Rows(count, column) => records.extend(column.values(0..count, &self.backing)),
            }
        }
        records
    }
}
