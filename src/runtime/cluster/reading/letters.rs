//! What the caller and the lanes tell each other about an input. Some of these are followed by rows or by values.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::formats::{Recipe, RowScan, Tally};
use crate::runtime::cluster::folders::{Fingerprint, Identity};

/// The most blocks in an epoch.
pub const MOST_BLOCKS: u64 = 8;

/// The number of an epoch's first block. The place of a row in the input has that of its block in its upper half.
pub fn first_block(epoch: u64) -> u64 {
    epoch * MOST_BLOCKS
}

/// A single request to a lane.
#[derive(Serialize, Deserialize)]
pub enum Errand {
    /// Do you have this file? The answer is a [`Copy`](enum@Copy).
    Examine(PathBuf, Option<Identity>),
    /// Look at the lines that begin in each of these ranges of it.
    /// The answer is the lane's speed, and their [`Survey`]s until some are unusual.
    Survey {
        path: PathBuf,
        ranges: Vec<Range<u64>>,
        recipe: Box<Recipe>,
        is_hashed: bool,
    },
    /// The input of this route has failed. The undefined value follows.
    Spoil(usize),
}

/// What a worker has of a file.
#[derive(Serialize, Deserialize)]
pub enum Copy {
    Absent,
    Same,
    Other(Fingerprint),
}

/// What a lane has found in some lines of a file.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// Where they lie, and how many they are.
    pub extent: Range<u64>,
    pub lines: usize,
    pub hash: u64,
    pub is_ascii: bool,
    pub scans: [RowScan; 2],
}

/// What begins an epoch.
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
    /// The rows follow.
    Rows,
}

/// What the caller is told of a block.
#[derive(Serialize, Deserialize)]
pub enum Report {
    /// It has been parsed, perhaps only as far as this error.
    Parsed(Tally, Option<String>),
    /// Its rows follow. If the stream breaks there, so does the fault.
    Rows { breaks: bool },
    /// The [portion](super::portion) for a leaf's fold follows.
    Portion { leaf: usize },
    /// An owner has met so many new keys.
    Newcomers { leaf: usize, count: usize },
    /// The stream into a leaf's groups breaks after what the owners were sent of this block. The fault follows.
    Break { leaf: usize, block: u64 },
}
