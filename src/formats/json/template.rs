//! Reading a line that is written just as an earlier one was, but for its values. Most files have only such lines.

use super::Cursor;
use crate::formats::batches::Batches;
use crate::model::columns::{Backing, Cell};
use crate::model::value::{Keys, numeral, same_text};

/// How a line with one object is written.
pub struct Template<'a> {
    /// For each field, all that comes between its value and the one before, and whether it is kept.
    fields: Vec<(&'a str, bool)>,
    /// What follows the last value.
    ending: &'a str,
    /// The names of the fields that are kept.
    pub keys: Keys,
}

impl<'a> Template<'a> {
    /// That of the line which `cursor` is at the start of, if it is one object with different keys.
    pub fn of(cursor: &mut Cursor<'a>) -> Option<Template<'a>> {
        let (line, mut passed) = (cursor.text(), cursor.position());
        let outline = cursor.outline()?;
        let keys = cursor.kept_keys(&Vec::from_iter(outline.iter().map(|(key, _)| key.clone())))?;
        let mut fields = Vec::new();
        for (key, value) in outline {
            fields.push((&line[passed..value.start], keys.position(&key).is_some()));
            passed = value.end;
        }
        Some(Template {
            fields,
            ending: &line[passed..],
            keys,
        })
    }

    /// Adds a cell to each column for the line that `cursor` is at the start of, as far as that fits.
    #[inline(always)]
    pub fn read(&self, cursor: &mut Cursor<'a>, batches: &mut Batches) -> Option<()> {
        let (line, mut position, mut columns) =
            (cursor.text(), cursor.position(), batches.columns.iter_mut());
        for &(before, is_kept) in &self.fields {
            let start = position + before.len();
            if !same_text(line.get(position..start)?, before) {
                return None;
            }
            let cell;
            (cell, position) = match usual_value(line, start, &mut batches.backing) {
                Some(found) => found,
                None => {
                    let (value, end) = cursor.field_at(start, is_kept)?;
                    (batches.backing.cell(value), end)
                }
            };
            if is_kept {
                columns.next()?.push(cell);
            }
        }
        same_text(&line[position..], self.ending).then_some(())
    }
}

/// The short number or the text without escapes that begins at `start`, and where it ends.
#[inline(always)]
fn usual_value(line: &str, start: usize, backing: &mut Backing) -> Option<(Cell, usize)> {
    let rest = &line.as_bytes()[start..];
    if let [b'"', inside @ ..] = rest {
        let length = inside
            .iter()
            .position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
        let end = start + 1 + length;
        return (inside[length] == b'"')
            .then(|| (backing.text_cell(&line[start + 1..end]), end + 1));
    }
    let length = rest
        .iter()
        .position(|byte| !matches!(byte, b'0'..=b'9' | b'-' | b'.'))?;
    let number = &line[start..start + length];
    let cell = match numeral::small_integer(number) {
        _ if matches!(rest[length], b'e' | b'E') => return None,
        Some(integer) => Cell::Integer(integer),
        None => backing.decimal_cell(number)?,
    };
    Some((cell, start + length))
}
