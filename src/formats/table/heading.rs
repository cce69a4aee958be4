//! Guessing a table's dialect, and where its header is.
//!
//! Each separator reads a sample of rows, and the one that they fit best wins. Plain CSV that is
//! consistent as it stands gives way only to the signs in [`may_overrule`].

use std::cmp::Reverse;

use super::dialect::{Dialect, Quoting, SEPARATORS};
use super::sample::{Sample, Table};
use super::{doubts, escapes, tabs, title};
use crate::formats::ReadOptions;
use crate::formats::codec::{Flaw, Supply};
use crate::model::value::decimals::{Decimal, looks_like_number};

/// No name in the header of a table that has to be recognised is longer, in bytes.
const LONGEST_NAME: usize = 64;

/// Where a table begins, and how it is written.
pub struct Heading {
    /// How many bytes come before the header, or before the first row if there is none.
    pub start: usize,
    /// Its syntax.
    pub dialect: Dialect,
    /// Whether it is TSV whose rows may yet show that it is quoted.
    pub may_be_quoted: bool,
    /// Where a title starts that is passed over, and how many rows it has.
    pub title: Option<(usize, usize)>,
    /// Whether it would be taken for a table if nothing said that it is one.
    pub is_convincing: bool,
    /// Warnings about the first rows.
    pub doubts: Vec<Flaw>,
}

/// The heading of a table that begins with the lines in `text`. It is `None` if that takes more
/// text to tell, or if there are no rows. `usual` is the format's own separator.
pub fn find(text: &str, usual: u8, supply: Supply, options: &ReadOptions) -> Option<Heading> {
    let (start, named) = skip_declarations(text, options);
    let separator = options.separator.or(named);
    let may_be_quoted =
        usual == b'\t' && separator.is_none_or(|own| own == usual) && options.quoting.is_none();
    let quoting = match options.quoting {
        Some(quoting) => quoting,
        None if may_be_quoted => Quoting::None,
        None => Quoting::Csv,
    };
    let separators = match separator {
        None if usual == b',' => SEPARATORS,
        _ => &[separator.unwrap_or(usual)],
    };
    let take = |dialect| Sample::take(text, start, dialect, may_be_quoted, supply, options);
    let samples = Vec::from_iter(separators.iter().map(|&separator| {
        let dialect = Dialect { separator, quoting };
        // Between tabs, databases write quotes as they are, unless they are told to quote.
        if separator == b'\t' && quoting == Quoting::Backslash {
            let bare = take(dialect.with(Quoting::BareBackslash));
            if !shows_quotes(&bare) {
                return bare;
            }
        }
        take(dialect)
    }));
    let plain = samples.last()?;
    let is_ready = match supply {
        Supply::Flowing => samples.iter().all(|sample| sample.is_complete),
        // Until there is a row of data, no record is kept waiting.
        Supply::Paused => {
            plain.rows.len() >= plain.comments + 1 + usize::from(options.has_header)
                || plain.is_complete
        }
        Supply::Full | Supply::Ended => true,
    };
    if !is_ready {
        return None;
    }
    let spaced = Vec::from_iter(samples.iter().map(|sample| {
        sample
            .may_be_spaced()
            .then(|| take(sample.dialect.with(Quoting::Spaced)))
    }));
    let readings = samples.iter().zip(&spaced);
    let tables = Vec::from_iter(
        readings.filter_map(|(sample, spaced)| best_table(sample, spaced.as_ref(), options)),
    );
    let table = match plain.table(0) {
        Some(plain) => choose(&tables, plain, options),
        None => *tables.last()?,
    };
    let first = table.above.first().unwrap_or(table.header);
    let start = if options.has_header {
        table.header.start
    } else {
        first.start
    };
    let is_quoted = may_be_quoted && tabs::is_quoted_header(&text[start..]);
    let mut doubts = Vec::from_iter(doubts::point_among_commas(&table, options));
    if options.has_header {
        doubts.extend(doubts::row_of_units(&table, options));
    }
    if usual == b'\t' && separator.is_none() && table.width() == 1 {
        doubts.extend(SEPARATORS.iter().rev().find_map(|&separator| {
            let (start, quoting) = (table.header.start, Quoting::Csv);
            let dialect = Dialect { separator, quoting };
            let sample = Sample::take(text, start, dialect, false, supply, options);
            let other = sample.table(0).filter(is_convincing)?;
            Some(doubts::other_separator(&other))
        }));
    }
    let may_be_trimmed = options.quoting.is_none() && table.dialect.separator != b'\t';
    Some(Heading {
        start,
        dialect: if is_quoted {
            Dialect::QUOTED_TABS
        } else if may_be_trimmed && table.has_spaces_between_cells() {
            table.dialect.with(Quoting::Trimmed)
        } else {
            table.dialect
        },
        may_be_quoted: may_be_quoted && !is_quoted,
        title: (first.start < start).then_some((first.start, table.above.len())),
        is_convincing: named.is_some() || is_convincing(&table),
        doubts,
    })
}

/// Whether a sample with backslashes and tabs has an escaped quote, or a cell in quotes in its first row.
fn shows_quotes(sample: &Sample) -> bool {
    let first = sample.rows.first().map_or("", |row| row.text.trim_end());
    tabs::cell_in_quotes(first).is_some()
        || sample
            .rows
            .iter()
            .any(|row| escapes::has_escaped_quote(row.text))
}

/// The place after a line such as `sep=;` and after those that `--header-line` rules out, and that separator.
pub fn skip_declarations(text: &str, options: &ReadOptions) -> (usize, Option<u8>) {
    let lines = || text.split_inclusive('\n');
    let above = options.header_line.map_or(0, |line| line.saturating_sub(1));
    let start: usize = lines().take(above).map(str::len).sum();
    let first = lines().next().unwrap_or_default();
    match declared_separator(first) {
        Some(separator) => (start.max(first.len()), Some(separator)),
        None => (start, None),
    }
}

/// The separator that `line` names, if it is like `sep=;`.
pub fn declared_separator(line: &str) -> Option<u8> {
    match *line.trim_matches(['"', '\r', '\n']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(separator),
        _ => None,
    }
}

/// The table that one separator finds, with or without spaces before its quotes.
fn best_table<'a>(
    sample: &'a Sample,
    spaced: Option<&'a Sample>,
    options: &ReadOptions,
) -> Option<Table<'a>> {
    let table_in = |sample: &'a Sample| match options.header_line {
        Some(_) => sample.table(0),
        None => title::below_title(sample),
    };
    let table = table_in(sample)?;
    let is_better = |spaced: &Table| {
        let is_spaced = table.header.is_spaced(table.dialect.separator)
            || spaced.header.cells != table.header.cells;
        spaced.fit() > table.fit() || (spaced.fit() == table.fit() && is_spaced)
    };
    Some(spaced.and_then(table_in).filter(is_better).unwrap_or(table))
}

/// The best of `tables`, which have a separator each. `plain` is the reading with no guess at all.
fn choose<'a>(tables: &[Table<'a>], plain: Table<'a>, options: &ReadOptions) -> Table<'a> {
    let is_usual = |table: &Table| table.dialect.separator == plain.dialect.separator;
    let fitting = tables
        .iter()
        .filter(|table| table.width() > 1 && table.mostly_fits())
        .filter(|table| is_usual(table) || may_overrule(table, &plain, options))
        .max_by_key(|table| {
            // What is left in the running against consistent CSV has shown why it should win.
            let overrules = plain.is_consistent() && !is_usual(table);
            (
                table.fit(),
                Reverse(table.header.start),
                overrules,
                table.width(),
            )
        });
    if let Some(table) = fitting {
        return *table;
    }
    // The table has one column, or is so ragged that only its header can tell.
    let is_split = |table: &Table| {
        let split = table.rows.iter().filter(|row| row.width() != 1).count();
        2 * split > table.rows.len() || options.pads_rows || !plain.is_consistent()
    };
    let widest = tables
        .iter()
        .filter(|table| is_usual(table) || (table.above.is_empty() && is_split(table)))
        .max_by_key(|table| table.width());
    widest.copied().unwrap_or(plain)
}

/// Whether `table`, which has another separator, may be preferred to `plain`.
fn may_overrule(table: &Table, plain: &Table, options: &ReadOptions) -> bool {
    let title = table.above.first();
    if !plain.is_consistent() {
        let has_begun = plain.width() > 1 && (plain.begins_well() || table.rows.is_empty());
        return title.is_none_or(|title| !has_begun || title.text.starts_with('#'));
    }
    if plain.width() > 1 {
        let is_likely = matches!(table.dialect.separator, b';' | b'\t')
            && title.is_none()
            && table.is_consistent();
        let mut cells = table.rows.iter().flat_map(|row| row.filled());
        let has_only_decimal_commas =
            cells.all(|cell| !cell.contains(',') || looks_like_number(cell));
        let is_shown = has_commas_in_names(table.header.text)
            && (table.width() > plain.width() || has_only_decimal_commas);
        return is_likely && (is_shown || options.decimal == Some(Decimal::Comma));
    }
    // Any lines without a comma are consistent, as one column.
    match title {
        Some(title) => {
            table.is_typed() || table.is_set_apart() || title::is_remark(title) || title.width() > 1
        }
        None => table.fit() >= 75 || table.has_numbers() || options.skips_bad,
    }
}

/// Whether every comma of `header` reads as part of a name: before a space, or in brackets.
fn has_commas_in_names(header: &str) -> bool {
    let (bytes, mut depth) = (header.as_bytes(), 0usize);
    for (index, byte) in bytes.iter().enumerate() {
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            b',' if depth > 0 || bytes.get(index + 1) == Some(&b' ') => {}
            b',' | b'"' => return false,
            _ => {}
        }
    }
    true
}

/// Whether `table` is more than lines of prose or of a log that have as many commas each.
fn is_convincing(table: &Table) -> bool {
    let is_prose = table.header.is_spaced(table.dialect.separator) && !table.is_typed();
    !table.rows.is_empty()
        && (table.mostly_fits() || (table.begins_well() && table.is_typed()))
        && are_names(table.header.filled())
        && !is_prose
        && (table.above.iter().all(title::is_remark) || table.is_typed())
}

/// Whether there are several `cells`, and each could name a column.
pub fn are_names<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let is_name = |cell: &str| {
        let has_time = cell.contains(':') && cell.contains(|digit: char| digit.is_ascii_digit());
        cell.len() <= LONGEST_NAME && !has_time
    };
    let cells = Vec::from_iter(cells);
    cells.len() > 1 && cells.into_iter().all(is_name)
}
