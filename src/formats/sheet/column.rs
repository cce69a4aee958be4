//! One value for each of some rows, kept as a column for each part of those values.

use std::convert::Infallible;
use std::sync::Arc;

use super::{Backing, Cell};
use crate::formats::texts::Texts;
use crate::model::value::{Items, Keys, Value};

/// A value for each row. It does not know how many rows there are. Cloning shares it.
#[derive(Clone)]
pub enum Column {
    /// The same for all.
    Constant(Value),
    Cells(Arc<Vec<Cell>>),
    /// Sequences of one length.
    Tuple(Vec<Column>),
    /// Records with the same fields.
    Record(Keys, Vec<Column>),
    /// Sequences, each by the place of its first element among the cells and that after its last.
    Lists(Arc<Vec<(usize, usize)>>, Arc<Vec<Cell>>),
}

impl Column {
    /// The value in one row.
    #[inline]
    pub fn value(&self, row: usize, backing: &Backing) -> Value {
        self.value_by(row, &mut |cell| backing.value(cell))
    }

    /// Adds the values of the first `count` rows to `values`. Those that repeat share their texts.
    pub fn add_values(&self, count: usize, backing: &Backing, values: &mut Vec<Value>) {
        let mut texts = Texts::new();
        let mut value_of = |cell| match (cell, backing.text(cell)) {
            (Cell::Text { .. }, Some(text)) => Value::Text(texts.share(text)),
            _ => backing.value(cell),
        };
        values.extend((0..count).map(|row| self.value_by(row, &mut value_of)));
    }

    #[inline(always)]
    fn value_by(&self, row: usize, value_of: &mut impl FnMut(Cell) -> Value) -> Value {
        match self {
            Column::Cells(cells) => value_of(cells[row]),
            _ => self.whole_by(row, value_of),
        }
    }

    fn whole_by(&self, row: usize, value_of: &mut impl FnMut(Cell) -> Value) -> Value {
        match self {
            Column::Constant(value) => value.clone(),
            Column::Cells(cells) => value_of(cells[row]),
            Column::Tuple(parts) => {
                let parts = parts.iter().map(|part| part.value_by(row, value_of));
                Value::sequence(Items::of_tuple(parts), Value::Empty)
            }
            Column::Record(keys, fields) => {
                let Ok(record) = Value::record_with::<Infallible>(keys.clone(), |places| {
                    for (place, field) in places.iter_mut().zip(fields) {
                        place.fill(field.value_by(row, value_of));
                    }
                    Ok(())
                });
                record
            }
            Column::Lists(places, cells) => {
                let (start, end) = places[row];
                cells[start..end]
                    .iter()
                    .map(|cell| value_of(*cell))
                    .collect()
            }
        }
    }

    /// A cell for each of `count` rows. Values with parts are made for that.
    pub fn cells(&self, count: usize, backing: &mut Backing) -> Arc<Vec<Cell>> {
        Arc::new(match self {
            Column::Cells(cells) => return cells.clone(),
            Column::Constant(value) => vec![backing.cell(value.clone()); count],
            _ => (0..count)
                .map(|row| backing.cell(self.value(row, backing)))
                .collect(),
        })
    }

    /// The column of these `rows`.
    pub fn gathered(&self, rows: &[u32]) -> Column {
        fn gather<T: Copy>(all: &[T], rows: &[u32]) -> Arc<Vec<T>> {
            Arc::new(rows.iter().map(|row| all[*row as usize]).collect())
        }
        let each = |parts: &[Column]| parts.iter().map(|part| part.gathered(rows)).collect();
        match self {
            Column::Constant(_) => self.clone(),
            Column::Cells(cells) => Column::Cells(gather(cells, rows)),
            Column::Tuple(parts) => Column::Tuple(each(parts)),
            Column::Record(keys, fields) => Column::Record(keys.clone(), each(fields)),
            Column::Lists(places, cells) => Column::Lists(gather(places, rows), cells.clone()),
        }
    }
}

impl From<Vec<Cell>> for Column {
    fn from(cells: Vec<Cell>) -> Column {
        Column::Cells(Arc::new(cells))
    }
}
