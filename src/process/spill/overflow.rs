//! Keyed processes whose tables outgrow memory: groups, `distinct` and joins.
//!
//! Once memory is short the table takes no new keys. Rows that have one go to a file, into one of many buckets by its
//! hash, each tagged with its step and its place in that. At the end a fresh copy of the process goes through one bucket
//! at a time. The results keep the tags, and are given step by step, in the order in which they would have come.
//!
//! All partitions begin this at the same batch and drain in step with each other, so their batches merge as usual.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::Room;
use super::queue::{Chunk, Queue};
use crate::model::columns::{Backing, Column};
use crate::model::primitives::keyed::Key;
use crate::model::temporary_file::TemporaryFile;
use crate::model::value::Value;
use crate::model::value::packing::{Stored, stored};
use crate::model::warnings::warn;
use crate::process::keys::hash_for;
use crate::process::rows::Layouts;
use crate::process::{Batch, Builder, Context, Failures, Process, Sharing};

/// How many buckets there are. Each has to fit in memory.
const BUCKETS: usize = if cfg!(test) { 3 } else { 128 };

/// A process that can work so.
pub trait Overflowing: Process + Clone + 'static {
    /// The port whose rows make its table grow.
    const GROWING_PORT: usize = 0;

    /// Whether it can still deal with a row of this key itself.
    fn takes(&self, key: Key) -> bool;

    /// The copy for the next bucket, now that this one is done. `fresh` has seen nothing.
    fn successor(self, fresh: &Self) -> Self {
        fresh.clone()
    }
}

/// Such a process, with its file once it has one.
pub struct Overflow<Kind> {
    kind: Kind,
    fresh: Kind,
    room: Room,
    /// How many steps it has taken.
    steps: u64,
    spill: Option<Spill>,
    /// Why its file could not be made or written while its second port was read.
    fault: Option<Value>,
}

stored!([Kind: Stored] Overflow<Kind> { kind, steps });

struct Spill {
    file: TemporaryFile,
    layouts: Layouts,
    /// For each port, the buckets that are left. Then those of the results.
    buckets: [Vec<Queue<u64>>; 2],
    results: Vec<Queue<u64>>,
    /// The first step whose results are in the file, and how many steps have been drained.
    first_step: u64,
    drained: u64,
}

impl<Kind: Overflowing> Overflow<Kind> {
    /// `kind`, made to overflow if it serves a whole input.
    pub fn boxed(kind: Kind, builder: &Builder) -> Box<dyn Process> {
        if builder.has_one_stream() {
            Box::new(Overflow::new(kind, Room::of(builder)))
        } else {
            Box::new(kind)
        }
    }

    fn new(kind: Kind, room: Room) -> Overflow<Kind> {
        Overflow {
            fresh: kind.clone(),
            kind,
            room,
            steps: 0,
            spill: None,
            fault: None,
        }
    }

    /// Puts aside the rows of `input` that the process no longer takes, and gives the others.
    fn divert(&mut self, port: usize, input: Batch, backing: &mut Backing) -> io::Result<Batch> {
        if input.is_short_of_memory && port == Kind::GROWING_PORT && self.spill.is_none() {
            self.spill = Some(Spill::new(&self.room, self.steps)?);
            if !self.kind.is_blocking() {
                warn(
                    "memory is short, so a join or a `distinct` gives its further results only once its input has ended; --max-memory raises the limit",
                );
            }
        }
        let Some(spill) = &mut self.spill else {
            return Ok(input);
        };
        let ((input, keys), mut kept) = (input.keyed(backing), Vec::new());
        let packer = spill.layouts.packer(&input.column, input.count, backing);
        for row in 0..input.count {
            if self.kind.takes(keys.of(row)) {
                kept.push(row as u32);
                continue;
            }
            // Neither the partitions nor a table go by just these bits.
            let hash = hash_for(self.kind.sharing(), keys.of(row), |key| key.hash);
            let bucket = (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % BUCKETS;
            let origin = input.origins.as_ref().map_or(row as u32, |all| all[row]);
            let pack = |rows: &mut _| _ = packer.pack(row, backing, rows);
            spill.buckets[port][bucket].push(
                self.steps << 32 | u64::from(origin),
                &mut spill.file,
                pack,
            )?;
        }
        Ok(input.select(&kept))
    }

    /// Has a fresh copy of the process go through the next bucket.
    fn work_through(
        &mut self,
        [mut first, mut second]: [Queue<u64>; 2],
        context: &mut Context,
    ) -> io::Result<()> {
        let Some(spill) = &mut self.spill else {
            return Ok(());
        };
        let done = std::mem::replace(&mut self.kind, self.fresh.clone());
        self.kind = done.successor(&self.fresh);
        let (mut results, mut waiting) =
            (Queue::new(self.room.chunk_size(BUCKETS)), VecDeque::new());
        let context = &mut Context {
            backing: &mut Backing::default(),
            evaluator: context.evaluator,
        };
        first.flush(&mut spill.file)?;
        second.flush(&mut spill.file)?;
        while let Some(chunk) = second.next_chunk(&mut spill.file)? {
            let input = spill.batch(&chunk, context.backing);
            self.kind.receive(1, input, None, context);
        }
        while let Some(chunk) = first.next_chunk(&mut spill.file)? {
            let output = self
                .kind
                .step(spill.batch(&chunk, context.backing), context);
            if self.kind.is_blocking() {
                waiting.push_back(chunk.tags);
            } else {
                spill.add(&output, &chunk.tags, &mut results, context.backing)?;
            }
        }
        while let Some((output, tags)) = self.kind.drain(context).zip(waiting.pop_front()) {
            spill.add(&output, &tags, &mut results, context.backing)?;
            *context.backing = Backing::default();
        }
        results.flush(&mut spill.file)?;
        results.refill(&mut spill.file)?;
        spill.results.push(results);
        Ok(())
    }
}

impl Spill {
    fn new(room: &Room, first_step: u64) -> io::Result<Spill> {
        Ok(Spill {
            file: TemporaryFile::new(&room.folder)?,
            layouts: Layouts::default(),
            buckets: [(); 2].map(|()| {
                (0..BUCKETS)
                    .map(|_| Queue::new(room.chunk_size(BUCKETS)))
                    .collect()
            }),
            results: Vec::new(),
            first_step,
            drained: 0,
        })
    }

    /// The rows of `chunk`, each of which is its own origin. `backing` is emptied for them.
    fn batch(&self, chunk: &Chunk<u64>, backing: &mut Backing) -> Batch {
        *backing = Backing::default();
        let (count, mut unpacker) = (chunk.tags.len(), self.layouts.unpacker());
        unpacker.add_many(&chunk.rows, 0, count, backing);
        Batch {
            origins: Some(Arc::new((0..count as u32).collect())),
            ..Batch::new(count, unpacker.finish(backing))
        }
    }

    /// Adds what has come of the rows with these `tags` to the `results`.
    fn add(
        &mut self,
        output: &Batch,
        tags: &[u64],
        results: &mut Queue<u64>,
        backing: &mut Backing,
    ) -> io::Result<()> {
        let packer = self.layouts.packer(&output.column, output.count, backing);
        for (row, origin) in output.origins.iter().flat_map(|all| all.iter()).enumerate() {
            let pack = |rows: &mut _| _ = packer.pack(row, backing, rows);
            results.push(tags[*origin as usize], &mut self.file, pack)?;
        }
        Ok(())
    }

    /// The results of one step.
    fn results_of(&mut self, step: u64, backing: &mut Backing) -> io::Result<Batch> {
        let (mut unpacker, mut origins) = (self.layouts.unpacker(), Vec::new());
        for results in &mut self.results {
            while let Some(&tag) = results.first().filter(|tag| **tag >> 32 == step) {
                origins.push((tag as u32, origins.len() as u32));
                results.pop(&mut unpacker, backing, &mut self.file)?;
            }
        }
        origins.sort_unstable();
        let (origins, rows): (Vec<_>, Vec<_>) = origins.into_iter().unzip();
        Ok(Batch {
            origins: Some(Arc::new(origins)),
            ..Batch::new(rows.len(), unpacker.finish(backing).gathered(&rows))
        })
    }
}

/// Only one that has seen nothing is ever cloned.
impl<Kind: Overflowing> Clone for Overflow<Kind> {
    fn clone(&self) -> Self {
        Overflow::new(self.fresh.clone(), self.room.clone())
    }
}

impl<Kind: Overflowing> Process for Overflow<Kind> {
    fn sharing(&self) -> Sharing {
        self.kind.sharing()
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.kind.prepare(column, count, context)
    }

    fn receive(&mut self, port: usize, input: Batch, end: Option<Value>, context: &mut Context) {
        self.room.keep(input.count);
        match self.divert(port, input, context.backing) {
            Ok(rest) => self.kind.receive(port, rest, end.clone(), context),
            Err(cause) => self.fault = Some(self.room.fault(&cause)),
        }
        // The first row of the other port fails, and need not wait for that.
        self.spill
            .take_if(|_| matches!(end, Some(Value::Undefined(_))));
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        if let Some(fault) = &self.fault {
            return Batch::failing([(0, fault.clone())].into_iter().collect());
        }
        let (count, rest) = (input.count, self.divert(0, input, context.backing));
        self.steps += 1;
        let output = rest.map(|rest| self.kind.step(rest, context));
        let output = self.room.or_failure(output);
        if Kind::GROWING_PORT == 0 {
            self.room.keep(if self.kind.is_blocking() {
                count
            } else {
                output.count
            });
        }
        output
    }

    fn drain(&mut self, context: &mut Context) -> Option<Batch> {
        let Some(spill) = &mut self.spill else {
            return self.kind.drain(context);
        };
        if spill.drained < spill.first_step && self.kind.is_blocking() {
            spill.drained += 1;
            return Some(self.kind.drain(context).unwrap_or_default());
        }
        let outcome = if let [Some(first), Some(second)] = spill.buckets.each_mut().map(Vec::pop) {
            self.work_through([first, second], context)
                .map(|()| Batch::default())
        } else {
            let step =
                Some(spill.drained.max(spill.first_step)).filter(|step| *step < self.steps)?;
            spill.drained = step + 1;
            spill.results_of(step, context.backing)
        };
        Some(self.room.or_failure(outcome))
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        self.spill = None;
        self.kind.close(groups, failures, context)
    }

    fn demand(&self, wanted: u64) -> u64 {
        self.kind.demand(wanted)
    }

    fn is_blocking(&self) -> bool {
        self.kind.is_blocking()
    }

    fn has_spilled(&self) -> bool {
        self.spill.is_some() || self.fault.is_some()
    }

    fn room(&self) -> Option<&Room> {
        Some(&self.room)
    }
}
