//! The primitives on columns. The usual kinds of cell have a short way, and any other gets the primitive's own meaning.

use std::cell::LazyCell;
use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;

use super::evaluation::Evaluation;
use crate::formats::sheet::{Backing, Cell, Column};
use crate::machine::bytecode::{self, Blame};
use crate::model::primitives::{
    Binary, Invocation, Meaning, Piece, Primitive, SLOTS, Scan, Step, Structural, Unary, are_equal,
    needs_visit, string,
};
use crate::model::term::Term;
use crate::model::value::{Builtin, Demand, Items, Keys, Stop, Value, Walk, same_text};

/// The use of a function, which is put into words only if that fails.
pub type Site<'a> = LazyCell<bytecode::Site, Box<dyn FnOnce() -> bytecode::Site + 'a>>;

/// The use of `term`, which takes what `takes` says.
pub fn site<'a>(term: &'a Term, takes: &'static str, blame: Blame) -> Site<'a> {
    LazyCell::new(Box::new(move || bytecode::Site::of(term, takes, blame)))
}

/// The undefined result of the function at `site`, which has stopped on these operands.
#[cold]
pub fn blamed(stop: Stop, site: &Site, operands: &[Value]) -> Value {
    match stop {
        Stop::Undefined(fault) => Value::Undefined(fault),
        Stop::Refused(refusal) => site.refusal(operands, *refusal).into(),
        _ => site.refusal(operands, Default::default()).into(),
    }
}

/// `value`, unless a part of it is undefined.
pub fn defined(value: &Value) -> Result<&Value, Stop> {
    if needs_visit(value) {
        let mut walk = Walk::new(value.clone());
        while walk.step()?.is_some() {}
    }
    Ok(value)
}

/// The length of a value that must be a sequence.
pub fn length(sequence: &Value) -> Result<usize, Stop> {
    sequence.front(Demand::ONE)?;
    Ok(sequence.runs().map(|run| run.len()).sum())
}

pub fn unary(operation: &Unary, operand: &Value) -> Result<Value, Stop> {
    operation.apply(operand, Demand::ONE)
}

/// `primitive` of each value in `argument`, where `term` is that use of it.
pub fn apply(
    evaluation: &mut Evaluation,
    term: &Term,
    primitive: &Primitive,
    argument: &Column,
) -> Column {
    let site = |operands| site(term, primitive.takes, Blame::Argument(operands));
    match (&primitive.meaning, argument) {
        (Meaning::Unary(operation), Column::Cells(cells)) => {
            let site = site(1);
            let result = |(row, cell): (usize, &Cell)| {
                on_cell(operation, *cell).unwrap_or_else(|| {
                    evaluation.on_row(&site, &[argument], row, |operands| {
                        unary(operation, &operands[0])
                    })
                })
            };
            Vec::from_iter(cells.iter().enumerate().map(result)).into()
        }
        (Meaning::Unary(operation), _) => evaluation.by_rows(&site(1), &[argument], |operands| {
            unary(operation, &operands[0])
        }),
        (Meaning::Binary(operation), _) => {
            let operands = parts(evaluation, argument, 2, &site(1));
            binary(
                evaluation,
                *operation,
                [&operands[0], &operands[1]],
                &site(2),
            )
        }
        (Meaning::Scan(scan), _) => scanned(evaluation, *scan, argument).unwrap_or_else(|| {
            evaluation.by_rows(&site(1), &[argument], |operands| {
                scan.apply(defined(&operands[0])?)
            })
        }),
        (Meaning::Whole(function), _) => evaluation.by_rows(&site(1), &[argument], |operands| {
            function(defined(&operands[0])?)
        }),
        (Meaning::Lazy(..), Column::Tuple(parts))
            if term.is("update")
                && let [Column::Record(keys, old), Column::Record(changed, new)] = &parts[..] =>
        {
            let fields: IndexMap<_, _> = keys
                .iter()
                .zip(old)
                .chain(changed.iter().zip(new))
                .collect();
            Column::Record(
                Keys::new(fields.keys().copied().cloned().collect()),
                fields.into_values().cloned().collect(),
            )
        }
        (Meaning::Lazy(count, step), _) => {
            let operands = parts(evaluation, argument, *count, &site(1));
            evaluation.by_rows(&site(*count), &Vec::from_iter(&operands), |operands| {
                lazy(*step, operands)
            })
        }
        (Meaning::Structural(Structural::Length), Column::Lists(places, _)) => Vec::from_iter(
            places
                .iter()
                .map(|(start, end)| Cell::Integer((end - start) as i64)),
        )
        .into(),
        (Meaning::Structural(Structural::Length), _) => {
            evaluation.by_rows(&site(1), &[argument], |operands| {
                Ok(Value::Integer(length(&operands[0])? as i64))
            })
        }
        (Meaning::Structural(_), _) => argument.clone(),
    }
}

/// The `count` parts of an argument. One part is the argument itself.
fn parts(evaluation: &mut Evaluation, argument: &Column, count: usize, site: &Site) -> Vec<Column> {
    match argument {
        _ if count == 1 => vec![argument.clone()],
        Column::Tuple(parts) if parts.len() == count => parts.clone(),
        _ => {
            let length = count as u8;
            let part = |index| {
                evaluation.by_rows(site, &[argument], |operands| {
                    unary(&Unary::Part { index, length }, &operands[0])
                })
            };
            (0..length).map(part).collect()
        }
    }
}

/// Runs a lazy primitive that has nothing to wait for.
fn lazy(step: Step, operands: &[Value]) -> Result<Value, Stop> {
    let mut slots: [Value; SLOTS] =
        std::array::from_fn(|slot| operands.get(slot).cloned().unwrap_or_default());
    step(&mut Invocation {
        slots: &mut slots,
        demand: Demand::ONE,
        delivered: 0,
        routine: Builtin::Evaluate.routine(),
        fuel: (&mut { isize::MAX }).into(),
        meter: None,
        early: Items::None,
    })
}

#[inline(always)]
fn on_cell(operation: &Unary, cell: Cell) -> Option<Cell> {
    Some(match (operation, cell) {
        (Unary::Not, Cell::Truth(truth)) => Cell::Truth(!truth),
        (Unary::Negate, Cell::Integer(integer)) => Cell::Integer(integer.checked_neg()?),
        (Unary::Successor, Cell::Integer(integer)) => Cell::Integer(integer.checked_add(1)?),
        (Unary::Float, Cell::Integer(integer)) => Cell::Float(integer as f64),
        (Unary::Negate, _) => Cell::Float(-cell.float()?),
        (Unary::Float, _) => Cell::Float(cell.float()?),
        _ => return None,
    })
}

fn binary(
    evaluation: &mut Evaluation,
    operation: Binary,
    operands: [&Column; 2],
    site: &Site,
) -> Column {
    let [left, right] = operands.map(|operand| operand.cells(evaluation.count, evaluation.backing));
    let on_values = |operands: &[Value]| on_values(operation, &operands[0], &operands[1]);
    let result = |(row, (left, right)): (usize, (&Cell, &Cell))| {
        on_cells(operation, *left, *right, evaluation.backing)
            .unwrap_or_else(|| evaluation.on_row(site, &operands, row, on_values))
    };
    Vec::from_iter(left.iter().zip(right.iter()).enumerate().map(result)).into()
}

/// The meaning of `operation`.
pub fn on_values(operation: Binary, left: &Value, right: &Value) -> Result<Value, Stop> {
    let (left, right) = (left.evaluated()?, right.evaluated()?);
    if operation.is_equality() && (left.has_parts() || right.has_parts()) {
        let is_equal = are_equal(defined(left)?, defined(right)?);
        return Ok(Value::Truth(
            is_equal == (operation.plain() == Binary::Equal),
        ));
    }
    operation.apply(left, right, true)
}

/// The same on machine numbers, truth values and texts, where that is defined.
#[inline(always)]
pub fn on_cells(operation: Binary, left: Cell, right: Cell, backing: &Backing) -> Option<Cell> {
    use Binary::*;
    let order = match (left, right) {
        (Cell::Integer(left), Cell::Integer(right)) if operation != Over => {
            return match operation.on_integers(left, right)? {
                Value::Integer(integer) => Some(Cell::Integer(integer)),
                Value::Truth(truth) => Some(Cell::Truth(truth)),
                _ => None,
            };
        }
        (Cell::Truth(left), Cell::Truth(right)) if operation == And => {
            return Some(Cell::Truth(left && right));
        }
        (Cell::Truth(left), Cell::Truth(right)) if operation == Or => {
            return Some(Cell::Truth(left || right));
        }
        _ if let (Some(left), Some(right)) = (exact_float(left), exact_float(right)) => {
            let result = match operation.plain() {
                Add | AddPresent => left + right,
                Subtract => left - right,
                Multiply => left * right,
                Divide | Over => left / right,
                _ => return by_order(operation, left.partial_cmp(&right)?),
            };
            return result.is_finite().then_some(Cell::Float(result));
        }
        _ => {
            let (left, right) = (backing.text(left)?, backing.text(right)?);
            if operation.is_equality() {
                return Some(Cell::Truth(
                    same_text(left, right) == (operation.plain() == Equal),
                ));
            }
            if left.is_empty() || right.is_empty() {
                return None;
            }
            left.cmp(right)
        }
    };
    by_order(operation, order)
}

/// The float that `cell` equals, if it is a number that has one.
#[inline(always)]
pub fn exact_float(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Integer(integer) if integer.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => {
            Some(integer as f64)
        }
        _ => cell.float(),
    }
}

#[inline(always)]
fn by_order(operation: Binary, order: Ordering) -> Option<Cell> {
    match operation.on_integers(order as i64, 0) {
        Some(Value::Truth(truth)) => Some(Cell::Truth(truth)),
        _ => None,
    }
}

/// `scan` of each text with no copy of any, if it has one setting for all rows and is defined on each.
fn scanned(evaluation: &mut Evaluation, scan: Scan, argument: &Column) -> Option<Column> {
    let (setting, texts) = match argument {
        Column::Cells(texts) if !scan.has_setting => (&Value::Null, texts),
        Column::Tuple(parts)
            if let (true, [Column::Constant(setting), Column::Cells(texts)]) =
                (scan.has_setting, &parts[..]) =>
        {
            (setting, texts)
        }
        _ => return None,
    };
    let (backing, mut cells, mut places) = (
        &mut *evaluation.backing,
        Vec::with_capacity(texts.len()),
        Vec::new(),
    );
    let block = backing.block().clone();
    for text in texts.iter() {
        let before = cells.len();
        let copy;
        let text = match *text {
            Cell::Text { start, end } => &block[start as usize..end as usize],
            other => {
                copy = string(&backing.value(other)).ok()?.into_owned();
                copy.as_str()
            }
        };
        let mut receive = |piece: Piece| {
            cells.push(match piece {
                Piece::Text(text) => backing.text_cell(text),
                Piece::Truth(truth) => Cell::Truth(truth),
                Piece::Count(count) => Cell::Integer(count as i64),
                Piece::Null => Cell::Null,
            })
        };
        (scan.run)(setting, text, &mut receive).ok()?;
        if scan.gives_sequence {
            places.push((before, cells.len()));
        }
    }
    Some(match scan.gives_sequence {
        true => Column::Lists(Arc::new(places), Arc::new(cells)),
        false => cells.into(),
    })
}
