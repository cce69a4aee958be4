//! Reading the rows of a block as records.

use super::cells::Cells;
use super::dialect::{Dialect, Quoting};
use super::header::{Column, Header};
use super::repeated_header::RepeatedHeader;
use crate::formats::ReadOptions;
use crate::formats::batches::{Batches, Oddity};
use crate::formats::codec::Flaw;
use crate::formats::typing::{spelled_cell, typed_cell};
use crate::model::columns::{Backing, Cell};
use crate::model::value::decimals::Marks;
use crate::model::value::{Keys, Value};

/// What to make of the rows of one table.
pub struct RowReader {
    header: Header,
    repeated_header: RepeatedHeader,
    marks: Marks,
    options: ReadOptions,
}

impl RowReader {
    /// For a table with this header and dialect.
    pub fn new(header: Header, dialect: Dialect, options: &ReadOptions) -> RowReader {
        RowReader {
            repeated_header: RepeatedHeader::new(&header.names, dialect),
            header,
            marks: Marks::of(options.decimal, dialect.separator),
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
        if cells.quoting().has_escapes() || (spells_quoted && cells.quoting() != Quoting::None) {
            self.read_rows::<true>(cells, batches)
        } else {
            self.read_rows::<false>(cells, batches)
        }
    }

    /// If `IS_MARKED`, how a cell is written may say more than its text does.
    fn read_rows<const IS_MARKED: bool>(
        &self,
        mut cells: Cells,
        batches: &mut Batches,
    ) -> Result<(), Flaw> {
        let keys = self.header.keys.clone().map(Keys::new);
        // Most rows are about as long as the first.
        let expected = cells.rest().len() / (self.width() + cells.rest().find('\n').unwrap_or(0));
        batches.begin_rows(keys.as_ref(), expected + expected / 4);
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
            if let Some(warning) = self.repeated_header.warning(&cells) {
                note_repeated_header(warning, start, batches);
            }
            let outcome = match keys {
                Some(_) => self.read_fields::<IS_MARKED>(&mut cells, batches),
                None => self.read_sequence::<IS_MARKED>(&mut cells, batches),
            };
            if let Err(flaw) = outcome {
                batches.discard_row();
                batches.reject(flaw)?;
                cells.pass_bad_row(start);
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
        batches: &mut Batches,
    ) -> Result<(), Flaw> {
        let (start, mut count, mut places) = (cells.position(), 0, batches.columns.iter_mut());
        loop {
            let column = self.header.columns.get(count);
            let is_last = if let Some(&column @ (Column::Text | Column::Any)) = column
                && let Some(place) = places.next()
            {
                let (cell, is_last) =
                    self.read_cell::<IS_MARKED>(cells, column, &mut batches.backing)?;
                place.push(cell);
                is_last
            } else {
                cells.pass_cell()?
            };
            count += 1;
            if is_last {
                break;
            }
        }
        if count != self.width() {
            if count > self.width() || !self.options.pads_rows {
                return Err(self.wrong_width(start, count));
            }
            places.for_each(|place| place.push(batches.backing.cell(empty_cell())));
        }
        batches.end_row(start);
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
        batches: &mut Batches,
    ) -> Result<(), Flaw> {
        let (start, mut values) = (cells.position(), Vec::with_capacity(self.width()));
        loop {
            let column = match self.header.columns.get(values.len()) {
                Some(column) => *column,
                None => Column::named(&(values.len() + 1).to_string(), &self.options),
            };
            let (cell, is_last) =
                self.read_cell::<IS_MARKED>(cells, column, &mut batches.backing)?;
            values.push(batches.backing.value(cell));
            if is_last {
                break;
            }
        }
        if self.options.pads_rows && values.len() < self.width() {
            values.resize(self.width(), empty_cell());
        }
        batches.push(values.into_iter().collect(), start);
        Ok(())
    }

    /// The next cell, and whether it is the last of its row.
    #[inline(always)]
    fn read_cell<const IS_MARKED: bool>(
        &self,
        cells: &mut Cells,
        column: Column,
        backing: &mut Backing,
    ) -> Result<(Cell, bool), Flaw> {
        let start = cells.position();
        let (text, is_last) = cells.cell()?;
        let mut cell = if column == Column::Text {
            backing.text_cell(&text)
        } else {
            typed_cell(&text, self.marks, backing)
        };
        if IS_MARKED {
            heed_marks(cells, start, &text, &mut cell, backing);
        }
        Ok((cell, is_last))
    }
}

/// The row stays, since a table may have one that equals its header.
#[cold]
fn note_repeated_header(warning: &str, start: usize, batches: &mut Batches) {
    let warning = format!("{warning}, and is read as data; give each file as an input of its own");
    batches.remark(Oddity::RepeatedHeader, Flaw::new(start, warning));
}

fn empty_cell() -> Value {
    Value::Text(arcstr::literal!(""))
}

/// Amends the `cell` with this `text` at `start`: `\N` is null, and a quoted number keeps its text.
#[inline]
fn heed_marks(cells: &Cells, start: usize, text: &str, cell: &mut Cell, backing: &mut Backing) {
    if cells.quoting().has_escapes() && text == "N" && cells.since(start).starts_with('\\') {
        *cell = Cell::Null;
    } else if !matches!(cell, Cell::Text { .. })
        && cells.since(start).trim_ascii_start().starts_with('"')
    {
        *cell = spelled_cell(*cell, text, backing);
    }
}
