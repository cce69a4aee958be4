//! The processes that go by a row's position in its stream: `take`, `drop`, `tl`, `takewhile`, `dropwhile` and `enumerate`.

use std::ops::Range;
use std::sync::Arc;

use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Cell, Column, PerGroup};
use crate::model::primitives::OnColumns;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::stored;
use crate::model::value::{Stop, Value};
use crate::process::function::{Test, blamed};
use crate::process::{ALL, Batch, Builder, Context, Failures, Process};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let mut until = |test, takes| {
        let (test, has_turned) = (builder.test(test)?, PerGroup::default());
        Some(Box::new(While {
            test,
            takes,
            has_turned,
        }) as Box<dyn Process>)
    };
    Some(match (stage.form(), stage.on_columns()) {
        (Form::Bind(function, Value::Integer(count)), _) => match (function.on_columns(), *count) {
            // `take(0)` must not wait for its input.
            (OnColumns::Take, 1..) => Box::new(Slice::new(0..*count as u64)),
            (OnColumns::Drop, 0..) => Box::new(Slice::new(*count as u64..ALL)),
            _ => return None,
        },
        (_, OnColumns::Tail) => Box::new(Slice {
            needs_element: Some(Arc::new(Site::of(stage, stage.takes(), Blame::Argument(1)))),
            ..Slice::new(1..ALL)
        }),
        (_, OnColumns::Enumerate) => Box::new(Enumerate::default()),
        (Form::TakeWhile(test), _) => until(test, true)?,
        (Form::Derived(Derived::DropWhile, test), _) => until(test, false)?,
        _ => return None,
    })
}

/// The rows at some positions, counted from zero.
#[derive(Clone)]
pub struct Slice {
    positions: Range<u64>,
    /// The use of a function that is undefined on the empty stream.
    needs_element: Option<Arc<Site>>,
    /// How many rows each stream has had.
    counts: PerGroup<u64>,
}

stored!(Slice { counts });

impl Slice {
    pub fn new(positions: Range<u64>) -> Slice {
        Slice {
            positions,
            needs_element: None,
            counts: PerGroup::default(),
        }
    }

    fn passed(&self) -> u64 {
        self.counts.get(0).copied().unwrap_or(0)
    }
}

impl Process for Slice {
    fn step(&mut self, input: Batch, _: &mut Context) -> Batch {
        let Some(groups) = &input.groups else {
            let (first, count) = (self.passed(), input.count as u64);
            *self.counts.entry(0) += count;
            let row = |position: u64| position.saturating_sub(first).min(count) as u32;
            let rows = row(self.positions.start)..row(self.positions.end);
            if rows.len() == input.count {
                return input;
            }
            return input.select(&Vec::from_iter(rows));
        };
        let mut kept = Vec::new();
        for (&group, row) in groups.iter().zip(0..) {
            let count = self.counts.entry(group);
            if self.positions.contains(count) {
                kept.push(row);
            }
            *count += 1;
        }
        input.select(&kept)
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, _: &mut Context) -> Batch {
        for &group in groups {
            let count = self.counts.take(group);
            if count >= self.positions.end {
                failures.remove(&group);
            } else if let (0, Some(site)) = (count, &self.needs_element) {
                let fault = || blamed(Stop::Mismatch, site, &[Value::Empty]);
                failures.entry(group).or_insert_with(fault);
            }
        }
        Batch::failing(failures)
    }

    fn demand(&self, wanted: u64) -> u64 {
        let skipped = self.positions.start.saturating_sub(self.passed());
        match self.positions.end {
            ALL => wanted.saturating_add(skipped),
            end => wanted
                .saturating_add(skipped)
                .min(end.saturating_sub(self.passed())),
        }
    }

    fn is_satisfied(&self) -> bool {
        self.passed() >= self.positions.end
    }
}

/// `takewhile p` or `dropwhile p`.
#[derive(Clone)]
struct While {
    test: Test,
    takes: bool,
    /// For each stream, whether the test has given `F`.
    has_turned: PerGroup<bool>,
}

stored!(While { has_turned });

impl Process for While {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.test.paired(column, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let [outcomes, elements] = input.pair();
        let outcomes = outcomes.cells(input.count, context.backing);
        let verdict = |(row, outcome): (usize, &Cell)| {
            let has_turned = self.has_turned.entry(input.group(row));
            match outcome {
                _ if *has_turned => {}
                Cell::Truth(holds) => *has_turned = !holds,
                undefined => return *undefined,
            }
            Cell::Truth(*has_turned != self.takes)
        };
        let verdicts = Vec::from_iter(outcomes.iter().enumerate().map(verdict));
        input
            .with_column(elements)
            .filter(&verdicts, context.backing)
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, _: &mut Context) -> Batch {
        for &group in groups {
            if self.has_turned.take(group) && self.takes {
                failures.remove(&group);
            }
        }
        Batch::failing(failures)
    }

    fn demand(&self, wanted: u64) -> u64 {
        if self.takes { 1 } else { wanted }
    }

    fn is_satisfied(&self) -> bool {
        self.takes && self.has_turned.get(0) == Some(&true)
    }
}

/// `enumerate`.
#[derive(Clone, Default)]
struct Enumerate(PerGroup<u64>);

stored!(Enumerate { 0 });

impl Process for Enumerate {
    fn step(&mut self, input: Batch, _: &mut Context) -> Batch {
        let position = |row| {
            let count = self.0.entry(input.group(row));
            *count += 1;
            Cell::Integer(*count as i64)
        };
        let positions = Vec::from_iter((0..input.count).map(position));
        let pairs = Column::Tuple(vec![positions.into(), input.column.clone()]);
        input.with_column(pairs)
    }

    fn close(&mut self, groups: &[u32], failures: Failures, _: &mut Context) -> Batch {
        groups.iter().for_each(|group| _ = self.0.take(*group));
        Batch::failing(failures)
    }
}
