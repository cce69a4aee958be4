//! Reading a stretch from the middle of a file, before it is known where its records begin.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use super::letters::Survey;

use crate::formats::Recipe;
use crate::runtime::cluster::folders::{hash, read_at};

/// The most bytes of a line or a record that workers read by themselves. The caller cuts the rest of a file that has more.
pub const LONGEST_RECORD: u64 = 512 << 10;

/// How far from a place a line break is first looked for.
const NEARBY: u64 = 2048;

/// What there is to say of the lines that begin in `range`. There is nothing if they are not plain UTF-8, or if cutting
/// them takes more than knowing whether they begin inside quotes.
pub fn survey(
    file: &File,
    range: Range<u64>,
    recipe: &Recipe,
    is_hashed: bool,
    texts: &mut Texts,
) -> Option<Survey> {
    let extent = line_from(file, range.start)?..line_from(file, range.end)?;
    let text = texts.read(file, extent.clone())?;
    let scans = recipe.scans(&text)?;
    Some(Survey {
        extent,
        lines: scans[0].lines + text[scans[0].length..].matches('\n').count(),
        hash: if is_hashed { hash(text.as_bytes()) } else { 0 },
        is_ascii: text.is_ascii(),
        scans,
    })
}

/// The texts that a lane has read. Their memory is used again, since a fresh page costs more than filling it does.
#[derive(Default)]
pub struct Texts(Vec<Arc<String>>);

impl Texts {
    /// The text in a `range` of a file, if all of that is there and is UTF-8.
    pub fn read(&mut self, file: &File, range: Range<u64>) -> Option<Arc<String>> {
        let unused = self.0.iter().rposition(|text| Arc::strong_count(text) == 1);
        let old = unused.and_then(|index| Arc::into_inner(self.0.remove(index)));
        let (length, mut bytes) = (
            range.end.checked_sub(range.start)?,
            old.unwrap_or_default().into_bytes(),
        );
        bytes.clear();
        if read_at(file, range.start, length, &mut bytes).ok()? as u64 != length {
            return None;
        }
        Some(
            self.0
                .push_mut(Arc::new(String::from_utf8(bytes).ok()?))
                .clone(),
        )
    }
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
