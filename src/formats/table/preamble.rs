//! Finding a table's header and its separator, below any title or `sep=` line.
//!
//! Nothing past the first row of data is looked at, so no record waits for a later one.

use super::cells::Cells;
use crate::formats::ReadOptions;
use crate::model::value::numeral;

/// What may separate the cells of a CSV file. The last wins a tie.
pub const SEPARATORS: &[u8] = b"|\t;,";

/// Where a table's header is.
#[derive(Clone, Copy)]
pub struct Heading {
    /// How many bytes come before it.
    pub start: usize,
    /// What separates the cells.
    pub separator: u8,
    /// Where a title starts that is passed over.
    pub title: Option<usize>,
}

/// A row, split in the way that gives the most cells.
struct Row {
    start: usize,
    end: usize,
    separator: u8,
    cells: Vec<String>,
}

impl Row {
    /// The row at `start`. One that is malformed has no cells, and runs to the end of the text.
    fn at(text: &str, start: usize, separators: &[u8], usual: u8) -> Row {
        let split = |&separator: &u8| {
            let mut cells = Cells::new(text, start, separator);
            let row = cells.row().ok()?;
            Some(Row {
                start,
                end: cells.position(),
                separator,
                cells: row,
            })
        };
        let malformed = || Row {
            start,
            end: text.len(),
            separator: usual,
            cells: Vec::new(),
        };
        separators
            .iter()
            .filter_map(split)
            .max_by_key(|row| row.cells.len())
            .unwrap_or_else(malformed)
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(|cell| cell.trim())
            .filter(|cell| !cell.is_empty())
    }

    fn may_be_title(&self) -> bool {
        self.filled().count() == 1 && !self.cells[0].trim().is_empty()
    }

    fn may_be_header(&self) -> bool {
        self.filled().count() > 1 && self.filled().next().and_then(numeral::parse).is_none()
    }
}

/// The heading of a table that begins with `text`, or `None` if that takes more text to tell.
/// `usual` is the format's own separator.
pub fn find(text: &str, is_whole: bool, usual: u8, options: &ReadOptions) -> Option<Heading> {
    let text = if is_whole {
        text
    } else {
        &text[..text.rfind('\n')? + 1]
    };
    let (mut start, mut separator) = (0, options.separator);
    let first_line = text.split_inclusive('\n').next().unwrap_or_default();
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', own] =
        *first_line.trim_matches(['"', '\r', '\n']).as_bytes()
    {
        (start, separator) = (first_line.len(), separator.or(Some(own)));
    }
    if let Some(line) = options.header_line {
        start = start.max(
            text.split_inclusive('\n')
                .take(line.saturating_sub(1))
                .map(str::len)
                .sum(),
        );
    }
    let usual = separator.unwrap_or(usual);
    let separators = if separator.is_none() && usual == b',' {
        SEPARATORS
    } else {
        &[usual]
    };
    let mut title: Option<Row> = None;
    let heading = |row: &Row, title| {
        Some(Heading {
            start: row.start,
            separator: row.separator,
            title,
        })
    };
    while start < text.len() {
        if !is_whole
            && separators
                .iter()
                .any(|&separator| Cells::new(text, start, separator).is_cut_short())
        {
            return None;
        }
        let row = Row::at(text, start, separators, usual);
        let line = text[start..row.end].trim_start();
        start = row.end;
        match &title {
            _ if line
                .bytes()
                .all(|byte| byte.is_ascii_whitespace() || byte == row.separator) => {}
            None if options.header_line.is_none() && row.may_be_title() => title = Some(row),
            None => return heading(&row, None),
            Some(title) if row.may_be_header() => return heading(&row, Some(title.start)),
            Some(title) if line.starts_with('#') && text[title.start..].starts_with('#') => {}
            Some(title) => return heading(title, None),
        }
    }
    let headless = Some(Heading {
        start,
        separator: usual,
        title: None,
    });
    title
        .map_or(headless, |title| heading(&title, None))
        .filter(|_| is_whole)
}
