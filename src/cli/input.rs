//! Opening the stream of input records.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::arguments::InputArguments;
use super::error::Error;
use super::progress;
use crate::formats::{Format, ReadOptions, read};
use crate::runtime::feed;
use crate::term::Program;
use crate::term::projection::selected_fields;
use crate::value::Value;

/// The input, and how to read it.
pub struct Input<'a> {
    /// The file to read, or `None` for standard input.
    pub path: Option<&'a Path>,
    options: ReadOptions,
}

impl<'a> Input<'a> {
    /// The input of `program`, to be parsed on up to `threads` threads.
    pub fn new(arguments: &'a InputArguments, program: &Program, threads: usize) -> Input<'a> {
        let path = arguments.input.as_deref().filter(|path| *path != Path::new("-"));
        let format = arguments.from.or_else(|| Format::of_path(path?)).unwrap_or(Format::Fp);
        let reader = program.applications.iter().find(|application| application.argument.is_none());
        let fields = reader.and_then(|reader| selected_fields(&reader.function, &program.definitions));
        Input { path, options: ReadOptions { text: arguments.text, threads, fields, ..ReadOptions::new(format) } }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.path.map_or("standard input".into(), |path| path.display().to_string())
    }

    /// The records as a lazy sequence.
    pub fn open(&self) -> Result<Value, Error> {
        let Some(path) = self.path else { return Ok(self.records(Box::new(io::stdin()))) };
        let file = File::open(path).and_then(|file| match file.metadata()?.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => Ok(file),
        });
        Ok(self.records(Box::new(file.map_err(|cause| Error::unreadable(self.name(), &cause))?)))
    }

    /// The records in `bytes`.
    pub fn records(&self, bytes: Box<dyn Read + Send>) -> Value {
        let batches = read(bytes, &self.name(), self.options.clone());
        feed(batches.map(|batch| {
            batch.inspect(|records| progress::count_records(records.len())).map_err(|error| error.to_string())
        }))
    }
}
