//! What is remembered of an input while it is read: for its warnings, for checkpoints, and for the messages of a failed run.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arcstr::ArcStr;

use super::batches::{MOST_NAMED, Oddity, Remark};
use super::block::{Block, Tally};
use super::position::{Boundary, Position};
use crate::model::locked;

/// How many bytes of a pipe are kept. The reader's threads are never as far ahead of the program.
const RECENT: usize = 8 << 20;

/// The account of one reading of one input.
pub struct Journal {
    name: ArcStr,
    warn: fn(&str),
    /// Whether the input has rows in the place of lines.
    has_rows: AtomicBool,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    /// How far the records have been dealt with.
    position: Position,
    columns: Option<Vec<ArcStr>>,
    /// Each oddity so far, with its count and its first line.
    tallies: Vec<(Oddity, usize, usize)>,
    recent: VecDeque<Block>,
    recent_size: usize,
}

impl Journal {
    /// That of the input `name`, of which nothing is read yet.
    pub(super) fn new(name: &str, warn: fn(&str)) -> Journal {
        Journal {
            name: name.into(),
            warn,
            has_rows: false.into(),
            entries: Mutex::default(),
        }
    }

    /// The input's name.
    pub fn name(&self) -> &ArcStr {
        &self.name
    }

    /// What messages call one of its lines or rows.
    pub fn place(&self, number: usize) -> String {
        let unit = if self.has_rows.load(Relaxed) {
            "row"
        } else {
            "line"
        };
        format!("{}: {unit} {number}", self.name)
    }

    pub(super) fn count_rows(&self) {
        self.has_rows.store(true, Relaxed);
    }

    /// How many records have been read.
    pub fn records(&self) -> usize {
        self.position().records
    }

    /// How far that is.
    pub fn position(&self) -> Position {
        locked(&self.entries).position
    }

    pub(super) fn start_at(&self, position: Position) {
        locked(&self.entries).position = position;
    }

    /// Hears where the blocks so far `end`, if that is known.
    pub fn note_end(&self, end: Option<Boundary>) {
        if let Some(end) = end {
            let position = &mut locked(&self.entries).position;
            position.shortcut = Some((end, position.records));
        }
    }

    /// The names in the header, if the input is a table.
    pub fn columns(&self) -> Option<Vec<ArcStr>> {
        locked(&self.entries).columns.clone()
    }

    /// The latest blocks of a pipe, in order.
    pub fn recent_blocks(&self) -> Vec<Block> {
        locked(&self.entries).recent.iter().cloned().collect()
    }

    /// Gives the warnings that count something. Nothing is counted afterwards.
    pub fn close(&self) {
        let mut entries = locked(&self.entries);
        entries.position.has_ended = true;
        for (oddity, count, line) in std::mem::take(&mut entries.tallies) {
            match (oddity, count) {
                (Oddity::EmptyRow, 1) => self.warn(line, "1 empty row is skipped (see --keep-empty-rows)"),
                (Oddity::EmptyRow, _) => self.warn(
                    line,
                    &format!("{count} empty rows are skipped, of which this is the first (see --keep-empty-rows)"),
                ),
                (Oddity::BadRecord, _) if count > MOST_NAMED => (self.warn)(&format!(
                    "{}: {count} bad records are skipped: these and {} more",
                    self.name,
                    count - MOST_NAMED
                )),
                _ => {}
            }
        }
    }

    pub(super) fn warn(&self, line: usize, warning: &str) {
        (self.warn)(&format!("{}: {warning}", self.place(line)));
    }

    pub(super) fn note_columns(&self, columns: Vec<ArcStr>) {
        locked(&self.entries).columns = Some(columns);
    }

    /// Takes the outcome of the next block.
    pub fn note_block(&self, Tally { records, remarks }: Tally) {
        let mut entries = locked(&self.entries);
        entries.position.records += records;
        if entries.position.has_ended {
            return;
        }
        for Remark {
            oddity,
            count,
            first,
        } in remarks
        {
            let tallies = &mut entries.tallies;
            let (_, total, _) = match tallies.iter().position(|tally| tally.0 == oddity) {
                Some(index) => &mut tallies[index],
                None => tallies.push_mut((oddity, 0, first[0].0)),
            };
            let (most, ending) = match oddity {
                Oddity::EmptyRow => (0, ""),
                Oddity::BadRecord => (MOST_NAMED, "; the record is skipped"),
                _ => (1, ""),
            };
            for (line, problem) in first.iter().take(most.saturating_sub(*total)) {
                self.warn(*line, &format!("{problem}{ending}"));
            }
            *total += count;
        }
    }

    /// Keeps a block of a pipe, in the place of the oldest ones.
    pub(super) fn keep(&self, block: &Block) {
        let mut entries = locked(&self.entries);
        while entries.recent_size > RECENT
            && let Some(oldest) = entries.recent.pop_front()
        {
            entries.recent_size -= oldest.size();
        }
        entries.recent_size += block.size();
        entries.recent.push_back(block.clone());
    }
}
