//! Reading a stretch from the middle of a file, before it is known where its records begin.

use std::fs::File;
use std::ops::Range;

use super::letters::Survey;
use crate::formats::Recipe;
use crate::runtime::cluster::folders::{hash, read_at};

/// The most bytes of a line or a record that workers read by themselves. The caller cuts the rest of a file that has more.
pub const LONGEST_RECORD: u64 = 512 << 10;

/// How far past its range a line is first looked for.
const OVERLAP: u64 = 2048;

/// The lines that begin in `range`, and what there is to say of them. There are none if they are not plain UTF-8, or if
/// cutting them takes more than knowing whether they begin inside quotes.
pub fn survey(
    file: &File,
    range: Range<u64>,
    recipe: &Recipe,
    is_hashed: bool,
) -> Option<(String, Survey)> {
    // A line begins after a line break, so the byte before the range counts too.
    let (first, length, mut bytes) = (
        range.start.checked_sub(1)?,
        range.end.checked_sub(range.start)?,
        Vec::new(),
    );
    let line_after =
        |bytes: &[u8], place: usize| Some(place + memchr::memchr(b'\n', bytes.get(place..)?)? + 1);
    read_at(file, first, length + OVERLAP, &mut bytes).ok()?;
    if line_after(&bytes, length as usize).is_none() {
        read_at(file, first + bytes.len() as u64, LONGEST_RECORD, &mut bytes).ok()?;
    }
    let (start, end) = (line_after(&bytes, 0)?, line_after(&bytes, length as usize)?);
    bytes.truncate(end);
    bytes.drain(..start);
    let lines = String::from_utf8(bytes).ok()?;
    let survey = Survey {
        extent: first + start as u64..first + end as u64,
        hash: if is_hashed { hash(lines.as_bytes()) } else { 0 },
        is_ascii: lines.is_ascii(),
        scans: recipe.scans(&lines)?,
    };
    Some((lines, survey))
}
