//! Cutting a Parquet file into blocks. A block only names its rows, and the thread that parses it decodes them.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use arcstr::ArcStr;

use super::file::{SharedFile, guarded};
use super::footer::Footer;
use super::row_group::RowGroup;
use super::{arrays, statistics};
use crate::formats::ReadOptions;
use crate::formats::batches::{Batches, Oddity};
use crate::formats::codec::{Flaw, Parser};
use crate::formats::missing::mark_cell;
use crate::model::columns::Column;
use crate::model::encoding::Text;
use crate::model::temporary_file;

/// The most row groups that are decoded at once.
const MOST_AT_ONCE: usize = 8;

/// A place among the rows of a file.
pub struct ParquetReader {
    footer: Arc<Footer>,
    options: Arc<ReadOptions>,
    /// The group that is being cut and the next few, and how many batches of the first have been given.
    groups: VecDeque<Arc<RowGroup>>,
    batches: usize,
    /// The index of the group after those, and the number of its first row.
    next: (usize, usize),
    /// The number of the first row that is wanted.
    start: usize,
    /// How many groups are open at once.
    width: usize,
}

impl ParquetReader {
    /// The place before the file at `path`. With none, `text` has its bytes, which are first copied to a temporary file.
    pub fn open(
        path: Option<&Path>,
        text: &mut Text,
        options: &Arc<ReadOptions>,
    ) -> io::Result<ParquetReader> {
        let file = match path {
            Some(path) => File::open(path)?,
            None => {
                let folder = options
                    .temporary_folder
                    .clone()
                    .unwrap_or_else(std::env::temp_dir);
                let failure = |cause| io::Error::other(temporary_file::failure(&folder, &cause));
                let mut copy = tempfile::tempfile_in(&folder).map_err(failure)?;
                io::copy(&mut text.take_bytes()?, &mut copy)?;
                copy
            }
        };
        let footer = Footer::read(SharedFile::new(file)?, options.fields.as_deref());
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(ParquetReader {
            footer: Arc::new(footer.map_err(io::Error::other)?),
            options: options.clone(),
            groups: VecDeque::new(),
            batches: 0,
            next: (0, 0),
            start: 0,
            width: cores.min(MOST_AT_ONCE),
        })
    }

    /// The names of all the columns.
    pub fn columns(&self) -> Vec<ArcStr> {
        self.footer.names.clone()
    }

    /// Has it begin after so many `rows`.
    pub fn skip(&mut self, rows: usize) {
        self.start = rows;
    }

    /// The number of the first row of the next block, and its parser.
    pub fn next_block(&mut self) -> Option<(usize, Parser)> {
        if self
            .groups
            .front()
            .is_some_and(|group| self.batches == group.batches())
        {
            (_, self.batches) = (self.groups.pop_front(), 0);
        }
        while self.groups.len() < self.width && self.open_group().is_some() {}
        let (groups, batch) = (Vec::from_iter(self.groups.iter().cloned()), self.batches);
        let group = self.groups.front()?;
        let row = group.first_row + group.rows.start + batch * group.batch_size;
        self.batches += 1;
        let options = self.options.clone();
        let parser = move |_: &str, batches: &mut Batches| {
            parse(&groups, batch, &options, batches).map_err(|detail| {
                Flaw::new(
                    0,
                    format!(
                        "the Parquet file is damaged or encrypted from row {} on: {detail}",
                        row + 1
                    ),
                )
            })
        };
        Some((row, Arc::new(parser)))
    }

    /// Opens the next row group, if it has rows that are wanted. There is nothing after the last.
    fn open_group(&mut self) -> Option<()> {
        let (index, first_row) = self.next;
        let metadata = self.footer.metadata.metadata().row_groups().get(index)?;
        let count = usize::try_from(metadata.num_rows()).unwrap_or(0);
        self.next = (index + 1, first_row.saturating_add(count));
        let rows = self.start.saturating_sub(first_row)..count;
        if !rows.is_empty() {
            let is_excluded = statistics::excludes(&self.footer, index, &self.options);
            let group = RowGroup::new(self.footer.clone(), index, first_row, rows, is_excluded);
            self.groups.push_back(Arc::new(group));
        }
        Some(())
    }
}

/// Adds the rows of a `batch` of the first of the `groups`.
fn parse(
    groups: &[Arc<RowGroup>],
    batch: usize,
    options: &ReadOptions,
    batches: &mut Batches,
) -> Result<(), String> {
    let (group, footer) = (&groups[0], &groups[0].footer);
    let count = group.length_of(batch);
    if group.is_excluded {
        batches.excluded = count;
        return Ok(());
    }
    let arrays = group.take(batch, &groups[1..])?;
    let leaves =
        |&own: &usize| &footer.leaves[footer.first_leaves[own]..footer.first_leaves[own + 1]];
    let arrays = Vec::from_iter(arrays.iter().zip(footer.selected.iter().map(leaves)));
    let mut decoded = guarded(|| arrays::decode(&arrays))?;
    if let Some(column) = decoded.infinite {
        let name = &footer.keys[column];
        let warning =
            format!("from here on `{name}` has NaN or an infinity, which is read as null");
        batches.remark(Oddity::NotFinite, Flaw::new(0, warning));
    }
    for column in decoded
        .columns
        .iter_mut()
        .filter(|_| !options.missing.is_empty())
    {
        let mut cells = Arc::unwrap_or_clone(column.cells(count, &mut decoded.backing));
        for cell in &mut cells {
            mark_cell(cell, &mut decoded.backing, &options.missing);
        }
        *column = cells.into();
    }
    batches.backing = decoded.backing;
    batches.push_rows(count, Column::Record(footer.keys.clone(), decoded.columns));
    Ok(())
}
