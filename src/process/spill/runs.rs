//! The sorted runs of a sort that has outgrown memory, and their merge.

use std::io;

use super::Room;
use super::queue::{LARGEST_CHUNK, Queue};
use crate::model::columns::Backing;
use crate::model::primitives::keyed::order_in_sort;
use crate::model::temporary_file::TemporaryFile;
use crate::model::value::{Stop, Value};
use crate::process::rows::{Layouts, RowUnpacker, Rows};

/// How many rows are fetched from memory together.
const AT_ONCE: usize = 64;

/// About the most bytes of rows that are merged at a time.
const PORTION: usize = 512 << 10;

/// Runs of rows in the order of their keys. Of equal keys, that of the earlier run comes first.
pub struct Runs {
    file: TemporaryFile,
    runs: Vec<Queue<Value>>,
    /// The greatest mean size of the rows of one, in bytes.
    width: usize,
    /// Once they are being merged, a heap of those that have rows left.
    heap: Option<Vec<usize>>,
    /// Why two keys that have met have no order.
    pub refusal: Option<Stop>,
}

impl Runs {
    pub fn new(room: &Room) -> io::Result<Runs> {
        Ok(Runs {
            file: TemporaryFile::new(&room.folder)?,
            runs: Vec::new(),
            width: 1,
            heap: None,
            refusal: None,
        })
    }

    /// Adds a run of the `rows` at these `places`, with these `keys`. `order` has their indices in order.
    pub fn add(
        &mut self,
        order: &[u32],
        keys: &mut [Value],
        places: &[usize],
        rows: &Rows,
        layouts: &Layouts,
    ) -> io::Result<()> {
        self.width = self.width.max(rows.bytes.len() / order.len().max(1));
        let run = self.runs.push_mut(Queue::new(LARGEST_CHUNK));
        for indices in order.chunks(AT_ONCE) {
            // They lie scattered. Touching some at once spares waiting for each in turn.
            let touch = |all, index: &u32| {
                all ^ rows.bytes[places[*index as usize]]
                    ^ u8::from(keys[*index as usize].is_sequence())
            };
            std::hint::black_box(indices.iter().fold(0, touch));
            for index in indices.iter().map(|index| *index as usize) {
                let copy = |others: &mut Rows| _ = layouts.copy(rows, places[index], others);
                run.push(std::mem::take(&mut keys[index]), &mut self.file, copy)?;
            }
        }
        run.flush(&mut self.file)
    }

    /// Moves up to `most` of the next rows of them all to `unpacker`, and says how many.
    pub fn merge(
        &mut self,
        most: usize,
        unpacker: &mut RowUnpacker,
        backing: &mut Backing,
    ) -> io::Result<usize> {
        let mut heap = match self.heap.take() {
            Some(heap) => heap,
            None => self.first_heap()?,
        };
        let (most, mut count) = (most.min(PORTION.div_ceil(self.width)), 0);
        while let Some(&first) = heap
            .first()
            .filter(|_| count < most && self.refusal.is_none())
        {
            self.runs[first].pop(unpacker, backing, &mut self.file)?;
            if self.runs[first].first().is_none() {
                heap.swap_remove(0);
            }
            self.sift_down(&mut heap, 0);
            count += 1;
        }
        self.heap = Some(heap);
        Ok(count)
    }

    fn first_heap(&mut self) -> io::Result<Vec<usize>> {
        self.runs
            .iter_mut()
            .try_for_each(|run| run.refill(&mut self.file))?;
        let mut heap =
            Vec::from_iter((0..self.runs.len()).filter(|run| self.runs[*run].first().is_some()));
        for parent in (0..heap.len() / 2).rev() {
            self.sift_down(&mut heap, parent);
        }
        Ok(heap)
    }

    /// The standard heap has no place for a comparison that fails.
    #[inline]
    fn sift_down(&mut self, heap: &mut [usize], mut parent: usize) {
        while let Some(&left) = heap.get(2 * parent + 1) {
            let is_right = heap
                .get(2 * parent + 2)
                .is_some_and(|right| self.comes_before(*right, left));
            let child = 2 * parent + 1 + usize::from(is_right);
            if !self.comes_before(heap[child], heap[parent]) {
                return;
            }
            heap.swap(child, parent);
            parent = child;
        }
    }

    #[inline]
    fn comes_before(&mut self, one: usize, other: usize) -> bool {
        let Some((own, others)) = self.runs[one].first().zip(self.runs[other].first()) else {
            return false;
        };
        match order_in_sort(own, others) {
            Ok(order) => order.then(one.cmp(&other)).is_lt(),
            Err(refusal) => {
                self.refusal.get_or_insert(refusal);
                false
            }
        }
    }
}
