//! Reading rows as records. The header is read in order, and every block's parser then shares it.

use std::collections::HashSet;

use arcstr::ArcStr;
use triomphe::Arc;

use super::cells::{Cells, RowEnds};
use super::decimals::{self, Decimal};
use super::preamble::{self, Heading};
use crate::formats::ReadOptions;
use crate::formats::codec::{Batches, Flaw, Parser, Splitter};
use crate::formats::texts::Texts;
use crate::model::value::numeral;
use crate::model::value::{Keys, Value, similar_names};

/// What a blank line may hold.
const PADDING: &[u8] = b" \t\r";

/// How many bytes are searched for a header, before the best guess is taken.
const LONGEST_PREAMBLE: usize = 4 << 20;

/// Cuts a table after its rows. The first cut comes after the header.
pub struct TableSplitter {
    /// The format's own separator.
    usual: u8,
    options: ReadOptions,
    /// The text so far, until the heading is found in it.
    preamble: String,
    found: Option<(Heading, RowEnds)>,
    header: Option<Arc<Header>>,
    warnings: Vec<Flaw>,
}

/// What to make of the cells of a row.
struct Header {
    separator: u8,
    /// For each column, whether records have it.
    is_kept: Vec<bool>,
    /// The names of those that they have.
    names: Vec<ArcStr>,
    has_numbers: bool,
    decimal: Option<Decimal>,
}

impl TableSplitter {
    /// The place before a table.
    pub fn new(usual: u8, options: &ReadOptions) -> TableSplitter {
        let options = options.clone();
        TableSplitter {
            usual,
            options,
            preamble: String::new(),
            found: None,
            header: None,
            warnings: Vec::new(),
        }
    }

    /// Reads the header in the first block, and gives the place after it.
    fn read_header(&mut self, block: &str) -> Result<usize, Flaw> {
        let found = self.found.as_ref().map(|(heading, _)| *heading);
        let Some(heading) =
            found.or_else(|| preamble::find(block, true, self.usual, &self.options))
        else {
            return Ok(0);
        };
        if let Some(title) = heading.title {
            self.warnings.push(Flaw::new(
                title,
                "this is taken for a title and passed over (see --header-line)",
            ));
        }
        let mut cells = Cells::new(block, heading.start, heading.separator);
        if cells.find_row(PADDING) {
            let (start, mut names) = (cells.position(), cells.row()?);
            self.warnings
                .extend(rename_repeats(&mut names).map(|warning| Flaw::new(start, warning)));
            self.header = Some(Arc::new(Header::new(
                names,
                heading.separator,
                &self.options,
            )));
        }
        Ok(cells.position())
    }
}

impl Splitter for TableSplitter {
    fn scan(&mut self, piece: &str) -> Option<usize> {
        if let Some((_, row_ends)) = &mut self.found {
            return row_ends.scan(piece.as_bytes());
        }
        let known = self.preamble.len();
        self.preamble.push_str(piece);
        let whole_lines = &self.preamble[..known + piece.rfind('\n')? + 1];
        let heading = preamble::find(
            whole_lines,
            known > LONGEST_PREAMBLE,
            self.usual,
            &self.options,
        )?;
        let (_, row_ends) = self
            .found
            .insert((heading, RowEnds::new(heading.separator)));
        let end = row_ends.scan(&std::mem::take(&mut self.preamble).as_bytes()[heading.start..])?;
        (heading.start + end).checked_sub(known)
    }

    fn parser(&mut self, block: &str, _is_last: bool) -> Result<Parser, Flaw> {
        let start = if self.header.is_none() {
            self.read_header(block)?
        } else {
            0
        };
        // Later blocks do not hold the preamble, even if a header is yet to come.
        if let Some((heading, _)) = &mut self.found {
            (heading.start, heading.title) = (0, None);
        }
        let header = self.header.clone();
        Ok(Box::new(move |block, batches| {
            header.map_or(Ok(()), |header| {
                header.read_rows(Cells::new(block, start, header.separator), batches)
            })
        }))
    }

    fn warnings(&mut self) -> Vec<Flaw> {
        std::mem::take(&mut self.warnings)
    }
}

/// Puts its column's number after each name that repeats an earlier one, and says so.
fn rename_repeats(names: &mut [String]) -> Option<String> {
    let mut taken: HashSet<_> = names.iter().cloned().collect();
    let (mut seen, mut renamed) = (HashSet::new(), Vec::new());
    for (name, column) in names
        .iter_mut()
        .zip(1usize..)
        .filter(|(name, _)| !seen.insert(name.to_string()))
    {
        while !taken.insert(name.clone()) {
            *name = format!("{name}_{column}");
        }
        renamed.push(format!("column {column} is read as '{name}'"));
    }
    (!renamed.is_empty())
        .then(|| format!("the header has duplicate names, so {}", renamed.join(", ")))
}

impl Header {
    fn new(mut names: Vec<String>, separator: u8, options: &ReadOptions) -> Header {
        let has = |field: &ArcStr| names.iter().any(|name| similar_names(name, field));
        let fields = options
            .fields
            .as_ref()
            .filter(|fields| fields.iter().all(has));
        let keeps = |name: &String| {
            fields.is_none_or(|fields| fields.iter().any(|field| similar_names(name, field)))
        };
        let is_kept = names.iter().map(keeps).collect();
        names.retain(keeps);
        let decimal = options
            .decimal
            .or((separator != b';').then_some(Decimal::Point));
        let names = names.into_iter().map(ArcStr::from).collect();
        Header {
            separator,
            is_kept,
            names,
            has_numbers: !options.text,
            decimal,
        }
    }

    fn read_rows(&self, mut cells: Cells, batches: &mut Batches) -> Result<(), Flaw> {
        // Keys of the block's own, so that threads do not contend for one reference count.
        let keys = Keys::new(self.names.clone());
        let mut texts = Texts::new();
        // With a single column, a line of spaces is a row like any other.
        let padding = if self.is_kept.len() == 1 {
            b"\r"
        } else {
            PADDING
        };
        while cells.find_row(padding) {
            batches.push(Value::record_with(keys.clone(), |values| {
                self.read_row(&mut cells, values, &mut texts)
            })?);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_row(
        &self,
        cells: &mut Cells,
        values: &mut [Value],
        texts: &mut Texts,
    ) -> Result<(), Flaw> {
        let (start, mut count, mut places) = (cells.position(), 0, values.iter_mut());
        loop {
            let (cell, is_last) = cells.cell()?;
            if self.is_kept.get(count) == Some(&true)
                && let Some(place) = places.next()
            {
                self.read_value(&cell, place, texts)
                    .map_err(|problem| Flaw::new(start, problem))?;
            }
            count += 1;
            if is_last {
                break;
            }
        }
        if count != self.is_kept.len() {
            let (fields, columns) = (
                if count == 1 { "field" } else { "fields" },
                self.is_kept.len(),
            );
            return Err(Flaw::new(
                start,
                format!("the row has {count} {fields}, but the header has {columns}"),
            ));
        }
        Ok(())
    }

    #[inline(always)]
    fn read_value(&self, cell: &str, place: &mut Value, texts: &mut Texts) -> Result<(), String> {
        // No number begins with a letter.
        if !self.has_numbers || cell.as_bytes().first().is_none_or(|&first| first > b'9') {
            place.fill(Value::Text(texts.share(cell)));
        } else if let Some(integer) = numeral::small_integer(cell) {
            place.fill(Value::Integer(integer));
        } else if self.decimal != Some(Decimal::Point)
            || cell.starts_with(' ')
            || cell.ends_with(' ')
        {
            place.fill(
                decimals::parse(cell, self.decimal)?
                    .unwrap_or_else(|| Value::Text(texts.share(cell))),
            );
        } else if let Some(number) = numeral::parse(cell) {
            place.fill(number);
        } else {
            place.fill(Value::Text(texts.share(cell)));
        }
        Ok(())
    }
}
