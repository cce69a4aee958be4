//! Folds: functions that go through a sequence once and keep a small state.
//!
//! A fold is written once, as a [`Fold`]. From that come its [meaning](lazily) on a lazy sequence and its
//! [`Accumulator`], which serves under forks, keys, windows and workers. Elements are added in the order of their
//! stream, and two states are never merged, so floats round in the same way wherever the fold runs.

use std::cmp::Ordering;
use std::mem::take;

use super::invocation::Fuel;
use super::{BATCH, Binary, Invocation};
use crate::model::columns::{Backing, Cell, PerGroup};
use crate::model::value::packing::{Stored, stored, stored_in_box};
use crate::model::value::{Demand, Depth, Run, Stop, Value};

/// The state of a fold over one stream. The default is that of the empty stream.
pub trait Fold: Clone + Default + Stored + Send + Sync + 'static {
    /// Whether its result may be one of its elements, which must then keep its spelling.
    const GIVES_ELEMENT: bool = false;

    /// Takes in the next element, whose outermost form is evaluated. If it refuses, its state must not change.
    fn add(&mut self, element: &Value) -> Result<(), Stop>;

    /// Takes in `count` integers that have this `sum`, and says whether that is all that it needs to know of them.
    fn add_integers(&mut self, _count: usize, _sum: i64) -> bool {
        false
    }

    /// The result.
    fn finish(&mut self) -> Result<Value, Stop>;
}

/// A fold whose result depends on a setting, as that of `quantile(p)` does.
pub trait FoldWithSetting: Fold {
    /// Takes in the setting, which is an evaluated atom if it is accepted. That may come at any time before the result.
    fn set(&mut self, setting: &Value) -> Result<(), Stop>;
}

/// A fold over the streams of many groups at once.
pub trait Accumulator: Stored + Send + Sync {
    /// Adds each of the `cells` to the state of its group. `refuse` hears of each that does not fit.
    fn add(&mut self, cells: &[Cell], groups: &[u32], backing: &Backing, refuse: &mut Refuse);

    /// Adds all the `cells` to the state of each of the `groups`. It goes through them once, if that gives the same bits.
    fn add_to_each(
        &mut self,
        cells: &[Cell],
        groups: &[u32],
        backing: &Backing,
        refuse: &mut Refuse,
    ) {
        add_one_by_one(self, cells, groups, backing, refuse);
    }

    /// The result for a group whose stream has ended. Its state is that of the empty stream again.
    fn finish(&mut self, group: u32) -> Result<Value, Stop>;

    /// Whether it looks at its cells at all.
    fn reads_elements(&self) -> bool {
        true
    }

    /// Another with the same states.
    fn duplicate(&self) -> Box<dyn Accumulator>;
}

/// Each cell goes to all the groups before the next does, so that no addition waits for the one before.
fn add_one_by_one(
    accumulator: &mut (impl Accumulator + ?Sized),
    cells: &[Cell],
    groups: &[u32],
    backing: &Backing,
    refuse: &mut Refuse,
) {
    let mut copies = Vec::with_capacity(groups.len());
    for &cell in cells {
        copies.clear();
        copies.resize(groups.len(), cell);
        accumulator.add(&copies, groups, backing, refuse);
    }
}

/// The sum of `cells`, if they are all machine integers and so is that.
fn integer_sum(cells: &[Cell]) -> Option<i64> {
    cells.iter().try_fold(0_i64, |sum, cell| match cell {
        Cell::Integer(integer) => sum.checked_add(*integer),
        _ => None,
    })
}

/// The first of `cells` to which no other stands in the order `better`, if they are all numbers.
fn extreme(cells: &[Cell], better: Ordering) -> Option<Cell> {
    let mut best = (*cells.first()?, cells.first()?.exact_float()?);
    for &cell in cells {
        let float = cell.exact_float()?;
        if float.partial_cmp(&best.1) == Some(better) {
            best = (cell, float);
        }
    }
    Some(best.0)
}

/// Takes a group, why its fold has stopped, and the parts of the argument that a message should show.
pub type Refuse<'a> = dyn FnMut(u32, Stop, &[Value]) + 'a;

stored_in_box!(Accumulator);

impl Clone for Box<dyn Accumulator> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

/// The meaning of the fold as a lazy primitive.
pub fn lazily<State: Fold>(call: &mut Invocation) -> Result<Value, Stop> {
    let [elements, kept, ..] = call.slots;
    resume::<State>(elements, kept, &mut call.fuel, |_| Ok(()))
}

/// The same for a pair of a setting and the sequence.
pub fn lazily_with_setting<State: FoldWithSetting>(call: &mut Invocation) -> Result<Value, Stop> {
    let [setting, elements, kept, ..] = call.slots;
    let set = |state: &mut State| state.set(setting.evaluated()?);
    resume(elements, kept, &mut call.fuel, set)
}

/// Goes on through the `elements` from the state that is `kept`, once `prepare` has seen that.
#[inline(always)]
fn resume<State: Fold>(
    elements: &mut Value,
    kept: &mut Value,
    fuel: &mut Fuel,
    prepare: impl Fn(&mut State) -> Result<(), Stop>,
) -> Result<Value, Stop> {
    // A short sequence would spend most of its time on allocating a state, so that is put away only at a pause.
    let mut state = match kept {
        Value::Empty => State::default(),
        _ => kept.with_state(|state: &mut State| Ok(take(state)))?,
    };
    let mut read = || {
        prepare(&mut state)?;
        while let Some(front) = elements.front(Demand::all(Depth::Element))? {
            let mut passed = 0;
            let outcome = front.run().take(BATCH).iter().try_for_each(|element| {
                fuel.spend(2)?;
                state.add(element.evaluated()?).map(|()| passed += 1)
            });
            *elements = front.skip(passed);
            outcome?;
        }
        state.finish()
    };
    let outcome = read();
    if outcome.is_err() {
        kept.with_own_state(|kept: &mut State| {
            *kept = state;
            Ok(())
        })?;
    }
    outcome
}

/// The accumulator of the fold.
pub fn accumulator<State: Fold>() -> Box<dyn Accumulator> {
    Box::new(PerGroup::<State>::default())
}

impl<State: Fold> Accumulator for PerGroup<State> {
    fn add(&mut self, cells: &[Cell], groups: &[u32], backing: &Backing, refuse: &mut Refuse) {
        for (&cell, &group) in cells.iter().zip(groups) {
            let state = self.entry(group);
            let outcome = match cell {
                Cell::Integer(integer) => state.add(&Value::Integer(integer)),
                Cell::Float(float) => state.add(&Value::Float(float)),
                Cell::Decimal { value, .. } if !State::GIVES_ELEMENT => {
                    state.add(&Value::Float(value))
                }
                _ => backing
                    .value(cell)
                    .evaluated()
                    .and_then(|own| state.add(own)),
            };
            if let Err(stop) = outcome {
                refuse(
                    group,
                    stop,
                    &[Value::cons(backing.value(cell), Value::elided())],
                );
            }
        }
    }

    fn add_to_each(
        &mut self,
        cells: &[Cell],
        groups: &[u32],
        backing: &Backing,
        refuse: &mut Refuse,
    ) {
        let sum = integer_sum(cells);
        let needs_cells =
            |group: &u32| !sum.is_some_and(|sum| self.entry(*group).add_integers(cells.len(), sum));
        let groups = Vec::from_iter(groups.iter().copied().filter(needs_cells));
        if !groups.is_empty() {
            add_one_by_one(self, cells, &groups, backing, refuse);
        }
    }

    fn finish(&mut self, group: u32) -> Result<Value, Stop> {
        self.take(group).finish()
    }

    fn duplicate(&self) -> Box<dyn Accumulator> {
        Box::new(self.clone())
    }
}

/// The accumulator of the fold with this `setting`, unless the fold refuses that.
pub fn accumulator_with_setting<State: FoldWithSetting>(
    setting: &Value,
) -> Option<Box<dyn Accumulator>> {
    let setting = setting.evaluated().ok()?.clone();
    State::default().set(&setting).ok()?;
    let states = PerGroup::<State>::default();
    Some(Box::new(WithSetting { setting, states }))
}

#[derive(Clone)]
struct WithSetting<State> {
    setting: Value,
    states: PerGroup<State>,
}

stored!([State: Fold] WithSetting<State> { states });

impl<State: FoldWithSetting> Accumulator for WithSetting<State> {
    fn add(&mut self, cells: &[Cell], groups: &[u32], backing: &Backing, refuse: &mut Refuse) {
        self.states.add(cells, groups, backing, refuse);
    }

    fn finish(&mut self, group: u32) -> Result<Value, Stop> {
        self.states.entry(group).set(&self.setting)?;
        self.states.finish(group)
    }

    fn duplicate(&self) -> Box<dyn Accumulator> {
        Box::new(self.clone())
    }
}

/// The accumulator of `length`, which looks at no element.
#[derive(Clone, Default)]
pub struct Length(PerGroup<i64>);

stored!(Length { 0 });

impl Accumulator for Length {
    fn add(&mut self, _: &[Cell], groups: &[u32], _: &Backing, _: &mut Refuse) {
        for &group in groups {
            *self.0.entry(group) += 1;
        }
    }

    fn add_to_each(&mut self, cells: &[Cell], groups: &[u32], _: &Backing, _: &mut Refuse) {
        for &group in groups {
            *self.0.entry(group) += cells.len() as i64;
        }
    }

    fn finish(&mut self, group: u32) -> Result<Value, Stop> {
        Ok(Value::Integer(self.0.take(group)))
    }

    fn reads_elements(&self) -> bool {
        false
    }

    fn duplicate(&self) -> Box<dyn Accumulator> {
        Box::new(self.clone())
    }
}

/// The accumulator of a fold whose function is one instruction of the machine: `sum`, `/max` or `fold add`.
#[derive(Clone)]
pub struct Reduction {
    operation: Binary,
    /// The total before the first element. Without one, that element is the first total.
    start: Option<Value>,
    totals: PerGroup<Option<Value>>,
}

stored!(Reduction { totals });

impl Reduction {
    /// The fold by `operation` from the left.
    pub fn boxed(operation: Binary, start: Option<Value>) -> Box<dyn Accumulator> {
        Box::new(Reduction {
            operation,
            start,
            totals: PerGroup::default(),
        })
    }
}

impl Accumulator for Reduction {
    fn add(&mut self, cells: &[Cell], groups: &[u32], backing: &Backing, refuse: &mut Refuse) {
        let operation = self.operation.plain();
        for (&cell, &group) in cells.iter().zip(groups) {
            let total = self.totals.entry(group);
            let is_done = total.as_mut().is_some_and(|total| match operation {
                Binary::Add | Binary::AddPresent => add_in_place(total, cell),
                Binary::Minimum => stays(total, Ordering::Less, cell),
                Binary::Maximum => stays(total, Ordering::Greater, cell),
                _ => false,
            });
            if is_done {
                continue;
            }
            let element = backing.value(cell);
            let Some(before) = total.take().or_else(|| self.start.clone()) else {
                *total = Some(element);
                continue;
            };
            match self.operation.on_values(&before, &element) {
                Ok(after) => *total = Some(after),
                Err(stop) => refuse(group, stop, &[before, element]),
            }
        }
    }

    fn add_to_each(
        &mut self,
        cells: &[Cell],
        groups: &[u32],
        backing: &Backing,
        refuse: &mut Refuse,
    ) {
        let (start, totals) = (&self.start, &mut self.totals);
        let mut all_are = |test: fn(&Value) -> bool| {
            let passes = |group: &u32| {
                totals
                    .entry(*group)
                    .as_ref()
                    .or(start.as_ref())
                    .is_none_or(test)
            };
            groups.iter().all(passes)
        };
        // One cell that does to each total what they all would.
        let summary = match self.operation.plain() {
            Binary::Add | Binary::AddPresent
                if all_are(|total| matches!(total, Value::Integer(_))) =>
            {
                integer_sum(cells).map(Cell::Integer)
            }
            Binary::Minimum if all_are(Value::is_number) => extreme(cells, Ordering::Less),
            Binary::Maximum if all_are(Value::is_number) => extreme(cells, Ordering::Greater),
            _ => None,
        };
        let cells = summary.as_ref().map_or(cells, std::slice::from_ref);
        add_one_by_one(self, cells, groups, backing, refuse);
    }

    fn finish(&mut self, group: u32) -> Result<Value, Stop> {
        let total = self.totals.take(group);
        total.or_else(|| self.start.clone()).ok_or(Stop::Mismatch)
    }

    fn duplicate(&self) -> Box<dyn Accumulator> {
        Box::new(self.clone())
    }
}

/// Adds a machine number to another in place, and says whether it could.
#[inline(always)]
pub fn add_in_place(total: &mut Value, cell: Cell) -> bool {
    match (total, cell) {
        (Value::Integer(total), Cell::Integer(integer)) => {
            total.checked_add(integer).map(|sum| *total = sum).is_some()
        }
        (Value::Float(total), _)
            if let Some(float) = cell.exact_float()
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
        (Value::Integer(total), _) => Cell::Integer(*total)
            .exact_float()
            .zip(cell.float())
            .and_then(|(total, float)| total.partial_cmp(&float)),
        (Value::Float(total), _) => cell
            .exact_float()
            .and_then(|float| total.partial_cmp(&float)),
        _ => None,
    };
    order.is_some_and(|order| order != better.reverse())
}

/// `sum`, for a stream that comes in long packed blocks. Its slots are the total so far and the stream.
pub fn sum_of_blocks(call: &mut Invocation) -> Result<Value, Stop> {
    let [total, stream, ..] = call.slots;
    while let Some(front) = stream.front(Demand::all(Depth::Element))? {
        call.fuel.spend(1 + front.len() / 16)?;
        let quick = match (&*total, front.run()) {
            (Value::Integer(total), Run::Integers(integers)) => {
                let sum = integers
                    .iter()
                    .try_fold(*total, |sum, next| sum.checked_add(*next));
                sum.map(Value::Integer)
            }
            (Value::Float(total), Run::Floats(floats)) => {
                let sum = floats.iter().fold(*total, |sum, next| sum + next);
                sum.is_finite().then_some(Value::Float(sum))
            }
            _ => None,
        };
        if let Some(sum) = quick {
            (*total, *stream) = (sum, front.skip(front.len()));
            continue;
        }
        let (block, mut count) = (stream.clone(), 0);
        let Some(front) = block.known_front() else {
            continue;
        };
        for element in front.run().iter() {
            let sum = Binary::AddPresent.apply(
                total,
                element
                    .evaluated()
                    .inspect_err(|_| *stream = front.skip(count))?,
                true,
            );
            // A message shows the two slots.
            *total = sum.inspect_err(|_| *stream = element.clone())?;
            count += 1;
        }
        *stream = front.skip(count);
    }
    Ok(total.clone())
}
