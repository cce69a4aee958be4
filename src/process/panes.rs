//! Rows that belong to several overlapping windows.
//!
//! A *pane* is a run of rows that are all in the same windows. What needs no state is done once for it, and so is any
//! part of a fold for which that gives the same bits.

use std::ops::Range;
use std::sync::Arc;

use super::Batch;

/// About how many copies of rows are made at a time.
const PORTION: usize = 1 << 14;

/// The windows of each pane of a batch.
#[derive(Default)]
pub struct Panes {
    /// The groups of all the windows, in order, and for each pane a range of those.
    pub windows: Vec<u32>,
    pub ranges: Vec<Range<usize>>,
}

impl Panes {
    /// The groups that the rows of one pane belong to.
    pub fn groups(&self, pane: u32) -> &[u32] {
        &self.windows[self.ranges[pane as usize].clone()]
    }

    /// The rows of each pane in `batch`, and their groups.
    pub fn runs<'a>(&'a self, batch: &'a Batch) -> impl Iterator<Item = (Range<usize>, &'a [u32])> {
        let (panes, mut end) = (batch.groups.as_deref().map_or(&[][..], Vec::as_slice), 0);
        panes.chunk_by(u32::eq).map(move |run| {
            end += run.len();
            (end - run.len()..end, self.groups(run[0]))
        })
    }

    /// Batches with a copy of each row of `batch` for each of its groups.
    pub fn copies<'a>(&'a self, batch: &'a Batch) -> impl Iterator<Item = Batch> {
        let pieces = |(rows, groups): (Range<usize>, &'a [u32])| {
            groups.iter().map(move |group| (rows.clone(), *group))
        };
        let mut pieces = self.runs(batch).flat_map(pieces);
        std::iter::from_fn(move || {
            let (mut sources, mut groups) = (Vec::new(), Vec::new());
            while sources.len() < PORTION
                && let Some((rows, group)) = pieces.next()
            {
                sources.extend(rows.start as u32..rows.end as u32);
                groups.resize(sources.len(), group);
            }
            (!sources.is_empty()).then(|| Batch {
                keys: batch.keys.clone(),
                origins: batch.keys.is_some().then(|| Arc::new(sources.clone())),
                ..Batch::of_groups(groups, batch.column.gathered(&sources))
            })
        })
    }
}
