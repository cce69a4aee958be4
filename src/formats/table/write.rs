//! Writing elements as rows. The first record of a result fixes the columns of all the others.

use std::collections::HashMap;

use arcstr::ArcStr;

use super::preamble::SEPARATORS;
use crate::formats::WriteError;
use crate::formats::codec::Encoder;
use crate::formats::lines::Plain;
use crate::model::value::numeral;
use crate::model::value::{Event, Value};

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

    fn guard_formulas(&mut self) {
        self.guards_formulas = true;
    }
}

impl TableEncoder {
    /// The place before a table.
    pub fn new(separator: u8) -> TableEncoder {
        TableEncoder {
            separator,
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

    fn write_cells(&self, line: &mut Vec<u8>) {
        self.write_row(
            (0..self.starts.len()).map(|index| self.cell(index)),
            &[],
            line,
        );
    }

    fn write_record(&mut self, line: &mut Vec<u8>) -> Result<(), WriteError> {
        match &self.header {
            None => {
                // A reader tells the separator from the header, so there the others are quoted too.
                let others = if self.separator == b',' {
                    SEPARATORS
                } else {
                    &[]
                };
                self.write_row(self.keys.iter().map(|key| key.as_bytes()), others, line);
                line.push(b'\n');
                self.write_cells(line);
                self.header = Some(self.keys.clone());
            }
            Some(header) if *header == self.keys => self.write_cells(line),
            Some(header) => self.write_row(
                self.order(header)?
                    .into_iter()
                    .map(|index| self.cell(index)),
                &[],
                line,
            ),
        }
        Ok(())
    }

    /// For each column, which cell of this row belongs in it.
    fn order(&self, header: &[ArcStr]) -> Result<Vec<usize>, WriteError> {
        let row = self.rows;
        let mut unplaced: HashMap<_, _> = self.keys.iter().zip(0..).collect();
        let place = |field: &ArcStr| {
            unplaced
                .remove(field)
                .ok_or_else(|| WriteError::MissingField {
                    row,
                    field: field.clone(),
                })
        };
        let order = header.iter().map(place).collect::<Result<_, _>>()?;
        match self.keys.iter().find(|key| unplaced.contains_key(key)) {
            Some(field) => Err(WriteError::ExtraField {
                row,
                field: field.clone(),
            }),
            None => Ok(order),
        }
    }

    fn write_row<'a>(
        &self,
        cells: impl Iterator<Item = &'a [u8]> + Clone,
        also_quoted: &[u8],
        line: &mut Vec<u8>,
    ) {
        // Without quotes, a row of blank cells would be read as a blank line.
        let is_blank = cells.clone().all(|cell| cell.trim_ascii().is_empty());
        let is_special =
            |byte: &u8| *byte == self.separator || matches!(byte, b'"' | b'\n' | b'\r');
        for (index, cell) in cells.enumerate() {
            if index > 0 {
                line.push(self.separator);
            }
            if self.guards_formulas && is_formula(cell) {
                write_quoted(&[b"'", cell].concat(), line);
            } else if is_blank
                || cell.iter().any(is_special)
                || also_quoted.iter().any(|byte| cell.contains(byte))
            {
                write_quoted(cell, line);
            } else {
                line.extend_from_slice(cell);
            }
        }
    }
}

/// Whether a spreadsheet might compute `cell`. A number with a sign is only a number.
fn is_formula(cell: &[u8]) -> bool {
    let is_number =
        || numeral::parse(&String::from_utf8_lossy(cell).trim().replace(',', ".")).is_some();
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
