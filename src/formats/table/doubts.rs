//! Signs in a table's first rows that it may not mean what it is read as. Each gets a warning and changes
//! nothing, since a table that fpnet wrote may show it too.

use super::sample::Table;
use crate::formats::ReadOptions;
use crate::formats::codec::Flaw;
use crate::model::value::decimals::{self, Decimal, Marks, looks_like_number};

/// The warning for a first row that has only texts above the columns of numbers, and nothing above the others.
pub fn row_of_units(table: &Table, options: &ReadOptions) -> Option<Flaw> {
    let (first, others) = table.rows.split_first()?;
    if table.width() < 2 || others.len() < 2 || !table.is_consistent() {
        return None;
    }
    let is_unit = |(column, cell): (usize, &String)| {
        let cell = cell.trim();
        let has_numbers = others
            .iter()
            .all(|row| looks_like_number(&row.cells[column]));
        let is_missing = options.missing.iter().any(|spelling| spelling == cell);
        cell.is_empty() || (has_numbers && !is_missing && !looks_like_number(cell))
    };
    let has_only_units = first.cells.iter().enumerate().all(is_unit);
    (has_only_units && first.filled().next().is_some()).then(|| {
        let warning = "this row looks like units or a second header, and is read as data";
        Flaw::new(first.start, warning)
    })
}

/// The warning for a cell such as `1.200` that is read with a decimal point, where others have a decimal comma.
pub fn point_among_commas(table: &Table, options: &ReadOptions) -> Option<Flaw> {
    if options.text || options.decimal.is_some() || table.dialect.separator == b';' {
        return None;
    }
    let cells = || {
        let rows = table.rows.iter();
        rows.flat_map(|row| row.filled().map(|cell| (row.start, cell)))
    };
    let is_number = |cell, decimal| decimals::parse(cell, Marks::Given(decimal)).is_some();
    let (_, with_comma) = cells()
        .find(|(_, cell)| is_number(cell, Decimal::Comma) && !is_number(cell, Decimal::Point))?;
    let (start, with_point) = cells().find(|(_, cell)| {
        decimals::parse(cell, Marks::Likely(Decimal::Comma)).is_some_and(|own| own.is_ambiguous())
    })?;
    let warning = format!(
        "{with_point} is read with a decimal point, though {with_comma} has a decimal comma (see --decimal)"
    );
    Some(Flaw::new(start, warning))
}

/// The warning for TSV with one column, which is this `other` table with another separator.
pub fn other_separator(other: &Table) -> Flaw {
    let (separator, width) = (char::from(other.dialect.separator), other.width());
    let warning = format!(
        "the header has no tab, so there is one column; --separator '{separator}' would give {width}"
    );
    Flaw::new(other.header.start, warning)
}
