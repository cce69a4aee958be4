//! Translating one function: its blocks, the jumps between them, and the ways out.

use std::collections::HashMap;

use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, InstructionData, ValueDef, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_module::Module;

use super::registers::{Form, Slot};
use super::{Start, UnitBuilder};
use crate::machine::bytecode::{Code, Instruction, Note, Operand, Register, Scalar};
use crate::machine::native::support::{self, Halt, Reason};
use crate::model::value::RoutineId;

/// How many translations a position may have before its registers are all given their tags.
const MOST_VERSIONS: usize = 6;

/// What a callee gives for a value's first word when it has halted.
pub const HALTED: i64 = -1;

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
    /// Go on, in code that other paths may share.
    Join,
    /// Go on, in code of this path's own, up to the next jump.
    Run,
    /// Do the one instruction in code of this path's own, then join.
    Step,
    /// Have the interpreter do the one instruction, then join.
    Interpret,
    Halt(Reason),
}

/// What tells the translations of one position apart.
type Version = Vec<Form>;

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub code: &'a Code,
    pub unit_builder: &'a mut UnitBuilder,
    /// The address of the [`support::Context`].
    pub context: ir::Value,
    /// The address of the frame's registers.
    pub frame: ir::Value,
    /// What remains of the slice. The context has it only while other code runs.
    pub fuel: Variable,
    /// Whether the function is called from machine code.
    pub is_callee: bool,
    versions: HashMap<(RoutineId, u32), Vec<(Version, Block)>>,
    tasks: Vec<(Block, Place, Task)>,
}

impl Place {
    pub fn at(&self, position: u32) -> Place {
        Place {
            position,
            ..self.clone()
        }
    }

    /// The place after an instruction that leaves `slot` in its target.
    pub fn after(&self, target: Register, slot: Slot) -> Place {
        self.with(target, slot).at(self.position + 1)
    }

    pub fn with(&self, register: Register, slot: Slot) -> Place {
        let mut place = self.clone();
        place.slots[register as usize] = slot;
        place
    }
}

impl<'a> Translator<'a> {
    pub fn translate(
        mut builder: FunctionBuilder<'a>,
        code: &'a Code,
        unit_builder: &'a mut UnitBuilder,
        start: Start,
    ) {
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        let parameters = builder.block_params(block).to_vec();
        let (Start::Entry(routine, _) | Start::Callee(&(routine, _))) = start;
        let mut place = Place {
            routine,
            position: 0,
            slots: vec![Slot::Vacant; code[routine].registers],
        };
        match start {
            Start::Entry(_, position) => {
                place.position = position;
                code[routine].notes[position as usize]
                    .live
                    .for_each(|register| place.slots[register] = Slot::Tagged);
            }
            Start::Callee((_, kinds)) => {
                let mut untagged = parameters[2..].iter();
                for (slot, kind) in place.slots.iter_mut().zip(kinds) {
                    *slot = kind
                        .and_then(|kind| Some(Slot::Bare(kind, *untagged.next()?)))
                        .unwrap_or(Slot::Tagged);
                }
            }
        }
        let (is_callee, tasks, fuel) = (
            matches!(start, Start::Callee(_)),
            Vec::new(),
            builder.declare_var(types::I64),
        );
        builder.switch_to_block(block);
        let mut translator = Translator {
            builder,
            code,
            unit_builder,
            context: parameters[0],
            frame: parameters[1],
            fuel,
            is_callee,
            versions: HashMap::new(),
            tasks,
        };
        translator.load_fuel();
        translator.join(place);
        while let Some((block, place, task)) = translator.tasks.pop() {
            translator.builder.switch_to_block(block);
            translator.perform(place, task);
        }
        translator.builder.seal_all_blocks();
        translator
            .builder
            .finalize(translator.unit_builder.unit.0.target_config());
    }

    fn perform(&mut self, mut place: Place, task: Task) {
        match task {
            Task::Join => self.join(place),
            Task::Halt(reason) => self.halt(place, reason),
            Task::Interpret => self
                .interpret(place)
                .into_iter()
                .for_each(|next| self.join(next)),
            Task::Step => self
                .instruction(place)
                .into_iter()
                .for_each(|next| self.join(next)),
            Task::Run => {
                while let Some(next) = self.instruction(place) {
                    place = next;
                }
            }
        }
    }

    /// A block in which `task` is done at `place`.
    pub fn block(&mut self, place: &Place, task: Task) -> Block {
        let block = self.builder.create_block();
        if matches!(task, Task::Halt(_) | Task::Interpret) {
            self.builder.set_cold_block(block);
        }
        self.tasks.push((block, place.clone(), task));
        block
    }

    /// The block for an instruction that cannot be done yet: the fallback of an attempt, or a halt.
    pub fn blocked(&mut self, place: &Place, reason: Reason) -> Block {
        match self.note(place).fallback {
            Some(fallback) => self.block(&place.at(fallback), Task::Join),
            None => self.block(place, Task::Halt(reason)),
        }
    }

    /// Goes to `block` if `condition` is not zero, and else on.
    pub fn leave_if(&mut self, condition: ir::Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if `condition` is not zero, and else to `block`.
    pub fn leave_unless(&mut self, condition: ir::Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], block, &[]);
        self.builder.switch_to_block(next);
    }

    /// Leaves the instruction to the interpreter if `condition` is not zero.
    pub fn defer_if(&mut self, condition: ir::Value, place: &Place) {
        let deferred = self.block(place, Task::Halt(Reason::Deferred));
        self.leave_if(condition, deferred);
    }

    pub fn note(&self, place: &Place) -> &'a Note {
        &self.code[place.routine].notes[place.position as usize]
    }

    /// Translates one instruction. Gives the place after it, unless the block has been ended.
    pub fn instruction(&mut self, mut place: Place) -> Option<Place> {
        self.release_dead(&mut place);
        if self.note(&place).profile.visits() == 0 {
            return self.stop(place, Reason::Unforeseen);
        }
        let Some(budget) = self.unit_builder.budget.checked_sub(1) else {
            return self.stop(place, Reason::Deferred);
        };
        self.unit_builder.budget = budget;
        match &self.code[place.routine].instructions[place.position as usize] {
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
            Instruction::Jump { to } => {
                self.join(place.at(*to));
                None
            }
            Instruction::Emit { element } if !self.is_callee => Some(self.emit(place, element)),
            Instruction::Call { target, call, .. } => self.call(place, *target, call),
            Instruction::TailCall { call, .. } => self.tail_call(place, call),
            Instruction::Return { result } => self.give(place, result),
            Instruction::Sequence { .. }
            | Instruction::Record { .. }
            | Instruction::Cons { .. }
            | Instruction::Suspend { .. }
            | Instruction::Reserve { .. }
            | Instruction::Fill { .. } => self.interpret(place),
            Instruction::Whole { function, .. } if !function.has_effects() => self.interpret(place),
            Instruction::Emit { .. }
            | Instruction::Count
            | Instruction::Whole { .. }
            | Instruction::Lazy { .. }
            | Instruction::Apply => self.stop(place, Reason::Deferred),
        }
    }

    fn branch(&mut self, mut place: Place, test: &Operand, otherwise: u32) -> Option<Place> {
        let Some((Scalar::Truth, test)) = self.scalar(
            &mut place,
            test,
            &[Scalar::Truth],
            Task::Halt(Reason::Deferred),
        )?
        else {
            return self.stop(place, Reason::Deferred);
        };
        let arms = [place.at(place.position + 1), place.at(otherwise)];
        if let Some(known) = self.known(test) {
            self.join(arms[usize::from(known == 0)].clone());
        } else {
            let [then, otherwise] = arms.map(|arm| self.block(&arm, Task::Join));
            self.builder.ins().brif(test, then, &[], otherwise, &[]);
        }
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

    /// Has the interpreter do the instruction, without leaving the machine code.
    pub fn interpret(&mut self, mut place: Place) -> Option<Place> {
        let mut instruction =
            self.code[place.routine].instructions[place.position as usize].clone();
        for register in instruction
            .operands_mut()
            .iter()
            .filter_map(|operand| operand.register())
        {
            let slot = &mut place.slots[register as usize];
            let spilled = self.spill(register, *slot);
            // A number is as good outside its register as it was.
            *slot = if slot.bare().is_some() {
                *slot
            } else {
                spilled
            };
        }
        let (here, blocked) = (
            self.halt_at(&place, Reason::Deferred),
            self.blocked(&place, Reason::Deferred),
        );
        self.store_fuel();
        let done = self.support(
            support::interpret as *const (),
            &[self.context, self.frame, here],
        );
        self.load_fuel();
        self.leave_unless(done, blocked);
        instruction
            .target()
            .inspect(|target| place.slots[*target as usize] = Slot::Tagged);
        Some(place.at(place.position + 1))
    }

    /// Jumps to the translation of `place` for the kinds that its registers have.
    pub fn join(&mut self, mut place: Place) {
        self.release_dead(&mut place);
        let version =
            |place: &Place| -> Version { place.slots.iter().map(|slot| slot.form()).collect() };
        let key = (place.routine, place.position);
        let find = |this: &Self, place: &Place| {
            Some(
                this.versions
                    .get(&key)?
                    .iter()
                    .find(|(own, _)| *own == version(place))?
                    .1,
            )
        };
        if find(self, &place).is_none()
            && self
                .versions
                .get(&key)
                .is_some_and(|versions| versions.len() >= MOST_VERSIONS)
        {
            self.spill_all(&mut place);
        }
        let arguments: Vec<BlockArg> = place
            .slots
            .iter_mut()
            .flat_map(Slot::values)
            .map(|value| (*value).into())
            .collect();
        let block = find(self, &place).unwrap_or_else(|| {
            let block = self.builder.create_block();
            for value in place.slots.iter_mut().flat_map(Slot::values) {
                *value = self
                    .builder
                    .append_block_param(block, self.builder.func.dfg.value_type(*value));
            }
            self.versions
                .entry(key)
                .or_default()
                .push((version(&place), block));
            self.tasks.push((block, place, Task::Run));
            block
        });
        self.builder.ins().jump(block, &arguments);
    }

    /// Ends the block with a halt.
    pub fn stop<T>(&mut self, place: Place, reason: Reason) -> Option<T> {
        let halt = self.block(&place, Task::Halt(reason));
        self.builder.ins().jump(halt, &[]);
        None
    }

    fn halt(&mut self, mut place: Place, reason: Reason) {
        self.release_dead(&mut place);
        self.spill_all(&mut place);
        self.store_fuel();
        let halt = self.halt_at(&place, reason);
        if self.is_callee {
            self.support(support::halt as *const (), &[self.context, halt]);
            let halted = self.word(HALTED);
            self.builder.ins().return_(&[halted, halted]);
        } else {
            self.builder.ins().return_(&[halt]);
        }
    }

    pub fn halt_at(&mut self, place: &Place, reason: Reason) -> ir::Value {
        self.word(Halt::new(place.routine, place.position, reason).0 as i64)
    }

    pub fn word(&mut self, word: i64) -> ir::Value {
        self.builder.ins().iconst(types::I64, word)
    }

    /// Calls one of the [`support`] functions. If that gives nothing, the result must not be used.
    pub fn support(&mut self, function: *const (), arguments: &[ir::Value]) -> ir::Value {
        let signature = self
            .builder
            .import_signature(self.unit_builder.native_signature(arguments.len(), 1));
        let address = self.word(function.expose_provenance() as i64);
        let call = self
            .builder
            .ins()
            .call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }
}
