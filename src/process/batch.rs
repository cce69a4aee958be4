//! Some consecutive rows of a stream, or of the streams of several groups.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::keys::EncodedKeys;
use crate::model::columns::{Backing, Cell, Column};
use crate::model::value::{Items, Value};

/// The most tokens in one segment, which is freed only once its reader has passed them all.
const LONGEST_SEGMENT: usize = 4096;

/// For each group whose stream turns out to be undefined, the undefined value. The only stream is group 0.
pub type Failures = HashMap<u32, Value>;

/// Rows, by columns. Cloning shares them.
#[derive(Clone, Default)]
pub struct Batch {
    /// How many rows there are.
    pub count: usize,
    pub column: Column,
    /// The group of each row, unless there is only one stream.
    pub groups: Option<Arc<Vec<u32>>>,
    /// If it is one partition of a batch, the row of that from which each of these comes, in ascending order.
    pub origins: Option<Arc<Vec<u32>>>,
    /// The rows' keys as bytes, once they have been made. Those of a partition are found by its origins.
    pub keys: Option<Arc<EncodedKeys>>,
    /// For a process that [follows time](super::Process::follows_time), the times of all rows of the batch that it is a partition of.
    pub times: Option<Arc<Vec<Cell>>>,
    /// Ascending numbers by which it is merged with other partitions, if its rows come of earlier batches too.
    pub ranks: Option<Arc<Vec<u64>>>,
    /// Whether memory was short when it was prepared for a process that has [room](super::Process::room) on disk.
    pub is_short_of_memory: bool,
    /// The streams that fail after these rows.
    pub failures: Failures,
}

impl Batch {
    /// So many rows of the only stream.
    pub fn new(count: usize, column: Column) -> Batch {
        Batch {
            count,
            column,
            ..Batch::default()
        }
    }

    /// Wholly evaluated `values` of the only stream.
    pub fn of_values(values: Vec<Value>, backing: &mut Backing) -> Batch {
        Batch::new(values.len(), Column::of_values(values, backing))
    }

    /// A row for each of the `groups`.
    pub fn of_groups(groups: Vec<u32>, column: Column) -> Batch {
        Batch {
            count: groups.len(),
            column,
            groups: Some(Arc::new(groups)),
            ..Batch::default()
        }
    }

    /// No rows, and these failures.
    pub fn failing(failures: Failures) -> Batch {
        Batch {
            failures,
            ..Batch::default()
        }
    }

    /// The group of one row.
    #[inline]
    pub fn group(&self, row: usize) -> u32 {
        self.groups.as_ref().map_or(0, |groups| groups[row])
    }

    /// The group of each row.
    pub fn groups(&self) -> Cow<'_, [u32]> {
        match &self.groups {
            Some(groups) => Cow::Borrowed(groups),
            None => Cow::Owned(vec![0; self.count]),
        }
    }

    /// The columns of rows that [were prepared](super::Process::prepare) as pairs.
    pub fn pair(&self) -> [Column; 2] {
        match self.column.parts() {
            Some([first, second]) => [first.clone(), second.clone()],
            _ => Default::default(),
        }
    }

    /// The rows as values, in segments that are never empty. Numbers are packed.
    pub fn tokens(&self, backing: &Backing) -> Vec<Items> {
        let segment = |start: usize| {
            let rows = start..self.count.min(start + LONGEST_SEGMENT);
            if rows.len() > 2
                && let Some(floats) = self.column.floats(rows.clone())
            {
                return Items::Floats(floats);
            }
            let values = self.column.values(rows, backing);
            match values[..] {
                [_] | [_, _] | [Value::Integer(_) | Value::Float(_), ..] => {
                    values.into_iter().collect()
                }
                _ => Items::Values(values),
            }
        };
        (0..self.count)
            .step_by(LONGEST_SEGMENT)
            .map(segment)
            .collect()
    }

    /// The same rows with other contents.
    pub fn with_column(self, column: Column) -> Batch {
        Batch {
            column,
            keys: None,
            ..self
        }
    }

    /// Only these `rows`, in ascending order.
    pub fn select(self, rows: &[u32]) -> Batch {
        if rows.len() == self.count {
            return self;
        }
        let column = self.column.gathered(rows);
        self.derive(rows, column)
    }

    /// New rows, each of which is made from one of the `sources`.
    pub fn derive(self, sources: &[u32], column: Column) -> Batch {
        let gather =
            |all: Arc<Vec<u32>>| Arc::new(sources.iter().map(|row| all[*row as usize]).collect());
        Batch {
            count: sources.len(),
            column,
            groups: self.groups.map(gather),
            origins: self.origins.map(gather),
            failures: self.failures,
            ..Batch::default()
        }
    }

    /// Without the rows of the streams that have `failed`.
    pub fn without(self, failed: &Failures) -> Batch {
        if failed.is_empty() {
            return self;
        }
        let is_alive = |row: &u32| !failed.contains_key(&self.group(*row as usize));
        let rows = Vec::from_iter((0..self.count as u32).filter(is_alive));
        self.select(&rows)
    }

    /// The same, where the stream of each row with one of the `faults` fails after what is made from that row.
    pub fn derive_failing(
        mut self,
        sources: &[u32],
        column: Column,
        faults: Vec<(u32, Value)>,
    ) -> Batch {
        if faults.is_empty() {
            return self.derive(sources, column);
        }
        let mut last_rows = HashMap::default();
        for (row, fault) in faults {
            let group = self.group(row as usize);
            if *last_rows.entry(group).or_insert(row) == row {
                self.failures.insert(group, fault);
            }
        }
        let is_in_time = |index: &u32| {
            let source = sources[*index as usize];
            let last = last_rows.get(&self.group(source as usize));
            last.is_none_or(|last| source <= *last)
        };
        let kept = Vec::from_iter((0..sources.len() as u32).filter(is_in_time));
        self.derive(sources, column).select(&kept)
    }

    /// Its rows and then those of `later`, both with groups, and the failures of `later`.
    pub fn followed_by(self, later: Batch, backing: &mut Backing) -> Batch {
        let rows = |batch: &Batch, index| (0..batch.count as u32).map(move |row| (index, row));
        let picks = Vec::from_iter(rows(&self, 0).chain(rows(&later, 1)));
        let columns = [(self.count, &self.column), (later.count, &later.column)];
        let column = Column::interleaved(&columns, &picks, backing);
        let all = Batch::of_groups([self.groups(), later.groups()].concat(), column);
        Batch {
            failures: later.failures,
            ..all
        }
    }

    /// The rows whose verdict is `T`. One whose verdict is undefined makes its stream fail.
    pub fn filter(self, verdicts: &[Cell], backing: &Backing) -> Batch {
        let (mut kept, mut length, mut faults) = (vec![0; self.count], 0, Vec::new());
        for (verdict, row) in verdicts.iter().zip(0..) {
            let Cell::Truth(is_kept) = verdict else {
                faults.push((row, backing.value(*verdict)));
                continue;
            };
            // Which rows pass is hard to predict, so this takes no branch on it.
            kept[length] = row;
            length += usize::from(*is_kept);
        }
        if length == self.count {
            return self;
        }
        kept.truncate(length);
        let column = self.column.gathered(&kept);
        self.derive_failing(&kept, column, faults)
    }
}
