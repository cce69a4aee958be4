//! What the caller and the threads tell each other about an input. Some of these are followed by rows or by values.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::formats::{Recipe, RowScan, Tally};
use crate::process;
use crate::runtime::cluster::folders::{Fingerprint, Identity};

/// The most blocks in an epoch.
pub const MOST_BLOCKS: u64 = 8;

/// A question about a file, for one thread.
#[derive(Serialize, Deserialize)]
pub enum Query {
    /// Do you have this file? The answer is a [`Copy`](enum@Copy).
    Examine(PathBuf, Option<Identity>),
    /// Look at the lines that begin in each of these ranges of it.
    /// The answer is the thread's speed, and their [`Survey`]s until some are unusual.
    Survey {
        path: PathBuf,
        ranges: Vec<Range<u64>>,
        recipe: Box<Recipe>,
        is_hashed: bool,
    },
}

/// What a worker has of a file.
#[derive(Serialize, Deserialize)]
pub enum Copy {
    Absent,
    Same,
    Other(Fingerprint),
}

/// What a thread has found in some lines of a file.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// Where they lie, and how many they are.
    pub extent: Range<u64>,
    pub lines: usize,
    pub hash: u64,
    pub is_ascii: bool,
    pub scans: [RowScan; 2],
}

/// What begins an epoch, after the number of its source and how many partitions each stage has.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Parse these blocks of a file, each of which begins on some line.
    File {
        recipe: Box<Recipe>,
        path: PathBuf,
        blocks: Vec<(Range<u64>, usize)>,
    },
    /// Parse the text that follows.
    Text { recipe: Box<Recipe>, line: usize },
    /// A message follows, which may be empty or say only how the source ends.
    Rows,
    /// A barrier follows.
    Barrier,
}

/// What the caller is told of an epoch.
#[derive(Serialize, Deserialize)]
pub enum Report {
    /// A morsel has come through, with the tally of its block and those of the stages. Each stage's message follows, and
    /// then its barrier if it is one.
    Morsel(Option<Tally>, Vec<process::Tally>),
    /// The user is to hear this.
    Warning(crate::model::warnings::Warning),
}
