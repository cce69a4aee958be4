//! What a parser makes of a block: records, and remarks on what it mended or passed over.

use std::mem::take;
use std::sync::Arc;

use super::ReadOptions;
use super::codec::Flaw;
use super::missing::{mark_cell, mark_missing};
use super::record_batch::{Part, RecordBatch};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::value::{Keys, Value};

/// How many bad records of an input are named. The rest are only counted.
pub const MOST_NAMED: usize = 5;

/// How the message ends about a bad record that could be passed over.
pub const SKIP_BAD: &str = "; --skip-bad passes over bad records";

/// Something untidy that reading goes on after.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Oddity {
    EmptyRow,
    BadRecord,
    RepeatedKey,
    NotFinite,
    LoneSurrogate,
    HugeNumber,
    RepeatedHeader,
}

/// How often one oddity was met in a block, and the first few places.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Remark<Place> {
    /// What was met.
    pub oddity: Oddity,
    /// How often.
    pub count: usize,
    /// At least one place, and at most [`MOST_NAMED`].
    pub first: Vec<Place>,
}

/// The records of a block so far. A parser adds each whole, or as a row of cells.
pub struct Batches {
    pub backing: Backing,
    /// For each field of the open rows, their cells.
    pub columns: Vec<Vec<Cell>>,
    /// The names of those fields. A row that has none is its one cell.
    keys: Option<Keys>,
    rows: usize,
    /// What comes before the open rows.
    parts: Vec<Part>,
    options: Arc<ReadOptions>,
    /// Where each record starts, if that is wanted.
    pub starts: Option<Vec<usize>>,
    /// How many records have been left out, since they cannot meet the program's condition.
    pub excluded: usize,
    /// One for each oddity that was met.
    pub remarks: Vec<Remark<Flaw>>,
}

impl Batches {
    /// No records of `block` yet.
    pub fn new(block: Arc<String>, options: Arc<ReadOptions>) -> Batches {
        Batches {
            backing: Backing::new(block),
            columns: Vec::new(),
            keys: None,
            rows: 0,
            parts: Vec::new(),
            options,
            starts: None,
            excluded: 0,
            remarks: Vec::new(),
        }
    }

    /// Adds a record at the end. `start` bytes of the block come before it.
    #[inline(always)]
    pub fn push(&mut self, mut record: Value, start: usize) {
        if self.rows > 0 {
            self.close_rows();
        }
        if !self.options.missing.is_empty() {
            mark_missing(&mut record, &self.options.missing);
        }
        match self.parts.last_mut() {
            Some(Part::Records(records)) => records.push_mut(Value::Empty).fill(record),
            _ => self.parts.push(Part::Records(vec![record])),
        }
        self.note_start(start);
    }

    /// Adds so many whole rows that are no text, and so have no starts.
    pub fn push_rows(&mut self, count: usize, column: Column) {
        self.close_rows();
        self.parts.push(Part::Rows(count, column));
    }

    /// Says which fields the next rows have, and about how many rows that will be.
    pub fn begin_rows(&mut self, keys: Option<&Keys>, expected: usize) {
        self.close_rows();
        // Keys of the block's own, so that threads do not contend for one reference count.
        self.keys = keys.map(|keys| Keys::new(keys.to_vec()));
        let width = keys.map_or(1, |keys| keys.len());
        self.columns = (0..width).map(|_| Vec::with_capacity(expected)).collect();
    }

    /// Whether the latest record is a row with these `keys`, so that another can join it.
    pub fn has_open_rows(&self, keys: &Keys) -> bool {
        self.rows > 0 && self.keys.as_ref() == Some(keys)
    }

    /// Ends a row, which has added a cell to each column.
    #[inline(always)]
    pub fn end_row(&mut self, start: usize) {
        self.rows += 1;
        self.note_start(start);
    }

    /// Takes back the cells of a row that has not ended.
    pub fn discard_row(&mut self) {
        self.columns
            .iter_mut()
            .for_each(|cells| cells.truncate(self.rows));
    }

    #[inline(always)]
    fn note_start(&mut self, start: usize) {
        if let Some(starts) = &mut self.starts {
            starts.push(start);
        }
    }

    fn close_rows(&mut self) {
        let count = take(&mut self.rows);
        if count == 0 {
            return;
        }
        if !self.options.missing.is_empty() {
            for cell in self.columns.iter_mut().flatten() {
                mark_cell(cell, &mut self.backing, &self.options.missing);
            }
        }
        let mut columns = Vec::from_iter(
            self.columns
                .iter_mut()
                .map(|cells| Column::from(take(cells))),
        );
        let column = match &self.keys {
            Some(keys) => Column::Record(keys.clone(), columns),
            None => columns.remove(0),
        };
        self.parts.push(Part::Rows(count, column));
    }

    /// Counts an oddity.
    #[cold]
    pub fn remark(&mut self, oddity: Oddity, place: Flaw) {
        match self
            .remarks
            .iter_mut()
            .find(|remark| remark.oddity == oddity)
        {
            None => self.remarks.push(Remark {
                oddity,
                count: 1,
                first: vec![place],
            }),
            Some(remark) => {
                remark.count += 1;
                if remark.first.len() < MOST_NAMED {
                    remark.first.push(place);
                }
            }
        }
    }

    /// Deals with a bad record after which the parser could go on: it is counted, or it is the error.
    #[cold]
    pub fn reject(&mut self, mut flaw: Flaw) -> Result<(), Flaw> {
        if self.options.skips_bad {
            self.remark(Oddity::BadRecord, flaw);
            return Ok(());
        }
        flaw.problem += SKIP_BAD;
        Err(flaw)
    }

    /// All the records.
    pub fn finish(mut self) -> RecordBatch {
        self.close_rows();
        RecordBatch {
            backing: self.backing,
            parts: self.parts,
        }
    }
}
