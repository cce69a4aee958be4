//! The functions inside processes: a map's, a test, a key. Each is sure to end soon, and works on a whole column at once.

mod operation;
mod recurrence;
mod registers;
mod translation;

use std::sync::Arc;

pub use operation::{Operation, blamed, length};
pub use recurrence::{Recurrence, State};

use super::Context;
use crate::machine::bytecode::Site;
use crate::model::columns::{Cell, Column};
use crate::model::value::{Keys, Stop, Value};

/// A function from wholly evaluated values to such. A part of either may be undefined.
#[derive(Clone)]
pub enum Function {
    Constant(Value),
    Tuple(Vec<Function>),
    Record(Keys, Vec<Function>),
    /// Each in turn, from the first. With none it is the identity.
    Stages(Vec<Function>),
    Condition(Box<(Test, [Function; 2])>),
    Operation(Arc<Operation>),
    /// One that has no form on columns: the plan's [lazy function](super::Evaluator) of this index.
    Lazy(usize),
}

/// A function that must give `T` or `F`.
#[derive(Clone)]
pub struct Test {
    function: Function,
    site: Arc<Site>,
}

impl Function {
    pub const IDENTITY: Function = Function::Stages(Vec::new());

    /// The stage that is applied last.
    pub fn outermost(&self) -> &Function {
        match self {
            Function::Stages(stages) if let Some(last) = stages.last() => last.outermost(),
            _ => self,
        }
    }

    /// Its result for each of `count` rows.
    pub fn apply(&self, argument: &Column, count: usize, context: &mut Context) -> Column {
        let mut each = |parts: &[Function]| {
            let columns = parts
                .iter()
                .map(|part| part.apply(argument, count, context));
            columns.collect()
        };
        match self {
            Function::Constant(object) => Column::Constant(object.clone()),
            Function::Tuple(parts) => Column::Tuple(each(parts)),
            Function::Record(names, parts) => Column::Record(names.clone(), each(parts)),
            Function::Stages(stages) => stages.iter().fold(argument.clone(), |column, stage| {
                stage.apply(&column, count, context)
            }),
            Function::Condition(parts) => choose(&parts.0, &parts.1, argument, count, context),
            Function::Operation(operation) => operation.on_column(argument, count, context.backing),
            Function::Lazy(index) => {
                context
                    .evaluator
                    .map(*index, argument, count, context.backing)
            }
        }
    }
}

impl Test {
    /// The pairs of each row's [verdict](Test::verdicts) and the row.
    pub fn paired(&self, column: Column, count: usize, context: &mut Context) -> Column {
        Column::Tuple(vec![
            Column::Cells(self.verdicts(&column, count, context)),
            column,
        ])
    }

    /// What it gives for each row: `Truth`, or an undefined value.
    fn verdicts(&self, argument: &Column, count: usize, context: &mut Context) -> Arc<Vec<Cell>> {
        let outcomes = self.function.apply(argument, count, context);
        let mut verdicts = outcomes.cells(count, context.backing);
        if verdicts.iter().all(|cell| matches!(cell, Cell::Truth(_))) {
            return verdicts;
        }
        for cell in Arc::make_mut(&mut verdicts) {
            if !matches!(cell, Cell::Truth(_)) {
                let outcome = context.backing.value(*cell);
                let stop = outcome.evaluated().err().unwrap_or(Stop::Mismatch);
                *cell = context.backing.cell(blamed(stop, &self.site, &[outcome]));
            }
        }
        verdicts
    }
}

/// A condition. Each arm gets only its own rows.
fn choose(
    test: &Test,
    arms: &[Function; 2],
    argument: &Column,
    count: usize,
    context: &mut Context,
) -> Column {
    let verdicts = test.verdicts(argument, count, context);
    // The rows of each arm, and those whose verdict is undefined and so is their result.
    let (mut rows, mut picks) = ([const { Vec::new() }; 3], Vec::with_capacity(count));
    for (verdict, row) in verdicts.iter().zip(0..) {
        let side = match verdict {
            Cell::Truth(truth) => usize::from(!truth),
            _ => 2,
        };
        picks.push((side as u32, rows[side].len() as u32));
        rows[side].push(row);
    }
    if let Some(side) = (0..2).find(|side| rows[*side].len() == count) {
        return arms[side].apply(argument, count, context);
    }
    let [then, otherwise] = [0, 1]
        .map(|side| arms[side].apply(&argument.gathered(&rows[side]), rows[side].len(), context));
    let undefined = Column::Cells(verdicts).gathered(&rows[2]);
    let columns = [&then, &otherwise, &undefined];
    let sources = [0, 1, 2].map(|side| (rows[side].len(), columns[side]));
    Column::interleaved(&sources, &picks, context.backing)
}
