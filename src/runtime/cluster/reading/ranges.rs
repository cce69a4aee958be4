//! How a file that every worker has is cut into ranges.
//!
//! An epoch takes some messages between all processes, so a range should be large. But a lane holds a few at a time, with
//! some cells for each line, and the lanes should all begin and end together.

use std::ops::Range;

/// Ranges begin at multiples of this. From just before a page, some processors copy six times slower.
const SMALLEST: u64 = if cfg!(test) { 90 } else { 256 << 10 };

/// The most bytes in a range whose rows go back to the caller, in any other, and in one for each of a worker's lanes together.
const LARGEST_OF_STREAM: u64 = 8 * SMALLEST;
const LARGEST: u64 = 32 * SMALLEST;
const LARGEST_FOR_WORKER: u64 = 64 * SMALLEST;

/// About the most lines in a range.
const MOST_LINES: u64 = if cfg!(test) { 8 } else { 128 << 10 };

/// The ranges of a stretch of a file.
pub struct Ranges {
    rest: Range<u64>,
    lanes: u64,
    largest: u64,
    /// The size that the lines so far call for.
    fitting: u64,
}

impl Ranges {
    /// `processes` has the process of each lane.
    pub fn new(stretch: Range<u64>, processes: &[usize], is_stream: bool) -> Ranges {
        let most_lanes = processes
            .chunk_by(PartialEq::eq)
            .map(<[_]>::len)
            .max()
            .unwrap_or(1);
        let largest = if is_stream {
            LARGEST_OF_STREAM
        } else {
            LARGEST
        };
        Ranges {
            rest: stretch,
            lanes: processes.len() as u64,
            largest: largest.min(LARGEST_FOR_WORKER / most_lanes as u64),
            fitting: SMALLEST,
        }
    }

    /// Hears that so many `bytes` of the file have held so many `lines`.
    pub fn note(&mut self, bytes: usize, lines: usize) {
        if let Some(width) = bytes.checked_div(lines) {
            self.fitting = width as u64 * MOST_LINES;
        }
    }
}

impl Iterator for Ranges {
    type Item = Range<u64>;

    fn next(&mut self) -> Option<Range<u64>> {
        let Range { start, end } = self.rest;
        if start >= end {
            return None;
        }
        // Ranges shrink towards the end, so that no lane is left with a long last one.
        let size = self
            .fitting
            .min(self.largest)
            .min((end - start) / (2 * self.lanes));
        self.rest.start = end.min((start + size.max(1)).next_multiple_of(SMALLEST));
        Some(start..self.rest.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn largest_size(processes: &[usize], line_width: usize) -> u64 {
        let (mut ranges, mut covered, mut largest) =
            (Ranges::new(7..1_000_000, processes, false), 7, 0);
        while let Some(range) = ranges.next() {
            assert!(range.start == covered && !range.is_empty());
            (covered, largest) = (range.end, largest.max(range.end - range.start));
            ranges.note(line_width * 10, 10);
        }
        assert_eq!(covered, 1_000_000);
        largest
    }

    #[test]
    fn ranges_cover_the_file_and_shrink_for_short_lines_and_for_many_lanes() {
        assert_eq!(largest_size(&[1, 2], 1000), LARGEST);
        assert_eq!(largest_size(&[1, 2], 45), 45 * MOST_LINES);
        assert_eq!(largest_size(&[1; 16], 1000), LARGEST_FOR_WORKER / 16);
    }
}
