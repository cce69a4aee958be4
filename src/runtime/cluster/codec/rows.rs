//! A pipeline's messages. Their rows travel by columns, and the texts of a column in one piece.

use std::sync::Arc;

use super::{Packer, Unpacker};
use crate::model::columns::{Backing, Cell, Column};
use crate::process::{Batch, Flow, Message};

/// How deep columns may nest. The functions of processes nest far less.
const DEEPEST: usize = 1000;

/// The most rows in the batch that a partition is cut from.
const MOST_ROWS: u32 = 1 << 28;

/// The byte before each column.
mod form {
    pub const CELLS: u8 = 0;
    pub const CONSTANT: u8 = 1;
    pub const TUPLE: u8 = 2;
    pub const RECORD: u8 = 3;
}

/// The byte before each cell.
mod kind {
    pub const INTEGER: u8 = 0;
    pub const FLOAT: u8 = 1;
    pub const DECIMAL: u8 = 2;
    pub const TEXT: u8 = 3;
    pub const OTHER: u8 = 4;
}

impl Packer {
    /// Appends `message`.
    pub fn rows(&mut self, message: &Message, backing: &mut Backing) {
        match &message.flow {
            Flow::Open => self.count(0),
            Flow::Draining => self.count(1),
            Flow::Ended(end) => {
                self.count(2);
                self.value(end);
            }
        }
        let Some(batch) = &message.batch else {
            return self.count(0);
        };
        self.count(1 + usize::from(batch.origins.is_some()));
        self.count(batch.count);
        let mut before = 0;
        for origin in batch.origins.iter().flat_map(|origins| origins.iter()) {
            self.number((origin - std::mem::replace(&mut before, *origin)).into());
        }
        self.column(&batch.column, batch.count, backing);
        self.count(batch.times.as_ref().map_or(0, |times| 1 + times.len()));
        if let Some(times) = &batch.times {
            self.cells(times, backing);
        }
        self.message(&(batch.ranks.as_deref(), batch.is_short_of_memory));
    }

    fn column(&mut self, column: &Column, count: usize, backing: &mut Backing) {
        match column {
            Column::Constant(value) => {
                self.bytes.push(form::CONSTANT);
                self.value(value);
            }
            Column::Tuple(parts) => {
                self.bytes.push(form::TUPLE);
                self.count(parts.len());
            }
            Column::Record(names, _) => {
                self.bytes.push(form::RECORD);
                self.keys(names);
            }
            Column::Cells(_) | Column::Dictionary(..) | Column::Lists(..) => {
                self.bytes.push(form::CELLS);
                self.cells(&column.cells(count, backing)[..count], backing);
            }
        }
        for part in column.parts().unwrap_or_default() {
            self.column(part, count, backing);
        }
    }

    /// Appends all the texts of the cells, and then the cells with only the length of each text.
    fn cells(&mut self, cells: &[Cell], backing: &Backing) {
        let text = |cell: &Cell| match *cell {
            Cell::Decimal { length, start, .. } => Some(backing.spelling(start, length)),
            _ => backing.text(*cell),
        };
        self.text(&String::from_iter(cells.iter().filter_map(text)));
        self.bytes.reserve(4 * cells.len());
        for &cell in cells {
            match cell {
                Cell::Integer(integer) => {
                    self.bytes.push(kind::INTEGER);
                    self.integer(integer);
                }
                Cell::Float(float) => {
                    self.bytes.push(kind::FLOAT);
                    self.float(float);
                }
                Cell::Decimal { length, value, .. } => {
                    self.bytes.push(kind::DECIMAL);
                    self.count(length.into());
                    self.float(value);
                }
                _ if let Some(text) = backing.text(cell) => {
                    self.bytes.push(kind::TEXT);
                    self.count(text.len());
                }
                _ => {
                    self.bytes.push(kind::OTHER);
                    self.value(&backing.value(cell));
                }
            }
        }
    }
}

impl Unpacker<'_> {
    /// A message, whose cells refer to `backing`.
    pub fn rows(&mut self, backing: &mut Backing) -> Option<Message> {
        let flow = match self.count()? {
            0 => Flow::Open,
            1 => Flow::Draining,
            _ => Flow::Ended(self.value()?),
        };
        let batch = match self.count()? {
            0 => None,
            kind => Some(self.batch(kind > 1, backing)?),
        };
        Some(Message {
            batch,
            flow,
            ..Message::default()
        })
    }

    fn batch(&mut self, has_origins: bool, backing: &mut Backing) -> Option<Batch> {
        let count = self.count().filter(|count| *count <= MOST_ROWS as usize)?;
        let (mut origins, mut origin) = (Vec::new(), 0_u32);
        while has_origins && origins.len() < count {
            origin = origin
                .checked_add(self.number()?.try_into().ok()?)
                .filter(|own| *own < MOST_ROWS)?;
            origins.push(origin);
        }
        let column = self.column(count, 0, backing)?;
        let times = match self.count()?.checked_sub(1) {
            Some(count) => Some(Arc::new(self.cells(count, backing)?)),
            None => None,
        };
        let (ranks, is_short_of_memory): (Option<Vec<u64>>, _) = self.message()?;
        if ranks.as_ref().is_some_and(|ranks| ranks.len() != count) {
            return None;
        }
        Some(Batch {
            origins: has_origins.then(|| Arc::new(origins)),
            times,
            is_short_of_memory,
            ranks: ranks.map(Arc::new),
            ..Batch::new(count, column)
        })
    }

    fn column(&mut self, count: usize, depth: usize, backing: &mut Backing) -> Option<Column> {
        let mut parts = |own: &mut Self, width| {
            (0..width)
                .map(|_| own.column(count, depth + 1, backing))
                .collect::<Option<_>>()
        };
        Some(match self.byte().filter(|_| depth < DEEPEST)? {
            form::CONSTANT => Column::Constant(self.value()?),
            form::TUPLE => {
                let width = self.count()?;
                Column::Tuple(parts(self, width)?)
            }
            form::RECORD => {
                let names = self.keys()?;
                Column::Record(names.clone(), parts(self, names.len())?)
            }
            _ => self.cells(count, backing)?.into(),
        })
    }

    fn cells(&mut self, count: usize, backing: &mut Backing) -> Option<Vec<Cell>> {
        let mut cells = Vec::with_capacity(count.min(self.bytes.len()));
        let mut texts = self.text()?;
        let mut text = |length: usize| {
            let (first, rest) = texts.split_at_checked(length)?;
            texts = rest;
            Some(first)
        };
        for _ in 0..count {
            cells.push(match self.byte()? {
                kind::INTEGER => Cell::Integer(self.integer()?),
                kind::FLOAT => Cell::Float(self.float()?),
                kind::DECIMAL => {
                    let spelling = text(self.count()?)?;
                    backing.added_decimal(self.float()?, spelling)
                }
                kind::TEXT => backing.added_text(text(self.count()?)?),
                _ => backing.cell(self.value()?),
            });
        }
        Some(cells)
    }
}
