//! Writing elements as the rows of a Parquet file. The first row group settles the columns, or else all the rows do.

use std::collections::VecDeque;
use std::error::Error;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use arcstr::ArcStr;
use arrow_array::RecordBatch;
use arrow_schema::Schema;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::DEEPEST;
use super::column_type::{ColumnType, FieldTypes, Misfit, admit_fields, field_arrays};
use crate::formats::codec::{Encoder, Ending};
use crate::formats::{Spilling, WriteError};
use crate::model::temporary_file::{self, Extent, TemporaryFile};
use crate::model::value::packing::{Stored, Unpacker};
use crate::model::value::{Event, Items, Keys, Value};

/// The most rows in a row group, and about the most bytes that they take in memory.
const MOST_ROWS: usize = if cfg!(test) { 4 } else { 100_000 };
const MOST_BYTES: usize = 32 << 20;

/// The name of the column for elements that are atoms.
const ATOMS: &str = "value";

/// Gathers rows, and writes them a row group at a time.
#[derive(Default)]
pub struct ParquetEncoder {
    /// The sequences and records of the next element that are open, each with its keys if it is a record.
    open: Vec<(Vec<ArcStr>, Vec<Value>)>,
    /// The keys of the last row, which the next is likely to share.
    keys: Option<Keys>,
    columns: FieldTypes,
    /// The rows of the group that is being gathered, their size, and how many rows there have been.
    rows: Vec<Value>,
    bytes: usize,
    count: u64,
    /// If the columns are made from all rows, the groups that wait for that.
    held: Option<Held>,
    /// It is there once the columns are settled.
    writer: Option<ArrowWriter<Vec<u8>>>,
    /// What is left once the last rows have been written.
    ending: Option<Ending>,
}

/// Packed row groups in a temporary file.
struct Held {
    folder: PathBuf,
    file: Option<TemporaryFile>,
    groups: VecDeque<Extent>,
}

impl Held {
    fn push(&mut self, rows: &Vec<Value>) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(TemporaryFile::new(&self.folder)?),
        };
        self.groups.push_back(file.append(&rows.saved())?);
        Ok(())
    }

    fn pop(&mut self) -> io::Result<Option<Vec<Value>>> {
        let Some((extent, file)) = self.groups.pop_front().zip(self.file.as_mut()) else {
            return Ok(None);
        };
        let rows = Unpacker::new(&file.read(extent)?).stored();
        rows.map(Some).ok_or(io::ErrorKind::InvalidData.into())
    }

    fn failure(&self, cause: &io::Error) -> WriteError {
        WriteError::Other(temporary_file::failure(&self.folder, cause))
    }
}

impl Encoder for ParquetEncoder {
    fn event(
        &mut self,
        event: &Event,
        depth: usize,
        output: &mut Vec<u8>,
    ) -> Result<(), WriteError> {
        let value = match event {
            Event::OpenSequence | Event::OpenRecord if depth > DEEPEST => {
                return Err(WriteError::Unfit {
                    element: self.count + 1,
                    problem: format!(
                        "is nested more than {DEEPEST} deep, which Parquet's readers refuse"
                    ),
                });
            }
            Event::OpenSequence | Event::OpenRecord => {
                self.open.push(Default::default());
                return Ok(());
            }
            Event::Key(key) => {
                self.open
                    .last_mut()
                    .into_iter()
                    .for_each(|(keys, _)| keys.push(key.clone()));
                return Ok(());
            }
            Event::Atom(atom) => atom.clone(),
            Event::CloseSequence | Event::CloseRecord => {
                self.close(matches!(event, Event::CloseRecord))
            }
        };
        self.bytes += 2 * size_of::<Value>()
            + if let Value::Text(text) = &value {
                text.len()
            } else {
                0
            };
        match self.open.last_mut() {
            Some((_, parts)) => parts.push(value),
            None => self.add_row(value, output)?,
        }
        Ok(())
    }

    fn wait_for_all_rows(&mut self, spilling: Option<&Spilling>) {
        self.held = Some(Held {
            folder: spilling.map_or_else(std::env::temp_dir, |own| own.folder.clone()),
            file: None,
            groups: VecDeque::new(),
        });
    }

    fn release_rows(&mut self, output: &mut Vec<u8>) -> Result<bool, WriteError> {
        if self.ending.is_some() {
            return Ok(false);
        }
        if let Some(held) = &mut self.held
            && let Some(rows) = held.pop().map_err(|cause| held.failure(&cause))?
        {
            return self.write_group(&rows, output).map(|()| true);
        }
        let rows = std::mem::take(&mut self.rows);
        self.write_group(&rows, output)?;
        let footer = self.writer.take().map(ArrowWriter::into_inner).transpose();
        let mixed = self.columns.iter().filter(|(_, own)| own.is_mixed());
        let warn = |(name, _): (&ArcStr, _)| {
            format!("`{name}` has values of several kinds, which are written as texts")
        };
        self.ending = Some(Ending {
            warnings: mixed.map(warn).collect(),
            footer: footer.map_err(|cause| failure(&cause))?.unwrap_or_default(),
            amendment: None,
        });
        Ok(true)
    }

    fn abandon(&mut self) {
        self.ending = Some(Ending::default());
    }

    fn finish(&mut self, _output: &mut Vec<u8>) -> Ending {
        self.ending.take().unwrap_or_default()
    }

    fn empty_table(&mut self, columns: &[ArcStr], _output: &mut Vec<u8>) {
        let missing = |name: &ArcStr| (name.clone(), ColumnType::Missing);
        self.columns = columns.iter().map(missing).collect();
    }
}

impl ParquetEncoder {
    /// The sequence or the record that has just ended. As a row, a sequence has its positions for names.
    fn close(&mut self, is_record: bool) -> Value {
        let (mut keys, parts) = self.open.pop().unwrap_or_default();
        match (is_record, self.open.is_empty()) {
            (false, false) => return Value::sequence(Items::from_iter(parts), Value::Empty),
            (true, false) => return Value::record(Keys::new(keys), parts),
            (false, true) => {
                keys.extend((1..=parts.len()).map(|position| position.to_string().into()))
            }
            (true, true) => {}
        }
        self.keys.take_if(|last| last[..] != keys[..]);
        Value::record(
            self.keys.get_or_insert_with(|| Keys::new(keys)).clone(),
            parts,
        )
    }

    fn add_row(&mut self, mut row: Value, output: &mut Vec<u8>) -> Result<(), WriteError> {
        if !matches!(row, Value::Record(_)) {
            self.keys.take_if(|last| last[..] != [ATOMS]);
            let keys = self
                .keys
                .get_or_insert_with(|| Keys::new(vec![ATOMS.into()]));
            row = Value::record(keys.clone(), [row]);
        }
        self.count += 1;
        let admitted = admit_fields(&mut self.columns, &row, self.writer.is_none());
        admitted.map_err(|misfit| self.refusal(misfit))?;
        self.rows.push(row);
        if self.rows.len() < MOST_ROWS && self.bytes < MOST_BYTES {
            return Ok(());
        }
        let rows = std::mem::take(&mut self.rows);
        self.bytes = 0;
        match &mut self.held {
            Some(held) => held.push(&rows).map_err(|cause| held.failure(&cause)),
            None => self.write_group(&rows, output),
        }
    }

    fn refusal(
        &self,
        Misfit {
            mut path,
            problem,
            is_only_late,
        }: Misfit,
    ) -> WriteError {
        path.reverse();
        let way_out = match is_only_late {
            true => {
                "--all-fields finds the columns from all rows, or a map can convert the field, as with `float` or `text`"
            }
            false => "a map can give the field one form, or JSON Lines holds any",
        };
        WriteError::Other(format!(
            "row {} of the output does not fit its Parquet columns: the field `{}` {problem}; {way_out}",
            self.count,
            path.join(".")
        ))
    }

    fn write_group(&mut self, rows: &[Value], output: &mut Vec<u8>) -> Result<(), WriteError> {
        self.encode(rows, output).map_err(|cause| failure(&*cause))
    }

    fn encode(&mut self, rows: &[Value], output: &mut Vec<u8>) -> Result<(), Box<dyn Error>> {
        // A file needs a column even if there is no row.
        if self.columns.is_empty() {
            self.columns.insert(ATOMS.into(), ColumnType::Missing);
        }
        let (fields, arrays) = field_arrays(&self.columns, &Vec::from_iter(rows))?;
        let schema = Arc::new(Schema::new(fields));
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
                let options = ArrowWriterOptions::new().with_properties(properties.build());
                let options = options.with_skip_arrow_metadata(true);
                self.writer.insert(ArrowWriter::try_new_with_options(
                    Vec::new(),
                    schema.clone(),
                    options,
                )?)
            }
        };
        writer.write(&RecordBatch::try_new(schema, arrays)?)?;
        writer.flush()?;
        writer.sync()?;
        output.append(writer.inner_mut());
        Ok(())
    }
}

fn failure(cause: &dyn Error) -> WriteError {
    WriteError::Other(format!("cannot write Parquet: {cause}"))
}
