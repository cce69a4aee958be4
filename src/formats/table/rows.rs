//! Reading the rows of a block as records.

use super::cells::Cells;
use super::decimals::{self, Marks};
use super::dialect::Quoting;
use super::header::{Column, Header};
use crate::formats::ReadOptions;
use crate::formats::batches::{Batches, Oddity};
use crate::formats::codec::Flaw;
use crate::formats::texts::Texts;
use crate::model::value::{Keys, Value, numeral};

/// What to make of the rows of one table.
pub struct RowReader {
    header: Header,
    marks: Marks,
    options: ReadOptions,
}

impl RowReader {
    /// For a table with this header and separator.
    pub fn new(header: Header, separator: u8, options: &ReadOptions) -> RowReader {
        RowReader {
            header,
            marks: Marks::of(options.decimal, separator),
            options: options.clone(),
        }
    }

    /// How many columns the table has.
    pub fn width(&self) -> usize {
        self.header.columns.len()
    }

    /// Reads all the rows that `cells` has left.
    pub fn read(&self, cells: Cells, batches: &mut Batches) -> Result<(), Flaw> {
        let spells_quoted = self.options.spells_quoted && cells.rest().contains('"');
        match cells.quoting() {
            Quoting::Backslash => self.read_rows::<true>(cells, batches),
            Quoting::Csv | Quoting::Spaced if spells_quoted => {
                self.read_rows::<true>(cells, batches)
            }
            _ => self.read_rows::<false>(cells, batches),
        }
    }

    /// If `IS_MARKED`, how a cell is written may say more than its text does.
    fn read_rows<const IS_MARKED: bool>(
        &self,
        mut cells: Cells,
        batches: &mut Batches,
    ) -> Result<(), Flaw> {
        // Keys of the block's own, so that threads do not contend for one reference count.
        let keys = self.header.keys.clone().map(Keys::new);
        let mut texts = Texts::new();
        // With a single column, a line of spaces is a row like any other.
        let is_single = self.width() == 1;
        let padding: &[u8] = if is_single { b"\r" } else { b" \t\r" };
        while !cells.is_at_end() {
            let start = cells.position();
            if self.options.comment.is_some() && self.options.is_comment(cells.rest()) {
                cells.pass_line();
                continue;
            }
            if let Some(has_separators) = cells.pass_blank_line(padding) {
                if has_separators || is_single {
                    self.note_empty_row(keys.as_ref(), start, batches);
                }
                continue;
            }
            let record = match &keys {
                Some(keys) => Value::record_with(keys.clone(), |values| {
                    self.read_fields::<IS_MARKED>(&mut cells, values, &mut texts)
                }),
                None => self.read_sequence::<IS_MARKED>(&mut cells, &mut texts),
            };
            match record {
                Ok(record) => batches.push(record, start),
                Err(flaw) => {
                    batches.reject(flaw)?;
                    cells.pass_bad_row(start);
                }
            }
        }
        Ok(())
    }

    #[cold]
    fn note_empty_row(&self, keys: Option<&Keys>, start: usize, batches: &mut Batches) {
        if !self.options.keeps_empty_rows {
            return batches.remark(Oddity::EmptyRow, Flaw::new(start, ""));
        }
        let row = match keys {
            Some(keys) => Value::record(keys.clone(), vec![empty_cell(); keys.len()]),
            None => Value::from_iter(vec![empty_cell(); self.width()]),
        };
        batches.push(row, start);
    }

    #[inline(always)]
    fn read_fields<const IS_MARKED: bool>(
        &self,
        cells: &mut Cells,
        values: &mut [Value],
        texts: &mut Texts,
    ) -> Result<(), Flaw> {
        let (start, mut count, mut places) = (cells.position(), 0, values.iter_mut());
        loop {
            let column = self.header.columns.get(count);
            let is_last = if let Some(&column @ (Column::Text | Column::Any)) = column
                && let Some(place) = places.next()
            {
                let cell_start = cells.position();
                let (cell, is_last) = cells.cell()?;
                self.read_value(&cell, column, place, texts);
                if IS_MARKED {
                    heed_marks(cells, cell_start, &cell, place);
                }
                is_last
            } else {
                cells.pass_cell()?
            };
            count += 1;
            if is_last {
                break;
            }
        }
        if count == self.width() {
            return Ok(());
        }
        if count > self.width() || !self.options.pads_rows {
            return Err(self.wrong_width(start, count));
        }
        places.for_each(|place| place.fill(empty_cell()));
        Ok(())
    }

    #[cold]
    fn wrong_width(&self, start: usize, count: usize) -> Flaw {
        let (fields, width) = (if count == 1 { "field" } else { "fields" }, self.width());
        let advice = if count < width {
            "--pad-rows"
        } else {
            "--header-line and --separator"
        };
        Flaw::new(
            start,
            format!("the row has {count} {fields}, but the header has {width} (see {advice})"),
        )
    }

    /// A row of a table that has no header. It may be of any length.
    fn read_sequence<const IS_MARKED: bool>(
        &self,
        cells: &mut Cells,
        texts: &mut Texts,
    ) -> Result<Value, Flaw> {
        let mut values = Vec::with_capacity(self.width());
        loop {
            let (start, index) = (cells.position(), values.len());
            let (cell, is_last) = cells.cell()?;
            let column = match self.header.columns.get(index) {
                Some(column) => *column,
                None => Column::named(&(index + 1).to_string(), &self.options),
            };
            let place = values.push_mut(Value::Empty);
            self.read_value(&cell, column, place, texts);
            if IS_MARKED {
                heed_marks(cells, start, &cell, place);
            }
            if is_last {
                break;
            }
        }
        if self.options.pads_rows && values.len() < self.width() {
            values.resize(self.width(), empty_cell());
        }
        Ok(values.into_iter().collect())
    }

    #[inline(always)]
    fn read_value(&self, cell: &str, column: Column, place: &mut Value, texts: &mut Texts) {
        // No number begins with a letter.
        if column == Column::Text || cell.as_bytes().first().is_none_or(|&first| first > b'9') {
            place.fill(Value::Text(texts.share(cell)));
        } else if let Some(integer) = numeral::small_integer(cell) {
            place.fill(Value::Integer(integer));
        } else if self.marks.favours_point()
            && let Some(number) = numeral::parse(cell)
        {
            place.fill(number);
        } else if (!self.marks.favours_point()
            || cell.starts_with(' ')
            || cell.ends_with(' ')
            || cell.as_bytes().contains(&b','))
            && let Some(number) = decimals::parse(cell, self.marks)
        {
            place.fill(number);
        } else {
            place.fill(Value::Text(texts.share(cell)));
        }
    }
}

fn empty_cell() -> Value {
    Value::Text(arcstr::literal!(""))
}

/// Amends the `value` of the `cell` at `start`: `\N` is null, and a quoted number keeps its text.
#[inline]
fn heed_marks(cells: &Cells, start: usize, cell: &str, value: &mut Value) {
    if cells.quoting() == Quoting::Backslash {
        if cell == "N" && cells.since(start).starts_with('\\') {
            *value = Value::Null;
        }
    } else if matches!(value, Value::Integer(_) | Value::Big(_) | Value::Float(_))
        && cells.since(start).trim_ascii_start().starts_with('"')
    {
        *value = Value::spelled(std::mem::take(value), cell);
    }
}
