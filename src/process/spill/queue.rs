//! Queues of packed rows in a temporary file. Each row has a tag.

use std::collections::VecDeque;
use std::io;

use crate::model::columns::Backing;
use crate::model::temporary_file::{Extent, TemporaryFile};
use crate::model::value::packing::{Packer, Stored, Unpacker, stored};
use crate::process::rows::{RowUnpacker, Rows};

/// The most bytes of a queue that are written and read at a time. Unit tests get several chunks of short streams.
pub const LARGEST_CHUNK: usize = if cfg!(test) { 40 } else { 16 << 10 };

/// About how many bytes a tag or a value with no packed form takes in memory.
const TAG_SIZE: usize = 8;
const OTHER_SIZE: usize = 128;

/// Some consecutive rows of a queue.
#[derive(Default)]
pub struct Chunk<Tag> {
    pub tags: Vec<Tag>,
    pub rows: Rows,
}

stored!([Tag: Stored + Default] Chunk<Tag> { tags, rows });

/// Rows that are all written, and then read in the same order.
pub struct Queue<Tag> {
    /// About how many bytes a chunk has.
    chunk_size: usize,
    /// Where each chunk lies in the file.
    places: VecDeque<Extent>,
    /// The one that is being written or read. In that, the next row and its place.
    chunk: Chunk<Tag>,
    next: (usize, usize),
}

impl<Tag: Stored + Default> Queue<Tag> {
    pub fn new(chunk_size: usize) -> Queue<Tag> {
        Queue {
            chunk_size,
            places: VecDeque::new(),
            chunk: Chunk::default(),
            next: (0, 0),
        }
    }

    /// Adds the row that `pack` appends.
    #[inline]
    pub fn push(
        &mut self,
        tag: Tag,
        file: &mut TemporaryFile,
        pack: impl FnOnce(&mut Rows),
    ) -> io::Result<()> {
        let Chunk { tags, rows } = &mut self.chunk;
        tags.push(tag);
        pack(rows);
        if rows.bytes.len() + TAG_SIZE * tags.len() + OTHER_SIZE * rows.others.len()
            >= self.chunk_size
        {
            return self.flush(file);
        }
        Ok(())
    }

    /// Writes the rows that it still has in memory. That comes before any is read.
    pub fn flush(&mut self, file: &mut TemporaryFile) -> io::Result<()> {
        if self.chunk.tags.is_empty() {
            return Ok(());
        }
        let mut packer = Packer::default();
        std::mem::take(&mut self.chunk).save(&mut packer);
        self.places.push_back(file.append(&packer.bytes)?);
        Ok(())
    }

    /// Takes the next chunk.
    pub fn next_chunk(&mut self, file: &mut TemporaryFile) -> io::Result<Option<Chunk<Tag>>> {
        let Some(place) = self.places.pop_front() else {
            return Ok(None);
        };
        let chunk = Unpacker::new(&file.read(place)?).stored();
        chunk.map(Some).ok_or(io::ErrorKind::InvalidData.into())
    }

    /// Reads on if it has to, so that [`Queue::first`] has the next row's tag if there is one.
    #[inline]
    pub fn refill(&mut self, file: &mut TemporaryFile) -> io::Result<()> {
        if self.first().is_none() && !self.places.is_empty() {
            (self.chunk, self.next) = (self.next_chunk(file)?.unwrap_or_default(), (0, 0));
        }
        Ok(())
    }

    #[inline]
    pub fn first(&self) -> Option<&Tag> {
        self.chunk.tags.get(self.next.0)
    }

    /// Moves that row to `unpacker`, and goes on to the next.
    #[inline]
    pub fn pop(
        &mut self,
        unpacker: &mut RowUnpacker,
        backing: &mut Backing,
        file: &mut TemporaryFile,
    ) -> io::Result<()> {
        let (row, place) = self.next;
        let next = unpacker.add(&self.chunk.rows, place, backing);
        self.next = (row + 1, next.ok_or(io::ErrorKind::InvalidData)?);
        self.refill(file)
    }
}
