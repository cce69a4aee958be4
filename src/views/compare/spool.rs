//! Reading a pipe many times, by keeping what has come so far in a temporary file.
//!
//! The pipe is read only when a reader gets to the end of the file, so it may be endless.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// A reader of a pipe. Each clone has a position of its own.
#[derive(Clone)]
pub struct Spool {
    /// It is `None` once it has ended. It has its own lock, so that a reader that waits here holds
    /// up none that is further behind.
    pipe: Arc<Mutex<Option<Box<dyn Read + Send>>>>,
    kept: Arc<Mutex<File>>,
    position: u64,
}

impl Spool {
    /// A reader at the start of `pipe`.
    pub fn new(pipe: Box<dyn Read + Send>) -> io::Result<Spool> {
        Ok(Spool {
            pipe: Arc::new(Some(pipe).into()),
            kept: Arc::new(tempfile::tempfile()?.into()),
            position: 0,
        })
    }

    fn at<T>(
        &self,
        place: SeekFrom,
        action: impl FnOnce(&mut File) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.seek(place)?;
        action(&mut kept)
    }

    fn recall(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.at(SeekFrom::Start(self.position), |kept| kept.read(buffer))
    }

    fn fetch(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut pipe = self.pipe.lock().unwrap_or_else(PoisonError::into_inner);
        // Another reader may have fetched more while this one waited for the lock.
        let recalled = self.recall(buffer)?;
        let Some(open) = pipe.as_mut().filter(|_| recalled == 0) else {
            return Ok(recalled);
        };
        let count = open.read(buffer)?;
        if count == 0 {
            *pipe = None;
        }
        self.at(SeekFrom::End(0), |kept| kept.write_all(&buffer[..count]))?;
        Ok(count)
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.recall(buffer)? {
            0 if !buffer.is_empty() => self.fetch(buffer)?,
            count => count,
        };
        self.position += count as u64;
        Ok(count)
    }
}
