//! Putting rows into temporary files when the limit on memory is near. The results and their order stay the same.

mod overflow;
mod queue;
mod runs;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use overflow::{Overflow, Overflowing};
pub use runs::Runs;

use super::{Batch, Builder};
use crate::model::memory::resident_mebibytes;
use crate::model::temporary_file;
use crate::model::value::{Fault, FaultKind, Value};

/// The share of the limit from which on memory is short. A table that grows needs as much again for a moment.
const SHARE: f64 = 0.4;

/// How many mebibytes of the limit are set aside first, for the rows that are under way and the buffers of files.
const RESERVE: u64 = 32;

/// A process that keeps fewer rows than this is not why memory is short.
const FEWEST_KEPT: u64 = 2048;

/// How many rows come between two looks at the memory.
const ROWS_FOR_LOOK: u64 = 2048;

/// How much memory a process may take, and where its files go.
#[derive(Clone)]
pub struct Room {
    /// How many mebibytes that is, and the size of the whole program from which on memory is short.
    mebibytes: u64,
    threshold: Option<u64>,
    spills_after: Option<u64>,
    folder: PathBuf,
    /// The most partitions that share it.
    partitions: usize,
    /// How many rows have come in any thread, and about how many of them are kept.
    rows: Arc<AtomicU64>,
    kept: Arc<AtomicU64>,
}

impl Room {
    /// That of the next process. Without a limit, memory is never short.
    pub fn of(builder: &Builder) -> Room {
        let settings = builder.settings;
        let limit = settings.memory.unwrap_or(u64::MAX);
        let mebibytes =
            ((limit.saturating_sub(RESERVE) as f64 * SHARE) as u64).max(limit.div_ceil(8));
        let start = settings.memory.and_then(|_| resident_mebibytes());
        Room {
            mebibytes,
            threshold: start.map(|start| start.saturating_add(mebibytes)),
            spills_after: settings.spills_after,
            folder: settings.temporary_folder.clone(),
            partitions: 4 * settings.threads.clamp(1, 16),
            rows: Arc::default(),
            kept: Arc::default(),
        }
    }

    /// Whether memory is short, now that so many more rows have come.
    pub fn is_short(&self, count: usize) -> bool {
        let before = self.rows.fetch_add(count as u64, Relaxed);
        if let Some(rows) = self.spills_after {
            return before >= rows;
        }
        let is_due = before / ROWS_FOR_LOOK != (before + count as u64) / ROWS_FOR_LOOK;
        is_due
            && self.kept.load(Relaxed) >= FEWEST_KEPT
            && self
                .threshold
                .is_some_and(|most| resident_mebibytes() >= Some(most))
    }

    /// Hears that the process keeps up to so many more rows.
    pub fn keep(&self, count: usize) {
        self.kept.fetch_add(count as u64, Relaxed);
    }

    /// Whether so many bytes should go to a file of their own. Fewer do if memory `is_short`.
    pub fn is_full(&self, bytes: usize, is_short: bool) -> bool {
        let mebibytes = bytes as u64 >> 20;
        let is_worth_a_file = self.spills_after.is_some() || mebibytes > self.mebibytes / 4;
        mebibytes >= self.mebibytes || is_short && is_worth_a_file
    }

    /// How many bytes each of so many `queues` of a partition may keep in memory. All together take a sixth of it.
    fn chunk_size(&self, queues: usize) -> usize {
        let bytes = (self.mebibytes.min(1 << 20) << 20) / 6 / (self.partitions * queues) as u64;
        bytes.max(1 << 10).min(queue::LARGEST_CHUNK as u64) as usize
    }

    /// The undefined value for a file that could not be used.
    pub fn fault(&self, cause: &std::io::Error) -> Value {
        let reason = temporary_file::failure(&self.folder, cause);
        Fault::new(FaultKind::Limit, reason).into()
    }

    /// The `outcome` of a step, or else the failure of its stream.
    pub fn or_failure(&self, outcome: std::io::Result<Batch>) -> Batch {
        outcome
            .unwrap_or_else(|cause| Batch::failing([(0, self.fault(&cause))].into_iter().collect()))
    }
}
