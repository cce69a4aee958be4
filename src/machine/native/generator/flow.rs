//! Translating one function, instruction by instruction.

use std::collections::{BTreeMap, HashMap};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, InstructionData, ValueDef, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_module::Module;

use super::exits::Checkpoint;
use super::heads::Head;
use super::paths::{Path, Trail};
use super::registers::{Expected, MEMORY, Slot};
use super::{Start, UnitBuilder, shield};
use crate::machine::bytecode::{Code, Instruction, Kind, Note, Operand, Register, Routine, Scalar};
use crate::machine::native::context::Context;
use crate::machine::slice::Motive;
use crate::model::value::{Counter, RoutineId};

/// How often a large routine must have done something for that to get machine code.
const SELDOM: u8 = 3;

/// For how many turns a loop may have met its initial values, rather than those that it computes.
const LONGEST_DELAY: u8 = 64;

/// A position in a routine, and where each register's value is on arriving there.
#[derive(Clone)]
pub struct Place {
    pub routine: RoutineId,
    pub position: u32,
    pub slots: Vec<Slot>,
}

/// What is to be done in a block.
#[derive(Clone, Copy)]
pub enum Task {
    /// Wait for the other paths that come to this position.
    Arrive,
    /// Go on from this instruction.
    Run,
    /// Go to the head of the routine.
    Begin,
    /// Go on from an entrance in the middle of it.
    Resume,
    /// Have the interpreter do the one instruction, then go on.
    Interpret,
    /// Do the one instruction on integers of any size, then go on.
    Unbounded,
}

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub code: &'a Code,
    pub unit_builder: &'a mut UnitBuilder,
    /// The address of the [context](crate::machine::native::context::Context).
    pub context: ir::Value,
    /// The address of the frame's registers.
    pub frame: ir::Value,
    /// What remains of the slice. The context has it only while other code runs.
    pub fuel: Variable,
    /// Whether the function is called from machine code.
    pub is_callee: bool,
    /// Whether it leaves a large routine to the machine code which that has already.
    pub may_link: bool,
    /// What is known of the way to the current block.
    pub trail: Trail,
    /// Floats that have been computed in the current block, and may not be finite.
    pub unchecked: Vec<ir::Value>,
    pub tasks: Vec<(Path, Task)>,
    /// The paths that wait at each position.
    pub waiting: BTreeMap<(RoutineId, u32), Vec<Path>>,
    pub heads: HashMap<RoutineId, Head>,
    /// Where Rust may enter.
    pub entrances: Vec<(RoutineId, u32, Block)>,
    pub checkpoints: Vec<Checkpoint>,
}

/// Whether a routine takes so long to compile that it is translated as few times as can be.
pub fn is_large(routine: &Routine) -> bool {
    routine.parameters > 8 || routine.instructions.len() > 64
}

impl Place {
    /// The place at which a frame stands that has every value in its register.
    pub fn tagged(code: &Code, routine: RoutineId, position: u32) -> Place {
        let mut slots = vec![Slot::Vacant; code[routine].registers];
        let live = &code[routine].notes[position as usize].live;
        live.for_each(|register| slots[register] = Slot::Tagged);
        Place {
            routine,
            position,
            slots,
        }
    }

    pub fn at(&self, position: u32) -> Place {
        Place {
            position,
            ..self.clone()
        }
    }

    /// The place after an instruction that leaves `slot` in its target.
    pub fn after(&self, target: Register, slot: Slot) -> Place {
        let mut place = self.with(target, slot);
        place.position += 1;
        place
    }

    pub fn with(&self, register: Register, slot: Slot) -> Place {
        let mut place = self.clone();
        place.slots[register as usize] = slot;
        place
    }

    /// Whether any register has been lent its value.
    pub fn has_loans(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot, Slot::Lent(_)))
    }

    /// Where the operand is, unless it is a constant.
    pub fn slot(&self, operand: &Operand) -> Option<Slot> {
        Some(self.slots[operand.register()? as usize])
    }
}

impl<'a> Translator<'a> {
    /// Fills in a function, and gives the places at which Rust may enter it.
    pub fn translate(
        mut builder: FunctionBuilder<'a>,
        code: &'a Code,
        unit_builder: &'a mut UnitBuilder,
        start: Start,
    ) -> Vec<(RoutineId, u32)> {
        let (first, second) = (builder.create_block(), builder.create_block());
        builder.append_block_params_for_function_params(first);
        builder.switch_to_block(first);
        let parameters = builder.block_params(first).to_vec();
        let mut translator = Translator {
            fuel: builder.declare_var(types::I64),
            builder,
            code,
            unit_builder,
            context: parameters[0],
            frame: parameters[1],
            is_callee: matches!(start, Start::Callee(_)),
            may_link: matches!(start, Start::Entry(routine, position) if position > 0 || !is_large(&code[routine])),
            trail: Trail::default(),
            unchecked: Vec::new(),
            tasks: Vec::new(),
            waiting: BTreeMap::new(),
            heads: HashMap::new(),
            entrances: Vec::new(),
            checkpoints: Vec::new(),
        };
        translator.load_fuel();
        translator.builder.ins().jump(second, &[]);
        translator.builder.switch_to_block(second);
        match start {
            Start::Entry(routine, position) => {
                translator.add_entrance(routine, position);
                translator.add_warm_entrances(routine);
                translator.follow_paths();
                translator.builder.switch_to_block(second);
                translator.choose_entrance(parameters[2]);
            }
            Start::Callee((routine, kinds)) => {
                let mut place = Place::tagged(code, *routine, 0);
                let mut untagged = parameters[2..].iter();
                for (slot, kind) in place.slots.iter_mut().zip(kinds) {
                    if let Some(kind) = kind
                        && let Some(value) = untagged.next()
                    {
                        *slot = Slot::Bare(*kind, *value);
                    }
                }
                translator.begin(place);
                translator.follow_paths();
            }
        }
        translator.write_exits();
        translator.builder.seal_all_blocks();
        translator
            .builder
            .finalize(translator.unit_builder.unit.0.target_config());
        let entrances = translator.entrances.into_iter();
        entrances
            .map(|(routine, position, _)| (routine, position))
            .collect()
    }

    /// Jumps go forward only, so once no path is at an earlier position, all that meet here have come.
    fn follow_paths(&mut self) {
        loop {
            while let Some((path, task)) = self.tasks.pop() {
                let place = self.take_up(path);
                self.perform(place, task);
            }
            let Some((_, paths)) = self.waiting.pop_first() else {
                return;
            };
            self.meet(paths);
        }
    }

    fn perform(&mut self, place: Place, task: Task) {
        let mut next = match task {
            Task::Arrive => return self.arrive(place),
            Task::Begin => return self.begin(place),
            Task::Resume => return self.resume(place),
            Task::Run => self.instruction(place),
            Task::Interpret => self.interpret(place),
            Task::Unbounded => self.unbounded(place),
        };
        while let Some(place) = next {
            let first_waiting = self.waiting.keys().next();
            if !self.tasks.is_empty()
                || first_waiting.is_some_and(|key| *key <= (place.routine, place.position))
            {
                self.check_floats(&place);
                return self.arrive(place);
            }
            next = self.instruction(place);
        }
    }

    /// Goes to `block` if `condition` is not zero, and else on.
    pub fn leave_if(&mut self, condition: ir::Value, block: Block) {
        let next = self.next_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if `condition` is not zero, and else to `block`.
    pub fn leave_unless(&mut self, condition: ir::Value, block: Block) {
        let next = self.next_block();
        self.builder.ins().brif(condition, next, &[], block, &[]);
        self.builder.switch_to_block(next);
    }

    /// Ends the current block with a jump.
    pub fn leave<T>(&mut self, block: Block) -> Option<T> {
        self.builder.ins().jump(block, &[]);
        None
    }

    /// A new block that is as far out of the way as the current one.
    pub fn next_block(&mut self) -> Block {
        let (current, block) = (self.builder.current_block(), self.builder.create_block());
        if current.is_some_and(|current| self.builder.func.layout.is_cold(current)) {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// A new block that is out of the way of the usual path.
    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    pub fn note(&self, place: &Place) -> &'a Note {
        &self.code[place.routine].notes[place.position as usize]
    }

    pub fn instruction_at(&self, place: &Place) -> &'a Instruction {
        &self.code[place.routine].instructions[place.position as usize]
    }

    /// Whether something that has happened so many times in this routine is worth machine code.
    pub fn is_usual(&self, place: &Place, times: u8) -> bool {
        times
            >= if is_large(&self.code[place.routine]) {
                SELDOM
            } else {
                1
            }
    }

    /// Whether this operand of the instruction, or its result, is often enough of `kind`.
    pub fn expects(&self, place: &Place, operand: usize, kind: Kind) -> bool {
        let times = |kind| self.note(place).profile.times(operand, kind);
        // A delay line begins with integers, and goes on with floats for good.
        let is_past = kind == Kind::Scalar(Scalar::Integer)
            && times(kind) < LONGEST_DELAY
            && times(Kind::Scalar(Scalar::Float)) == u8::MAX;
        !is_past && self.is_usual(place, times(kind))
    }

    /// Whether it is often enough of any kind but these.
    pub fn expects_other(
        &self,
        place: &Place,
        operand: usize,
        is_among: impl Fn(Kind) -> bool,
    ) -> bool {
        Kind::ALL
            .into_iter()
            .any(|kind| !is_among(kind) && self.expects(place, operand, kind))
    }

    /// Translates one instruction. Gives the place after it, unless the block has been ended.
    fn instruction(&mut self, mut place: Place) -> Option<Place> {
        let is_usual = self.is_usual(&place, self.note(&place).profile.visits());
        let budget = self.unit_builder.budget.checked_sub(1);
        if !is_usual || budget.is_none() || !self.may_put_off_checks(&place) {
            self.check_floats(&place);
        }
        if !is_usual {
            let retreat = self.retreat(&place);
            return self.leave(retreat);
        }
        self.release_dead(&mut place);
        let Some(budget) = budget else {
            return self.defer(&place);
        };
        self.unit_builder.budget = budget;
        self.end_loans_unless_safe(&mut place);
        self.own_unless_safe(&mut place);
        match self.instruction_at(&place) {
            Instruction::Move { target, value } => {
                let value = self.take(&mut place, value);
                let slot = self.put(*target, value);
                Some(place.after(*target, slot))
            }
            Instruction::Unary {
                target,
                operation,
                operand,
                ..
            } => self.unary(place, *target, operation, operand),
            Instruction::Binary {
                target,
                operation,
                left,
                right,
            } => self.binary(place, *target, *operation, [left, right]),
            Instruction::Branch { test, otherwise } => self.branch(place, test, *otherwise),
            Instruction::Jump { to } => Some(place.at(*to)),
            Instruction::Tally { counter } => Some(self.tally(place, counter)),
            Instruction::Emit { element } if !self.is_callee => Some(self.emit(place, element)),
            Instruction::Call {
                target,
                call,
                requirement,
            } => self.call(place, *target, call, *requirement),
            Instruction::TailCall { call, .. } => self.tail_call(place, call),
            Instruction::Return { result } => self.give(place, result),
            Instruction::Sequence { .. }
            | Instruction::Record { .. }
            | Instruction::Cons { .. }
            | Instruction::AppendRight { .. }
            | Instruction::Suspend { .. } => self.build(place),
            Instruction::Reserve { .. } | Instruction::Fill { .. } => self.interpret(place),
            Instruction::Whole { function, .. } if !function.has_effects() => self.interpret(place),
            Instruction::Emit { .. }
            | Instruction::Count
            | Instruction::Whole { .. }
            | Instruction::Lazy { .. }
            | Instruction::Apply => self.defer(&place),
        }
    }

    fn tally(&mut self, place: Place, counter: &Counter) -> Place {
        const MOTIVE: i32 = std::mem::offset_of!(Context, slice.motive) as i32;
        let motive = self
            .builder
            .ins()
            .load(types::I8, MEMORY, self.context, MOTIVE);
        let first_early = self.builder.ins().iconst(types::I8, Motive::Leading as i64);
        let is_early =
            self.builder
                .ins()
                .icmp(IntCC::UnsignedGreaterThanOrEqual, motive, first_early);
        self.defer_if(is_early, &place);
        let (address, one) = (self.address_of(&counter.0), self.word(1));
        let count = self.builder.ins().load(types::I64, MEMORY, address, 0);
        let count = self.builder.ins().iadd(count, one);
        self.builder.ins().store(MEMORY, count, address, 0);
        self.commit();
        place.at(place.position + 1)
    }

    fn branch(&mut self, mut place: Place, test: &Operand, otherwise: u32) -> Option<Place> {
        let expected = Expected {
            kinds: vec![Scalar::Truth],
            suspension: true,
            other: false,
        };
        let Some((Scalar::Truth, test)) = self.scalar(&mut place, test, &expected)? else {
            return self.defer(&place);
        };
        let arms = [place.position + 1, otherwise].map(|position| place.at(position));
        if let Some(known) = self.known(test) {
            return Some(arms[usize::from(known == 0)].clone());
        }
        let [then, otherwise] = arms.each_ref().map(|arm| {
            if self.is_usual(arm, self.note(arm).profile.visits()) {
                self.block(arm, Task::Arrive)
            } else {
                self.retreat(&place)
            }
        });
        self.builder.ins().brif(test, then, &[], otherwise, &[]);
        None
    }

    /// The number that `value` is, if it is a constant.
    pub fn known(&self, value: ir::Value) -> Option<i64> {
        let graph = &self.builder.func.dfg;
        let ValueDef::Result(instruction, _) = graph.value_def(value) else {
            return None;
        };
        if let InstructionData::UnaryImm { imm, .. } = graph.insts[instruction] {
            Some(imm.bits())
        } else {
            None
        }
    }

    pub fn word(&mut self, word: i64) -> ir::Value {
        self.builder.ins().iconst(types::I64, word)
    }

    /// The address of something that lives as long as the code does.
    pub fn address_of<T>(&mut self, thing: &T) -> ir::Value {
        self.word(std::ptr::from_ref(thing).expose_provenance() as i64)
    }

    /// Calls one of the [`support`] functions. If that gives nothing, the result must not be used.
    pub fn support(&mut self, function: *const (), arguments: &[ir::Value]) -> ir::Value {
        self.commit();
        self.ask(function, arguments, types::I64)
    }

    /// Like [`Self::support`], on a path that is seldom taken.
    pub fn support_seldom(
        &mut self,
        place: &Place,
        function: *const (),
        arguments: &[ir::Value],
    ) -> ir::Value {
        self.commit();
        self.ask_seldom(place, function, arguments)
    }

    /// Like [`Self::ask`], on a path that is seldom taken.
    pub fn ask_seldom(
        &mut self,
        place: &Place,
        function: *const (),
        arguments: &[ir::Value],
    ) -> ir::Value {
        if !is_large(&self.code[place.routine]) {
            return self.ask(function, arguments, types::I64);
        }
        let Some(shield) = self.unit_builder.shield() else {
            return self.ask(function, arguments, types::I64);
        };
        let shield = self
            .unit_builder
            .unit
            .0
            .declare_func_in_func(shield, self.builder.func);
        let mut all = vec![self.context, self.word(function.expose_provenance() as i64)];
        all.extend(arguments);
        all.resize(shield::PARAMETERS, self.context);
        self.builder.ins().call(shield, &all);
        self.builder
            .ins()
            .load(types::I64, MEMORY, self.context, shield::ANSWER)
    }

    /// Calls a [`support`] function that changes nothing.
    pub fn ask(
        &mut self,
        function: *const (),
        arguments: &[ir::Value],
        result: ir::Type,
    ) -> ir::Value {
        let graph = &self.builder.func.dfg;
        let parameters = arguments.iter().map(|argument| graph.value_type(*argument));
        let signature = self.unit_builder.native_signature(parameters, result);
        let signature = self.builder.import_signature(signature);
        let address = self.word(function.expose_provenance() as i64);
        let call = self
            .builder
            .ins()
            .call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }
}
