//! The rows that wait for a table's header, which is made from the fields of them all.

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;

use arcstr::ArcStr;
use indexmap::IndexSet;

use crate::formats::WriteError;
use crate::model::temporary_file::{self, Extent, TemporaryFile};
use crate::model::value::packing::{Packer, Stored, Unpacker};

/// About how many bytes of rows are stored and released together.
const PART: usize = if cfg!(test) { 16 } else { 64 << 10 };

/// The header is made from at least so many rows and so many bytes, if the result has them.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 64 << 10;

/// Fewer rows do if they have this many bytes.
const LARGEST_SAMPLE: usize = 16 << 20;

/// The cells of one row.
#[derive(Default)]
pub struct Row {
    /// Its keys, if it is a record.
    pub keys: Vec<ArcStr>,
    /// The cells, end to end and not yet quoted.
    pub cells: Vec<u8>,
    /// Where each of them starts.
    pub starts: Vec<usize>,
}

/// How many bytes of rows may wait in memory, and the folder for a file of the others.
#[derive(Clone)]
pub struct Spilling {
    pub bytes: u64,
    pub folder: PathBuf,
}

/// Packed rows, in parts.
#[derive(Default)]
pub struct HeldRows {
    /// The names of their fields, in order of first appearance.
    fields: IndexSet<ArcStr>,
    /// How many rows there have been, and about how long their lines are.
    count: usize,
    bytes: usize,
    /// The whole parts, and the one that is being filled.
    parts: VecDeque<Part>,
    open: Packer,
    /// The keys of the latest record in that, which its successors need not repeat.
    keys: Option<Vec<ArcStr>>,
    spilling: Option<Spilling>,
    file: Option<TemporaryFile>,
}

enum Part {
    InMemory(Vec<u8>),
    InFile(Extent),
}

/// What a packed row begins with.
const CELLS: u64 = 0;
const SAME_KEYS: u64 = 1;
const OTHER_KEYS: u64 = 2;

impl Row {
    pub fn clear(&mut self) {
        self.keys.clear();
        self.cells.clear();
        self.starts.clear();
    }

    /// Starts a cell, whose bytes are then appended to `cells`.
    pub fn begin_cell(&mut self) {
        self.starts.push(self.cells.len());
    }

    pub fn cell(&self, index: usize) -> &[u8] {
        let start_of = |index| self.starts.get(index).copied().unwrap_or(self.cells.len());
        &self.cells[start_of(index)..start_of(index + 1)]
    }
}

impl HeldRows {
    /// None so far. Without `spilling`, all will stay in memory.
    pub fn new(spilling: Option<Spilling>) -> HeldRows {
        HeldRows {
            spilling,
            ..HeldRows::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Whether they are enough to make a header from. That depends on the rows alone, so every run agrees on it.
    pub fn is_full_sample(&self) -> bool {
        (self.count >= SAMPLE_ROWS && self.bytes >= SAMPLE_BYTES) || self.bytes >= LARGEST_SAMPLE
    }

    pub fn push(&mut self, row: &Row, is_record: bool) -> Result<(), WriteError> {
        if !is_record {
            self.open.number(CELLS);
        } else if self.keys.as_ref() == Some(&row.keys) {
            self.open.number(SAME_KEYS);
        } else {
            self.open.number(OTHER_KEYS);
            self.open.count(row.keys.len());
            for key in &row.keys {
                self.open.count(self.fields.insert_full(key.clone()).0);
            }
            self.keys = Some(row.keys.clone());
        }
        self.open.count(row.starts.len());
        for index in 0..row.starts.len() {
            self.open.slice(row.cell(index));
        }
        self.count += 1;
        self.bytes += row.cells.len() + row.starts.len() + 1;
        if self.open.bytes.len() < PART {
            return Ok(());
        }
        let bytes = std::mem::take(&mut self.open).bytes;
        self.keys = None;
        let part = self.store(bytes).map_err(|cause| self.failure(&cause))?;
        self.parts.push_back(part);
        Ok(())
    }

    /// Appends them all, unless some are in the file.
    pub fn save(&self, packer: &mut Packer) -> Option<()> {
        packer.all(self.fields.iter());
        (self.count, self.bytes, self.parts.len() + 1).save(packer);
        for part in &self.parts {
            match part {
                Part::InMemory(bytes) => packer.slice(bytes),
                Part::InFile(_) => return None,
            }
        }
        packer.slice(&self.open.bytes);
        Some(())
    }

    /// Takes those up, in the place of none.
    pub fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        self.fields = unpacker.all::<ArcStr, _>()?;
        (self.count, self.bytes) = unpacker.stored()?;
        let mut parts: Vec<Vec<u8>> = unpacker.stored()?;
        self.open.bytes = parts.pop()?;
        self.parts = parts.into_iter().map(Part::InMemory).collect();
        Some(())
    }

    fn store(&mut self, mut bytes: Vec<u8>) -> io::Result<Part> {
        let is_full = |spilling: &&Spilling| self.bytes as u64 > spilling.bytes;
        let Some(Spilling { folder, .. }) = self.spilling.as_ref().filter(is_full) else {
            bytes.shrink_to_fit();
            return Ok(Part::InMemory(bytes));
        };
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(TemporaryFile::new(folder)?),
        };
        file.append(&bytes).map(Part::InFile)
    }

    fn failure(&self, cause: &io::Error) -> WriteError {
        let folder = self.spilling.as_ref().map(|own| own.folder.clone());
        WriteError::Other(temporary_file::failure(&folder.unwrap_or_default(), cause))
    }

    /// The names of all their fields, in order of first appearance.
    pub fn header(&self) -> Vec<ArcStr> {
        self.fields.iter().cloned().collect()
    }

    /// Takes the first few rows, each with whether it is a record. There are none at the end.
    pub fn take_part(&mut self) -> Result<Vec<(Row, bool)>, WriteError> {
        let bytes = match (self.parts.pop_front(), &mut self.file) {
            (Some(Part::InMemory(bytes)), _) => Ok(bytes),
            (Some(Part::InFile(extent)), Some(file)) => file.read(extent),
            _ => Ok(std::mem::take(&mut self.open).bytes),
        };
        bytes
            .and_then(|bytes| {
                self.unpacked(&bytes)
                    .ok_or(io::ErrorKind::InvalidData.into())
            })
            .map_err(|cause| self.failure(&cause))
    }

    fn unpacked(&self, bytes: &[u8]) -> Option<Vec<(Row, bool)>> {
        let (mut unpacker, mut keys, mut rows) = (Unpacker::new(bytes), Vec::new(), Vec::new());
        while let Some(tag) = unpacker.number() {
            if tag == OTHER_KEYS {
                let key =
                    |own: &mut Unpacker| self.fields.get_index(own.number()? as usize).cloned();
                keys = unpacker.list(key)?;
            }
            let mut row = Row::default();
            if tag != CELLS {
                row.keys.clone_from(&keys);
            }
            for _ in 0..unpacker.count()? {
                row.begin_cell();
                row.cells.extend_from_slice(unpacker.slice()?);
            }
            rows.push((row, tag != CELLS));
        }
        Some(rows)
    }
}
