//! Decoding a row group batch by batch, on whichever threads parse its blocks.
//!
//! The pages of a column can only be decoded in order. So each set of columns has a cursor, which one thread moves at a
//! time. A thread that finds all its cursors taken decodes a little of the next row groups, and does not wait.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, RecordBatch};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::errors::{ParquetError, Result};

use super::file::guarded;
use super::footer::Footer;
use crate::model::locked;

/// The most rows in a batch, and about the most cells and bytes. Those then stay in the cache.
const MOST_ROWS: usize = 1 << 15;
const MOST_CELLS: usize = 1 << 16;
const MOST_BYTES: u64 = 1 << 20;

/// How many batches of a row group may be decoded before their blocks are parsed.
const AHEAD: usize = 8;

/// Some rows of one row group.
pub struct RowGroup {
    pub footer: Arc<Footer>,
    index: usize,
    /// The number of its first row in the file, and those of its own that are read.
    pub first_row: usize,
    pub rows: Range<usize>,
    /// How many rows a batch has. If the group is excluded, there are no cursors and one batch.
    pub batch_size: usize,
    pub is_excluded: bool,
    cursors: Vec<Mutex<Cursor>>,
}

#[derive(Default)]
struct Cursor {
    /// It is there from the first batch to the last.
    reader: Option<ParquetRecordBatchReader>,
    /// How many batches have been decoded, and those that have not been taken.
    decoded: usize,
    ready: BTreeMap<usize, RecordBatch>,
    /// Why there are no more.
    failure: Option<String>,
}

impl RowGroup {
    pub fn new(
        footer: Arc<Footer>,
        index: usize,
        first_row: usize,
        rows: Range<usize>,
        is_excluded: bool,
    ) -> RowGroup {
        let metadata = footer.metadata.metadata().row_group(index);
        let leaves = |&own: &usize| footer.first_leaves[own]..footer.first_leaves[own + 1];
        let chunks = footer
            .selected
            .iter()
            .flat_map(leaves)
            .map(|leaf| metadata.column(leaf));
        let (mut cells, mut bytes) = (0_u64, 0_u64);
        for chunk in chunks {
            cells = cells.saturating_add(chunk.num_values().max(0) as u64);
            bytes = bytes.saturating_add(chunk.uncompressed_size().max(0) as u64);
        }
        let batches = cells
            .div_ceil(MOST_CELLS as u64)
            .max(bytes.div_ceil(MOST_BYTES));
        let batches = (batches as usize).max(rows.end.div_ceil(MOST_ROWS)).max(1);
        RowGroup {
            batch_size: rows
                .end
                .div_ceil(if is_excluded { 1 } else { batches })
                .max(1),
            cursors: (footer.sets.iter().filter(|_| !is_excluded))
                .map(|_| Mutex::default())
                .collect(),
            footer,
            index,
            first_row,
            rows,
            is_excluded,
        }
    }

    pub fn batches(&self) -> usize {
        self.rows.len().div_ceil(self.batch_size)
    }

    /// How many rows a `batch` has.
    pub fn length_of(&self, batch: usize) -> usize {
        self.batch_size
            .min(self.rows.len() - batch * self.batch_size)
    }

    /// The arrays of a `batch`, which can be taken once. The `later` groups are what to work on while waiting.
    pub fn take(&self, batch: usize, later: &[Arc<RowGroup>]) -> Result<Vec<ArrayRef>, String> {
        let mut missing = Vec::from_iter(0..self.cursors.len());
        let mut parts = BTreeMap::new();
        while !missing.is_empty() {
            let mut free = missing
                .iter()
                .filter_map(|&set| Some((set, self.cursors[set].try_lock().ok()?)));
            let (set, mut cursor) = match free.next() {
                Some(free) => free,
                None if later.iter().any(|group| group.decode_ahead()) => continue,
                None => (missing[0], locked(&self.cursors[missing[0]])),
            };
            while cursor.decoded <= batch && cursor.failure.is_none() {
                self.decode(set, &mut cursor);
            }
            let part = cursor.ready.remove(&batch);
            parts.insert(
                set,
                part.ok_or_else(|| cursor.failure.clone().unwrap_or_default())?,
            );
            missing.retain(|own| *own != set);
        }
        Ok(parts
            .values()
            .flat_map(RecordBatch::columns)
            .cloned()
            .collect())
    }

    /// Decodes one more batch of some set, and says whether there was one to decode.
    fn decode_ahead(&self) -> bool {
        for (set, cursor) in self.cursors.iter().enumerate() {
            if let Ok(mut cursor) = cursor.try_lock()
                && cursor.decoded < AHEAD.min(self.batches())
                && cursor.failure.is_none()
            {
                self.decode(set, &mut cursor);
                return true;
            }
        }
        false
    }

    fn decode(&self, set: usize, cursor: &mut Cursor) {
        match guarded(|| self.next_batch(set, cursor)) {
            Ok(batch) => _ = cursor.ready.insert(cursor.decoded, batch),
            Err(failure) => cursor.failure = Some(failure),
        }
        cursor.decoded += 1;
        if cursor.decoded == self.batches() {
            cursor.reader = None;
        }
    }

    fn next_batch(&self, set: usize, cursor: &mut Cursor) -> Result<RecordBatch> {
        let reader = match &mut cursor.reader {
            Some(reader) => reader,
            None => cursor.reader.insert(self.reader(set)?),
        };
        let batch = reader.next().transpose()?;
        batch
            .filter(|own| own.num_rows() == self.length_of(cursor.decoded))
            .ok_or_else(|| {
                ParquetError::General("a column has not as many rows as the footer says".into())
            })
    }

    fn reader(&self, set: usize) -> Result<ParquetRecordBatchReader> {
        let (file, metadata) = (self.footer.file.clone(), self.footer.metadata.clone());
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata)
            .with_row_groups(vec![self.index])
            .with_projection(self.footer.sets[set].clone())
            .with_batch_size(self.batch_size);
        match self.rows.start {
            0 => builder.build(),
            offset => builder.with_offset(offset).build(),
        }
    }
}
