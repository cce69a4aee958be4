//! The function of a user's fold or scan, compiled to run row by row over columns.
//!
//! Its argument is a pair of a state and an element. Whatever depends only on the element is computed beforehand, on
//! whole columns and on any thread. What is left is a few instructions on registers, and a state that is a tuple or a
//! record lies in a register for each part.

use std::mem::take;

use super::operation::{Kind, on_cells};
use super::registers::{Compiler, Instruction, Operand, Routine, form_of};
use super::{Function, Operation, blamed};
use crate::model::columns::{Backing, Cell, Column};
use crate::model::primitives::Binary;
use crate::model::primitives::timed::step_parts;
use crate::model::value::packing::{Packer, Stored, Unpacker};
use crate::model::value::{Stop, Value};
use crate::process::Context;

/// The form of a state that is not taken apart.
const WHOLE: Operand = Operand::Register(0);

/// A compiled function of a state and an element.
#[derive(Clone)]
pub struct Recurrence {
    /// What is computed of each element beforehand.
    inputs: Vec<Function>,
    /// The state comes first.
    registers: Vec<Value>,
    /// The routine for any state, which is in the first register.
    general: Routine,
    /// The form that the function gives its states, if it has one, and the routine for those.
    flat: Option<(Operand, Routine)>,
}

/// The state of one stream.
#[derive(Clone, Default)]
pub enum State {
    /// No element has come.
    #[default]
    None,
    Whole(Value),
    /// The parts of one that has the function's form.
    Parts(Box<[Value]>),
}

impl Stored for State {
    fn save(&self, packer: &mut Packer) {
        match self {
            State::None => packer.count(0),
            State::Whole(value) => {
                packer.count(1);
                value.save(packer);
            }
            State::Parts(parts) => {
                packer.count(2);
                packer.all(parts.iter());
            }
        }
    }

    fn restore(&mut self, unpacker: &mut Unpacker) -> Option<()> {
        *self = match unpacker.count()? {
            0 => State::None,
            1 => State::Whole(unpacker.stored()?),
            _ => State::Parts(unpacker.stored()?),
        };
        Some(())
    }
}

impl Recurrence {
    /// That of `function`, unless it gives its state to the machine or lets it grow field by field.
    pub fn new(function: &Function) -> Option<Recurrence> {
        let mut width = 0;
        let form =
            Some(form_of(function, &mut width)).filter(|form| matches!(form, Operand::Parts(..)));
        let mut compiler = Compiler::new(width.max(1));
        let general = compiler.routine(function, &WHOLE, &WHOLE)?;
        let flat =
            form.and_then(|form| Some((form.clone(), compiler.routine(function, &form, &form)?)));
        Some(Recurrence::of(compiler, general, flat))
    }

    /// The same for a function that gives a pair of the next state and some outputs.
    pub fn with_outputs(function: &Function) -> Option<Recurrence> {
        let mut width = 0;
        let form = match form_of(function, &mut width) {
            Operand::Parts(None, parts) => parts.into_iter().next(),
            _ => None,
        };
        let mut compiler = Compiler::new(width.max(1));
        let general = compiler.routine(function, &WHOLE, &WHOLE)?;
        let flat = form.into_iter().chain([WHOLE]).find_map(|form| {
            let result = Operand::Parts(None, vec![form.clone(), WHOLE]);
            Some((compiler.routine(function, &form, &result)?, form))
        });
        Some(Recurrence::of(
            compiler,
            general,
            flat.map(|(routine, form)| (form, routine)),
        ))
    }

    fn of(compiler: Compiler, general: Routine, flat: Option<(Operand, Routine)>) -> Recurrence {
        Recurrence {
            inputs: compiler.inputs,
            registers: compiler.registers,
            general,
            flat,
        }
    }

    /// The tuple of what it needs of each of `count` elements.
    pub fn prepare(&self, elements: &Column, count: usize, context: &mut Context) -> Column {
        let input = |function: &Function| {
            let column = function.apply(elements, count, context);
            Column::Cells(column.cells(count, context.backing))
        };
        Column::Tuple(self.inputs.iter().map(input).collect())
    }

    /// `value` as a state.
    pub fn state(&self, value: Value) -> State {
        let mut parts = Vec::new();
        match &self.flat {
            Some((form, _)) if take_apart(form, &value, &mut parts).is_some() => {
                State::Parts(parts.into())
            }
            _ => State::Whole(value),
        }
    }

    /// The value of a `state`, if it has one.
    pub fn value(&self, state: &State) -> Option<Value> {
        match (state, &self.flat) {
            (State::Whole(value), _) => Some(value.clone()),
            (State::Parts(parts), Some((form, _))) => Some(build(form, parts)),
            _ => None,
        }
    }

    /// The column of states whose parts are the `leaves`.
    pub fn column(&self, leaves: &[Column]) -> Column {
        fn column(form: &Operand, leaves: &[Column]) -> Column {
            let each = |parts: &[Operand]| parts.iter().map(|part| column(part, leaves)).collect();
            match form {
                Operand::Parts(Some(names), parts) => Column::Record(names.clone(), each(parts)),
                Operand::Parts(None, parts) => Column::Tuple(each(parts)),
                Operand::Register(index) if let Some(leaf) = leaves.get(*index) => leaf.clone(),
                _ => Column::default(),
            }
        }
        self.flat
            .as_ref()
            .map_or_else(Column::default, |(form, _)| column(form, leaves))
    }

    /// The first part of `state` that is undefined and lies in no record.
    pub fn undefined_part<'a>(&self, parts: &'a [Value]) -> Option<&'a Value> {
        fn find<'a>(form: &Operand, leaves: &'a [Value]) -> Option<&'a Value> {
            match form {
                Operand::Parts(None, parts) => parts.iter().find_map(|part| find(part, leaves)),
                Operand::Register(index) => {
                    Some(&leaves[*index]).filter(|leaf| matches!(leaf, Value::Undefined(_)))
                }
                _ => None,
            }
        }
        find(&self.flat.as_ref()?.0, parts)
    }

    /// Whether `state` is null.
    #[inline]
    pub fn is_null(&self, state: &State) -> bool {
        match (state, &self.flat) {
            (State::Parts(parts), Some((Operand::Register(_), _))) => {
                matches!(parts[0], Value::Null)
            }
            _ => matches!(state, State::Whole(Value::Null)),
        }
    }

    /// Moves `state` on by one `row` of the [prepared](Recurrence::prepare) `inputs`.
    #[inline]
    pub fn advance(&mut self, state: &mut State, inputs: &[Column], row: usize, backing: &Backing) {
        if self.advance_parts(state, (inputs, row), backing).is_none() {
            let next = self.general_result(take(state), (inputs, row), backing);
            *state = self.state(next);
        }
    }

    /// The same for one [with outputs](Recurrence::with_outputs), which it gives.
    #[inline]
    pub fn advance_with_outputs(
        &mut self,
        state: &mut State,
        inputs: &[Column],
        row: usize,
        backing: &Backing,
    ) -> Result<Value, Stop> {
        let Some(outputs) = self.advance_parts(state, (inputs, row), backing) else {
            let (next, outputs) =
                step_parts(&self.general_result(take(state), (inputs, row), backing))?;
            *state = self.state(next);
            return Ok(outputs);
        };
        if let (State::Parts(parts), Some((Operand::Register(_), _))) = (state, &self.flat) {
            parts[0].evaluated()?;
        }
        Ok(self.registers[outputs].clone())
    }

    /// Moves on a state that is in parts, if it stays so. Gives the register of the routine's last result.
    #[inline(always)]
    fn advance_parts(
        &mut self,
        state: &mut State,
        row: (&[Column], usize),
        backing: &Backing,
    ) -> Option<usize> {
        let (State::Parts(parts), Some((_, routine))) = (state, &self.flat) else {
            return None;
        };
        parts.swap_with_slice(&mut self.registers[..parts.len()]);
        if run(&routine.instructions, &mut self.registers, row, backing).is_none() {
            parts.swap_with_slice(&mut self.registers[..parts.len()]);
            return None;
        }
        for (part, result) in parts.iter_mut().zip(&routine.results) {
            *part = self.registers[*result].clone();
        }
        Some(routine.results.last().copied().unwrap_or_default())
    }

    /// The function's result on any state.
    #[inline]
    fn general_result(
        &mut self,
        state: State,
        row: (&[Column], usize),
        backing: &Backing,
    ) -> Value {
        self.registers[0] = match state {
            State::Whole(value) => value,
            parts => self.value(&parts).unwrap_or_default(),
        };
        run(
            &self.general.instructions,
            &mut self.registers,
            row,
            backing,
        );
        self.registers[self.general.results[0]].clone()
    }
}

/// Gives `None` if a test that chooses between several results is undefined. The state is then as it was.
#[inline]
fn run(
    instructions: &[Instruction],
    registers: &mut [Value],
    row: (&[Column], usize),
    backing: &Backing,
) -> Option<()> {
    for instruction in instructions {
        match instruction {
            Instruction::Load { input, to } => registers[*to] = row.0[*input].value(row.1, backing),
            Instruction::Apply {
                operation,
                operands,
                to,
            } => registers[*to] = apply(operation, operands, registers, backing),
            Instruction::Build { from, to } => registers[*to] = build(from, registers),
            Instruction::Choose {
                test,
                site,
                arms,
                to,
            } => match &registers[*test] {
                Value::Truth(truth) => run(&arms[usize::from(!truth)], registers, row, backing)?,
                outcome => {
                    let stop = outcome.evaluated().err().unwrap_or(Stop::Mismatch);
                    registers[(*to)?] = blamed(stop, site, std::slice::from_ref(outcome));
                }
            },
        }
    }
    Some(())
}

#[inline(always)]
fn apply(
    operation: &Operation,
    operands: &[usize],
    registers: &[Value],
    backing: &Backing,
) -> Value {
    let result = match (&operation.kind, operands) {
        (Kind::Binary(binary), [left, right]) => {
            let (left, right) = (&registers[*left], &registers[*right]);
            // These two give one of their operands, with its spelling.
            let is_spelled =
                matches!(left, Value::Spelled(_)) || matches!(right, Value::Spelled(_));
            if !(is_spelled && matches!(binary, Binary::Minimum | Binary::Maximum))
                && let (Some(left), Some(right)) = (Cell::of_number(left), Cell::of_number(right))
                && let Some(cell) = on_cells(*binary, left, right, backing)
            {
                return backing.value(cell);
            }
            operation.on_values(&[left.clone(), right.clone()])
        }
        (_, [only]) => operation.on_values(std::slice::from_ref(&registers[*only])),
        _ => operation.on_values(&Vec::from_iter(
            operands.iter().map(|own| registers[*own].clone()),
        )),
    };
    result.settled().clone()
}

#[inline]
fn build(form: &Operand, registers: &[Value]) -> Value {
    match form {
        Operand::Register(index) => registers[*index].clone(),
        _ => build_parts(form, registers),
    }
}

fn build_parts(form: &Operand, registers: &[Value]) -> Value {
    let Operand::Parts(names, parts) = form else {
        return Value::Null;
    };
    let parts = parts.iter().map(|part| build(part, registers));
    match names {
        Some(names) => Value::record(names.clone(), parts),
        None => parts.collect(),
    }
}

/// Adds the `leaves` of `value`, if it has this `form`.
fn take_apart(form: &Operand, value: &Value, leaves: &mut Vec<Value>) -> Option<()> {
    let Operand::Parts(names, forms) = form else {
        leaves.push(value.settled().clone());
        return Some(());
    };
    let parts =
        Column::parts_of(value, names.as_ref()).filter(|parts| parts.len() == forms.len())?;
    let mut pairs = forms.iter().zip(parts.iter());
    pairs.try_for_each(|(form, part)| take_apart(form, &part, leaves))
}
