//! Folds: the processes that give one value for each stream, when that has ended.

use std::cmp::Ordering;
use std::sync::Arc;

use super::positions::Slice;
use super::{fold_right, scan};
use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Column, PerGroup};
use crate::model::primitives::OnColumns;
use crate::model::primitives::folds::{Accumulator, Reduction, Refuse};
use crate::model::primitives::keyed::{self, Extreme};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::stored;
use crate::model::value::{Items, Value};
use crate::process::function::blamed;
use crate::process::keys::KeyFunction;
use crate::process::{ALL, Batch, Builder, Context, Failures, Panes, Process};

/// The furthest position that a selector gets a process for. It holds the elements before that.
const FURTHEST: u64 = 1024;

/// The processes for a `stage` that reads a stream and gives one value. The last is a fold.
/// If that only keeps what the stage has use for, the stage is put back among the `outer` ones.
pub fn of_stage(
    stage: &Term,
    outer: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Vec<Box<dyn Process>>> {
    let mut before_stage = |processes| {
        outer.push(stage.clone());
        Some(processes)
    };
    let first = |count| vec![Box::new(Slice::new(0..count)) as _, Collect::boxed()];
    let fold: Box<dyn Process> = match (stage.form(), stage.on_columns()) {
        (_, OnColumns::Peek) => return before_stage(first(1)),
        (Form::Select(position @ ..=FURTHEST), _) => return before_stage(first(*position)),
        (Form::SelectRight(1), _) => return before_stage(vec![Box::new(Last::default())]),
        (_, OnColumns::Fold(accumulator)) => Accumulate::boxed(accumulator(), stage, stage),
        (Form::Bind(fold, setting), _)
            if let OnColumns::FoldWithSetting(accumulator) = fold.on_columns() =>
        {
            Accumulate::boxed(accumulator(setting)?, fold, fold)
        }
        (Form::Bind(function, Value::Integer(position)), _)
            if let (OnColumns::Element, position @ 1..=FURTHEST) =
                (function.on_columns(), *position as u64) =>
        {
            return before_stage(first(position));
        }
        (Form::Insert(function), _) => {
            let operation = function
                .binary()
                .filter(|operation| operation.accumulates())?;
            Accumulate::boxed(Reduction::boxed(operation, None), function, stage)
        }
        (Form::Call(index, _), _) => fold_right::of_definition(*index, builder)?,
        (Form::FoldLeft(function), _) => from_left(stage, function, None, builder)?,
        (Form::Bind(fold, start), _)
            if let Form::Derived(Derived::Fold, function) = fold.form() =>
        {
            builder.function(&Term::new(Form::Constant(start.clone()), stage.span))?;
            from_left(fold, function, Some(start), builder)?
        }
        (Form::Derived(derived @ (Derived::MinBy | Derived::MaxBy), key), _) => {
            let (better, primitive) = match derived {
                Derived::MinBy => (Ordering::Less, &keyed::LEAST),
                _ => (Ordering::Greater, &keyed::GREATEST),
            };
            let written = Term::primitive(primitive, stage.span);
            Box::new(Best {
                key: KeyFunction::whole(builder.function(key)?),
                better,
                site: Arc::new(Site::of(&written, written.takes(), Blame::Argument(1))),
                extremes: PerGroup::default(),
            })
        }
        _ => return None,
    };
    Some(vec![fold])
}

fn from_left(
    stage: &Term,
    function: &Term,
    start: Option<&Value>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    match function.binary() {
        Some(operation) => Some(Accumulate::boxed(
            Reduction::boxed(operation, start.cloned()),
            function,
            stage,
        )),
        None => scan::fold(stage, function, start, builder),
    }
}

/// A fold that has an accumulator.
#[derive(Clone)]
struct Accumulate {
    accumulator: Box<dyn Accumulator>,
    /// For a failure on one operand, on two, and on the whole stream.
    sites: Arc<[Site; 3]>,
}

stored!(Accumulate { accumulator });

impl Accumulate {
    /// That of `stage`, which applies `function` to each element.
    fn boxed(accumulator: Box<dyn Accumulator>, function: &Term, stage: &Term) -> Box<dyn Process> {
        let site = |(term, count): (&Term, _)| Site::of(term, term.takes(), Blame::Argument(count));
        let sites = Arc::new([(function, 1), (function, 2), (stage, 1)].map(site));
        Box::new(Accumulate { accumulator, sites })
    }

    /// Has `add` give the accumulator some cells. Gives the first failure of each group.
    fn add(&mut self, add: impl FnOnce(&mut dyn Accumulator, &mut Refuse)) -> Failures {
        let mut failures = Failures::default();
        add(&mut *self.accumulator, &mut |group, stop, operands| {
            let site = &self.sites[operands.len() - 1];
            failures
                .entry(group)
                .or_insert_with(|| blamed(stop, site, operands));
        });
        failures
    }
}

impl Process for Accumulate {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        if self.accumulator.reads_elements() {
            Column::Cells(column.cells(count, context.backing))
        } else {
            Column::default()
        }
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let cells = input.column.cells(input.count, context.backing);
        Batch::failing(self.add(|accumulator, refuse| {
            accumulator.add(&cells, &input.groups(), context.backing, refuse)
        }))
    }

    fn step_shared(&mut self, input: Batch, panes: &Panes, context: &mut Context) -> Failures {
        let cells = input.column.cells(input.count, context.backing);
        self.add(|accumulator, refuse| {
            for (rows, groups) in panes.runs(&input) {
                accumulator.add_to_each(&cells[rows], groups, context.backing, refuse);
            }
        })
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let result = |group: &u32| {
            let result = self.accumulator.finish(*group);
            let result =
                result.unwrap_or_else(|stop| blamed(stop, &self.sites[2], &[Value::Empty]));
            context.backing.cell(result)
        };
        let results = Vec::from_iter(groups.iter().map(result));
        Batch {
            failures,
            ..Batch::new(groups.len(), results.into())
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}

/// The sequence of a stream's elements. If the stream fails, so does the rest of that.
#[derive(Clone, Default)]
pub struct Collect(PerGroup<Items>);

stored!(Collect { 0 });

impl Collect {
    pub fn boxed() -> Box<dyn Process> {
        Box::new(Collect::default())
    }
}

impl Process for Collect {
    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let elements = input.column.values(0..input.count, context.backing);
        for (row, element) in elements.into_iter().enumerate() {
            self.0.entry(input.group(row)).push(element);
        }
        Batch::default()
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, context: &mut Context) -> Batch {
        let sequence = |group: &u32| {
            Value::sequence(
                self.0.take(*group),
                failures.remove(group).unwrap_or_default(),
            )
        };
        Batch::of_values(groups.iter().map(sequence).collect(), context.backing)
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}

/// The sequence of a stream's last element, if it has one.
#[derive(Clone, Default)]
struct Last {
    steps: u64,
    /// Each with the step in which it came.
    elements: PerGroup<(u64, Items)>,
}

stored!(Last { steps, elements });

impl Process for Last {
    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        self.steps += 1;
        // From the back, only one row of each stream becomes a value.
        for row in (0..input.count).rev() {
            let last = self.elements.entry(input.group(row));
            if last.0 < self.steps {
                *last = (
                    self.steps,
                    Items::One(input.column.value(row, context.backing)),
                );
            }
        }
        Batch::default()
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let sequence = |group: &u32| Value::sequence(self.elements.take(*group).1, Value::Empty);
        let sequences = Batch::of_values(groups.iter().map(sequence).collect(), context.backing);
        Batch {
            failures,
            ..sequences
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}

/// `minby k` or `maxby k`.
#[derive(Clone)]
struct Best {
    key: KeyFunction,
    better: Ordering,
    site: Arc<Site>,
    extremes: PerGroup<Extreme>,
}

stored!(Best { extremes });

impl Process for Best {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.key.paired(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let input = input.with_defined_keys(context.backing);
        let ([keys, elements], mut refusals) = (input.pair(), Failures::default());
        let (keys, backing) = (self.key.keys(&keys), &*context.backing);
        for row in 0..input.count {
            let (group, element) = (input.group(row), || elements.value(row, backing));
            if let Err(stop) =
                self.extremes
                    .entry(group)
                    .offer(self.better, keys.value(row, backing), element)
            {
                refusals
                    .entry(group)
                    .or_insert_with(|| blamed(stop, &self.site, &[Value::elided()]));
            }
        }
        // A refusal comes from a row before the one whose key is undefined.
        Batch::failing(input.failures.into_iter().chain(refusals).collect())
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let best = |group: &u32| {
            let best = self.extremes.take(*group).finish();
            best.unwrap_or_else(|stop| blamed(stop, &self.site, &[Value::Empty]))
        };
        let results = Batch::of_values(groups.iter().map(best).collect(), context.backing);
        Batch {
            failures,
            ..results
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}
