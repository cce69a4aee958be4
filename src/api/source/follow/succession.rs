//! The files that have had one path, which are read in turn. Each is finished once a later one has content.

use std::collections::VecDeque;
use std::task::Poll;
use std::time::Instant;

use super::tail::Tail;
use crate::formats::{Arrival, Blocks, ReadOptions, Seek};

/// One file, and how far it has been read.
pub struct FollowedFile {
    /// Its path when it was found.
    name: String,
    options: ReadOptions,
    tail: Tail,
    /// The reading since its start or its last truncation. An empty file has none.
    blocks: Option<Blocks>,
}

impl FollowedFile {
    pub fn new(name: String, options: ReadOptions, tail: Tail) -> FollowedFile {
        FollowedFile {
            name,
            options,
            tail,
            blocks: None,
        }
    }

    /// Its next block, or the end of one reading. There is nothing once it is finished.
    fn poll(&mut self) -> Poll<Option<Arrival>> {
        // Asked first, so that nothing can be written unseen between the look at the length and this.
        let is_finished = self.tail.is_finished();
        if self.blocks.is_none() && self.tail.is_empty() {
            return if is_finished {
                Poll::Ready(None)
            } else {
                Poll::Pending
            };
        }
        let blocks = self.blocks.get_or_insert_with(|| {
            let (tail, reading) = (self.tail.clone(), self.tail.reading());
            let mut blocks =
                Blocks::growing(Box::new(tail.clone()), &self.name, self.options.clone());
            let seek: Seek =
                Box::new(move |offset| tail.seek(offset).map(|()| Box::new(tail) as _));
            blocks.start_at(reading.start, Some(seek));
            reading.note_journal(blocks.journal());
            blocks
        });
        let Poll::Ready(item) = blocks.poll() else {
            if !blocks.can_go_on() {
                self.rewind();
            }
            return Poll::Pending;
        };
        let journal = blocks.journal().clone();
        Poll::Ready(Some(match item {
            Some(Ok(block)) => Arrival::Block(block, journal),
            Some(Err(error)) => Arrival::Failure(error.to_string()),
            None => Arrival::End(journal),
        }))
    }

    fn rewind(&mut self) {
        self.blocks = None;
        self.tail.rewind();
    }
}

/// The files of one path, the oldest first.
#[derive(Default)]
pub struct Succession(VecDeque<FollowedFile>);

impl Succession {
    /// Adds the file that has the path now.
    pub fn push(&mut self, file: FollowedFile) {
        self.0.push_back(file);
    }

    /// When it has to be polled even if no file changes.
    pub fn deadline(&self) -> Option<Instant> {
        self.0.front()?.blocks.as_ref()?.deadline()
    }

    /// What comes next, by reads of at most `read_size` bytes. There is nothing once all its files are finished.
    pub fn poll(&mut self, read_size: usize) -> Poll<Option<Arrival>> {
        loop {
            // While the new file of a rotation is empty, the writer may still be adding to the old one.
            let is_replaced = self.0.iter().skip(1).any(|later| !later.tail.is_empty());
            let Some(file) = self.0.front_mut() else {
                return Poll::Ready(None);
            };
            if is_replaced {
                file.tail.finish();
            }
            file.tail.limit_reads(read_size);
            let arrival = std::task::ready!(file.poll());
            match arrival {
                Some(Arrival::End(_)) if file.tail.is_truncated() => file.rewind(),
                Some(Arrival::End(_)) | None => drop(self.0.pop_front()),
                Some(_) => {}
            }
            if arrival.is_some() {
                return Poll::Ready(arrival);
            }
        }
    }
}
