//! Sorts: of all the rows, which are kept packed, or of the few at one end.

use std::io;
use std::sync::{Arc, Mutex};

use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Backing, Column, PerGroup};
use crate::model::locked;
use crate::model::primitives::OnColumns;
use crate::model::primitives::keyed::{Contenders, Ranks, sorted_order};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::{Refused, stored};
use crate::model::value::{Stop, Value};
use crate::process::function::{Function, blamed};
use crate::process::keys::KeyFunction;
use crate::process::rows::{Layouts, RowUnpacker, Rows};
use crate::process::spill::{Room, Runs};
use crate::process::{ALL, Batch, Builder, Context, Failures, Process};

/// From this many wanted rows on, a sort packs all of them and does not thin them out.
const MANY: usize = 1 << 20;

/// How many sorted rows are drained at a time. Unit tests get several batches of short streams.
const PORTION: usize = if cfg!(test) { 5 } else { 8192 };

/// How many bytes it takes to sort a row, besides its own and those of its key.
const BYTES_FOR_ROW: usize = 64;

/// How many rows are fetched from memory together.
const AT_ONCE: usize = 64;

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let (key, ranks) = match (stage.form(), stage.on_columns()) {
        (_, OnColumns::Sort) => (Function::IDENTITY, Ranks::EVERY),
        (Form::Derived(Derived::SortBy, key), _) => (builder.function(key)?, Ranks::EVERY),
        (Form::Derived(Derived::Ranked, pair), _)
            if let [key, ranks] = pair.children()[..]
                && let Form::Constant(ranks) = ranks.form() =>
        {
            (builder.function(key)?, Ranks::of(ranks))
        }
        _ => return None,
    };
    let (key, written) = (KeyFunction::whole(key), stage.sort_as_written());
    let site = Arc::new(Site::of(&written, written.takes(), Blame::Argument(1)));
    if ranks.count < MANY {
        let contenders = PerGroup::default();
        return Some(Box::new(Top {
            key,
            ranks,
            site,
            contenders,
        }));
    }
    Some(Box::new(Sort {
        key,
        site,
        threads: builder.settings.threads,
        layouts: Layouts::default(),
        streams: PerGroup::default(),
        undrained: None,
        room: Room::of(builder),
        bytes: 0,
        runs: None,
    }))
}

#[derive(Clone)]
struct Sort {
    key: KeyFunction,
    site: Arc<Site>,
    threads: usize,
    layouts: Layouts,
    streams: PerGroup<Unsorted>,
    /// The rows of the only stream once they are sorted, and the places of those that are left, the next one last.
    undrained: Option<(Rows, Vec<usize>)>,
    room: Room,
    /// About how much memory the keys and the places of the only stream will take to sort.
    bytes: usize,
    /// Its earlier rows, if they have outgrown memory. A clone has seen none.
    runs: Option<Arc<Mutex<Runs>>>,
}

stored!(Sort {
    layouts,
    streams,
    undrained,
    bytes
});

#[derive(Clone, Default)]
struct Unsorted {
    rows: Rows,
    /// The key of each row, and where that lies.
    keys: Vec<Value>,
    places: Vec<usize>,
}

stored!(Unsorted { rows, keys, places });

impl Unsorted {
    /// The rows, and their places in order.
    fn sorted(self, threads: usize) -> Result<(Rows, Vec<usize>), Stop> {
        let order = sorted_order(&self.keys, threads)?;
        Ok((
            self.rows,
            order
                .iter()
                .map(|index| self.places[*index as usize])
                .collect(),
        ))
    }
}

/// About how many bytes a `key` takes outside itself.
#[inline]
fn heap_size(key: &Value) -> usize {
    match key {
        Value::Integer(_) | Value::Float(_) => 0,
        Value::Text(text) => 32 + text.len(),
        _ => 2 * BYTES_FOR_ROW,
    }
}

/// Adds the rows at these `places`.
fn unpack(unpacker: &mut RowUnpacker, rows: &Rows, places: &[usize], backing: &mut Backing) {
    for places in places.chunks(AT_ONCE) {
        // The rows lie scattered. Touching some at once spares waiting for each in turn.
        std::hint::black_box(places.iter().fold(0, |all, place| all ^ rows.bytes[*place]));
        places
            .iter()
            .for_each(|place| _ = unpacker.add(rows, *place, backing));
    }
}

impl Sort {
    /// Sorts the rows of the only stream that are in memory, and moves them to a file.
    fn spill(&mut self) -> io::Result<()> {
        let runs = match &self.runs {
            Some(runs) => runs,
            None => self.runs.insert(Arc::new(Runs::new(&self.room)?.into())),
        };
        let (mut runs, Unsorted { rows, keys, places }) = (locked(runs), self.streams.entry(0));
        match sorted_order(keys, self.threads) {
            Ok(order) => runs.add(&order, keys, places, rows, &self.layouts)?,
            // An undefined key that comes later counts for more.
            Err(refusal) => _ = runs.refusal.get_or_insert(refusal),
        }
        // The next run needs the same room.
        rows.bytes.clear();
        rows.others.clear();
        keys.clear();
        places.clear();
        self.bytes = 0;
        Ok(())
    }

    /// The next rows of the `runs` and of those in memory. There are none at the end.
    fn merged(&mut self, runs: &Mutex<Runs>, backing: &mut Backing) -> io::Result<Batch> {
        if self.bytes > 0 {
            self.spill()?;
        }
        self.streams.take(0);
        let (mut runs, mut unpacker) = (locked(runs), self.layouts.unpacker());
        let count = runs.merge(PORTION, &mut unpacker, backing)?;
        Ok(match runs.refusal.take() {
            Some(refusal) => self.failure(refusal),
            None => Batch::new(count, unpacker.finish(backing)),
        })
    }

    fn failure(&self, refusal: Stop) -> Batch {
        let fault = blamed(refusal, &self.site, &[Value::elided()]);
        Batch::failing([(0, fault)].into_iter().collect())
    }
}

impl Process for Sort {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.key.paired(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let is_short = input.is_short_of_memory;
        let input = input.with_defined_keys(context.backing);
        let [keys, elements] = input.pair();
        let (keys, packer) = (
            self.key.keys(&keys),
            self.layouts.packer(&elements, input.count, context.backing),
        );
        for row in 0..input.count {
            let stream = self.streams.entry(input.group(row));
            let key = stream.keys.push_mut(keys.value(row, context.backing));
            self.bytes += BYTES_FOR_ROW + heap_size(key);
            stream
                .places
                .push(packer.pack(row, context.backing, &mut stream.rows));
        }
        let rows = &self.streams.entry(0).rows;
        let bytes = self.bytes + rows.bytes.len() + 2 * BYTES_FOR_ROW * rows.others.len();
        self.room.keep(input.count);
        let spilled = if input.groups.is_none() && self.room.is_full(bytes, is_short) {
            self.spill()
        } else {
            Ok(())
        };
        self.room
            .or_failure(spilled.map(|()| Batch::failing(input.failures)))
    }

    fn has_spilled(&self) -> bool {
        self.runs.is_some()
    }

    fn room(&self) -> Option<&Room> {
        Some(&self.room)
    }

    fn drain(&mut self, context: &mut Context) -> Option<Batch> {
        if let Some(runs) = self.runs.clone() {
            let merged = self.merged(&runs, context.backing);
            return Some(self.room.or_failure(merged))
                .filter(|rows| rows.count > 0 || !rows.failures.is_empty());
        }
        if self.undrained.is_none() {
            match self.streams.take(0).sorted(self.threads) {
                Ok((rows, places)) => {
                    self.undrained = Some((rows, places.into_iter().rev().collect()))
                }
                Err(refusal) => return Some(self.failure(refusal)),
            }
        }
        let (rows, places) = self
            .undrained
            .as_mut()
            .filter(|(_, places)| !places.is_empty())?;
        let next = Vec::from_iter(places.drain(places.len().saturating_sub(PORTION)..).rev());
        let mut unpacker = self.layouts.unpacker();
        unpack(&mut unpacker, rows, &next, context.backing);
        Some(Batch::new(next.len(), unpacker.finish(context.backing)))
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, context: &mut Context) -> Batch {
        let (mut unpacker, mut owners) = (self.layouts.unpacker(), Vec::new());
        for &group in groups {
            let stream = self.streams.take(group);
            if failures.contains_key(&group) {
                continue;
            }
            match stream.sorted(1) {
                Ok((rows, places)) => {
                    unpack(&mut unpacker, &rows, &places, context.backing);
                    owners.resize(owners.len() + places.len(), group);
                }
                Err(stop) => {
                    _ = failures.insert(group, blamed(stop, &self.site, &[Value::elided()]))
                }
            }
        }
        Batch {
            failures,
            ..Batch::of_groups(owners, unpacker.finish(context.backing))
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }

    fn is_blocking(&self) -> bool {
        true
    }
}

/// One end of a sort.
#[derive(Clone)]
struct Top {
    key: KeyFunction,
    ranks: Ranks,
    site: Arc<Site>,
    /// Two keys that have no order are reported only at the end, since an undefined key comes before that.
    contenders: PerGroup<(Contenders, Refused)>,
}

stored!(Top { contenders });

impl Process for Top {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.key.paired(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let input = input.with_defined_keys(context.backing);
        let [keys, elements] = input.pair();
        let (keys, backing) = (self.key.keys(&keys), &*context.backing);
        for row in 0..input.count {
            if let (contenders, Refused(refusal @ None)) = self.contenders.entry(input.group(row)) {
                let element = || elements.value(row, backing);
                *refusal = contenders
                    .offer(self.ranks, keys.value(row, backing), element)
                    .err();
            }
        }
        Batch::failing(input.failures)
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, context: &mut Context) -> Batch {
        let (mut elements, mut owners) = (Vec::new(), Vec::new());
        for &group in groups {
            let (contenders, Refused(refusal)) = self.contenders.take(group);
            match refusal.map_or_else(|| contenders.finish(self.ranks), Err) {
                _ if failures.contains_key(&group) => {}
                Ok(top) => elements.extend(top.elements()),
                Err(stop) => {
                    _ = failures.insert(group, blamed(stop, &self.site, &[Value::elided()]))
                }
            }
            owners.resize(elements.len(), group);
        }
        let column = Column::of_values(elements, context.backing);
        Batch {
            failures,
            ..Batch::of_groups(owners, column)
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }

    fn is_blocking(&self) -> bool {
        true
    }
}
