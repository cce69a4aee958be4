//! Rows that have to be kept, in about as many bytes as their text took. They are read back as columns.
//!
//! A row is the number of its [`Layout`], and then a cell for each leaf of that.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::model::columns::{Backing, Cell, Column};
use crate::model::value::packing::{Packer, Stored, Unpacker, stored};
use crate::model::value::{Keys, Value};

/// The first four bits of each kind of cell. A count follows.
mod tag {
    pub const NULL: u8 = 0;
    pub const TRUTH: u8 = 1;
    pub const INTEGER: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const DECIMAL: u8 = 4;
    pub const TEXT: u8 = 5;
    pub const OTHER: u8 = 6;
    pub const ROW: u8 = 7;
}

/// The form of a column, without its cells.
#[derive(Clone, Default, PartialEq)]
pub enum Layout {
    #[default]
    Cell,
    /// A column that only says how many rows there are.
    Null,
    Tuple(Vec<Layout>),
    Record(Keys, Vec<Layout>),
}

impl Stored for Layout {
    fn save(&self, packer: &mut Packer) {
        match self {
            Layout::Cell => packer.count(0),
            Layout::Null => packer.count(1),
            Layout::Tuple(parts) => {
                packer.count(2);
                parts.save(packer);
            }
            Layout::Record(names, parts) => {
                packer.count(3);
                packer.keys(names);
                parts.save(packer);
            }
        }
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = match unpacker.count()? {
            0 => Layout::Cell,
            1 => Layout::Null,
            2 => Layout::Tuple(unpacker.stored()?),
            _ => Layout::Record(unpacker.keys()?, unpacker.stored()?),
        };
        Some(())
    }
}

/// The layouts of the rows that a process keeps.
#[derive(Clone, Default)]
pub struct Layouts(pub Vec<Layout>);

stored!(Layouts { 0 });

/// Packed rows.
#[derive(Clone, Default)]
pub struct Rows {
    pub bytes: Vec<u8>,
    /// The values that have no packed form, such as sequences. The bytes have their indices.
    pub others: Vec<Value>,
}

stored!(Rows { bytes, others });

/// One packed row by itself, which can be let go at any time. A short one needs no allocation.
#[derive(Clone, Default)]
pub struct PackedRow {
    bytes: SmallVec<[u8; 40]>,
    others: Box<[Value]>,
}

stored!(PackedRow { bytes, others });

/// Packs the rows of one column.
pub struct RowPacker {
    layout: usize,
    leaves: Vec<Arc<Vec<Cell>>>,
    /// Where a row is put together that is packed by itself.
    scratch: Rows,
}

/// Gathers packed rows into a column.
pub struct RowUnpacker<'a> {
    layouts: &'a Layouts,
    /// For each layout that has been met: its number, how many rows have it, and the cells of each leaf.
    parts: Vec<(usize, usize, Vec<Vec<Cell>>)>,
    /// For each row, its part and its place there.
    picks: Vec<(u32, u32)>,
}

impl Layout {
    /// That of `count` rows of `column`, whose `leaves` it adds.
    fn of(
        column: &Column,
        count: usize,
        backing: &mut Backing,
        leaves: &mut Vec<Arc<Vec<Cell>>>,
    ) -> Layout {
        let mut each = |parts: &[Column]| {
            let layouts = parts
                .iter()
                .map(|part| Layout::of(part, count, backing, leaves));
            layouts.collect()
        };
        match column {
            Column::Tuple(parts) => Layout::Tuple(each(parts)),
            Column::Record(names, parts) => Layout::Record(names.clone(), each(parts)),
            Column::Constant(Value::Null) => Layout::Null,
            _ => {
                leaves.push(column.cells(count, backing));
                Layout::Cell
            }
        }
    }

    fn leaves(&self) -> usize {
        match self {
            Layout::Cell => 1,
            Layout::Null => 0,
            Layout::Tuple(parts) | Layout::Record(_, parts) => {
                parts.iter().map(Layout::leaves).sum()
            }
        }
    }

    fn column(&self, leaves: &mut impl Iterator<Item = Vec<Cell>>) -> Column {
        let mut each = |parts: &[Layout]| parts.iter().map(|part| part.column(leaves)).collect();
        match self {
            Layout::Tuple(parts) => Column::Tuple(each(parts)),
            Layout::Record(names, parts) => Column::Record(names.clone(), each(parts)),
            Layout::Null => Column::default(),
            Layout::Cell => leaves.next().unwrap_or_default().into(),
        }
    }
}

impl Layouts {
    /// A packer for `count` rows of `column`.
    pub fn packer(&mut self, column: &Column, count: usize, backing: &mut Backing) -> RowPacker {
        let mut leaves = Vec::new();
        let own = Layout::of(column, count, backing, &mut leaves);
        // Only the latest few are looked at, in case each block has fields of its own.
        let age = self.0.iter().rev().take(8).position(|known| *known == own);
        if age.is_none() {
            self.0.push(own);
        }
        RowPacker {
            layout: self.0.len() - 1 - age.unwrap_or(0),
            leaves,
            scratch: Rows::default(),
        }
    }

    /// The column of these `rows`.
    pub fn column<'a>(
        &self,
        rows: impl IntoIterator<Item = &'a PackedRow>,
        backing: &mut Backing,
    ) -> Column {
        let mut unpacker = self.unpacker();
        for row in rows {
            unpacker.add_bytes(&row.bytes, &row.others, backing);
        }
        unpacker.finish(backing)
    }

    /// Appends the row at this `place` among some `rows` to `others`.
    #[inline]
    pub fn copy(&self, rows: &Rows, place: usize, others: &mut Rows) -> Option<()> {
        let (mut rest, bytes) = (rows.bytes.get(place..)?, &mut others.bytes);
        let (_, layout) = get(&mut rest)?;
        put(tag::ROW, layout, bytes);
        for _ in 0..self.0.get(layout as usize)?.leaves() {
            let (tag, mut count) = get(&mut rest)?;
            let length = match tag {
                tag::FLOAT => size_of::<f64>(),
                tag::TEXT => count as usize,
                tag::DECIMAL => count as usize + size_of::<f64>(),
                _ => 0,
            };
            if tag == tag::OTHER {
                others.others.push(rows.others.get(count as usize)?.clone());
                count = others.others.len() as u64 - 1;
            }
            put(tag, count, bytes);
            bytes.extend_from_slice(rest.split_off(..length)?);
        }
        Some(())
    }

    /// An unpacker that has no row yet.
    pub fn unpacker(&self) -> RowUnpacker<'_> {
        RowUnpacker {
            layouts: self,
            parts: Vec::new(),
            picks: Vec::new(),
        }
    }
}

impl RowPacker {
    /// Appends one row to `rows`, and says where it begins.
    #[inline]
    pub fn pack(&self, row: usize, backing: &Backing, rows: &mut Rows) -> usize {
        let place = rows.bytes.len();
        put(tag::ROW, self.layout as u64, &mut rows.bytes);
        for leaf in &self.leaves {
            rows.push(leaf[row], backing);
        }
        place
    }

    /// One row by itself.
    #[inline]
    pub fn packed(&mut self, row: usize, backing: &Backing) -> PackedRow {
        let mut rows = std::mem::take(&mut self.scratch);
        rows.bytes.clear();
        self.pack(row, backing, &mut rows);
        let packed = PackedRow {
            bytes: SmallVec::from_slice(&rows.bytes),
            others: rows.others.drain(..).collect(),
        };
        self.scratch = rows;
        packed
    }
}

impl Rows {
    #[inline(always)]
    fn push(&mut self, cell: Cell, backing: &Backing) {
        let bytes = &mut self.bytes;
        match cell {
            Cell::Null => put(tag::NULL, 0, bytes),
            Cell::Truth(truth) => put(tag::TRUTH, truth.into(), bytes),
            // The sign goes last, so that a small negative integer is short too.
            Cell::Integer(integer) => put(
                tag::INTEGER,
                ((integer << 1) ^ (integer >> 63)) as u64,
                bytes,
            ),
            Cell::Float(float) => {
                put(tag::FLOAT, 0, bytes);
                bytes.extend_from_slice(&float.to_le_bytes());
            }
            Cell::Decimal {
                length,
                start,
                value,
            } => {
                put_text(tag::DECIMAL, backing.spelling(start, length), bytes);
                bytes.extend_from_slice(&value.to_le_bytes());
            }
            _ if let Some(text) = backing.text(cell) => put_text(tag::TEXT, text, bytes),
            _ => {
                put(tag::OTHER, self.others.len() as u64, bytes);
                self.others.push(backing.value(cell));
            }
        }
    }
}

/// Moves one cell from the `rest` of some rows' bytes to the `cells`.
#[inline(always)]
fn get_cell(
    rest: &mut &[u8],
    others: &[Value],
    cells: &mut Vec<Cell>,
    backing: &mut Backing,
) -> Option<()> {
    let (tag, count) = get(rest)?;
    // Each arm writes its own cell. One that is put together first is slow to copy.
    match tag {
        tag::NULL => cells.push(Cell::Null),
        tag::TRUTH => cells.push(Cell::Truth(count != 0)),
        tag::INTEGER => cells.push(Cell::Integer((count >> 1) as i64 ^ -((count & 1) as i64))),
        tag::FLOAT => cells.push(Cell::Float(get_float(rest)?)),
        tag::TEXT => cells.push(backing.added_text(get_text(count, rest)?)),
        tag::DECIMAL => {
            let spelling = get_text(count, rest)?;
            cells.push(backing.added_decimal(get_float(rest)?, spelling))
        }
        tag::OTHER => cells.push(backing.cell(others.get(count as usize)?.clone())),
        _ => return None,
    }
    Some(())
}

impl RowUnpacker<'_> {
    /// Adds the row that begins at `place`, and says where the next begins. It gives `None` for bytes that make no sense.
    #[inline]
    pub fn add(&mut self, rows: &Rows, place: usize, backing: &mut Backing) -> Option<usize> {
        let left = self.add_bytes(rows.bytes.get(place..)?, &rows.others, backing)?;
        Some(rows.bytes.len() - left)
    }

    /// Adds the row at the beginning of `rest`, and says how many bytes are left.
    #[inline(always)]
    fn add_bytes(
        &mut self,
        mut rest: &[u8],
        others: &[Value],
        backing: &mut Backing,
    ) -> Option<usize> {
        let layout = get(&mut rest)?.1 as usize;
        let index = match self.parts.iter().position(|part| part.0 == layout) {
            Some(index) => index,
            None => {
                let leaves = vec![Vec::new(); self.layouts.0.get(layout)?.leaves()];
                self.parts.push((layout, 0, leaves));
                self.parts.len() - 1
            }
        };
        let (_, count, leaves) = &mut self.parts[index];
        for leaf in leaves {
            get_cell(&mut rest, others, leaf, backing)?;
        }
        self.picks.push((index as u32, *count as u32));
        *count += 1;
        Some(rest.len())
    }

    /// Adds `count` consecutive rows in the same way.
    pub fn add_many(
        &mut self,
        rows: &Rows,
        place: usize,
        count: usize,
        backing: &mut Backing,
    ) -> Option<usize> {
        (0..count).try_fold(place, |place, _| self.add(rows, place, backing))
    }

    /// The column of the rows that it has been given.
    pub fn finish(self, backing: &mut Backing) -> Column {
        let column = |(layout, count, leaves): (usize, usize, Vec<_>)| {
            (
                count,
                self.layouts.0[layout].column(&mut leaves.into_iter()),
            )
        };
        let parts = Vec::from_iter(self.parts.into_iter().map(column));
        if let [(_, only)] = &parts[..] {
            return only.clone();
        }
        let parts = Vec::from_iter(parts.iter().map(|(count, column)| (*count, column)));
        Column::interleaved(&parts, &self.picks, backing)
    }
}

/// Appends a tag and a count: three bits of that beside the tag, and seven in each byte that follows.
#[inline(always)]
fn put(tag: u8, count: u64, bytes: &mut Vec<u8>) {
    let (mut byte, mut rest) = (tag << 3 | count as u8 & 7, count >> 3);
    while rest > 0 {
        bytes.push(byte | 0x80);
        (byte, rest) = (rest as u8 & 0x7F, rest >> 7);
    }
    bytes.push(byte);
}

#[inline(always)]
fn put_text(tag: u8, text: &str, bytes: &mut Vec<u8>) {
    put(tag, text.len() as u64, bytes);
    bytes.extend_from_slice(text.as_bytes());
}

/// Takes off what [`put`] has appended.
#[inline(always)]
fn get(bytes: &mut &[u8]) -> Option<(u8, u64)> {
    let mut byte = *bytes.split_off_first()?;
    let (tag, mut count, mut shift) = (byte >> 3 & 0xF, u64::from(byte & 7), 3);
    while byte >= 0x80 {
        byte = *bytes.split_off_first()?;
        count |= u64::from(byte & 0x7F).checked_shl(shift)?;
        shift += 7;
    }
    Some((tag, count))
}

#[inline(always)]
fn get_text<'a>(length: u64, bytes: &mut &'a [u8]) -> Option<&'a str> {
    str::from_utf8(bytes.split_off(..length as usize)?).ok()
}

#[inline(always)]
fn get_float(bytes: &mut &[u8]) -> Option<f64> {
    let float = f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    float.is_finite().then_some(float)
}
