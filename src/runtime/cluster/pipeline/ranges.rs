//! How a file that every worker has is cut into ranges, and how many of those make an epoch.
//!
//! A range is small enough for its cells to stay in a cache. An epoch takes some messages between all processes, so it
//! is large, except at the end: the threads should finish together. They take turns, so a slower one gets smaller ranges.

use std::ops::Range;

/// Ranges begin at multiples of this. From just before a page, some processors copy six times slower.
const SMALLEST: u64 = if cfg!(test) { 90 } else { 256 << 10 };

/// The most bytes in a range, and in one for each of a worker's threads together.
const LARGEST: u64 = 8 * SMALLEST;
const LARGEST_FOR_WORKER: u64 = 64 * SMALLEST;

/// About the most lines in a range.
const MOST_LINES: u64 = if cfg!(test) { 4 } else { 48 << 10 };

/// The ranges of each epoch, for a stretch of a file.
pub struct Ranges {
    rest: Range<u64>,
    /// For each thread, the bytes in a second at which it last worked, if it has.
    speeds: Vec<Option<u64>>,
    most_blocks: u64,
    largest: u64,
    /// The size that the lines so far call for.
    fitting: u64,
}

impl Ranges {
    /// `processes` has the process of each thread. An epoch has at most `most_blocks` ranges.
    pub fn new(stretch: Range<u64>, processes: &[usize], most_blocks: u64) -> Ranges {
        let most_threads = processes.chunk_by(PartialEq::eq).map(<[_]>::len).max();
        Ranges {
            rest: stretch,
            speeds: vec![None; processes.len()],
            most_blocks,
            largest: LARGEST.min(LARGEST_FOR_WORKER / most_threads.unwrap_or(1) as u64),
            fitting: SMALLEST,
        }
    }

    /// Hears that so many `bytes` of the file have held so many `lines`.
    pub fn note(&mut self, bytes: u64, lines: usize) {
        if let Some(width) = bytes.checked_div(lines as u64) {
            self.fitting = width * MOST_LINES;
        }
    }

    /// Hears how fast a thread is.
    pub fn note_speed(&mut self, thread: u32, speed: Option<u64>) {
        self.speeds[thread as usize] = speed;
    }

    /// The ranges of the next epoch, which is for this `thread`.
    pub fn next_for(&mut self, thread: u32) -> Option<Vec<Range<u64>>> {
        let (Range { mut start, end }, mut ranges) = (self.rest.clone(), Vec::new());
        let share = (end.saturating_sub(start) / (2 * self.speeds.len() as u64)).max(1);
        let size = self.fitting.min(self.largest).min(share).max(1);
        let count = self.most_blocks.min(share / size);
        let fastest = self.speeds.iter().flatten().max();
        let weight = self.speeds[thread as usize]
            .zip(fastest)
            .map_or(1.0, |(own, fastest)| own as f64 / *fastest as f64);
        // The rounding of one range is made up for by the next.
        let mut unrounded = start;
        while start < end && (ranges.len() as u64) < count {
            unrounded += (size as f64 * weight) as u64;
            let next = end.min(unrounded.max(start + 1).next_multiple_of(SMALLEST));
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
        while let Some(epoch) = ranges.next_for(0) {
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
    fn a_thread_of_half_the_speed_gets_half_as_much() {
        let mut ranges = Ranges::new(0..1_000_000, &[1, 2], 4);
        ranges.note(1000, 1);
        ranges.note_speed(0, Some(600));
        ranges.note_speed(1, Some(300));
        let sizes = [0, 1].map(|thread| {
            ranges
                .next_for(thread)
                .unwrap()
                .iter()
                .map(|range| range.end - range.start)
                .sum::<u64>()
        });
        assert_eq!(sizes, [4 * LARGEST, 2 * LARGEST]);
    }

    #[test]
    fn ranges_cover_the_file_and_shrink_for_short_lines_and_for_many_threads() {
        assert_eq!(usual_size(&[1, 2], 1000), LARGEST);
        assert_eq!(usual_size(&[1, 2], 45), 45 * MOST_LINES);
        assert_eq!(usual_size(&[1; 16], 1000), LARGEST_FOR_WORKER / 16);
    }
}
