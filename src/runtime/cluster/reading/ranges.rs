//! How a file that every worker has is cut into ranges, and how many of those make an epoch.
//!
//! A range is small enough for its cells to stay in a cache. An epoch takes some messages between all processes, so it
//! is large, except at the end: the lanes should finish together.

use std::ops::Range;

/// Ranges begin at multiples of this. From just before a page, some processors copy six times slower.
const SMALLEST: u64 = if cfg!(test) { 90 } else { 256 << 10 };

/// The most bytes in a range, and in one for each of a worker's lanes together.
const LARGEST: u64 = 8 * SMALLEST;
const LARGEST_FOR_WORKER: u64 = 64 * SMALLEST;

/// About the most lines in a range.
const MOST_LINES: u64 = if cfg!(test) { 4 } else { 48 << 10 };

/// The ranges of each epoch, for a stretch of a file.
pub struct Ranges {
    rest: Range<u64>,
    lanes: u64,
    most_blocks: u64,
    largest: u64,
    /// The size that the lines so far call for.
    fitting: u64,
}

impl Ranges {
    /// `processes` has the process of each lane. An epoch has at most `most_blocks` ranges.
    pub fn new(stretch: Range<u64>, processes: &[usize], most_blocks: u64) -> Ranges {
        let most_lanes = processes.chunk_by(PartialEq::eq).map(<[_]>::len).max();
        Ranges {
            rest: stretch,
            lanes: processes.len() as u64,
            most_blocks,
            largest: LARGEST.min(LARGEST_FOR_WORKER / most_lanes.unwrap_or(1) as u64),
            fitting: SMALLEST,
        }
    }

    /// Hears that so many `bytes` of the file have held so many `lines`.
    pub fn note(&mut self, bytes: u64, lines: usize) {
        if let Some(width) = bytes.checked_div(lines as u64) {
            self.fitting = width * MOST_LINES;
        }
    }
}

impl Iterator for Ranges {
    type Item = Vec<Range<u64>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (Range { mut start, end }, mut ranges) = (self.rest.clone(), Vec::new());
        let share = (end.saturating_sub(start) / (2 * self.lanes)).max(1);
        let size = self.fitting.min(self.largest).min(share).max(1);
        while start < end && (ranges.len() as u64) < self.most_blocks.min(share / size) {
            let next = end.min((start + size).next_multiple_of(SMALLEST));
            ranges.push(start..next);
            start = next;
        }
        self.rest.start = start;
        (!ranges.is_empty()).then_some(ranges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The size of the ranges in the middle of a file whose lines have this width.
    fn usual_size(processes: &[usize], width: u64) -> u64 {
        let (mut ranges, mut epochs) = (Ranges::new(7..1_000_000, processes, 3), Vec::new());
        while let Some(epoch) = ranges.next() {
            epochs.push(epoch);
            ranges.note(width * 10, 10);
        }
        let all = epochs.concat();
        assert!(all.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!((all[0].start, all[all.len() - 1].end), (7, 1_000_000));
        assert_eq!((epochs[9].len(), epochs[epochs.len() - 1].len()), (3, 1));
        epochs[9][0].end - epochs[9][0].start
    }

    #[test]
    fn ranges_cover_the_file_and_shrink_for_short_lines_and_for_many_lanes() {
        assert_eq!(usual_size(&[1, 2], 1000), LARGEST);
        assert_eq!(usual_size(&[1, 2], 45), 45 * MOST_LINES);
        assert_eq!(usual_size(&[1; 16], 1000), LARGEST_FOR_WORKER / 16);
    }
}
