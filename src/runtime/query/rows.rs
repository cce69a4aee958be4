//! A stretch of a stream as rows, and the steps from one such stretch to the next.

use std::borrow::Cow;
use std::sync::Arc;

use super::evaluation::Evaluation;
use super::operations::{self, blamed, site};
use super::plan::Step;
use crate::formats::sheet::{Backing, Cell, Column, Part};
use crate::machine::bytecode::Blame;
use crate::model::primitives::blame_element;
use crate::model::term::Term;
use crate::model::value::Value;

/// Some elements of a stream, or of the streams of several groups.
#[derive(Clone)]
pub struct Rows {
    pub count: usize,
    pub column: Column,
    /// For each, the row that it has come from since the stream began or was grouped. `None` if that is itself.
    pub origins: Option<Arc<Vec<u32>>>,
    /// Where a stream turns out to be undefined, in order.
    pub breaks: Vec<Break>,
}

/// A place from which on a stream is undefined.
#[derive(Clone)]
pub struct Break {
    /// How many rows come before it.
    pub position: usize,
    /// The origin of the row that has caused it, which tells whose stream it is.
    pub origin: u32,
    pub fault: Value,
}

impl Rows {
    /// The beginning of a stream of so many values.
    pub fn new(count: usize, column: Column) -> Rows {
        Rows {
            count,
            column,
            origins: None,
            breaks: Vec::new(),
        }
    }

    /// Those of a part of the input.
    pub fn of(part: Part, backing: &mut Backing) -> Rows {
        match part {
            Part::Rows(count, column) => Rows::new(count, column),
            Part::Records(records) => {
                let cells = Vec::from_iter(records.into_iter().map(|record| backing.cell(record)));
                Rows::new(cells.len(), cells.into())
            }
        }
    }

    /// The row that one has come from.
    pub fn origin(&self, row: u32) -> u32 {
        self.origins
            .as_ref()
            .map_or(row, |origins| origins[row as usize])
    }

    /// The group of each row, from that of each origin.
    pub fn groups<'a>(&self, of_origins: &'a [u32]) -> Cow<'a, [u32]> {
        match &self.origins {
            Some(origins) => origins
                .iter()
                .map(|origin| of_origins[*origin as usize])
                .collect(),
            None => of_origins[..self.count].into(),
        }
    }

    /// What the `steps` make of them.
    pub fn after(mut self, steps: &[Step], backing: &mut Backing) -> Rows {
        for step in steps {
            let mut evaluation = Evaluation {
                count: self.count,
                backing,
            };
            match step {
                Step::Map(function) => self.column = evaluation.apply(function, &self.column),
                Step::Filter(test) => {
                    let verdicts = evaluation.verdicts(test, &self.column);
                    self.filter(&verdicts, backing);
                }
                Step::Join(join) => join.apply(&mut self, backing),
                Step::Concatenate(term) => self.concatenate(term, backing),
            }
        }
        self
    }

    /// Keeps the rows whose verdict is `T`, and gives their numbers. One that is undefined breaks its stream.
    pub fn filter(&mut self, verdicts: &[Cell], backing: &Backing) -> Vec<u32> {
        let (mut kept, mut length, mut faults) = (vec![0; self.count], 0, Vec::new());
        for (verdict, row) in verdicts.iter().zip(0..) {
            let Cell::Truth(is_kept) = verdict else {
                faults.push((row, backing.value(*verdict)));
                continue;
            };
            // Which rows pass is hard to predict, so this takes no branch on it.
            kept[length] = row;
            length += usize::from(*is_kept);
        }
        kept.truncate(length);
        if length < self.count {
            self.replace(self.column.gathered(&kept), &kept, faults);
        }
        kept
    }

    fn concatenate(&mut self, term: &Term, backing: &mut Backing) {
        let (mut elements, mut sources, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        for row in 0..self.count {
            if let Column::Lists(places, cells) = &self.column {
                elements.extend_from_slice(&cells[places[row].0..places[row].1]);
            } else {
                let piece = self.column.value(row, backing);
                match operations::length(&piece) {
                    Ok(_) => elements.extend(piece.elements().map(|element| backing.cell(element))),
                    Err(stop) => {
                        let site = site(term, "a sequence of sequences", Blame::Argument(1));
                        faults.push((
                            row as u32,
                            blamed(blame_element(stop, &piece), &site, &[Value::elided()]),
                        ));
                    }
                }
            }
            sources.resize(elements.len(), row as u32);
        }
        self.replace(elements.into(), &sources, faults);
    }

    /// Goes on with new rows, each made from one of the `sources`. The rows that have `faults` have made none.
    pub fn replace(&mut self, column: Column, sources: &[u32], faults: Vec<(u32, Value)>) {
        for (row, fault) in faults {
            let (position, origin) = (row as usize, self.origin(row));
            self.breaks.push(Break {
                position,
                origin,
                fault,
            });
        }
        self.breaks.sort_by_key(|own| own.position);
        for own in &mut self.breaks {
            own.position = sources.partition_point(|source| (*source as usize) < own.position);
        }
        self.origins = Some(Arc::new(
            sources.iter().map(|source| self.origin(*source)).collect(),
        ));
        (self.count, self.column) = (sources.len(), column);
    }
}
