//! Finding the work that a waiting frame is sure to come to, so that an idle thread can begin on it.
//!
//! This happens only when the fuel runs out, so code pays nothing for it. The oldest frame is looked at first, since
//! it has the most work left. Its instructions are run on a copy of its registers, passing over those that depend
//! on a result which is not there yet. A call that is reached with all its arguments becomes a *promise*, which the
//! frame redeems when it gets there itself. So results are taken in the order of one thread, and so are failures.

use std::mem::take;
use std::sync::Arc;

use super::crew::Begun;
use super::{Machine, Slice, Then};
use crate::machine::bytecode::{Call, Code, Instruction, Operand};
use crate::machine::instructions::{Activation, read, work};
use crate::model::primitives::{Unary, still_to_force};
use crate::model::value::{Builtin, Demand, Items, RoutineId, Stop, Value};

/// The most frames that are looked at for each time that the fuel runs out.
const MOST_FRAMES: usize = 32;

/// After this many looks in vain, only one time in as many has a look.
const PATIENCE: u32 = 8;

/// The most instructions that are looked at for one frame.
const MOST_STEPS: usize = 400;

/// Stands for the position of a promise that is a suspension which the frame holds anyway.
const NO_CALL: u32 = u32::MAX;

/// What has been begun for one frame. The interpreter runs such a frame, since machine code would not look here.
#[derive(Default)]
pub struct Promises {
    /// How many tail calls the frame has made since the first promise.
    turn: usize,
    begun: Vec<Promise>,
}

struct Promise {
    /// The turn and the position of the instruction that needs it.
    due: (usize, u32),
    value: Value,
    /// Its helper stops once this is gone.
    _interest: Arc<()>,
}

/// What is known of a register in the copy.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Not,
    Shared,
    /// It has a suspension in it that the frame will make again. Only one call may get it, or work would be done twice.
    Private,
}

/// A frame as it will be.
struct Future {
    height: usize,
    routine: RoutineId,
    turn: usize,
    position: u32,
    demand: Demand,
    registers: Vec<Value>,
    known: Vec<Known>,
    /// The register that the frame is waiting for, for as long as nothing has been passed over.
    awaited: Option<usize>,
}

impl Machine {
    /// Begins on what its frames will need, for as long as there are idle threads.
    #[inline(never)]
    pub(super) fn share_work(&mut self, code: &Code) {
        // Where looking keeps coming to nothing, it is done more seldom.
        self.fruitless = self.fruitless.wrapping_add(1);
        if self.fruitless > PATIENCE && !self.fruitless.is_multiple_of(PATIENCE) {
            return;
        }
        for _ in 0..MOST_FRAMES {
            if self.examined + 1 >= self.frames.len() || !self.has_help() {
                return;
            }
            if self.frames[self.examined].routine == Builtin::Force.routine() {
                self.share_parts(self.examined);
            } else {
                self.look_ahead(code, self.future_of(code, self.examined));
            }
            // If it has used up the help, there may be more to find in it.
            self.examined += usize::from(self.has_help());
        }
    }

    /// The promise for the call that the top frame has come to, if there is one.
    #[inline(always)]
    pub(super) fn redeem(&mut self) -> Option<Value> {
        let frame = self.frames.last_mut()?;
        let promises = frame.promises.as_mut()?;
        let due = (promises.turn, frame.position);
        let promise = promises
            .begun
            .iter_mut()
            .find(|promise| promise.due == due)?;
        Some(take(&mut promise.value))
    }

    /// Puts the promise for the top frame's next instruction in the place of that, before the frame is put off.
    #[cold]
    pub(super) fn keep_promise(&mut self, code: &Code) {
        let frame = &self.frames[self.frames.len() - 1];
        if let Some(target) = code[frame.routine].instructions[frame.position as usize].target()
            && let Some(promise) = self.redeem()
        {
            self.hand_down(target, promise, 1);
        }
    }

    /// Notes that the top frame makes a tail call.
    #[inline(always)]
    pub(super) fn pass_turn(&mut self) {
        if let Some(frame) = self.frames.last_mut()
            && let Some(promises) = &mut frame.promises
        {
            promises.turn += 1;
            promises
                .begun
                .retain(|promise| promise.due.0 >= promises.turn);
            frame.promises.take_if(|promises| promises.begun.is_empty());
        }
    }

    /// Begins on `value` for the frame at `height`, which keeps it.
    fn promise(&mut self, height: usize, due: (usize, u32), value: Value, demand: Demand) -> Begun {
        let (Value::Suspension(goal), interest) = (&value, Arc::default()) else {
            return Begun::Finished;
        };
        let begun = self.begin_branch(goal.clone(), demand, height + 1, &interest);
        // A call is kept even if it is stuck, since its work may have been begun.
        if begun == Begun::HandedOff || due.1 != NO_CALL {
            let promises = self.frames[height].promises.get_or_insert_default();
            promises.begun.push(Promise {
                due,
                value,
                _interest: interest,
            });
        }
        begun
    }

    /// Begins on the later parts of what the frame at `height` is forcing.
    fn share_parts(&mut self, height: usize) {
        let frame = &mut self.frames[height];
        if let Some(promises) = &mut frame.promises {
            promises
                .begun
                .retain(|promise| matches!(promise.value.settled(), Value::Suspension(_)));
        }
        for part in still_to_force(&self.registers[frame.base..]).collect::<Vec<_>>() {
            if self.has_help() {
                self.promise(
                    height,
                    (0, NO_CALL),
                    Builtin::Force.later(part),
                    Demand::ONE,
                );
            }
        }
    }

    fn future_of(&self, code: &Code, height: usize) -> Future {
        let frame = &self.frames[height];
        let registers = self.registers[frame.base..][..code[frame.routine].registers].to_vec();
        let (mut known, mut position, mut awaited) =
            (vec![Known::Shared; registers.len()], frame.position, None);
        match self.frames[height + 1].then {
            Then::Store(register) => {
                (known[register as usize], position) = (Known::Not, position + 1);
                awaited = frame.promises.is_none().then_some(register as usize);
            }
            Then::Replace(register) => known[register as usize] = Known::Not,
            Then::Update(_) => {}
        }
        Future {
            height,
            routine: frame.routine,
            turn: frame.promises.as_ref().map_or(0, |promises| promises.turn),
            position,
            demand: frame.demand,
            registers,
            known,
            awaited,
        }
    }

    fn look_ahead(&mut self, code: &Code, mut future: Future) {
        for _ in 0..MOST_STEPS {
            if !self.has_help() || self.foresee(code, &mut future).is_none() {
                return;
            }
        }
    }

    /// Does one instruction in the copy. Gives `None` if what follows is not sure to be come to.
    fn foresee(&mut self, code: &Code, future: &mut Future) -> Option<()> {
        let routine = &code[future.routine];
        let (instruction, note) = (
            &routine.instructions[future.position as usize],
            &routine.notes[future.position as usize],
        );
        let known = future.knowledge_of(instruction);
        if known == Known::Not {
            future.awaited = None;
        }
        let result = match instruction {
            Instruction::TailCall { call } => return future.tail_call(code, call),
            Instruction::Jump { to } => {
                future.position = *to;
                return Some(());
            }
            // The frame must come here itself, to count.
            Instruction::Tally { .. } => {
                (future.position, future.awaited) = (future.position + 1, None);
                return Some(());
            }
            Instruction::Call {
                call, requirement, ..
            } if known != Known::Not => {
                let demand = requirement.demand(future.demand, &[]);
                let result = self.foresee_call(code, future, call, demand);
                result.map(|result| (result, Known::Shared))
            }
            Instruction::Suspend { call, .. }
                if known != Known::Not && !divides(&code[call.routine].instructions[0]) =>
            {
                let target = instruction.target()? as usize;
                (future.registers[target], future.known[target]) = (
                    Value::suspended(work(&mut future.registers, call)),
                    Known::Private,
                );
                future.position += 1;
                return Some(());
            }
            Instruction::Call { .. } | Instruction::Suspend { .. } => None,
            Instruction::Emit { .. }
            | Instruction::Return { .. }
            | Instruction::Lazy { .. }
            | Instruction::Apply => return None,
            Instruction::Reserve { .. } | Instruction::Fill { .. } | Instruction::Count => {
                return None;
            }
            _ => {
                if note.way_out().is_none() {
                    self.foresee_operands(future, instruction);
                }
                if known != Known::Not && !divides(instruction) && self.step_in(code, future)? {
                    instruction
                        .target()
                        .inspect(|target| future.known[*target as usize] = known);
                    return Some(());
                }
                if let Some(way_out) = note.way_out() {
                    future.position = way_out;
                    return Some(());
                }
                None
            }
        };
        // A test whose outcome is not known has no target, and ends this.
        future.awaited = None;
        let target = instruction.target()? as usize;
        (future.registers[target], future.known[target]) =
            result.unwrap_or((Value::Empty, Known::Not));
        future.position += 1;
        Some(())
    }

    /// Has the frame go on from the call that is about to be promised, if the copy has done all that comes before.
    /// It then holds none of the arguments, and so nothing of what the helper makes of them.
    fn move_frame_on(&mut self, code: &Code, future: &mut Future) {
        let (frame, Some(awaited)) = (&mut self.frames[future.height], future.awaited) else {
            return;
        };
        let live = &code[future.routine].notes[future.position as usize + 1].live;
        for (index, register) in self.registers[frame.base..][..future.registers.len()]
            .iter_mut()
            .enumerate()
        {
            if !live.contains(index) || index == awaited {
                future.registers[index] = Value::Empty;
            }
            *register = future.registers[index].clone();
        }
        // The frame above moves it on by one when it returns.
        frame.position = future.position - 1;
    }

    /// Begins on a call unless that has been done, and gives its result if that is there.
    fn foresee_call(
        &mut self,
        code: &Code,
        future: &mut Future,
        call: &Call,
        demand: Demand,
    ) -> Option<Value> {
        let due = (future.turn, future.position);
        let promises = self.frames[future.height].promises.as_ref();
        let value = match promises
            .and_then(|promises| promises.begun.iter().find(|promise| promise.due == due))
        {
            Some(promise) => promise.value.clone(),
            None => {
                let value = Value::suspended(work(&mut future.registers, call));
                self.move_frame_on(code, future);
                self.promise(future.height, due, value.clone(), demand);
                value
            }
        };
        value.evaluated().ok().cloned()
    }

    /// Begins on the suspensions that `instruction` evaluates.
    fn foresee_operands(&mut self, future: &Future, instruction: &Instruction) {
        let operands = match instruction {
            Instruction::Binary { left, right, .. } => [Some(left), Some(right)],
            Instruction::Unary { operand, .. } | Instruction::Branch { test: operand, .. } => {
                [Some(operand), None]
            }
            _ => [None, None],
        };
        for register in operands.into_iter().flatten().filter_map(Operand::register) {
            let value = future.registers[register as usize].settled();
            if future.known[register as usize] == Known::Shared
                && matches!(value, Value::Suspension(_))
            {
                self.promise(
                    future.height,
                    (future.turn, NO_CALL),
                    value.clone(),
                    Demand::ONE,
                );
            }
        }
    }

    /// Has the interpreter do the instruction, and says whether it could. Gives `None` if the frame will fail there.
    fn step_in(&self, code: &Code, future: &mut Future) -> Option<bool> {
        let routine = &code[future.routine];
        let mut activation = Activation {
            machine: self.id,
            id: future.routine,
            routine,
            position: future.position,
            demand: Demand::ONE,
            delivered: 0,
            registers: &mut future.registers,
            batch: &mut Items::None,
            applications: &mut 0,
        };
        match activation.step(&mut Slice::ahead(1)) {
            Ok(None) => {
                future.position = activation.position;
                Some(true)
            }
            Ok(Some(_)) | Err(Stop::Need(..) | Stop::Heavy) => Some(false),
            Err(_) => routine.notes[future.position as usize]
                .way_out()
                .map(|_| false),
        }
    }
}

impl Future {
    /// What is known of all that `instruction` reads. A private value that is read again later is forgotten.
    fn knowledge_of(&mut self, instruction: &Instruction) -> Known {
        let mut least = Known::Shared;
        for operand in instruction.clone().operands_mut() {
            match self.knowledge_of_operand(operand) {
                Known::Shared => {}
                _ if least == Known::Not => {}
                own => least = own,
            }
        }
        least
    }

    fn knowledge_of_operand(&mut self, operand: &Operand) -> Known {
        let Some(register) = operand.register().map(|register| register as usize) else {
            return Known::Shared;
        };
        // To select from a divided tuple would take the part away from the frame.
        let is_divided = matches!(self.registers[register].settled(), Value::State(_));
        if is_divided
            || self.known[register] == Known::Private && matches!(operand, Operand::Register(_))
        {
            self.known[register] = Known::Not;
        }
        self.known[register]
    }

    fn tail_call(&mut self, code: &Code, call: &Call) -> Option<()> {
        let width = code[call.routine].registers;
        let (mut registers, mut known) = (vec![Value::Empty; width], vec![Known::Shared; width]);
        for (index, argument) in call.arguments.iter().enumerate() {
            (registers[index], known[index]) = (
                read(&self.registers, argument).clone(),
                self.knowledge_of_operand(argument),
            );
        }
        (self.registers, self.known, self.awaited) = (registers, known, None);
        (self.routine, self.turn, self.position) = (call.routine, self.turn + 1, 0);
        Some(())
    }
}

fn divides(instruction: &Instruction) -> bool {
    matches!(
        instruction,
        Instruction::Unary {
            operation: Unary::Divide(_),
            ..
        }
    )
}
