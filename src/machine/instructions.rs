//! Running one frame's instructions, up to the first that involves another frame.

use triomphe::Arc;

use crate::machine::bytecode::{
    Call, Instruction, Note, Operand, Purpose, RESULT, Register, Requirement, Routine,
};
use crate::machine::slice::{Motive, Slice};
use crate::model::primitives::{BATCH, Binary, Invocation, Unary, append_right};
use crate::model::value::{
    Builtin, Captured, Demand, Front, Items, MachineId, Pile, RoutineId, Run, Stop, Suspension,
    Value, Work, same_text, steps,
};

/// The top frame, opened up.
pub struct Activation<'a, 'frame> {
    pub machine: MachineId,
    pub id: RoutineId,
    pub routine: &'a Routine,
    pub position: u32,
    pub demand: Demand,
    /// How many elements the frame's work has given before its batch.
    pub delivered: u32,
    pub registers: &'frame mut [Value],
    pub batch: &'frame mut Items,
    pub applications: &'frame mut u64,
}

/// Where a frame's result goes.
pub enum Then {
    /// Into a register of the frame below, which an undefined result ends too.
    Store(Register),
    /// Into a register of the frame below, in place of a suspension that only that register held.
    Replace(Register),
    /// Into a suspension.
    Update(Arc<Suspension>),
}

/// Why a frame's instructions stopped. The position is left at the instruction to run next.
pub enum Exit<'a> {
    Return(Value),
    /// It returns the value, and these tokens are to be evaluated ahead of need.
    Buffered(Value, Box<Items>),
    Call {
        call: &'a Call,
        target: Register,
        demand: Demand,
    },
    TailCall(&'a Call),
    /// `eq` or `ne` met values with parts, which takes a routine.
    Compare {
        builtin: Builtin,
        operands: [Value; 2],
        target: Register,
    },
    /// The function in the first register is that of this definition.
    Apply(usize),
    /// It has emitted all that is demanded.
    Satisfied,
    /// The suspension that it has just made tops a pile which is due to be evaluated.
    Piled,
    /// An attempt that has a [last resort](Note::last_resort) needs this value.
    Insist(Arc<Suspension>, &'a Note),
    /// The instruction is slow unless this is evaluated first.
    Hindered(Arc<Suspension>, &'a Note),
    /// The row that it is to suspend is made from one that is unfinished.
    Row {
        call: &'a Call,
        target: Register,
        note: &'a Note,
    },
    Stop(Stop),
}

impl<'a> Activation<'a, '_> {
    #[inline(always)]
    pub fn run(&mut self, slice: &mut Slice) -> Exit<'a> {
        if self.position == 0 {
            let arguments = &self.registers[..self.routine.parameters];
            self.routine.notes[0].profile.see_arguments(arguments);
        }
        loop {
            let (instruction, note) = (
                &self.routine.instructions[self.position as usize],
                &self.routine.notes[self.position as usize],
            );
            note.profile.reach();
            steps::note(1);
            match instruction {
                Instruction::Unary {
                    operation, operand, ..
                } => {
                    let value = read(self.registers, operand);
                    note.profile.see(0, value);
                    if matches!(operation, Unary::Tail)
                        && value.immediate_front().is_some_and(Front::is_shared_cell)
                    {
                        note.profile.link();
                    }
                }
                Instruction::Binary { left, right, .. } => {
                    note.profile.see(0, read(self.registers, left));
                    note.profile.see(1, read(self.registers, right));
                }
                _ => {}
            }
            match self.step(slice) {
                Ok(None) => {
                    if let Instruction::Unary { target, .. } | Instruction::Binary { target, .. } =
                        instruction
                    {
                        note.profile.see(RESULT, &self.registers[*target as usize]);
                    }
                }
                Ok(Some(exit)) => return exit,
                Err(stop) => {
                    note.profile.stop();
                    if let Stop::Need(needed, _) = &stop {
                        note.profile.see_suspended(needed);
                    }
                    match (stop, note.last_resort, note.way_out()) {
                        (Stop::Need(needed, _), Some(_), _) if note.backoff.is_due() => {
                            return Exit::Insist(needed, note);
                        }
                        (_, _, Some(way_out)) => self.position = way_out,
                        (stop, _, None) => return Exit::Stop(stop),
                    }
                }
            }
        }
    }

    /// Does one instruction. One that stops has changed nothing, unless it is a lazy primitive.
    #[inline(always)]
    pub fn step(&mut self, slice: &mut Slice) -> Result<Option<Exit<'a>>, Stop> {
        let routine = self.routine;
        match &routine.instructions[self.position as usize] {
            Instruction::Move { target, value } => {
                let value = take(self.registers, value);
                self.set(*target, value);
            }
            Instruction::Unary {
                target,
                operation: Unary::Field(key),
                operand,
                ..
            } if let Value::Record(record) = read(self.registers, operand).settled()
                && let Some(field) = record.get(key) =>
            {
                // The usual kinds are copied in registers, where `clone` would go through memory.
                match field {
                    Value::Integer(integer) => self.set(*target, Value::Integer(*integer)),
                    Value::Text(text) => self.set(*target, Value::Text(text.clone())),
                    _ => self.set(*target, field.clone()),
                }
            }
            Instruction::Binary {
                target,
                operation:
                    operation @ (Binary::Equal | Binary::Unequal | Binary::Same | Binary::Different),
                left,
                right,
            } if let (Value::Text(left), Value::Text(right)) =
                (read(self.registers, left), read(self.registers, right)) =>
            {
                self.set(
                    *target,
                    Value::Truth(same_text(left, right) == (operation.plain() == Binary::Equal)),
                );
            }
            Instruction::Binary {
                target,
                operation,
                left,
                right,
            } if let (Value::Big(left), Value::Big(right)) =
                (read(self.registers, left), read(self.registers, right))
                && let Some(Value::Truth(holds)) = operation
                    .is_comparison()
                    .then(|| operation.on_integers(left.digits().cmp(&right.digits()) as i64, 0))
                    .flatten() =>
            {
                self.set(*target, Value::Truth(holds));
            }
            Instruction::Unary {
                operation, operand, ..
            } if let Some(Stop::Need(obstacle, _)) =
                operation.obstacle(read(self.registers, operand).settled())
                && let note = &routine.notes[self.position as usize]
                && note.backoff.is_due() =>
            {
                return Ok(Some(Exit::Hindered(obstacle, note)));
            }
            Instruction::Unary {
                target,
                operation,
                operand,
                requirement,
            } => {
                let result = match self.in_place(operation, operand) {
                    Some(result) => result,
                    None => self.unary(operation, operand, requirement)?,
                };
                // The result may share a segment with its operand, and could then not be changed in place.
                if let Operand::Last(register) = operand {
                    self.set(*register, Value::Empty);
                }
                self.set(*target, result);
            }
            Instruction::Binary {
                target,
                operation,
                left,
                right,
            } => {
                let (left, right) = (read(self.registers, left), read(self.registers, right));
                if let (Value::Integer(left), Value::Integer(right)) =
                    (left.settled(), right.settled())
                    && let Some(result) = operation.on_integers(*left, *right)
                {
                    self.set(*target, result);
                } else {
                    let (left, right) = (left.evaluated()?, right.evaluated()?);
                    slice.fuel -= left.weight() + right.weight();
                    if operation.is_equality() && (left.has_parts() || right.has_parts()) {
                        return self
                            .compare(*operation, [left.clone(), right.clone()], *target)
                            .map(Some);
                    }
                    let result = operation.apply(
                        left,
                        right,
                        slice.urgent && self.batch.is_empty() && !self.is_attempt(),
                    )?;
                    self.set(*target, result);
                }
            }
            Instruction::Sequence { target, parts } => {
                let items = match &**parts {
                    [first, second] => {
                        Items::Two([take(self.registers, first), take(self.registers, second)])
                    }
                    parts => Items::of_tuple(parts.iter().map(|part| take(self.registers, part))),
                };
                self.set(*target, Value::sequence(items, Value::Empty));
            }
            Instruction::Record {
                target,
                keys,
                parts,
            } => {
                let record = Value::record(
                    keys.clone(),
                    parts.iter().map(|part| take(self.registers, part)),
                );
                self.set(*target, record);
            }
            Instruction::Cons {
                target,
                first,
                rest,
            } => {
                let sequence =
                    Value::prepended(take(self.registers, first), take(self.registers, rest));
                self.set(*target, sequence);
            }
            Instruction::AppendRight {
                target,
                others,
                last,
            } => {
                let sequence =
                    append_right(take(self.registers, others), take(self.registers, last));
                self.set(*target, sequence);
            }
            Instruction::Suspend {
                target,
                call,
                purpose,
            } => {
                let is_row = *purpose == Purpose::Row;
                let held = call
                    .arguments
                    .iter()
                    .map(|argument| read(self.registers, argument));
                let pile = purpose
                    .depth_of_piles()
                    .map_or(Pile::default(), |depth| Pile::beneath(held, depth));
                let mut arguments = call.arguments.iter();
                if is_row
                    && arguments.any(|argument| is_unfinished_row(read(self.registers, argument)))
                {
                    let (target, note) = (*target, &routine.notes[self.position as usize]);
                    return Ok(Some(Exit::Row { call, target, note }));
                }
                let work = work(self.registers, call);
                let suspension = if is_row {
                    Suspension::row(pile, work)
                } else {
                    Suspension::piled(pile, work)
                };
                self.set(*target, Value::Suspension(suspension));
                if purpose.depth_of_piles().is_some()
                    && !is_row
                    && slice.is_due(pile, &routine.notes[self.position as usize].eagerness)
                {
                    self.position += 1;
                    return Ok(Some(Exit::Piled));
                }
            }
            Instruction::Reserve { target } => self.set(
                *target,
                Value::Suspension(Suspension::reserved(self.machine)),
            ),
            Instruction::Fill { reserved, call } => {
                let work = work(self.registers, call);
                if let Value::Suspension(reserved) = read(self.registers, reserved) {
                    reserved.put_back(work);
                }
            }
            Instruction::Branch { test, otherwise } => {
                match read(self.registers, test).evaluated()? {
                    Value::Truth(true) => {}
                    Value::Truth(false) => return Ok(self.jump(*otherwise)),
                    _ => return Err(Stop::Mismatch),
                }
            }
            Instruction::Jump { to } => return Ok(self.jump(*to)),
            Instruction::Emit { element } => {
                self.batch.push(take(self.registers, element));
                if self.batch.len() >= BATCH.min(self.demand.count as usize) {
                    self.position += 1;
                    return Ok(Some(Exit::Satisfied));
                }
            }
            Instruction::Count if slice.motive != Motive::Asked => return Err(Stop::Heavy),
            // A reader that is kept in step must stay on the machine of the others.
            Instruction::Lazy { .. }
                if slice.motive == Motive::Helping && self.id == Builtin::Kept.routine() =>
            {
                return Err(Stop::Heavy);
            }
            Instruction::Lazy { meter: Some(_), .. } | Instruction::Tally { .. }
                if slice.motive.is_early() =>
            {
                return Err(Stop::Heavy);
            }
            Instruction::Whole { operand, .. }
                if slice.motive == Motive::Ahead && !is_small(read(self.registers, operand)) =>
            {
                return Err(Stop::Heavy);
            }
            Instruction::Whole { function, .. }
                if slice.motive != Motive::Asked && function.is_observable() =>
            {
                return Err(Stop::Heavy);
            }
            Instruction::Count => *self.applications += 1,
            Instruction::Tally { counter } => counter.count(),
            Instruction::Whole {
                target,
                function,
                operand,
            } => {
                let result = function.call(read(self.registers, operand).evaluated()?)?;
                slice.fuel -= 16;
                self.set(*target, result);
            }
            Instruction::Return { result } => {
                return Ok(Some(Exit::Return(take(self.registers, result))));
            }
            Instruction::Call {
                target,
                call,
                requirement,
            } => {
                return Ok(Some(Exit::Call {
                    call,
                    target: *target,
                    demand: requirement.demand(self.demand.after(self.batch.len()), self.registers),
                }));
            }
            Instruction::TailCall { call } => return Ok(Some(Exit::TailCall(call))),
            Instruction::Lazy { step, meter } => {
                // A primitive may take long, and what has been emitted should not wait for it.
                let (true, Some(slots)) = (self.batch.is_empty(), self.registers.first_chunk_mut())
                else {
                    return Ok(Some(Exit::Satisfied));
                };
                let fuel = (&mut slice.fuel).into();
                let mut call = Invocation {
                    slots,
                    demand: self.demand,
                    delivered: self.delivered,
                    routine: self.id,
                    fuel,
                    meter: meter.as_deref(),
                    early: Items::None,
                };
                let result = step(&mut call)?;
                if call.early.is_empty() {
                    return Ok(Some(Exit::Return(result)));
                }
                return Ok(Some(Exit::Buffered(result, Box::new(call.early))));
            }
            Instruction::Apply => match self.registers[0].evaluated()? {
                Value::Function(function) => return Ok(Some(Exit::Apply(function.definition))),
                _ => return Err(Stop::Mismatch),
            },
        }
        self.position += 1;
        Ok(None)
    }

    /// The result of an operation that can move its operand, or the element that it selects.
    #[inline(always)]
    fn in_place(&mut self, operation: &Unary, operand: &Operand) -> Option<Value> {
        let register = &mut self.registers[operand.register()? as usize];
        // A finished suspension would hold the value too.
        register.settle();
        if let (Operand::Last(_), Some(rearrange)) = (operand, operation.rearrangement(register)) {
            return Some(rearrange(std::mem::take(register)));
        }
        let reach = usize::from(self.routine.notes[self.position as usize].takes?);
        match *operation {
            Unary::Select(index) => Some(
                register
                    .editor()
                    .filter(|it| it.len() >= reach)?
                    .take(index.into()),
            ),
            Unary::Part { index, .. } => Some(
                register
                    .whole_editor()
                    .filter(|it| it.len() == reach)?
                    .take(index.into()),
            ),
            _ => None,
        }
    }

    #[inline(always)]
    fn unary(
        &self,
        operation: &Unary,
        operand: &Operand,
        requirement: &Requirement,
    ) -> Result<Value, Stop> {
        let value = read(self.registers, operand).settled();
        Ok(match (operation, value, value.immediate_front()) {
            (
                Unary::IsEmpty
                | Unary::IsAtEnd
                | Unary::IsDrained
                | Unary::IsReversed
                | Unary::IsOpaque,
                _,
                Some(_),
            ) => Value::Truth(false),
            (Unary::Select(0), _, Some(front)) => front.first(),
            (Unary::Tail, _, Some(front)) => front.skip(1),
            (Unary::Successor, Value::Integer(integer), _) if *integer < i64::MAX => {
                Value::Integer(integer + 1)
            }
            (Unary::Predecessor, Value::Integer(integer), _) if *integer > i64::MIN => {
                Value::Integer(integer - 1)
            }
            (_, Value::Suspension(suspension), _) => {
                return Err(Stop::Need(
                    suspension.clone(),
                    requirement.demand(self.demand.after(self.batch.len()), self.registers),
                ));
            }
            _ => operation.apply(value, Demand::ONE)?,
        })
    }

    #[cold]
    fn compare(
        &self,
        operation: Binary,
        operands: [Value; 2],
        target: Register,
    ) -> Result<Exit<'a>, Stop> {
        let builtin = if operation.plain() == Binary::Equal {
            Builtin::Equal
        } else {
            Builtin::Unequal
        };
        if self.is_attempt() {
            Err(Stop::Heavy)
        } else {
            Ok(Exit::Compare {
                builtin,
                operands,
                target,
            })
        }
    }

    fn is_attempt(&self) -> bool {
        self.routine.notes[self.position as usize]
            .way_out()
            .is_some()
    }

    #[inline(always)]
    fn jump(&mut self, to: u32) -> Option<Exit<'a>> {
        self.position = to;
        None
    }

    #[inline(always)]
    fn set(&mut self, target: Register, value: Value) {
        store(&mut self.registers[target as usize], value);
    }
}

/// Whether a Rust function is sure to be quick on `value`: a short text or a machine number, or a pair of them.
fn is_small(value: &Value) -> bool {
    const SMALL: i64 = 1 << 10;
    let is_short = |atom: &Value| match atom.plain() {
        Value::Text(text) => text.len() as i64 <= SMALL,
        other => other.is_immediate(),
    };
    let Some(front) = value.settled().immediate_front() else {
        return is_short(value.settled());
    };
    // In a pair, an integer may say how much is to be made.
    let is_small_part = |part: Value| is_short(&part) && !matches!(part, Value::Integer(SMALL..));
    front.is_whole() && front.len() <= 2 && front.run().iter().all(is_small_part)
}

/// Whether `value` is a [row](Suspension::row) that may have unevaluated parts.
pub fn is_unfinished_row(value: &Value) -> bool {
    let Value::Suspension(row) = value else {
        return false;
    };
    let is_packed = |front: Front| front.is_whole() && !matches!(front.run(), Run::Values(_));
    row.is_row() && !value.known_front().is_some_and(is_packed)
}

/// Takes out the argument for the function that the registers of an [`Instruction::Apply`] begin with.
pub fn argument_of_call(registers: &mut [Value]) -> Value {
    let argument = std::mem::take(&mut registers[1]);
    match registers[0].settled() {
        Value::Function(function) if let Some(captured) = &function.captured => {
            Value::pair(captured.clone(), argument)
        }
        _ => argument,
    }
}

/// What is to be done for `call`, whose arguments are taken from `registers`.
#[inline(always)]
pub fn work(registers: &mut [Value], call: &Call) -> Work {
    let mut values = Captured::new();
    for argument in &call.arguments {
        values.push(take(registers, argument));
    }
    Work::Code {
        routine: call.routine,
        position: 0,
        values,
    }
}

#[inline(always)]
pub fn read<'a>(registers: &'a [Value], operand: &'a Operand) -> &'a Value {
    match operand {
        Operand::Register(register) | Operand::Last(register) => &registers[*register as usize],
        Operand::Constant(value) => value,
    }
}

#[inline(always)]
pub fn take(registers: &mut [Value], operand: &Operand) -> Value {
    match operand {
        Operand::Register(register) => registers[*register as usize].settled().clone(),
        Operand::Last(register) => std::mem::take(&mut registers[*register as usize]),
        Operand::Constant(value) => value.clone(),
    }
}

/// An assignment that spares the call to `drop` where there is nothing to free.
#[inline(always)]
pub fn store(register: &mut Value, value: Value) {
    let value = std::mem::ManuallyDrop::new(value);
    if !register.is_immediate() {
        *register = Value::Empty;
    }
    register.fill(std::mem::ManuallyDrop::into_inner(value));
}
