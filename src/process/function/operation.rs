//! Selectors and primitives on columns. The usual kinds of cell have a short way, and any other gets the general meaning.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;
use smallvec::SmallVec;

use crate::machine::bytecode::{Blame, Site};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::primitives::{
    Binary, Invocation, Meaning, OnColumns, Piece, SLOTS, Scan, Step, Structural, Unary, clamp,
    defined, string,
};
use crate::model::term::{Form, Term};
use crate::model::value::{Builtin, Demand, Items, Keys, Stop, Value, same_text, similar_names};

/// One use of a selector or a primitive.
pub struct Operation {
    pub kind: Kind,
    /// Into how many operands it takes its argument apart. One is the argument itself.
    pub arity: usize,
    /// For a failure on the argument, and for one on the operands.
    sites: [Site; 2],
}

pub enum Kind {
    /// The element at this index, counted from the left or from the right.
    Select {
        index: usize,
        from_right: bool,
    },
    Length,
    Unary(Unary),
    Binary(Binary),
    Scan(Scan),
    Whole(fn(&Value) -> Result<Value, Stop>),
    OneStep(Step),
    Update(Step),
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

/// The length of a value that must be a sequence. One that ends undefined has none.
pub fn length(sequence: &Value) -> Result<usize, Stop> {
    let (mut length, mut rest) = (0, sequence);
    while let Some(front) = rest.front(Demand::ONE)? {
        length += front.len();
        rest = front.rest();
    }
    Ok(length)
}

impl Operation {
    /// That of `term`, if it has one.
    pub fn of(term: &Term) -> Option<Operation> {
        let select = |position: &u64, from_right| {
            let index = usize::try_from(position - 1).ok()?;
            Some((
                Kind::Select { index, from_right },
                1,
                "a sequence that is long enough",
            ))
        };
        let (kind, arity, takes) = match term.form() {
            Form::Select(position) => select(position, false)?,
            Form::SelectRight(position) => select(position, true)?,
            &Form::Part { index, length } => (Kind::Unary(Unary::Part { index, length }), 1, ""),
            Form::Field(name) => (Kind::Unary(Unary::Field(name.clone())), 1, "a record"),
            Form::Primitive(primitive) if !primitive.properties.gives_stream => {
                let (kind, arity) = Kind::of(&primitive.meaning, primitive.properties.on_columns)?;
                (kind, arity, primitive.takes)
            }
            _ => return None,
        };
        let sites = [1, arity].map(|count| Site::of(term, takes, Blame::Argument(count)));
        Some(Operation { kind, arity, sites })
    }

    /// Its result on its operands, or on an argument that it has yet to take apart.
    pub fn on_values(&self, operands: &[Value]) -> Value {
        if operands.len() < self.arity {
            let parts = (0..self.arity).map(|index| self.part(&operands[0], index));
            return self.on_values(&SmallVec::<[Value; 2]>::from_iter(parts));
        }
        let first = &operands[0];
        let result = match &self.kind {
            Kind::Select { index, from_right } => element(first, *index, *from_right),
            Kind::Length => length(first).map(|length| Value::Integer(length as i64)),
            Kind::Unary(operation) => operation.apply(first, Demand::ONE),
            Kind::Binary(operation) => operation.on_values(first, &operands[1]),
            Kind::Scan(scan) => defined(first).and_then(|text| scan.apply(text)),
            Kind::Whole(function) => defined(first).and_then(function),
            Kind::OneStep(step) | Kind::Update(step) => in_one_step(*step, operands),
        };
        result.unwrap_or_else(|stop| blamed(stop, &self.sites[1], operands))
    }

    fn part(&self, argument: &Value, index: usize) -> Value {
        let (index, length) = (index as u8, self.arity as u8);
        let part = Unary::Part { index, length }.apply(argument, Demand::ONE);
        part.unwrap_or_else(|stop| blamed(stop, &self.sites[0], std::slice::from_ref(argument)))
    }

    /// Its result for each of `count` rows.
    pub fn on_column(&self, argument: &Column, count: usize, backing: &mut Backing) -> Column {
        let operands = match argument {
            Column::Tuple(parts) if self.arity > 1 && parts.len() == self.arity => &parts[..],
            _ => std::slice::from_ref(argument),
        };
        // `scanned` takes a setting and its text as one pair.
        let parts = match (&self.kind, argument) {
            (Kind::Scan(_), Column::Tuple(parts)) => parts,
            _ => operands,
        };
        if parts
            .iter()
            .any(|part| matches!(part, Column::Dictionary(..)))
        {
            return self.on_dictionaries(argument, parts, count, backing);
        }
        if let Some(column) = self.at_once(operands, backing) {
            return column;
        }
        let rows = 0..count;
        let cells: Vec<Cell> = match (&self.kind, operands) {
            (Kind::Unary(operation), [Column::Cells(cells)]) => {
                let result = |(row, cell): (usize, &Cell)| {
                    on_cell(operation, *cell).unwrap_or_else(|| self.on_row(operands, row, backing))
                };
                rows.zip(cells.iter()).map(result).collect()
            }
            (Kind::Binary(operation), [left, right]) => {
                let [left, right] = [left, right].map(|operand| operand.cells(count, backing));
                let result = |(row, (left, right)): (usize, (&Cell, &Cell))| {
                    on_cells(*operation, *left, *right, backing)
                        .unwrap_or_else(|| self.on_row(operands, row, backing))
                };
                rows.zip(left.iter().zip(right.iter()))
                    .map(result)
                    .collect()
            }
            _ => rows
                .map(|row| self.on_row(operands, row, backing))
                .collect(),
        };
        cells.into()
    }

    /// The same where some of the `operands` are dictionaries. If the others are constants, it works on the entries alone.
    fn on_dictionaries(
        &self,
        argument: &Column,
        operands: &[Column],
        count: usize,
        backing: &mut Backing,
    ) -> Column {
        let with = |change: &dyn Fn(&Column) -> Column| match argument {
            Column::Tuple(_) => Column::Tuple(operands.iter().map(change).collect()),
            _ => change(argument),
        };
        let mut varying = operands
            .iter()
            .filter(|own| !matches!(own, Column::Constant(_)));
        match (varying.next(), varying.next()) {
            (Some(Column::Dictionary(indices, entries)), None) if entries.len() < count => {
                let argument = with(&|operand| match operand {
                    Column::Constant(_) => operand.clone(),
                    _ => Column::Cells(entries.clone()),
                });
                match self.on_column(&argument, entries.len(), backing) {
                    Column::Cells(results) => Column::Dictionary(indices.clone(), results),
                    results => results.gathered(indices),
                }
            }
            _ => self.on_column(&with(&Column::expanded), count, backing),
        }
    }

    /// The slow way, which serves for any value.
    #[inline(never)]
    fn on_row(&self, operands: &[Column], row: usize, backing: &mut Backing) -> Cell {
        let values = operands.iter().map(|operand| operand.value(row, backing));
        let result = self.on_values(&SmallVec::<[Value; 2]>::from_iter(values));
        backing.cell(result)
    }

    /// Its results, if they follow from the form of the columns or need no value to be made.
    fn at_once(&self, operands: &[Column], backing: &mut Backing) -> Option<Column> {
        match (&self.kind, operands) {
            (Kind::Select { .. } | Kind::Unary(Unary::Field(_) | Unary::Part { .. }), [whole])
                if let Some(parts) = whole.parts() =>
            {
                let names = match whole {
                    Column::Record(names, _) => Some(names),
                    _ => None,
                };
                Some(parts[self.selected(names, parts.len())?].clone())
            }
            (Kind::Select { .. }, [Column::Lists(places, cells)]) => {
                let element = |&(start, end): &(usize, usize)| {
                    Some(cells[start + self.selected(None, end - start)?])
                };
                Some(
                    places
                        .iter()
                        .map(element)
                        .collect::<Option<Vec<_>>>()?
                        .into(),
                )
            }
            (Kind::Length, [Column::Lists(places, _)]) => {
                let lengths = places
                    .iter()
                    .map(|(start, end)| Cell::Integer((end - start) as i64));
                Some(Vec::from_iter(lengths).into())
            }
            (Kind::Update(_), [Column::Record(names, old), Column::Record(changed, new)]) => {
                let (names, fields) = updated((names, old), (changed, new));
                Some(Column::Record(names, fields))
            }
            (Kind::Scan(scan), [argument]) => scanned(*scan, argument, backing),
            _ => None,
        }
    }

    /// Which of `count` parts it selects, if it does, from a record with these `names` or else from a tuple.
    pub fn selected(&self, names: Option<&Keys>, count: usize) -> Option<usize> {
        match (&self.kind, names) {
            (Kind::Select { index, from_right }, None) if *index < count => Some(if *from_right {
                count - 1 - index
            } else {
                *index
            }),
            (Kind::Unary(Unary::Part { index, length }), None) if usize::from(*length) == count => {
                Some(usize::from(*index))
            }
            (Kind::Unary(Unary::Field(name)), Some(names)) => names.position(name).or_else(|| {
                let mut similar = (0..count).filter(|index| similar_names(&names[*index], name));
                similar.next().filter(|_| similar.next().is_none())
            }),
            _ => None,
        }
    }
}

impl Kind {
    fn of(meaning: &Meaning, form: OnColumns) -> Option<(Kind, usize)> {
        Some(match (meaning, form) {
            (Meaning::Unary(operation), _) => (Kind::Unary(operation.clone()), 1),
            (Meaning::Binary(operation), _) => (Kind::Binary(*operation), 2),
            (Meaning::Scan(scan), _) => (Kind::Scan(*scan), 1),
            (Meaning::Whole(function), _) => (Kind::Whole(*function), 1),
            (Meaning::Structural(Structural::Length), _) => (Kind::Length, 1),
            (Meaning::Structural(Structural::Clamp), _) => (Kind::OneStep(clamp), 2),
            (Meaning::Lazy(arity, step), OnColumns::Update) => (Kind::Update(*step), *arity),
            (
                Meaning::Lazy(arity, step),
                OnColumns::OneStep | OnColumns::Power | OnColumns::Element,
            ) => (Kind::OneStep(*step), *arity),
            _ => return None,
        })
    }
}

/// The names and the fields of one record that is updated by another.
pub fn updated<Field: Clone>(old: (&Keys, &[Field]), new: (&Keys, &[Field])) -> (Keys, Vec<Field>) {
    let fields: IndexMap<_, _> = old
        .0
        .iter()
        .zip(old.1)
        .chain(new.0.iter().zip(new.1))
        .collect();
    let names = Keys::new(fields.keys().copied().cloned().collect());
    (names, fields.into_values().cloned().collect())
}

/// An element of a sequence. One that is counted from the left is there even if the sequence ends undefined after it.
fn element(sequence: &Value, mut index: usize, from_right: bool) -> Result<Value, Stop> {
    if from_right {
        index = length(sequence)?
            .checked_sub(index + 1)
            .ok_or(Stop::Mismatch)?;
    }
    let mut front = sequence.front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
    while index >= front.len() {
        index -= front.len();
        front = front.rest().front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
    }
    Ok(front.run().get(index))
}

/// Runs a lazy primitive that has nothing to wait for.
fn in_one_step(step: Step, operands: &[Value]) -> Result<Value, Stop> {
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

/// `operation` on machine numbers, truth values and texts, where that is defined.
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
        _ if let (Some(left), Some(right)) = (left.exact_float(), right.exact_float()) => {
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

#[inline(always)]
fn by_order(operation: Binary, order: Ordering) -> Option<Cell> {
    match operation.on_integers(order as i64, 0) {
        Some(Value::Truth(truth)) => Some(Cell::Truth(truth)),
        _ => None,
    }
}

/// `scan` of each text with no copy of any, if it has one setting for all rows and is defined on each.
fn scanned(scan: Scan, argument: &Column, backing: &mut Backing) -> Option<Column> {
    let (setting, texts) = match (scan.has_setting, argument) {
        (false, Column::Cells(texts)) => (&Value::Null, texts),
        (true, Column::Tuple(parts))
            if let [Column::Constant(setting), Column::Cells(texts)] = &parts[..] =>
        {
            (setting, texts)
        }
        _ => return None,
    };
    let (mut cells, mut places) = (Vec::with_capacity(texts.len()), Vec::new());
    let block = backing.block().clone();
    for text in texts.iter() {
        let before = cells.len();
        let copy;
        let text = match *text {
            Cell::Text { start, end }
                if let Some(text) = block.get(start as usize..end as usize) =>
            {
                text
            }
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
    if scan.gives_sequence {
        Some(Column::Lists(Arc::new(places), Arc::new(cells)))
    } else {
        Some(cells.into())
    }
}
