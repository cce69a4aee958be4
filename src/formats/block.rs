//! A block of whole records, which any thread can parse, and parse again.

use std::sync::Arc;

use arcstr::ArcStr;

use super::batches::{Batches, Remark};
use super::codec::{Flaw, Parser};
use super::recipe::{Recipe, Syntax};
use super::record_batch::RecordBatch;
use super::{Boundary, ReadError, ReadOptions};
use crate::model::value::Value;

/// What a block comes to.
#[derive(Default)]
pub struct Parsed {
    /// Its records, as far as the error.
    pub batch: RecordBatch,
    pub error: Option<ReadError>,
    pub tally: Tally,
}

/// What an input's journal is told of a block.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Tally {
    /// How many records it has.
    pub records: usize,
    /// What was untidy in it, with the lines.
    pub(super) remarks: Vec<Remark<(usize, String)>>,
}

impl From<ReadError> for Parsed {
    fn from(error: ReadError) -> Parsed {
        Parsed {
            error: Some(error),
            ..Parsed::default()
        }
    }
}

/// Whole records, with all that is needed to parse them.
#[derive(Clone)]
pub struct Block {
    pub(super) text: Arc<String>,
    pub(super) start: Place,
    pub(super) parser: Parser,
    /// What the parser could be made from again.
    pub(super) syntax: Option<Syntax>,
    pub(super) options: Arc<ReadOptions>,
    /// When it was read, in seconds since 1970.
    pub(super) arrival: f64,
    /// How many of its first records an earlier run has had.
    pub(super) skipped: usize,
    /// Where it ends, if a later run could jump there.
    pub end: Option<Boundary>,
}

impl Block {
    /// Makes the records.
    pub fn parse(self) -> Parsed {
        let mut batches = Batches::new(self.text.clone(), self.options.clone());
        let flaw = (self.parser)(&self.text, &mut batches).err();
        let locate = |flaw: Flaw| (self.start.line_at(flaw.offset, &self.text), flaw.problem);
        let remarks = std::mem::take(&mut batches.remarks)
            .into_iter()
            .map(
                |Remark {
                     oddity,
                     count,
                     first,
                 }| Remark {
                    oddity,
                    count,
                    first: first.into_iter().map(locate).collect(),
                },
            )
            .collect();
        let (excluded, mut batch) = (batches.excluded, batches.finish());
        let error = match self.add_provenance(&mut batch) {
            Ok(()) => flaw.map(|flaw| self.start.locate(flaw, &self.text)),
            Err(problem) => {
                let start = self.parse_with_starts().1.get(batch.len()).copied();
                let flaw = Flaw::new(start.unwrap_or(0), problem);
                Some(self.start.locate(flaw, &self.text))
            }
        };
        batch.skip(self.skipped);
        Parsed {
            tally: Tally {
                records: batch.len() + excluded,
                remarks,
            },
            batch,
            error,
        }
    }

    /// Puts its time of arrival off until `earliest` if it is before that, and gives the time.
    pub fn arrive_no_earlier_than(&mut self, earliest: f64) -> f64 {
        self.arrival = self.arrival.max(earliest);
        self.arrival
    }

    fn add_provenance(&self, batch: &mut RecordBatch) -> Result<(), String> {
        let provenance = &self.options.provenance;
        provenance.add_to(batch, &self.start.name, self.arrival)
    }

    /// The records as far as the first flaw, and how many bytes come before each.
    fn parse_with_starts(&self) -> (RecordBatch, Vec<usize>) {
        let mut batches = Batches::new(self.text.clone(), self.options.clone());
        batches.starts = Some(Vec::new());
        (self.parser)(&self.text, &mut batches).ok();
        let starts = batches.starts.take().unwrap_or_default();
        (batches.finish(), starts)
    }

    /// What another process can make it from, if anything: its recipe, its text and its first line.
    pub fn ingredients(&self) -> Option<(Recipe, &str, usize)> {
        let recipe = Recipe {
            name: self.start.name.clone(),
            syntax: self.syntax.clone().filter(|_| self.skipped == 0)?,
            options: (*self.options).clone(),
        };
        Some((recipe, &self.text, self.start.line))
    }

    /// The records as far as the first flaw, each with the line on which it starts.
    pub fn numbered_records(&self) -> Vec<(usize, Value)> {
        let (mut batch, starts) = self.parse_with_starts();
        self.add_provenance(&mut batch).ok();
        if self.start.is_row {
            return (self.start.line..).zip(batch.take_records()).collect();
        }
        let (mut records, mut line, mut passed) = (Vec::new(), self.start.line, 0);
        for (record, start) in batch.take_records().into_iter().zip(starts) {
            line += line_breaks(&self.text.as_bytes()[passed..start]);
            passed = start;
            records.push((line, record));
        }
        records
    }

    /// About how many bytes it takes to keep.
    pub fn size(&self) -> usize {
        self.text.capacity() + 4 * size_of::<Block>()
    }
}

/// A line of an input.
#[derive(Clone)]
pub struct Place {
    /// The input's name.
    pub name: ArcStr,
    /// The line, counted from 1.
    pub line: usize,
    /// Whether that is a row of an input that is no text. An offset then counts rows too.
    pub is_row: bool,
}

impl Place {
    /// The line that lies `offset` bytes into `text`, which starts here.
    pub fn line_at(&self, offset: usize, text: &str) -> usize {
        if self.is_row {
            return self.line + offset;
        }
        self.line + line_breaks(&text.as_bytes()[..offset])
    }

    /// The error for a flaw in `text`, which starts here.
    pub fn locate(&self, flaw: Flaw, text: &str) -> ReadError {
        if self.is_row {
            return ReadError::Unreadable {
                name: self.name.clone(),
                cause: std::io::Error::other(flaw.problem),
            };
        }
        ReadError::Malformed {
            name: self.name.clone(),
            line: self.line_at(flaw.offset, text),
            problem: flaw.problem,
        }
    }
}

pub(super) fn line_breaks(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}
