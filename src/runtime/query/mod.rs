//! The part of a program that runs on the threads which parse its input.
//!
//! A [plan] takes from a function the maps and filters that are sure to end, and the library's folds after
//! them. Each thread [evaluates](evaluation) those steps on the columns of its block, and then [folds] its rows
//! into the one state, in the order of the blocks. What comes out is the input of the rest of the program.
//!
//! An undefined value is a cell like any other, so the answers are those of lazy evaluation.

pub(super) mod evaluation;
pub(super) mod folds;
pub(super) mod groups;
pub(super) mod joins;
pub(super) mod keys;
pub(super) mod operations;
mod packed;
pub(super) mod plan;
pub(super) mod rows;
pub(super) mod state;
#[cfg(test)]
pub(super) mod tests;

use std::sync::{Arc, Mutex};

use crate::formats::sheet::{Part, Sheet, in_batches};
use crate::formats::{Digest, Printed, Turn, Writer};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Input, Program, Term};
use crate::model::value::{Items, Value};
use crate::model::{Settings, locked};
use crate::network::readers::{self, Opener};
pub use joins::Entries;
use plan::{Plan, Reader, Step};
use rows::Rows;
use state::{Prepared, State};

/// After how many blocks without an answer a summary sees whether anybody is still waiting for one.
const SILENCE: usize = 64;

/// Some tokens, or the undefined value with which a stream ends.
pub type Batch = Result<Items, Value>;

/// What is done with the input's blocks.
pub struct Query {
    plan: Arc<Plan>,
    /// The stages that it stands for, the innermost first.
    pub stages: Vec<Term>,
    /// The output's writer, if what the steps give is written as it is.
    writer: Option<Arc<Mutex<Writer>>>,
}

/// One reading of the input.
pub struct Reading {
    /// What is done with each block.
    pub digest: Digest<Batch>,
    /// Gives the tokens that follow the last block's.
    pub finish: Box<dyn FnOnce() -> Items + Send>,
}

impl Query {
    /// Takes the query out of the application of `program` that reads the input, if it begins with one.
    pub fn take_from(program: &mut Program, settings: &Settings) -> Option<Query> {
        let index = program
            .applications
            .iter()
            .position(|application| application.argument.is_none())?;
        if !readers::applies(settings) {
            return None;
        }
        let rewritten = readers::rewrite(program, settings);
        let recursion = Recursion::of(&rewritten);
        let mut opener = Opener::new(&rewritten.definitions, &recursion);
        let (plan, stages, rest) = plan::of(
            &rewritten.applications[index].function,
            &rewritten,
            &mut opener,
        )?;
        program.definitions = rewritten.definitions;
        program.applications[index].function = rest;
        Some(Query {
            plan: Arc::new(plan),
            stages,
            writer: None,
        })
    }

    /// Has the threads that parse put their rows into the format of `writer` too, if nothing is left of `program`.
    /// Says whether they will. Only a writer may then read the result.
    pub fn print(&mut self, program: &Program, writer: Writer) -> bool {
        if program.is_identity() && matches!(*self.plan, Plan::Stream(_)) {
            self.writer = Some(Arc::new(Mutex::new(writer)));
        }
        self.writer.is_some()
    }

    /// Gives its joins their inputs. `read` gives what a reading makes of one.
    pub fn supply(&self, read: impl Fn(&Arc<Input>, Reading) -> Option<Entries>) {
        for join in self.plan.joins() {
            let own = Arc::downgrade(join);
            let reading = Reading::of_tokens(move |sheet| {
                own.upgrade()
                    .map_or_else(Vec::new, |join| tokens(&join.steps, sheet, None))
            });
            *locked(&join.entries) = read(&join.input, reading);
        }
    }

    /// Begins a reading.
    pub fn reading(&self) -> Reading {
        let (plan, writer) = (self.plan.clone(), self.writer.clone());
        let Plan::Summary(reader) = &*self.plan else {
            return Reading::of_tokens(move |sheet| match &*plan {
                Plan::Stream(steps) => tokens(
                    steps,
                    sheet,
                    writer.as_ref().map(|writer| locked(writer).afresh()),
                ),
                Plan::Summary(_) => Vec::new(),
            });
        };
        let state = Arc::new(Mutex::new((State::new(reader, false), 0)));
        let (reader, shared) = (reader.clone(), state.clone());
        Reading {
            digest: Arc::new(move |sheet| summarized(&reader, sheet, shared.clone())),
            finish: Box::new(move || locked(&state).0.answers(true)),
        }
    }
}

impl Reading {
    /// One that gives the records as they are.
    pub fn plain() -> Reading {
        Reading::of_tokens(|sheet| sheet.into_batches().into_iter().map(Ok).collect())
    }

    fn of_tokens(tokens: impl Fn(Sheet) -> Vec<Batch> + Send + Sync + 'static) -> Reading {
        Reading {
            digest: Arc::new(move |sheet| {
                let batches = tokens(sheet);
                Box::new(move || batches)
            }),
            finish: Box::new(Items::default),
        }
    }
}

/// What the `steps` make of a block. It is one empty batch if nothing passes, so that the reader hears of the block.
pub(super) fn tokens(
    steps: &[Step],
    Sheet { mut backing, parts }: Sheet,
    writer: Option<Writer>,
) -> Vec<Batch> {
    let (mut values, mut failure) = (Vec::new(), None);
    let mut writer = writer.filter(|_| parts.len() == 1);
    for part in parts {
        let rows = Rows::of(part, &mut backing).after(steps, &mut backing);
        let first = rows.breaks.first();
        if let (None, Some(writer)) = (first, writer.take())
            && let Some(printed) = Printed::token(rows.count, &rows.column, &mut backing, writer)
        {
            return vec![Ok(Items::One(printed))];
        }
        rows.column.add_values(
            first.map_or(rows.count, |first| first.position),
            &backing,
            &mut values,
        );
        if let Some(first) = first {
            failure = Some(Err(first.fault.clone()));
            break;
        }
    }
    let silence = values.is_empty().then_some(Items::None);
    in_batches(values)
        .into_iter()
        .chain(silence)
        .map(Ok)
        .chain(failure)
        .collect()
}

/// Prepares a block for `reader`. `shared` is its state, and how many blocks that has had.
fn summarized(reader: &Reader, sheet: Sheet, shared: Arc<Mutex<(State, usize)>>) -> Turn<Batch> {
    let Sheet { mut backing, parts } = sheet;
    let prepare = |part: Part| {
        let rows = Rows::of(part, &mut backing);
        (rows.count, Prepared::new(reader, rows, &mut backing))
    };
    let parts: Vec<(usize, Prepared)> = parts.into_iter().map(prepare).collect();
    Box::new(move || {
        let (state, blocks) = &mut *locked(&shared);
        for (count, prepared) in &parts {
            state.add(prepared, &vec![0; *count], &backing);
        }
        *blocks += 1;
        let answers = state.answers(false);
        let is_due = !answers.is_empty() || blocks.is_multiple_of(SILENCE);
        Vec::from_iter(is_due.then_some(Ok(answers)))
    })
}
