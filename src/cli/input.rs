//! Opening the stream of input records.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::arguments::InputArguments;
use super::error::Error;
use crate::formats::{Format, ReadOptions, read};
use crate::runtime::feed;
use crate::value::Value;

impl InputArguments {
    /// The file to read, or `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.input.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// The records as a lazy sequence, parsed on up to `threads` threads.
    pub fn open(&self, threads: usize) -> Result<Value, Error> {
        let Some(path) = self.path() else { return Ok(self.records(Box::new(io::stdin()), "standard input", threads)) };
        let file = File::open(path).and_then(|file| match file.metadata()?.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => Ok(file),
        });
        let file = file.map_err(|cause| Error::unreadable(path.display(), &cause))?;
        Ok(self.records(Box::new(file), &path.display().to_string(), threads))
    }

    /// The records in `bytes`, which messages call `name`.
    pub fn records(&self, bytes: Box<dyn Read + Send>, name: &str, threads: usize) -> Value {
        let format = self.from.or_else(|| Format::of_path(self.path()?)).unwrap_or(Format::Fp);
        let options = ReadOptions { text: self.text, threads, ..ReadOptions::new(format) };
        feed(read(bytes, name, options).map(|batch| batch.map_err(|error| error.to_string())))
    }
}
