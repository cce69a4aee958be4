//! Rows, column by column. All their texts come first, and become the block that the cells refer to.

use std::sync::Arc;

use super::values::tag;
use super::{Packer, Unpacker};
use crate::formats::sheet::{Backing, Cell, Column};
use crate::runtime::query::rows::Rows;

/// The kinds of cell that are no kind of value.
const DECIMAL: u8 = 32;
const OTHER: u8 = 33;

/// The kinds of column.
const CONSTANT: u8 = 0;
const CELLS: u8 = 1;
const TUPLE: u8 = 2;
const RECORD: u8 = 3;
const LISTS: u8 = 4;

/// How deep columns may nest. A program's functions nest no deeper.
const DEEPEST: usize = 1000;

impl Packer {
    /// Appends these `rows` of a column.
    pub fn rows(&mut self, column: &Column, rows: &[u32], backing: &Backing) {
        let (mut texts, mut cells) = (Vec::new(), Packer::default());
        cells.column(column, rows, backing, &mut texts);
        self.count(rows.len());
        self.slice(&texts);
        self.slice(&cells.bytes);
    }

    fn column(&mut self, column: &Column, rows: &[u32], backing: &Backing, texts: &mut Vec<u8>) {
        match column {
            Column::Constant(value) => {
                self.bytes.push(CONSTANT);
                self.value(value);
            }
            Column::Cells(cells) => {
                self.bytes.push(CELLS);
                self.bytes.reserve(rows.len() * 4);
                rows.iter()
                    .for_each(|row| self.cell(cells[*row as usize], backing, texts));
            }
            Column::Tuple(parts) | Column::Record(_, parts) => {
                if let Column::Record(keys, _) = column {
                    self.bytes.push(RECORD);
                    self.keys(keys);
                } else {
                    self.bytes.push(TUPLE);
                    self.count(parts.len());
                }
                parts
                    .iter()
                    .for_each(|part| self.column(part, rows, backing, texts));
            }
            Column::Lists(places, cells) => {
                self.bytes.push(LISTS);
                for (start, end) in rows.iter().map(|row| places[*row as usize]) {
                    self.count(end - start);
                    cells[start..end]
                        .iter()
                        .for_each(|cell| self.cell(*cell, backing, texts));
                }
            }
        }
    }

    #[inline(always)]
    fn cell(&mut self, cell: Cell, backing: &Backing, texts: &mut Vec<u8>) {
        match cell {
            Cell::Null => self.bytes.push(tag::NULL),
            Cell::Truth(truth) => self.bytes.push(tag::FALSE + u8::from(truth)),
            Cell::Integer(integer) => {
                self.bytes.push(tag::INTEGER);
                self.integer(integer);
            }
            Cell::Float(float) => {
                self.bytes.push(tag::FLOAT);
                self.float(float);
            }
            Cell::Decimal {
                length,
                start,
                value,
            } => {
                self.bytes.extend([DECIMAL, length]);
                self.float(value);
                texts.extend_from_slice(backing.spelling(start, length).as_bytes());
            }
            _ if let Some(text) = backing.text(cell) => {
                self.bytes.push(tag::TEXT);
                self.count(text.len());
                texts.extend_from_slice(text.as_bytes());
            }
            _ => {
                self.bytes.push(OTHER);
                self.value(&backing.value(cell));
            }
        }
    }
}

/// The cells of some rows, while they are read.
struct Reader<'a> {
    cells: Unpacker<'a>,
    backing: Backing,
    /// How many bytes of the texts have their cells.
    passed: u32,
    count: usize,
}

impl Unpacker<'_> {
    pub fn rows(&mut self) -> Option<(Rows, Backing)> {
        let (count, texts) = (u32::try_from(self.number()?).ok()? as usize, self.text()?);
        let mut reader = Reader {
            cells: Unpacker::new(self.slice()?),
            backing: Backing::new(Arc::new(texts.into())),
            passed: 0,
            count,
        };
        Some((Rows::new(count, reader.column(0)?), reader.backing))
    }
}

impl Reader<'_> {
    fn column(&mut self, depth: usize) -> Option<Column> {
        let parts = |own: &mut Self, count| {
            (0..count)
                .map(|_| own.column(depth + 1))
                .collect::<Option<_>>()
        };
        Some(match self.cells.byte().filter(|_| depth < DEEPEST)? {
            CONSTANT => Column::Constant(self.cells.value()?),
            CELLS => {
                let mut cells = Vec::with_capacity(self.count.min(self.cells.bytes.len()));
                for _ in 0..self.count {
                    cells.push(self.cell()?);
                }
                cells.into()
            }
            TUPLE => {
                let count = self.cells.count()?;
                Column::Tuple(parts(self, count)?)
            }
            RECORD => {
                let keys = self.cells.keys()?;
                Column::Record(keys.clone(), parts(self, keys.len())?)
            }
            LISTS => {
                let (mut places, mut cells) = (Vec::new(), Vec::new());
                for _ in 0..self.count {
                    let start = cells.len();
                    for _ in 0..self.cells.count()? {
                        cells.push(self.cell()?);
                    }
                    places.push((start, cells.len()));
                }
                Column::Lists(Arc::new(places), Arc::new(cells))
            }
            _ => return None,
        })
    }

    #[inline(always)]
    fn cell(&mut self) -> Option<Cell> {
        Some(match self.cells.byte()? {
            tag::NULL => Cell::Null,
            kind @ (tag::FALSE | tag::TRUE) => Cell::Truth(kind == tag::TRUE),
            tag::INTEGER => Cell::Integer(self.cells.integer()?),
            tag::FLOAT => Cell::Float(self.cells.float()?),
            DECIMAL => {
                let (length, value) = (self.cells.byte()?, self.cells.float()?);
                Cell::Decimal {
                    length,
                    start: self.pass(length.into())?,
                    value,
                }
            }
            tag::TEXT => {
                let length = self.cells.number()?.try_into().ok()?;
                Cell::Text {
                    start: self.pass(length)?,
                    end: self.passed,
                }
            }
            OTHER => self.backing.cell(self.cells.value()?),
            _ => return None,
        })
    }

    /// Takes the next so many bytes of the texts, and says where they begin.
    #[inline(always)]
    fn pass(&mut self, length: u32) -> Option<u32> {
        let end = self
            .passed
            .checked_add(length)
            .filter(|end| self.backing.block().is_char_boundary(*end as usize))?;
        Some(std::mem::replace(&mut self.passed, end))
    }
}
