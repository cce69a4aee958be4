//! How far an input has been read, and getting there again in a later run.
//!
//! A count of records holds for any input, but going by it means parsing them all again. So where the bytes of a file
//! are its text, a recent cut between two blocks is kept too, and reading jumps there once the header is known.

use std::io::{self, Read};

use super::{Block, Blocks, ReadError};
use crate::model::value::packing::stored;

/// A place between two records of an input.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// How many records come before it.
    pub records: usize,
    /// A boundary that is no later, and how many records come before that.
    pub(super) shortcut: Option<(Boundary, usize)>,
    /// Whether it is the input's end.
    pub has_ended: bool,
}

stored!(Position {
    records,
    shortcut,
    has_ended
});

/// The end of a block, in the bytes of its file.
#[derive(Clone, Copy, Default)]
pub struct Boundary {
    pub offset: u64,
    pub line: usize,
    /// Whether all before it is ASCII.
    pub is_ascii: bool,
    /// A hash of how the next block is parsed. A file may change that midway, as TSV does when it turns out to be quoted.
    pub(super) syntax: u64,
}

stored!(Boundary {
    offset,
    line,
    is_ascii,
    syntax
});

/// Gives the bytes of an input from some offset on.
pub type Seek = Box<dyn FnOnce(u64) -> io::Result<Box<dyn Read + Send>> + Send>;

/// The way of some [`Blocks`] to the position at which they are to start.
pub struct Approach {
    goal: Position,
    /// How many records have been passed over.
    passed: usize,
    seek: Option<Seek>,
}

impl Approach {
    /// The way to `goal`, unless that is the start.
    pub(super) fn to(goal: Position, seek: Option<Seek>) -> Option<Approach> {
        (goal.records > 0 || goal.has_ended).then_some(Approach {
            goal,
            passed: 0,
            seek,
        })
    }

    /// How many records are to be passed over.
    pub(super) fn records(&self) -> usize {
        self.goal.records
    }

    /// Whether nothing is wanted of the input but its header.
    pub(super) fn leads_to_end(&self) -> bool {
        self.goal.has_ended
    }

    /// Takes the latest of the `blocks`, and gives what it has after the goal, if it goes that far.
    pub(super) fn pass(
        &mut self,
        mut block: Block,
        blocks: &mut Blocks,
    ) -> Result<Option<Block>, ReadError> {
        let (parsed, left) = (block.clone().parse(), self.goal.records - self.passed);
        if parsed.tally.records >= left || parsed.error.is_some() {
            block.skipped = left;
            return Ok(Some(block));
        }
        self.passed += parsed.tally.records;
        if let (Some(own), Some((shortcut, records))) = (block.end, self.goal.shortcut)
            && own.syntax == shortcut.syntax
            && own.offset < shortcut.offset
            && (self.passed..=self.goal.records).contains(&records)
            && let Some(seek) = self.seek.take()
        {
            let rest = seek(shortcut.offset).map_err(|cause| ReadError::Unreadable {
                name: block.start.name.clone(),
                cause,
            })?;
            blocks.resume(rest, shortcut);
            self.passed = records;
        }
        Ok(None)
    }
}
