//! The library's folds, each with a state for every group. Rows come in the order of the input, so floats round as ever.

use std::cmp::Ordering;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use super::operations::{blamed, exact_float, on_values, site};
use super::packed::{Packer, unpacked};
use super::plan::Fold;
use super::state::{Failures, Prepared};
use crate::formats::sheet::{Backing, Cell, Column};
use crate::machine::bytecode::Blame;
use crate::model::primitives::keyed::{self, Contenders, Extreme, Ranks, sorted_order};
use crate::model::primitives::{Binary, Mean};
use crate::model::term::{Form, Term};
use crate::model::value::{Items, Stop, Value};

/// From this many wanted elements on, a sort packs all of them and does not thin them out.
const MANY: usize = 1 << 20;

/// How many rows of a sort are fetched from memory together.
const AT_ONCE: usize = 64;

/// The next rows for a fold.
pub struct Batch<'a> {
    pub prepared: &'a Prepared,
    /// The group of each of the prepared rows.
    pub groups: &'a [u32],
    /// Which of them are to be taken now.
    pub range: Range<usize>,
    pub backing: &'a Backing,
}

impl Batch<'_> {
    /// The number and the group of each row.
    fn rows(&self) -> impl DoubleEndedIterator<Item = (usize, u32)> {
        self.range
            .clone()
            .zip(self.groups[self.range.clone()].iter().copied())
    }

    /// The element and the group of each row, for a fold that [reads cells](Fold::reads_cells).
    fn cells(&self) -> impl Iterator<Item = (Cell, u32)> {
        let cells = match &self.prepared.rows.column {
            Column::Cells(cells) => &cells[self.range.clone()],
            _ => &[],
        };
        cells
            .iter()
            .copied()
            .zip(self.groups[self.range.clone()].iter().copied())
    }

    fn element(&self, row: usize) -> Value {
        self.prepared.rows.column.value(row, self.backing)
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Value {
        self.prepared.keys.value(row, self.backing)
    }
}

/// A fold over the streams of many groups at once.
pub trait Folding: Send {
    /// Takes in some rows.
    fn add(&mut self, batch: &Batch, failures: &mut Failures);

    /// Hears that all the prepared rows have been added.
    fn end_batch(&mut self, _prepared: &Prepared, _backing: &Backing) {}

    /// Hears that a group has so many more elements than it is given rows, and that those rows stand for them.
    fn count_more(&mut self, _group: u32, _elements: usize) {}

    /// The result for a group, whose stream has ended or has failed.
    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value;

    /// Whether the only group needs no more rows.
    fn is_full(&self) -> bool {
        false
    }

    /// The result for the only group.
    fn into_result(mut self: Box<Self>, failure: Option<Value>) -> Value {
        self.finish(0, failure)
    }
}

/// The state of `group`, which is made when that first comes.
#[inline(always)]
pub fn entry<State: Default>(states: &mut Vec<State>, group: u32) -> &mut State {
    if states.len() <= group as usize {
        states.resize_with(group as usize + 1, State::default);
    }
    &mut states[group as usize]
}

/// The states for `fold`, which stands for `stage`.
pub fn new(fold: Fold, stage: &Term) -> Box<dyn Folding> {
    let (stage, span) = (stage.clone(), stage.span);
    let step = |primitive| Term::primitive(primitive, span);
    match fold {
        Fold::Length => Box::new(Lengths(Vec::new())),
        Fold::Sum => Box::new(Totals(Binary::AddPresent, stage, Vec::new())),
        Fold::Accumulate(operation) => Box::new(Totals(operation, stage, Vec::new())),
        Fold::Mean => Box::new(Means(stage, Vec::new())),
        Fold::First(count) => Box::new(Firsts(count, Vec::new())),
        Fold::Last => Box::new(Lasts(0, Vec::new())),
        Fold::Extreme(Ordering::Less) => {
            Box::new(Extremes(Ordering::Less, step(&keyed::LEAST), Vec::new()))
        }
        Fold::Extreme(better) => Box::new(Extremes(better, step(&keyed::GREATEST), Vec::new())),
        Fold::Ranked(ranks) if ranks.count < MANY => {
            Box::new(Tops(ranks, stage.sort_as_written(), Vec::new()))
        }
        Fold::Ranked(ranks) => Box::new(Collections::new(Some((ranks, stage.sort_as_written())))),
        Fold::Collect => Box::new(Collections::new(None)),
    }
}

/// The undefined result of `stage`, which has stopped on these operands.
#[cold]
fn failure_of(stage: &Term, stop: Stop, operands: &[Value]) -> Value {
    blamed(
        stop,
        &site(stage, stage.takes(), Blame::Argument(operands.len())),
        operands,
    )
}

struct Lengths(Vec<i64>);

impl Folding for Lengths {
    fn count_more(&mut self, group: u32, elements: usize) {
        *entry(&mut self.0, group) += elements as i64;
    }

    fn add(&mut self, batch: &Batch, _: &mut Failures) {
        batch
            .rows()
            .for_each(|(_, group)| *entry(&mut self.0, group) += 1);
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        failure.unwrap_or(Value::Integer(*entry(&mut self.0, group)))
    }
}

/// Adds a machine number to another in place, and says whether it could.
#[inline(always)]
fn add_in_place(total: &mut Value, cell: Cell) -> bool {
    match (total, cell) {
        (Value::Integer(total), Cell::Integer(integer)) => {
            total.checked_add(integer).map(|sum| *total = sum).is_some()
        }
        (Value::Float(total), _)
            if let Some(float) = exact_float(cell)
                && (*total + float).is_finite() =>
        {
            *total += float;
            true
        }
        _ => false,
    }
}

/// Whether `total` is a number that stands in the order `better` to `cell`, or is equal to it.
#[inline(always)]
fn stays(total: &Value, better: Ordering, cell: Cell) -> bool {
    let order = match (total.plain(), cell) {
        (Value::Integer(total), Cell::Integer(integer)) => Some(total.cmp(&integer)),
        (Value::Integer(total), _) => exact_float(Cell::Integer(*total))
            .zip(cell.float())
            .and_then(|(total, float)| total.partial_cmp(&float)),
        (Value::Float(total), _) => exact_float(cell).and_then(|float| total.partial_cmp(&float)),
        _ => None,
    };
    order.is_some_and(|order| order != better.reverse())
}

/// `sum`, or an insert.
struct Totals(Binary, Term, Vec<Option<Value>>);

impl Folding for Totals {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        let Totals(operation, stage, totals) = self;
        for (cell, group) in batch.cells() {
            let total = entry(totals, group);
            let is_done = total.as_mut().is_some_and(|total| match operation {
                Binary::Add | Binary::AddPresent => add_in_place(total, cell),
                Binary::Minimum => stays(total, Ordering::Less, cell),
                Binary::Maximum => stays(total, Ordering::Greater, cell),
                _ => false,
            });
            if is_done || failures.has(group) {
                continue;
            }
            let element = batch.backing.value(cell);
            let start = (*operation == Binary::AddPresent).then_some(Value::Integer(0));
            let Some(before) = total.take().or(start) else {
                *total = Some(element);
                continue;
            };
            match on_values(*operation, &before, &element) {
                Ok(after) => *total = Some(after),
                Err(stop) => {
                    let function = stage.children().first().copied().unwrap_or(stage);
                    failures.note(group, || failure_of(function, stop, &[before, element]));
                }
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let Totals(_, stage, totals) = self;
        failure
            .or(entry(totals, group).take())
            .unwrap_or_else(|| match stage.form() {
                Form::Primitive(_) => Value::Integer(0),
                _ => failure_of(stage, Stop::Mismatch, &[Value::Empty]),
            })
    }
}

struct Means(Term, Vec<Mean>);

impl Folding for Means {
    fn count_more(&mut self, group: u32, elements: usize) {
        entry(&mut self.1, group).count += elements;
    }

    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        for (cell, group) in batch.cells() {
            let mean = entry(&mut self.1, group);
            if add_in_place(&mut mean.total, cell) {
                mean.count += 1;
                continue;
            }
            let element = batch.backing.value(cell);
            if let Err(stop) = mean.add(&element) {
                failures.note(group, || {
                    failure_of(&self.0, stop, &[Value::cons(element, Value::elided())])
                });
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let mean = entry(&mut self.1, group).finish();
        failure.unwrap_or_else(|| {
            mean.unwrap_or_else(|stop| failure_of(&self.0, stop, &[Value::Empty]))
        })
    }
}

/// So many first elements.
struct Firsts(usize, Vec<Items>);

impl Folding for Firsts {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        for (row, group) in batch.rows() {
            let elements = entry(&mut self.1, group);
            if elements.len() < self.0 && !failures.has(group) {
                elements.push(batch.element(row));
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let elements = take(entry(&mut self.1, group));
        let rest = failure.filter(|_| elements.len() < self.0);
        Value::sequence(elements, rest.unwrap_or_default())
    }

    fn is_full(&self) -> bool {
        self.1.first().map_or(0, Items::len) == self.0
    }
}

/// How many batches there have been, and each last element with the number of its batch.
struct Lasts(usize, Vec<(usize, Items)>);

impl Folding for Lasts {
    fn add(&mut self, batch: &Batch, _: &mut Failures) {
        self.0 += 1;
        for (row, group) in batch.rows().rev() {
            let last = entry(&mut self.1, group);
            if last.0 < self.0 {
                *last = (self.0, Items::One(batch.element(row)));
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        failure.unwrap_or_else(|| {
            Value::sequence(take(&mut entry(&mut self.1, group).1), Value::Empty)
        })
    }
}

/// `minby` or `maxby`.
struct Extremes(Ordering, Term, Vec<Extreme>);

impl Folding for Extremes {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        for (row, group) in batch.rows() {
            if let Err(stop) =
                entry(&mut self.2, group).offer(self.0, batch.key(row), || batch.element(row))
            {
                failures.note(group, || failure_of(&self.1, stop, &[Value::elided()]));
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let best = entry(&mut self.2, group).finish();
        failure.unwrap_or_else(|| {
            best.unwrap_or_else(|stop| failure_of(&self.1, stop, &[Value::Empty]))
        })
    }
}

/// One end of a sort.
struct Tops(Ranks, Term, Vec<Contenders>);

impl Folding for Tops {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        for (row, group) in batch.rows() {
            if !failures.has(group)
                && let Err(stop) =
                    entry(&mut self.2, group).offer(self.0, batch.key(row), || batch.element(row))
            {
                failures.note(group, || failure_of(&self.1, stop, &[Value::elided()]));
            }
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let top = || take(entry(&mut self.2, group)).finish(self.0);
        failure
            .map_or_else(top, Ok)
            .unwrap_or_else(|stop| failure_of(&self.1, stop, &[Value::elided()]))
    }
}

/// All the elements, in the order of the input or in that of their keys.
struct Collections {
    sort: Option<(Ranks, Term)>,
    packer: Arc<Packer>,
    groups: Vec<Collection>,
}

#[derive(Default)]
struct Collection {
    bytes: Vec<u8>,
    /// For a sort, the key of each element and the place of its bytes.
    keys: Vec<Value>,
    starts: Vec<usize>,
}

impl Collections {
    fn new(sort: Option<(Ranks, Term)>) -> Collections {
        Collections {
            sort,
            packer: Arc::default(),
            groups: Vec::new(),
        }
    }
}

impl Folding for Collections {
    fn add(&mut self, batch: &Batch, failures: &mut Failures) {
        let packer = Arc::make_mut(&mut self.packer);
        for (row, group) in batch.rows().filter(|(_, group)| !failures.has(*group)) {
            let collection = entry(&mut self.groups, group);
            if self.sort.is_some() {
                collection.keys.push(batch.key(row));
                collection.starts.push(collection.bytes.len());
            }
            packer.pack(
                &batch.prepared.rows.column,
                row,
                batch.backing,
                &mut collection.bytes,
            );
        }
    }

    fn finish(&mut self, group: u32, failure: Option<Value>) -> Value {
        let (
            Collection {
                bytes,
                keys,
                starts,
            },
            packer,
        ) = (take(entry(&mut self.groups, group)), self.packer.clone());
        let Some((ranks, stage)) = &self.sort else {
            let mut place = 0;
            let next = move || {
                let mut rest = bytes.get(place..).filter(|rest| !rest.is_empty())?;
                let element = packer.unpack(&mut rest);
                place = bytes.len() - rest.len();
                Some(element)
            };
            return unpacked(std::iter::from_fn(next), failure.unwrap_or_default());
        };
        if let Some(failure) = failure {
            return failure;
        }
        match sorted_order(&keys, ranks.threads) {
            Ok(order) => {
                let places = Vec::from_iter(order.into_iter().map(|index| starts[index as usize]));
                let element = move |rank: usize| {
                    // The rows lie scattered. Touching some at once spares waiting for each in turn.
                    if rank.is_multiple_of(AT_ONCE) {
                        let ahead = places[rank..].iter().take(AT_ONCE);
                        std::hint::black_box(ahead.fold(0, |all, place| all ^ bytes[*place]));
                    }
                    packer.unpack(&mut &bytes[places[rank]..])
                };
                unpacked((0..keys.len()).map(element), Value::Empty)
            }
            Err(stop) => failure_of(stage, stop, &[Value::elided()]),
        }
    }
}
