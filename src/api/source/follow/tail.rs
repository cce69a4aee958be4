//! The bytes of one growing file. A read at its present end fails with `WouldBlock`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use super::history::History;
use super::reading::Reading;
use crate::model::files::Sample;
use crate::model::locked;

/// A reader that ends only when its file is truncated, or has been finished. Clones share one position.
#[derive(Clone)]
pub struct Tail(Arc<Mutex<Position>>);

/// How far a file has been read. This is the only account of that: each read seeks to it.
struct Position {
    file: Arc<File>,
    /// How many bytes have been given, a half-written line included.
    offset: u64,
    /// The last of those. They are compared with the file, to notice that it has been written anew.
    recent: Vec<u8>,
    /// Whether the file no longer has them.
    is_truncated: bool,
    /// Whether the file's present end is its last.
    is_finished: bool,
    /// The most bytes that one read gives.
    read_size: usize,
    /// The reading since the last truncation, and the history that has each.
    reading: Arc<Reading>,
    history: History,
}

impl Position {
    /// Reads what follows it, and moves past that. There is nothing if the file turns out to be truncated.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.offset))?;
        let count = file.read(buffer)?;
        // Checked after the read, so that no truncation can come between the check and the bytes.
        let (length, mut found) = (
            self.recent.len() as u64,
            Vec::with_capacity(self.recent.len()),
        );
        file.seek(SeekFrom::Start(self.offset - length))?;
        file.take(length).read_to_end(&mut found)?;
        if found != self.recent {
            self.is_truncated = true;
            return Ok(0);
        }
        self.offset += count as u64;
        self.recent
            .extend_from_slice(&buffer[count.saturating_sub(Sample::SIZE)..count]);
        self.recent
            .drain(..self.recent.len().saturating_sub(Sample::SIZE));
        self.reading
            .note_bytes(Sample::new(self.offset, &self.recent));
        Ok(count)
    }
}

impl Tail {
    /// The start of `file`, for a `reading` that the `history` has.
    pub fn new(file: Arc<File>, reading: Arc<Reading>, history: History) -> Tail {
        Tail(Arc::new(Mutex::new(Position {
            file,
            offset: 0,
            recent: Vec::new(),
            is_truncated: false,
            is_finished: false,
            read_size: usize::MAX,
            reading,
            history,
        })))
    }

    pub fn reading(&self) -> Arc<Reading> {
        locked(&self.0).reading.clone()
    }

    /// Has it go on from `offset`.
    pub fn seek(&self, offset: u64) -> io::Result<()> {
        let mut position = locked(&self.0);
        (position.recent, position.offset) = (Sample::bytes(&position.file, offset)?, offset);
        Ok(())
    }

    /// Whether the file has no bytes now.
    pub fn is_empty(&self) -> bool {
        let metadata = locked(&self.0).file.metadata();
        metadata.is_ok_and(|metadata| metadata.len() == 0)
    }

    /// Whether the bytes that were read are no longer there.
    pub fn is_truncated(&self) -> bool {
        locked(&self.0).is_truncated
    }

    /// Whether it is to end where the file does.
    pub fn is_finished(&self) -> bool {
        locked(&self.0).is_finished
    }

    /// Has it end where the file does.
    pub fn finish(&self) {
        locked(&self.0).is_finished = true;
    }

    /// Has each read give at most `size` bytes.
    pub fn limit_reads(&self, size: usize) {
        locked(&self.0).read_size = size;
    }

    /// Goes back to the start. After a truncation that begins another reading.
    pub fn rewind(&self) {
        let mut position = locked(&self.0);
        if position.is_truncated {
            let Reading { target, path, .. } = &*position.reading;
            let reading = Reading::new(*target, path, &position.file);
            position.reading = position.history.add(reading);
        }
        (position.offset, position.is_truncated) = (0, false);
        position.recent.clear();
    }
}

impl Read for Tail {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut position = locked(&self.0);
        if position.is_truncated || buffer.is_empty() {
            return Ok(0);
        }
        let size = buffer.len().min(position.read_size);
        match position.read(&mut buffer[..size])? {
            0 if !position.is_truncated && !position.is_finished => {
                Err(io::ErrorKind::WouldBlock.into())
            }
            count => Ok(count),
        }
    }
}
