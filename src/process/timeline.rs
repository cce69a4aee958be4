//! What the processes on time have in common: their rows' keys and times, their spans and their errors.
//!
//! Such a process prepares each row as `<key, <time, rest>>`, and serves only one stream. If it has partitions, each goes
//! through the [times](Batch::times) of all rows. So all of them close, expire and fail at the same rows.

use std::sync::Arc;
use std::time::Duration;

use super::function::{Function, blamed};
use super::keys::KeyFunction;
use super::{Batch, Builder, Context, Failures};
use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::primitives::iso_seconds;
use crate::model::primitives::time::Time;
use crate::model::term::{Form, Role, Term};
use crate::model::value::{Stop, Value};

/// The settings that all those processes have.
#[derive(Clone)]
pub struct Timeline {
    pub key: KeyFunction,
    time: Function,
    site: Arc<Site>,
    /// From how long a silence on time moves with the clock.
    pub idle: Duration,
}

impl Timeline {
    /// That of `stage`, if it can have a process.
    pub fn of(stage: &Term, builder: &mut Builder) -> Option<Timeline> {
        let timed = stage.timed().filter(|_| builder.has_one_stream())?;
        let mut function = |role| match stage.timed_setting(role) {
            Some(function) => builder.function(function),
            None => Some(Function::Constant(Value::Integer(0))),
        };
        let (key, time) = (function(Role::Key)?, function(Role::Time)?);
        let site = Site::of(stage.as_written(), timed.primitive().takes, Blame::Stream);
        Some(Timeline {
            key: if timed.reads_in_step() {
                KeyFunction::whole(key)
            } else {
                KeyFunction::new(key)
            },
            time,
            site: Arc::new(site),
            idle: builder.settings.idle.unwrap_or(Duration::MAX),
        })
    }

    /// The prepared rows for a `column` of elements and the `rest`. Texts are read here, since any thread can.
    pub fn prepare(
        &self,
        column: &Column,
        rest: Column,
        count: usize,
        context: &mut Context,
    ) -> Column {
        let times = self.time.apply(column, count, context);
        let mut times = times.cells(count, context.backing);
        let is_text = |cell: &Cell| context.backing.text(*cell).is_some();
        if times.iter().any(is_text) {
            read_texts(Arc::make_mut(&mut times).as_mut_slice(), context.backing);
        }
        let rest = Column::Tuple(vec![Column::Cells(times), rest]);
        self.key.paired(column, rest, count, context)
    }

    /// Gives `take` each time that `input` knows, with its row unless another partition has that, up to the first failure.
    #[inline(always)]
    pub fn each(
        &self,
        input: &Batch,
        backing: &mut Backing,
        mut take: impl FnMut(Time, Option<usize>, &mut Backing) -> Result<(), Stop>,
    ) -> Failures {
        let own = || times_and_rest(input)[0].cells(input.count, backing);
        let (times, mut next_row) = (input.times.clone().unwrap_or_else(own), 0);
        for (index, &cell) in times.iter().enumerate() {
            let is_own = match input.origins.as_ref().filter(|_| input.times.is_some()) {
                Some(origins) => origins.get(next_row) == Some(&(index as u32)),
                None => next_row < input.count,
            };
            let time = Time::of_cell(cell).map_or_else(|| Time::of(&backing.value(cell)), Ok);
            if let Err(stop) = time.and_then(|time| take(time, is_own.then_some(next_row), backing))
            {
                return [(0, self.fault(stop))].into_iter().collect();
            }
            next_row += usize::from(is_own);
        }
        Failures::default()
    }

    /// The undefined value for `stop`.
    #[cold]
    pub fn fault(&self, stop: Stop) -> Value {
        blamed(stop, &self.site, &[])
    }
}

/// Puts the seconds in the place of each text that has such. Neighbours often have the same.
fn read_texts(times: &mut [Cell], backing: &Backing) {
    let mut latest = ("", None);
    for cell in times {
        if let Some(text) = backing.text(*cell) {
            if text != latest.0 {
                latest = (
                    text,
                    iso_seconds(text).ok().as_ref().and_then(Cell::of_number),
                );
            }
            *cell = latest.1.unwrap_or(*cell);
        }
    }
}

/// The times of prepared rows, and the rest.
pub fn times_and_rest(batch: &Batch) -> [Column; 2] {
    let [_, pair] = batch.pair();
    Batch::new(batch.count, pair).pair()
}

/// The setting of `stage` in this `role`, if it is a constant.
pub fn constant(stage: &Term, role: Role, builder: &mut Builder) -> Option<Value> {
    match builder
        .opener
        .written_out(stage.timed_setting(role)?)?
        .form()
    {
        Form::Constant(object) => Some(object.clone()),
        _ => None,
    }
}

/// Its span, if that is a constant and valid.
pub fn span(stage: &Term, builder: &mut Builder) -> Option<Time> {
    Time::span(&constant(stage, Role::Span, builder)?).ok()
}
