//! Maps, filters and `concat`: the processes that treat each row by itself.

use std::sync::Arc;

use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::Column;
use crate::model::primitives::{OnColumns, blame_element};
use crate::model::term::{Form, Term};
use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::process::function::{Function, Test, blamed, length};
use crate::process::{Batch, Builder, Context, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    Some(match (stage.form(), stage.on_columns()) {
        (Form::Map(function), _) => Box::new(Map(builder.function(function)?)),
        (Form::Filter(test), _) => Box::new(Filter(builder.test(test)?)),
        (_, OnColumns::Concatenate) => Box::new(Concatenate(Arc::new(Site::of(
            stage,
            stage.takes(),
            Blame::Argument(1),
        )))),
        _ => return None,
    })
}

/// `@f`.
#[derive(Clone)]
pub struct Map(pub Function);

stored!(Map {});

impl Process for Map {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.0.apply(&column, count, context)
    }

    fn only_prepares(&self) -> bool {
        true
    }
}

/// `filter p`.
#[derive(Clone)]
struct Filter(Test);

stored!(Filter {});

impl Process for Filter {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.0.paired(column, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let [verdicts, elements] = input.pair();
        let verdicts = verdicts.cells(input.count, context.backing);
        input
            .with_column(elements)
            .filter(&verdicts, context.backing)
    }
}

/// `concat`.
#[derive(Clone)]
struct Concatenate(Arc<Site>);

stored!(Concatenate {});

impl Process for Concatenate {
    fn sharing(&self) -> Sharing {
        Sharing::Stateless
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (mut sources, mut faults) = (Vec::new(), Vec::new());
        let column = match &input.column {
            Column::Lists(places, cells) => {
                let mut elements = Vec::with_capacity(cells.len());
                for (&(start, end), row) in places.iter().zip(0..) {
                    elements.extend_from_slice(&cells[start..end]);
                    sources.resize(elements.len(), row);
                }
                elements.into()
            }
            Column::Tuple(parts) => {
                let positions = |row| (0..parts.len() as u32).map(move |part| (part, row));
                let picks = Vec::from_iter((0..input.count as u32).flat_map(positions));
                sources.extend(picks.iter().map(|(_, row)| row));
                let parts = Vec::from_iter(parts.iter().map(|part| (input.count, part)));
                Column::interleaved(&parts, &picks, context.backing)
            }
            pieces => {
                let mut elements = Vec::new();
                for row in 0..input.count {
                    let piece = pieces.value(row, context.backing);
                    elements.extend(piece.elements());
                    sources.resize(elements.len(), row as u32);
                    if let Err(stop) = length(&piece) {
                        let stop = blame_element(stop, &piece);
                        faults.push((row as u32, blamed(stop, &self.0, &[Value::elided()])));
                    }
                }
                Column::of_values(elements, context.backing)
            }
        };
        input.derive_failing(&sources, column, faults)
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }
}
