//! Writing elements as rows. The first record of a result fixes the columns of all the others.
//!
//! A cell is quoted if the syntax needs that, or if a reader would otherwise guess wrongly from it.

use std::collections::HashMap;

use arcstr::ArcStr;

use super::decimals::looks_like_number;
use super::dialect::SEPARATORS;
use super::heading::declared_separator;
use super::tabs::{Stretch, Verdict, is_hollow};
use crate::formats::WriteError;
use crate::formats::codec::{Encoder, Supply};
use crate::formats::lines::Plain;
use crate::formats::printed::FlatRow;
use crate::formats::sheet::Cell;
use crate::model::value::{Event, Keys, Value};

/// Gathers the cells of a row, and writes them when the row is whole.
#[derive(Default)]
pub struct TableEncoder {
    separator: u8,
    guards_formulas: bool,
    header: Option<Vec<ArcStr>>,
    /// How many rows are begun, not counting the header.
    rows: usize,
    /// The keys of this row, if it is a record.
    keys: Vec<ArcStr>,
    /// The cells of this row, end to end and not yet quoted.
    cells: Vec<u8>,
    /// Where each of them starts.
    starts: Vec<usize>,
    plain: Plain,
    quotes: Quotes,
}

/// What a reader of the TSV so far makes of quotes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Quotes {
    /// No cell has begun with one.
    #[default]
    Unseen,
    /// They are characters like any other.
    Literal,
    /// They are quotes, as they always are in CSV.
    Quoting,
}

impl Encoder for TableEncoder {
    fn event(&mut self, event: &Event, depth: usize, line: &mut Vec<u8>) -> Result<(), WriteError> {
        match (depth, event) {
            (0, Event::OpenSequence | Event::OpenRecord) => self.begin_row(),
            (0, Event::CloseSequence) => self.write_cells(line),
            (0, Event::CloseRecord) => self.write_record(line)?,
            (0, _) => {
                self.begin_row();
                self.event(event, 1, line)?;
                self.write_cells(line);
            }
            (1, Event::Key(key)) => self.keys.push(key.clone()),
            (1, Event::Atom(Value::Null)) => self.starts.push(self.cells.len()),
            (1, Event::Atom(_) | Event::OpenSequence | Event::OpenRecord) => {
                self.starts.push(self.cells.len());
                self.plain.event(event, 0, &mut self.cells)?;
            }
            _ => self.plain.event(event, depth - 1, &mut self.cells)?,
        }
        Ok(())
    }

    fn flat_row(&mut self, row: &FlatRow, line: &mut Vec<u8>) -> Option<()> {
        let (keys, before) = (row.keys?, self.quotes);
        self.header.get_or_insert_with(|| keys.to_vec());
        self.begin_row();
        for cell in row.cells {
            self.starts.push(self.cells.len());
            if !matches!(cell, Cell::Null) {
                self.plain.cell(*cell, row.backing, &mut self.cells);
            }
        }
        self.write_cells(line);
        // A row of TSV that has to do with quotes depends on those before it.
        (self.quotes == before).then_some(())
    }

    fn accepts_rows(&mut self, keys: Option<&Keys>, count: usize) -> bool {
        let is_header = self.header.as_deref() == keys.map(|keys| &keys[..]);
        self.rows += if is_header { count } else { 0 };
        is_header
    }

    fn guard_formulas(&mut self) {
        self.guards_formulas = true;
    }

    fn empty_table(&mut self, columns: &[ArcStr], output: &mut Vec<u8>) {
        self.write_header(columns, false, output);
    }
}

impl TableEncoder {
    /// The place before a table.
    pub fn new(separator: u8) -> TableEncoder {
        TableEncoder {
            separator,
            quotes: if separator == b'\t' {
                Quotes::Unseen
            } else {
                Quotes::Quoting
            },
            ..TableEncoder::default()
        }
    }

    fn begin_row(&mut self) {
        self.rows += 1;
        self.keys.clear();
        self.cells.clear();
        self.starts.clear();
    }

    fn cell(&self, index: usize) -> &[u8] {
        let start_of = |index| self.starts.get(index).copied().unwrap_or(self.cells.len());
        &self.cells[start_of(index)..start_of(index + 1)]
    }

    fn write_cells(&mut self, line: &mut Vec<u8>) {
        self.quotes = self.write_row((0..self.starts.len()).map(|index| self.cell(index)), line);
    }

    fn write_record(&mut self, line: &mut Vec<u8>) -> Result<(), WriteError> {
        if self.header.is_none() {
            let (names, mut row) = (self.keys.clone(), Vec::new());
            // Quoted names say that quoting holds, where the first row needs it and does not show it.
            let cells = (0..names.len()).map(|index| self.cell(index));
            let announces = self.quotes != Quotes::Quoting
                && self.write_row(cells, &mut row) == Quotes::Quoting
                && !shows_quoting(&row, names.len());
            self.write_header(&names, announces, line);
            self.header = Some(names);
        }
        let (header, before, start) = (
            self.header.as_deref().unwrap_or_default(),
            self.quotes,
            line.len(),
        );
        let width = header.len();
        if header == self.keys {
            self.write_cells(line);
        } else {
            let cells = self
                .order(header)?
                .into_iter()
                .map(|index| index.map_or(&[][..], |index| self.cell(index)));
            self.quotes = self.write_row(cells, line);
        }
        // Later, a blank line says so. It also keeps the quotes in the rows before it literal.
        let begins_quoting = before != Quotes::Quoting && self.quotes == Quotes::Quoting;
        if begins_quoting && (before == Quotes::Literal || !shows_quoting(&line[start..], width)) {
            line.insert(start, b'\n');
        }
        Ok(())
    }

    /// For each column, which cell of this row belongs in it, if any does.
    fn order(&self, header: &[ArcStr]) -> Result<Vec<Option<usize>>, WriteError> {
        let mut unplaced: HashMap<_, _> = self.keys.iter().zip(0..).collect();
        let order = header.iter().map(|field| unplaced.remove(field)).collect();
        match self.keys.iter().find(|key| unplaced.contains_key(key)) {
            Some(field) => Err(WriteError::ExtraField {
                row: self.rows,
                field: field.clone(),
            }),
            None => Ok(order),
        }
    }

    /// Appends the header and its line break.
    fn write_header(&mut self, names: &[ArcStr], quotes_all: bool, line: &mut Vec<u8>) {
        let start = line.len();
        // With one name and the others blank, it would look like a title.
        let is_sparse = names.iter().skip(1).all(|name| name.trim().is_empty());
        let is_misread = |index: usize, name: &str| {
            let opens_oddly = name.starts_with("# ") || name.starts_with('\u{feff}');
            (index == 0 && opens_oddly) || (is_sparse && name.trim().is_empty())
        };
        // A reader tells the separator of CSV from the header, so there the others are quoted too.
        let is_breaking = |byte: u8| {
            byte == self.separator
                || matches!(byte, b'\n' | b'\r')
                || (self.separator == b',' && SEPARATORS.contains(&byte))
        };
        let quoted = Vec::from_iter(names.iter().enumerate().map(|(index, name)| {
            let has_quote = name.starts_with('"') || (self.separator == b',' && name.contains('"'));
            quotes_all || has_quote || is_misread(index, name) || name.bytes().any(is_breaking)
        }));
        for (index, name) in names.iter().enumerate() {
            if index > 0 {
                line.push(self.separator);
            }
            self.write_cell(name.as_bytes(), quoted[index], line);
        }
        line.push(b'\n');
        if quoted.contains(&true) {
            self.quotes = Quotes::Quoting;
        }
        // A reader takes the first line's word for the separator, and for how lines end.
        let header = String::from_utf8_lossy(&line[start..]);
        let first_line = header.split('\n').next().unwrap_or_default();
        if first_line.contains('\r') || declared_separator(first_line).is_some() {
            line.insert(start, b'\n');
        }
    }

    /// Appends this row's `cells`, in their order, and gives what a reader makes of quotes after it.
    fn write_row<'a>(
        &self,
        cells: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
        line: &mut Vec<u8>,
    ) -> Quotes {
        let (is_csv, is_single) = (self.separator == b',', cells.len() == 1);
        // Without quotes, a row of blank cells would be read as a blank line.
        let is_blank_cell = |cell: &[u8]| {
            if is_csv {
                cell.trim_ascii().is_empty()
            } else {
                is_hollow(cell)
            }
        };
        let is_blank = cells.len() > 0 && cells.clone().all(is_blank_cell);
        let is_special = |byte: &u8| {
            *byte == self.separator || matches!(byte, b'\n' | b'\r') || (*byte == b'"' && is_csv)
        };
        // One look at the whole row spares most rows a look at each cell.
        let has_special = memchr::memchr3(self.separator, b'\n', b'\r', &self.cells).is_some()
            || (is_csv && self.cells.contains(&b'"'));
        let mut quotes = self.quotes;
        if is_blank || has_special {
            quotes = Quotes::Quoting;
        }
        for (index, cell) in cells.enumerate() {
            if index > 0 {
                line.push(self.separator);
            }
            let opens_quote = cell.starts_with(b"\"");
            let is_quoted = quotes == Quotes::Quoting
                && (is_blank
                    || opens_quote
                    || (has_special && cell.iter().any(is_special))
                    || (is_csv && is_single && self.header.is_some() && looks_like_row(cell)));
            if opens_quote && !is_quoted {
                quotes = Quotes::Literal;
            }
            self.write_cell(cell, is_quoted, line);
        }
        quotes
    }

    #[inline(always)]
    fn write_cell(&self, cell: &[u8], is_quoted: bool, line: &mut Vec<u8>) {
        if self.guards_formulas && is_formula(cell) {
            let guarded = [b"'", cell].concat();
            if is_quoted || self.separator == b',' {
                write_quoted(&guarded, line);
            } else {
                line.extend(guarded);
            }
        } else if is_quoted {
            write_quoted(cell, line);
        } else {
            line.extend_from_slice(cell);
        }
    }
}

/// Whether quotes around `name` in a TSV header are there because it needs them.
pub fn is_awkward_name(name: &str) -> bool {
    name.trim().is_empty()
        || name.contains(['\t', '\n', '\r'])
        || name.starts_with(['"', '\u{feff}'])
        || name.starts_with("# ")
}

/// Whether a reader of TSV would see from `row` alone that it is quoted.
fn shows_quoting(row: &[u8], width: usize) -> bool {
    let text = &String::from_utf8_lossy(row);
    // With the rows after it, a blank line in a cell could pass for the start of quoting.
    if text.contains("\n\n") {
        return false;
    }
    Stretch {
        text,
        width,
        supply: Supply::Ended,
        options: None,
    }
    .verdict()
        == Verdict::QuotedFrom(0)
}

/// Whether the only cell of a row looks like numbers with another separator, below a title.
fn looks_like_row(cell: &[u8]) -> bool {
    SEPARATORS
        .iter()
        .filter(|separator| cell.contains(separator))
        .any(|&separator| {
            String::from_utf8_lossy(cell)
                .split(char::from(separator))
                .any(|piece| looks_like_number(piece.trim()))
        })
}

/// Whether a spreadsheet might compute `cell`. A number with a sign is only a number.
fn is_formula(cell: &[u8]) -> bool {
    let is_number = || looks_like_number(String::from_utf8_lossy(cell).trim());
    matches!(cell, [b'\t' | b'\r', ..])
        || matches!(cell.trim_ascii(), [b'=' | b'+' | b'-' | b'@', ..]) && !is_number()
}

fn write_quoted(cell: &[u8], line: &mut Vec<u8>) {
    line.push(b'"');
    for &byte in cell {
        if byte == b'"' {
            line.push(b'"');
        }
        line.push(byte);
    }
    line.push(b'"');
}
