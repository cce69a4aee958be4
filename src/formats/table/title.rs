//! Telling a title or comments from the header below them.
//!
//! A row is passed over only if the table makes no sense with it, or if it has a shape that no header
//! has. The writer quotes any name that would give a header such a shape.

use super::sample::{Row, Sample, Table};
use crate::model::value::decimals::looks_like_number;

/// The most rows of a title, not counting the comments above it.
const LONGEST_TITLE: usize = 12;

/// The table in `sample`, below its title if it has one.
pub fn below_title<'a>(sample: &'a Sample) -> Option<Table<'a>> {
    let comments = sample.comments;
    // The last comment may be the header, but the row after it has the first claim.
    let headers = [comments, comments.saturating_sub(1)]
        .into_iter()
        .chain(1..comments.min(LONGEST_TITLE))
        .chain(comments + 1..=comments + LONGEST_TITLE);
    headers
        .filter_map(|index| sample.table(index))
        .find(has_title)
        .or_else(|| sample.table(0))
}

/// Whether the rows above the header of `table` are a title.
fn has_title(table: &Table) -> bool {
    let (Some(previous), header) = (table.above.last(), table.header) else {
        return false;
    };
    let separator = table.dialect.separator;
    let are_comments = table.above.iter().all(is_comment);
    let are_remarks = are_comments && is_remark(previous);
    let is_among_remarks = is_remark(header) && table.rows.first().is_some_and(is_comment);
    let has_names = match table.width() {
        1 => are_remarks && !is_comment(header) && table.is_typed(),
        _ => header.filled().count() > 1 && !header.filled().take(1).any(looks_like_number),
    };
    if !has_names || is_among_remarks || !table.mostly_fits() {
        return false;
    }
    let stands_out = table.is_typed() || table.is_set_apart();
    let are_single = table
        .above
        .iter()
        .all(|row| is_comment(row) || is_single(row));
    if previous.width() == table.width() {
        // The row above would fit as well, so it must not look like a header.
        let is_title = |row: &Row| is_padded(row) || row.width() < table.width();
        if are_single && is_padded(previous) && table.above.iter().all(is_title) {
            return stands_out || table.width() > 2;
        }
        return are_remarks
            && (table.is_typed()
                || (previous.is_spaced(separator) && !header.is_spaced(separator)));
    }
    if are_comments {
        return are_remarks
            || is_single(previous)
            || stands_out
            || previous.width() < table.width();
    }
    if are_single {
        let has_rows = !table.rows.is_empty();
        return table.above.len() == 1 || stands_out || (has_rows && !header.is_spaced(separator));
    }
    has_wide_title(table)
}

/// Whether rows with several cells are a title, and not the start of a ragged table.
fn has_wide_title(table: &Table) -> bool {
    let (above, width) = (table.above, table.width());
    let has_begun = matches!(above, [first, second, ..] if first.width() > 1 && first.width() == second.width());
    let is_full = table.header.filled().count() == width;
    if has_begun
        || !is_full
        || table.rows.is_empty()
        || above.iter().any(|row| row.width() == width)
    {
        return false;
    }
    let are_narrower = above.iter().all(|row| row.width() < width);
    (table.is_set_apart() && !table.pads_rows) || (table.is_typed() && are_narrower)
}

fn is_comment(row: &Row) -> bool {
    row.text.starts_with('#')
}

/// Whether it is a comment that can hardly be a name, as `#` and `#id` can.
pub fn is_remark(row: &Row) -> bool {
    row.text.starts_with("# ")
}

/// Whether only its first cell is filled.
fn is_single(row: &Row) -> bool {
    row.cells.iter().skip(1).all(|cell| cell.trim().is_empty())
}

/// Whether it is one cell that a spreadsheet has padded to the width of the table.
fn is_padded(row: &Row) -> bool {
    match &row.cells[..] {
        [] | [_] => false,
        [_, second, others @ ..]
            if !others.is_empty() && others.iter().all(|cell| cell == second) =>
        {
            is_single(row)
        }
        _ => is_single(row) && !row.text.trim_end().ends_with('"'),
    }
}
