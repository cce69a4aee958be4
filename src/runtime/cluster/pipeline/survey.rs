//! Reading a stretch from the middle of a file, before it is known where its records begin.

use std::fs::File;
use std::ops::Range;

use super::messages::Survey;
use crate::formats::{Boundary, Recipe};
use crate::runtime::cluster::folders::{hash, read_at};

/// The most bytes of a line or a record that workers read by themselves. The caller cuts the rest of a file that has more.
const LONGEST_RECORD: u64 = 512 << 10;

/// How far from a place a line break is first looked for.
const NEARBY: u64 = 2048;

/// What there is to say of the lines that begin in `range`. There is nothing if they are not plain UTF-8, or if cutting
/// them takes more than knowing whether they begin inside quotes.
pub fn survey(file: &File, range: Range<u64>, recipe: &Recipe, is_hashed: bool) -> Option<Survey> {
    let extent = line_from(file, range.start)?..line_from(file, range.end)?;
    let text = text_at(file, extent.clone())?;
    let scans = recipe.scans(&text)?;
    Some(Survey {
        extent,
        lines: scans[0].lines + text[scans[0].length..].matches('\n').count(),
        hash: if is_hashed { hash(text.as_bytes()) } else { 0 },
        is_ascii: text.is_ascii(),
        scans,
    })
}

/// The text in a `range` of a file, if all of that is there and is UTF-8.
pub fn text_at(file: &File, range: Range<u64>) -> Option<String> {
    let (length, mut bytes) = (range.end.checked_sub(range.start)?, Vec::new());
    if read_at(file, range.start, length, &mut bytes).ok()? as u64 != length {
        return None;
    }
    String::from_utf8(bytes).ok()
}

/// Where the first line begins that does not begin before `place`.
fn line_from(file: &File, place: u64) -> Option<u64> {
    // A line begins after a line break, so the byte before counts too.
    let before = place.checked_sub(1)?;
    [NEARBY, LONGEST_RECORD].into_iter().find_map(|length| {
        let mut bytes = Vec::new();
        read_at(file, before, length, &mut bytes).ok()?;
        Some(place + memchr::memchr(b'\n', &bytes)? as u64)
    })
}

/// What the surveys of a file tell the caller, who takes them in order.
pub struct Chain {
    /// Where the first record that is in no block yet begins.
    pub record: Boundary,
    /// Where the surveys so far end, on which line, and whether that is within a quoted cell.
    pub covered: u64,
    covered_line: usize,
    is_quoted: bool,
}

impl Chain {
    /// One that begins with this `record`.
    pub fn new(record: Boundary) -> Chain {
        Chain {
            record,
            covered: record.offset,
            covered_line: record.line,
            is_quoted: false,
        }
    }

    /// Takes the next survey, and gives the block of the records that end within it, with its first line.
    pub fn add(&mut self, survey: &Survey) -> Option<(Range<u64>, usize)> {
        let (scan, mut block) = (survey.scans[usize::from(self.is_quoted)], None);
        if scan.length > 0 {
            let end = self.covered + scan.length as u64;
            block = Some((self.record.offset..end, self.record.line));
            (self.record.offset, self.record.line) = (end, self.covered_line + scan.lines);
        }
        self.covered = survey.extent.end;
        self.covered_line += survey.lines;
        self.is_quoted = scan.is_quoted;
        self.record.is_ascii &= survey.is_ascii;
        block
    }

    /// Whether the record that the surveys end in is too long to be left to the workers.
    pub fn has_long_record(&self) -> bool {
        self.covered > self.record.offset + LONGEST_RECORD
    }
}
