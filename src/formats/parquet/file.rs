//! A file that many threads read at once, and keeping its damage from becoming a panic.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::model::value::Fault;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// What `work` gives, or else what is wrong with the file. The crate panics at some kinds of damage.
pub fn guarded<Outcome, Error: Display>(
    work: impl FnOnce() -> Result<Outcome, Error>,
) -> Result<Outcome, String> {
    let outer = IS_GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(outer);
    let detail = match outcome {
        Ok(Ok(outcome)) => return Ok(outcome),
        Ok(Err(error)) => error.to_string(),
        Err(panic) => Fault::message_of(&*panic).to_string(),
    };
    let detail = detail.trim_start_matches("Parquet argument error: ");
    Err(detail.trim_start_matches("Parquet error: ").into())
}

/// Whether a panic on this thread is about to become such an error, and so need not be shown.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub fn is_guarded() -> bool {
    IS_GUARDED.get()
}

/// A file, and a place in it. The crate's own reader of files shares one place among all threads.
#[derive(Clone)]
pub struct SharedFile {
    file: Arc<File>,
    length: u64,
    offset: u64,
}

impl SharedFile {
    pub fn new(file: File) -> io::Result<SharedFile> {
        Ok(SharedFile {
            length: file.metadata()?.len(),
            file: Arc::new(file),
            offset: 0,
        })
    }

    fn at(&self, offset: u64) -> SharedFile {
        SharedFile {
            offset,
            ..self.clone()
        }
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(&*self.file, buffer, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(&*self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<SharedFile>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        // Only a page's header is read so.
        Ok(BufReader::with_capacity(512, self.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.length {
            return Err(ParquetError::General("a part lies beyond its end".into()));
        }
        let mut bytes = vec![0; length];
        self.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
