//! One value for each of some rows, kept as a column for each part of those values.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use super::{Backing, Cell, Texts};
use crate::model::value::{Items, Keys, Run, Value};

/// A value for each row. It does not know how many rows there are. Cloning shares it.
#[derive(Clone)]
pub enum Column {
    /// The same for all.
    Constant(Value),
    Cells(Arc<Vec<Cell>>),
    /// For each row, the index of its cell among some entries. Work on a few entries then serves many rows.
    Dictionary(Arc<Vec<u32>>, Arc<Vec<Cell>>),
    /// Sequences of one length.
    Tuple(Vec<Column>),
    /// Records with the same fields.
    Record(Keys, Vec<Column>),
    /// Sequences, each by the place of its first element among the cells and that after its last.
    Lists(Arc<Vec<(usize, usize)>>, Arc<Vec<Cell>>),
}

/// The widest sequences that get a column for each position.
const WIDEST_TUPLE: usize = 8;

impl Default for Column {
    fn default() -> Column {
        Column::Constant(Value::Null)
    }
}

impl Column {
    /// Wholly evaluated `values`, with a column for each part if all are records of one kind or tuples of one length.
    pub fn of_values(values: Vec<Value>, backing: &mut Backing) -> Column {
        Column::of_values_within(values, 3, backing)
    }

    fn of_values_within(values: Vec<Value>, depth: usize, backing: &mut Backing) -> Column {
        let keys = match values.first().map(Value::settled) {
            Some(Value::Record(first)) => Some(first.keys().clone()),
            _ => None,
        };
        let parts_of = |value| Column::parts_of(value, keys.as_ref());
        let width = values.first().and_then(parts_of).map(Run::len);
        let is_alike = |value| parts_of(value).map(Run::len) == width;
        let Some(width) = width.filter(|_| depth > 0 && values.iter().all(is_alike)) else {
            return Vec::from_iter(values.into_iter().map(|value| backing.cell(value))).into();
        };
        let column = |index| {
            let parts = values.iter().filter_map(parts_of).map(|run| run.get(index));
            Column::of_values_within(parts.collect(), depth - 1, backing)
        };
        let columns = (0..width).map(column).collect();
        match keys {
            Some(keys) => Column::Record(keys, columns),
            None => Column::Tuple(columns),
        }
    }

    /// The fields of `value` if it is a record with these `keys`. With none, its elements if it is a short tuple.
    pub fn parts_of<'a>(value: &'a Value, keys: Option<&Keys>) -> Option<Run<'a>> {
        match (value.settled(), keys) {
            (Value::Record(record), Some(keys)) if record.keys() == keys => {
                Some(Run::Values(record.values()))
            }
            (value, None) => value
                .immediate_front()
                .filter(|front| front.is_whole() && front.len() <= WIDEST_TUPLE)
                .map(|front| front.run()),
            _ => None,
        }
    }

    /// Its columns, if it is a tuple or a record.
    pub fn parts(&self) -> Option<&[Column]> {
        match self {
            Column::Tuple(parts) | Column::Record(_, parts) => Some(parts),
            _ => None,
        }
    }

    /// A tuple or a record like this one, of other `parts`.
    pub fn with_parts(&self, parts: Vec<Column>) -> Column {
        match self {
            Column::Record(keys, _) => Column::Record(keys.clone(), parts),
            _ => Column::Tuple(parts),
        }
    }

    /// Whether both are tuples of one length, or records with the same fields.
    pub fn has_parts_like(&self, other: &Column) -> bool {
        match (self, other) {
            (Column::Tuple(own), Column::Tuple(other)) => own.len() == other.len(),
            (Column::Record(own, _), Column::Record(other, _)) => own == other,
            _ => false,
        }
    }

    /// The column of the rows that `picks` names, each by the index of a source and a row of that.
    /// A source comes with its number of rows.
    pub fn interleaved(
        sources: &[(usize, &Column)],
        picks: &[(u32, u32)],
        backing: &mut Backing,
    ) -> Column {
        let mut used = sources
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(_, column)| *column);
        if let Some(first) = used.next()
            && let Some(parts) = first.parts()
            && used.all(|column| column.has_parts_like(first))
        {
            let column = |index: usize| {
                let part = |&(count, column): &(usize, &'_ Column)| match count {
                    0 => (0, Column::default()),
                    _ => (count, column.parts().unwrap_or(parts)[index].clone()),
                };
                let own = Vec::from_iter(sources.iter().map(part));
                let own = Vec::from_iter(own.iter().map(|(count, column)| (*count, column)));
                Column::interleaved(&own, picks, backing)
            };
            return first.with_parts((0..parts.len()).map(column).collect());
        }
        let cells = Vec::from_iter(
            sources
                .iter()
                .map(|(count, column)| column.cells(*count, backing)),
        );
        let picked = picks
            .iter()
            .map(|&(source, row)| cells[source as usize][row as usize]);
        Vec::from_iter(picked).into()
    }

    /// Its `count` rows, with null wherever `picks` names the second source.
    pub fn with_nulls(self, count: usize, picks: &[(u32, u32)], backing: &mut Backing) -> Column {
        if picks.len() == count {
            return self;
        }
        Column::interleaved(&[(count, &self), (1, &Column::default())], picks, backing)
    }

    /// The value in one row.
    #[inline]
    pub fn value(&self, row: usize, backing: &Backing) -> Value {
        self.value_by(row, &mut |cell| backing.value(cell))
    }

    /// The values of some `rows`. Those that repeat share their texts.
    pub fn values(&self, rows: Range<usize>, backing: &Backing) -> Vec<Value> {
        let mut texts = Texts::new();
        let mut value_of = |cell| match (cell, backing.text(cell)) {
            (Cell::Text { .. }, Some(text)) => Value::Text(texts.share(text)),
            _ => backing.value(cell),
        };
        rows.map(|row| self.value_by(row, &mut value_of)).collect()
    }

    /// The same, packed, if they are all floats with no spelling of their own.
    pub fn floats(&self, rows: Range<usize>) -> Option<Vec<f64>> {
        let Column::Cells(cells) = self else {
            return None;
        };
        let cells = &cells[rows];
        let are_floats = cells.iter().all(|cell| matches!(cell, Cell::Float(_)));
        are_floats.then(|| Vec::from_iter(cells.iter().map(|cell| cell.float().unwrap_or(0.0))))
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
            Column::Dictionary(indices, entries) => value_of(entries[indices[row] as usize]),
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
            Column::Dictionary(indices, entries) => return gather(entries, indices),
            Column::Constant(value) => vec![backing.cell(value.clone()); count],
            _ => (0..count)
                .map(|row| backing.cell(self.value(row, backing)))
                .collect(),
        })
    }

    /// The same, with a cell for each row if it is a dictionary.
    pub fn expanded(&self) -> Column {
        match self {
            Column::Dictionary(indices, entries) => Column::Cells(gather(entries, indices)),
            _ => self.clone(),
        }
    }

    /// The column of these `rows`.
    pub fn gathered(&self, rows: &[u32]) -> Column {
        let each = |parts: &[Column]| parts.iter().map(|part| part.gathered(rows)).collect();
        match self {
            Column::Constant(_) => self.clone(),
            Column::Cells(cells) => Column::Cells(gather(cells, rows)),
            Column::Dictionary(indices, entries) => {
                Column::Dictionary(gather(indices, rows), entries.clone())
            }
            Column::Tuple(parts) => Column::Tuple(each(parts)),
            Column::Record(keys, fields) => Column::Record(keys.clone(), each(fields)),
            Column::Lists(places, cells) => Column::Lists(gather(places, rows), cells.clone()),
        }
    }
}

fn gather<T: Copy>(all: &[T], rows: &[u32]) -> Arc<Vec<T>> {
    Arc::new(rows.iter().map(|row| all[*row as usize]).collect())
}

impl From<Vec<Cell>> for Column {
    fn from(cells: Vec<Cell>) -> Column {
        Column::Cells(Arc::new(cells))
    }
}
