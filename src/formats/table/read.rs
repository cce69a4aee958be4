//! Reading rows as records. The header is read in order, and every block's parser then shares it.

use std::collections::HashSet;

use arcstr::ArcStr;
use triomphe::Arc;

use super::cells::{Cells, RowEnds};
use crate::formats::codec::{Batches, Flaw, Parser, Splitter};
use crate::formats::texts::Texts;
use crate::formats::{ReadOptions, number};
use crate::value::{Keys, Value};

/// What a blank line may hold.
const PADDING: &[u8] = b" \t\r";

/// Cuts a table after its rows.
pub struct TableSplitter {
    separator: u8,
    options: ReadOptions,
    row_ends: RowEnds,
    header: Option<Arc<Header>>,
}

/// What to make of the cells of a row.
struct Header {
    /// For each column, whether records have it.
    is_kept: Vec<bool>,
    /// The names of those that they have.
    names: Vec<ArcStr>,
    has_numbers: bool,
}

impl TableSplitter {
    /// The place before a table.
    pub fn new(separator: u8, options: &ReadOptions) -> TableSplitter {
        TableSplitter { separator, options: options.clone(), row_ends: RowEnds::new(separator), header: None }
    }
}

impl Splitter for TableSplitter {
    fn scan(&mut self, piece: &str) -> Option<usize> {
        self.row_ends.scan(piece.as_bytes())
    }

    fn parser(&mut self, block: &str, _is_last: bool) -> Result<Parser, Flaw> {
        let mut cells = Cells::new(block, 0, self.separator);
        if self.header.is_none() && cells.find_row(PADDING) {
            self.header = Some(Arc::new(Header::read(&mut cells, &self.options)?));
        }
        let (header, start, separator) = (self.header.clone(), cells.position(), self.separator);
        Ok(Box::new(move |block, batches| {
            header.map_or(Ok(()), |header| header.read_rows(Cells::new(block, start, separator), batches))
        }))
    }
}

impl Header {
    fn read(cells: &mut Cells, options: &ReadOptions) -> Result<Header, Flaw> {
        let (start, mut names) = (cells.position(), Vec::<ArcStr>::new());
        loop {
            let (name, is_last) = cells.cell()?;
            names.push(name.as_ref().into());
            if is_last {
                break;
            }
        }
        let (mut seen, mut reported) = (HashSet::new(), HashSet::new());
        let repeated = names.iter().filter(|name| !seen.insert(*name) && reported.insert(*name));
        let repeated: Vec<_> = repeated.map(|name| format!("'{name}'")).collect();
        if !repeated.is_empty() {
            return Err(Flaw::new(start, format!("the header has duplicate names: {}", repeated.join(", "))));
        }
        let fields = options.fields.as_ref().filter(|fields| fields.iter().all(|field| seen.contains(field)));
        let keeps = |name: &ArcStr| fields.is_none_or(|fields| fields.contains(name));
        let is_kept = names.iter().map(keeps).collect();
        names.retain(keeps);
        Ok(Header { is_kept, names, has_numbers: !options.text })
    }

    fn read_rows(&self, mut cells: Cells, batches: &mut Batches) -> Result<(), Flaw> {
        // Keys of the block's own, so that threads do not contend for one reference count.
        let keys = Keys::new(self.names.clone());
        let mut texts = Texts::new();
        // With a single column, a line of spaces is a row like any other.
        let padding = if self.is_kept.len() == 1 { b"\r" } else { PADDING };
        while cells.find_row(padding) {
            batches.push(Value::record_with(keys.clone(), |values| self.read_row(&mut cells, values, &mut texts))?);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_row(&self, cells: &mut Cells, values: &mut [Value], texts: &mut Texts) -> Result<(), Flaw> {
        let (start, mut count, mut places) = (cells.position(), 0, values.iter_mut());
        loop {
            let (cell, is_last) = cells.cell()?;
            if self.is_kept.get(count) == Some(&true)
                && let Some(place) = places.next()
            {
                self.read_value(&cell, place, texts);
            }
            count += 1;
            if is_last {
                break;
            }
        }
        if count != self.is_kept.len() {
            let (fields, columns) = (if count == 1 { "field" } else { "fields" }, self.is_kept.len());
            return Err(Flaw::new(start, format!("the row has {count} {fields}, but the header has {columns}")));
        }
        Ok(())
    }

    #[inline(always)]
    fn read_value(&self, cell: &str, place: &mut Value, texts: &mut Texts) {
        if self.has_numbers
            && let Some(integer) = number::small_integer(cell)
        {
            place.fill(Value::Integer(integer));
        } else if self.has_numbers
            && let Some(number) = number::parse(cell)
        {
            place.fill(number);
        } else {
            place.fill(Value::Text(texts.share(cell)));
        }
    }
}
