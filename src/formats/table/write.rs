//! Writing elements as rows. The first record, or those that are held with it, fix the columns of all the others.
//!
//! A cell is quoted if the syntax needs that, or if a reader would otherwise guess wrongly from it.

use std::collections::HashMap;

use arcstr::ArcStr;

use super::dialect::SEPARATORS;
use super::heading::declared_separator;
use super::held::{HeldRows, Row, Spilling};
use super::tabs::{Stretch, Verdict, is_hollow};
use crate::formats::WriteError;
use crate::formats::codec::{Encoder, Supply};
use crate::formats::lines::Plain;
use crate::formats::printed::FlatRow;
use crate::model::columns::Cell;
use crate::model::value::decimals::looks_like_number;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::model::value::{Event, Keys, Value};

/// Gathers the cells of a row, and writes them when the row is whole.
#[derive(Default)]
pub struct TableEncoder {
    separator: u8,
    guards_formulas: bool,
    header: Option<Vec<ArcStr>>,
    /// How many rows are begun, not counting the header.
    rows: usize,
    /// The one that is being gathered or written.
    row: Row,
    /// The rows that wait for the header, as long as rows are held.
    held: Option<HeldRows>,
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
            (0, Event::CloseSequence) => self.end_cells(line)?,
            (0, Event::CloseRecord) => self.end_record(line)?,
            (0, _) => {
                self.begin_row();
                self.event(event, 1, line)?;
                self.end_cells(line)?;
            }
            (1, Event::Key(key)) => self.row.keys.push(key.clone()),
            (1, Event::Atom(Value::Null)) => self.row.begin_cell(),
            (1, Event::Atom(_) | Event::OpenSequence | Event::OpenRecord) => {
                self.row.begin_cell();
                self.plain.event(event, 0, &mut self.row.cells)?;
            }
            _ => self.plain.event(event, depth - 1, &mut self.row.cells)?,
        }
        Ok(())
    }

    fn flat_row(&mut self, row: &FlatRow, line: &mut Vec<u8>) -> Option<()> {
        let (keys, before) = (row.keys?, self.quotes);
        self.header.get_or_insert_with(|| keys.to_vec());
        self.begin_row();
        for cell in row.cells {
            self.row.begin_cell();
            if !matches!(cell, Cell::Null) {
                self.plain.cell(*cell, row.backing, &mut self.row.cells);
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

    fn hold_rows(&mut self, spilling: Option<Spilling>) -> bool {
        self.held = Some(HeldRows::new(spilling));
        true
    }

    fn held_rows(&self) -> Option<&HeldRows> {
        self.held.as_ref().filter(|held| !held.is_empty())
    }

    fn release_rows(&mut self, output: &mut Vec<u8>) -> Result<bool, WriteError> {
        let Some(mut held) = self.held.take() else {
            return Ok(false);
        };
        let rows = held.take_part()?;
        if rows.is_empty() {
            return Ok(false);
        }
        let (header, unfinished) = (held.header(), std::mem::take(&mut self.row));
        for (row, is_record) in rows {
            self.row = row;
            if self.header.is_none() {
                self.begin_table(header.clone(), output);
            }
            if is_record {
                let order = (header != self.row.keys).then(|| self.order(&header));
                self.write_record(order.as_deref(), output);
            } else {
                self.write_cells(output);
            }
            output.push(b'\n');
        }
        (self.row, self.held) = (unfinished, Some(held));
        Ok(true)
    }

    fn save(&self, packer: &mut Packer) -> Option<()> {
        self.header.save(packer);
        (self.rows, self.quotes as usize, self.held.is_some()).save(packer);
        self.held
            .as_ref()
            .map_or(Some(()), |held| held.save(packer))
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        (self.header, self.rows) = unpacker.stored()?;
        self.quotes = *[Quotes::Unseen, Quotes::Literal, Quotes::Quoting].get(unpacker.count()?)?;
        if unpacker.stored()? {
            self.held.as_mut()?.restore(unpacker)
        } else {
            self.held = None;
            Some(())
        }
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
        self.row.clear();
    }

    /// Ends a row that is no record.
    fn end_cells(&mut self, line: &mut Vec<u8>) -> Result<(), WriteError> {
        match &mut self.held {
            Some(held) if !held.is_empty() => held.push(&self.row, false)?,
            _ => self.write_cells(line),
        }
        Ok(())
    }

    fn end_record(&mut self, line: &mut Vec<u8>) -> Result<(), WriteError> {
        if let Some(held) = &mut self.held {
            return held.push(&self.row, true);
        }
        if self.header.is_none() {
            self.begin_table(self.row.keys.clone(), line);
        }
        let header = self.header.as_deref().unwrap_or_default();
        let order = (header != self.row.keys).then(|| self.order(header));
        if let Some(field) = order.as_deref().and_then(|order| self.extra_field(order)) {
            return Err(WriteError::ExtraField {
                row: self.rows,
                field,
            });
        }
        self.write_record(order.as_deref(), line);
        Ok(())
    }

    fn write_cells(&mut self, line: &mut Vec<u8>) {
        self.quotes = self.write_row(
            (0..self.row.starts.len()).map(|index| self.row.cell(index)),
            line,
        );
    }

    /// Appends the header, before the first record. That is this row, and has no fields but these `names`.
    fn begin_table(&mut self, names: Vec<ArcStr>, line: &mut Vec<u8>) {
        // Quoted names say that quoting holds, where the first row needs it and does not show it.
        let mut row = Vec::new();
        let announces = self.quotes != Quotes::Quoting
            && self.write_in_order(&self.order(&names), &mut row) == Quotes::Quoting
            && !shows_quoting(&row, names.len());
        self.write_header(&names, announces, line);
        self.header = Some(names);
    }

    /// Appends this row, with its cells in the `order` of the header unless they are in that already.
    fn write_record(&mut self, order: Option<&[Option<usize>]>, line: &mut Vec<u8>) {
        let width = self.header.as_ref().map_or(0, Vec::len);
        let (before, start) = (self.quotes, line.len());
        match order {
            None => self.write_cells(line),
            Some(order) => self.quotes = self.write_in_order(order, line),
        }
        // Later, a blank line says so. It also keeps the quotes in the rows before it literal.
        let begins_quoting = before != Quotes::Quoting && self.quotes == Quotes::Quoting;
        if begins_quoting && (before == Quotes::Literal || !shows_quoting(&line[start..], width)) {
            line.insert(start, b'\n');
        }
    }

    fn write_in_order(&self, order: &[Option<usize>], line: &mut Vec<u8>) -> Quotes {
        let cell = |index: &Option<usize>| index.map_or(&[][..], |index| self.row.cell(index));
        self.write_row(order.iter().map(cell), line)
    }

    /// For each column, which cell of this row belongs in it, if any does.
    fn order(&self, header: &[ArcStr]) -> Vec<Option<usize>> {
        let cells: HashMap<_, _> = self.row.keys.iter().zip(0..).collect();
        header
            .iter()
            .map(|field| cells.get(field).copied())
            .collect()
    }

    /// The first field of this row that has no place in that `order`.
    fn extra_field(&self, order: &[Option<usize>]) -> Option<ArcStr> {
        let keys = &self.row.keys;
        if order.iter().flatten().count() == keys.len() {
            return None;
        }
        let extra = (0..keys.len()).find(|index| !order.contains(&Some(*index)))?;
        Some(keys[extra].clone())
    }

    /// Appends the header and its line break.
    fn write_header(&mut self, names: &[ArcStr], quotes_all: bool, line: &mut Vec<u8>) {
        let start = line.len();
        // With one name and the others blank, it would look like a title.
        let is_sparse = names.iter().skip(1).all(|name| name.trim().is_empty());
        let is_misread = |index: usize, name: &str| {
            let opens_oddly = name.starts_with("# ") || name.starts_with('\u{feff}');
            let looks_spaced = index == 1 && self.separator == b',' && name.starts_with(' ');
            (index == 0 && opens_oddly) || looks_spaced || (is_sparse && name.trim().is_empty())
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
        let has_special = memchr::memchr3(self.separator, b'\n', b'\r', &self.row.cells).is_some()
            || (is_csv && self.row.cells.contains(&b'"'));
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
                    // Spaces after the commas of the first row would be taken for padding.
                    || (index == 1 && is_csv && self.header.is_none() && cell.starts_with(b" "))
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
