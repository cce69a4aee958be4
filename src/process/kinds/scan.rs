//! A user's function of a state and an element: `scan f`, `scanby k f`, `foldl f` and `fold f`.

use std::sync::Arc;

use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Column, PerGroup};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::stored;
use crate::model::value::{Stop, Value};
use crate::process::function::{Function, Recurrence, State, blamed};
use crate::process::keys::{KeyFunction, Numbering};
use crate::process::{ALL, Batch, Builder, Context, Failures, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    Some(match stage.form() {
        Form::Scan(function) => Box::new(Scan(States::new(&builder.function(function)?, None)?)),
        Form::Derived(Derived::ScanBy, pair) if let [key, function] = pair.children()[..] => {
            Box::new(ScanBy {
                key: KeyFunction::new(builder.function(key)?),
                numbering: Numbering::default(),
                scan: Scan(States::new(&builder.function(function)?, None)?),
            })
        }
        _ => return None,
    })
}

/// The process for the fold `stage` of this `function`. Without a `start`, the first element is that.
pub fn fold(
    stage: &Term,
    function: &Term,
    start: Option<&Value>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let function = builder.function(function)?;
    Some(Box::new(Fold {
        states: States::new(&function, start)?,
        needs_parts: matches!(function.outermost(), Function::Tuple(_)),
        site: Arc::new(Site::of(stage, stage.takes(), Blame::Argument(1))),
    }))
}

/// The state of each stream.
#[derive(Clone)]
struct States {
    recurrence: Recurrence,
    start: State,
    states: PerGroup<State>,
}

stored!(States { states });

impl States {
    fn new(function: &Function, start: Option<&Value>) -> Option<States> {
        let recurrence = Recurrence::new(function)?;
        Some(States {
            start: start.map_or(State::None, |start| recurrence.state(start.clone())),
            recurrence,
            states: PerGroup::default(),
        })
    }

    /// The pairs of the recurrence's inputs, and the element if a first one is a state.
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let inputs = self.recurrence.prepare(&column, count, context);
        let is_needed = matches!(self.start, State::None);
        Column::Tuple(vec![
            inputs,
            if is_needed { column } else { Column::default() },
        ])
    }

    /// Moves on the state of each row, and shows it to `look` with the row and whether the function has made it.
    #[inline]
    fn advance(
        &mut self,
        input: &Batch,
        context: &mut Context,
        mut look: impl FnMut(&Recurrence, &State, usize, bool, &mut Context),
    ) {
        let [inputs, elements] = input.pair();
        let inputs = inputs.parts().unwrap_or_default();
        for row in 0..input.count {
            let state = self.states.entry(input.group(row));
            if matches!(state, State::None) {
                state.clone_from(&self.start);
            }
            let is_first = matches!(state, State::None);
            if is_first {
                *state = self.recurrence.state(elements.value(row, context.backing));
            } else {
                self.recurrence.advance(state, inputs, row, context.backing);
            }
            look(&self.recurrence, state, row, !is_first, context);
        }
    }
}

/// `scan f`.
#[derive(Clone)]
struct Scan(States);

stored!(Scan { 0 });

impl Process for Scan {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.0.prepare(column, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        // The states that are in parts, by columns; the others; and which each row has.
        let (mut leaves, mut wholes) = (Vec::<Vec<_>>::new(), Vec::new());
        let mut picks = Vec::with_capacity(input.count);
        self.0
            .advance(&input, context, |_, state, row, _, context| match state {
                State::Parts(parts) => {
                    picks.push((0, (row - wholes.len()) as u32));
                    leaves.resize_with(parts.len(), || Vec::with_capacity(input.count));
                    for (leaf, part) in leaves.iter_mut().zip(parts) {
                        leaf.push(context.backing.cell(part.clone()));
                    }
                }
                State::Whole(value) => {
                    picks.push((1, wholes.len() as u32));
                    wholes.push(value.clone());
                }
                State::None => {}
            });
        let count = wholes.len();
        let parts = self
            .0
            .recurrence
            .column(&Vec::from_iter(leaves.into_iter().map(Column::from)));
        let wholes = Column::of_values(wholes, context.backing);
        let column = match count {
            0 => parts,
            _ if count == input.count => wholes,
            _ => Column::interleaved(
                &[(input.count - count, &parts), (count, &wholes)],
                &picks,
                context.backing,
            ),
        };
        input.with_column(column)
    }

    fn close(&mut self, groups: &[u32], failures: Failures, _: &mut Context) -> Batch {
        groups
            .iter()
            .for_each(|group| _ = self.0.states.take(*group));
        Batch::failing(failures)
    }
}

/// `scanby k f`: a scan whose streams are the keys.
#[derive(Clone)]
struct ScanBy {
    key: KeyFunction,
    numbering: Numbering,
    scan: Scan,
}

stored!(ScanBy { numbering, scan });

impl Process for ScanBy {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let rest = self.scan.prepare(column.clone(), count, context);
        self.key.paired(&column, rest, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, keys) = input.keyed(context.backing);
        let ((numbers, _), [_, rest]) = (self.numbering.number(&input, &keys), input.pair());
        let results = self.scan.step(Batch::of_groups(numbers, rest), context);
        input.with_column(results.column)
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let members = Vec::from_iter(groups.iter().flat_map(|group| self.numbering.close(*group)));
        self.scan.close(&members, failures, context)
    }
}

/// `foldl f`, or `fold f` from a constant. It needs each total, and each part of one that the function constructs.
#[derive(Clone)]
struct Fold {
    states: States,
    needs_parts: bool,
    site: Arc<Site>,
}

stored!(Fold { states });

impl Process for Fold {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.states.prepare(column, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let mut failures = Failures::default();
        self.states
            .advance(&input, context, |recurrence, state, row, is_made, _| {
                let fault = match state {
                    State::Whole(fault @ Value::Undefined(_)) => Some(fault),
                    State::Parts(parts) if self.needs_parts => recurrence.undefined_part(parts),
                    _ => None,
                };
                if let Some(fault) = fault.filter(|_| is_made) {
                    failures
                        .entry(input.group(row))
                        .or_insert_with(|| fault.clone());
                }
            });
        Batch::failing(failures)
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let States {
            recurrence,
            start,
            states,
        } = &mut self.states;
        let total = |group: &u32| {
            let total = recurrence
                .value(&states.take(*group))
                .or_else(|| recurrence.value(start));
            total.unwrap_or_else(|| blamed(Stop::Mismatch, &self.site, &[Value::Empty]))
        };
        let totals = Batch::of_values(groups.iter().map(total).collect(), context.backing);
        Batch { failures, ..totals }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}
