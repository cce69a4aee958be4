//! Instructions for which Rust may [begin a frame](crate::machine::native::nesting).

use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::exits::HALTED;
use super::flow::{Place, Task, Translator, is_large};
use super::registers::Slot;
use crate::machine::bytecode::{Code, Extent, Instruction, Register, Requirement};
use crate::machine::native::context::{Halt, Reason, fits};
use crate::machine::native::evaluation::{self, CallSite};
use crate::machine::native::nesting::Status;
use crate::model::value::{Demand, RoutineId};

/// Whether a call of `routine` has been seen to emit, or to end in what has no machine code.
pub fn needs_nesting(code: &Code, routine: RoutineId) -> bool {
    let (mut found, mut next) = (vec![routine], 0);
    while let Some(&routine) = found.get(next) {
        next += 1;
        for (instruction, note) in code[routine].instructions.iter().zip(&code[routine].notes) {
            match instruction {
                Instruction::Lazy { .. } | Instruction::Apply => return true,
                _ if note.profile.visits() == 0 => {}
                Instruction::Emit { .. } => return true,
                Instruction::TailCall { call } if !found.contains(&call.routine) => {
                    found.push(call.routine)
                }
                _ => {}
            }
        }
    }
    false
}

impl Translator<'_> {
    /// The arguments for one of the functions that take an [`CallSite`]. `callee` is for the sake of [`evaluation::open`].
    fn call_site(
        &mut self,
        place: &Place,
        register: Register,
        callee: Option<RoutineId>,
    ) -> [ir::Value; 3] {
        let (requirement, routine) = match self.instruction_at(place) {
            Instruction::Unary { requirement, .. } => (*requirement, place.routine),
            Instruction::Call {
                requirement, call, ..
            } => (*requirement, call.routine),
            _ => (Requirement::default(), place.routine),
        };
        let ignores_owed =
            requirement.extent != Extent::Owed && requirement.depths.0 == requirement.depths.1;
        let is_fixed = requirement.limit.is_none() && (self.is_callee || ignores_owed);
        let call_site = Box::new(CallSite {
            place: Halt::new(place.routine, place.position, Reason::Deferred),
            width: place.slots.len(),
            is_callee: self.is_callee,
            requirement,
            demand: is_fixed.then(|| requirement.demand(Demand::ONE, &[])),
            register,
            routine: callee.unwrap_or(routine),
        });
        let arguments = [self.context, self.frame, self.address_of(&*call_site)];
        self.unit_builder.unit.1.push(call_site);
        arguments
    }

    /// Calls one of those functions, and gives its [`Status`].
    fn nest(
        &mut self,
        function: *const (),
        place: &Place,
        register: Register,
        is_seldom: bool,
    ) -> ir::Value {
        let arguments = self.call_site(place, register, None);
        self.store_fuel();
        let status = if is_seldom {
            self.support_seldom(place, function, &arguments)
        } else {
            self.support(function, &arguments)
        };
        self.load_fuel();
        status
    }

    /// Goes on if `status` is [`Status::Done`]. Else it goes to `declined` if that is so, or halts for `reason`.
    fn unless_done(
        &mut self,
        status: ir::Value,
        place: &Place,
        reason: Reason,
        declined: Option<Block>,
    ) {
        let (halted, otherwise) = (self.exit(place, reason), self.cold_block());
        let (is_done, next) = (self.equals(status, Status::Done as i64), self.next_block());
        self.builder.ins().brif(is_done, next, &[], otherwise, &[]);
        self.builder.switch_to_block(otherwise);
        self.builder
            .ins()
            .brif(status, halted, &[], declined.unwrap_or(halted), &[]);
        self.builder.switch_to_block(next);
    }

    /// Whether machine code evaluates what the instruction needs, as opposed to leaving or falling back.
    pub fn evaluates(&self, place: &Place) -> bool {
        self.note(place).way_out().is_none() && self.often_stops(place)
    }

    /// Puts in its register the count that limits the instruction's demand, if it has one.
    fn spill_limit(&mut self, place: &Place) {
        if let Instruction::Unary { requirement, .. } = self.instruction_at(place)
            && let Some(limit) = requirement.limit
            && place.slots[limit as usize].bare().is_some()
        {
            self.spill(limit, place.slots[limit as usize]);
        }
    }

    /// Whether it does so ahead of need.
    pub fn insists(&self, place: &Place) -> bool {
        self.note(place).last_resort.is_some() && self.often_stops(place)
    }

    /// Evaluates the suspension in a tagged register, and goes on with that or another value there.
    pub fn evaluate(&mut self, place: &Place, register: Register) {
        if let Some(last_resort) = self.note(place).last_resort {
            let status = self.nest(evaluation::insist as *const (), place, register, true);
            let (is_skipped, skipped) = (
                self.equals(status, Status::Skipped as i64),
                self.detour(&place.at(last_resort), Task::Arrive),
            );
            self.leave_if(is_skipped, skipped);
            let declined = self.exit(place, Reason::Needs(register));
            return self.unless_done(status, place, Reason::Unblocking, Some(declined));
        }
        let after = self.next_block();
        if !is_large(&self.code[place.routine]) {
            for routine in self.note(place).profile.suspended() {
                self.call_if_suspended(place, register, routine, after);
            }
        }
        self.spill_limit(place);
        let status = self.nest(evaluation::evaluate as *const (), place, register, true);
        let declined = self.exit(place, Reason::Needs(register));
        self.unless_done(status, place, Reason::Calling, Some(declined));
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }

    /// If the register has a suspended call of `routine` that nobody else holds, makes that directly, and goes
    /// to `after` with the result there.
    fn call_if_suspended(
        &mut self,
        place: &Place,
        register: Register,
        routine: RoutineId,
        after: Block,
    ) {
        let callee = &self.code[routine];
        if !fits(callee) || needs_nesting(self.code, routine) {
            return;
        }
        let Some(function) = self
            .unit_builder
            .function_for((routine, vec![None; callee.parameters]))
        else {
            return;
        };
        let (arguments, otherwise) = (
            self.call_site(place, register, Some(routine)),
            self.next_block(),
        );
        let is_opened = self.support(evaluation::open as *const (), &arguments);
        self.leave_unless(is_opened, otherwise);
        let next = self.address(place.slots.len() as Register);
        let words = self.call_directly(function, &[self.context, next]);
        let (has_halted, halted) = (self.equals(words[0], HALTED), self.cold_block());
        self.leave_if(has_halted, halted);
        let address = self.address(register);
        self.store(words, address);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(halted);
        self.support(evaluation::note_opened as *const (), &arguments);
        let exit = self.exit(place, Reason::Calling);
        self.builder.ins().jump(exit, &[]);
        self.builder.switch_to_block(otherwise);
    }

    /// Tries to evaluate the pile of suspensions whose top is in `register`, which the instruction before has made.
    pub fn shorten(&mut self, place: &Place, register: Register) {
        let status = self.nest(evaluation::shorten as *const (), place, register, true);
        let declined = self.exit(place, Reason::Piled);
        self.unless_done(status, place, Reason::Eager, Some(declined));
    }

    /// Makes a call whose arguments have been moved to the registers after the frame's. The result is then in `target`.
    pub fn nested_call(&mut self, place: &Place, target: Register) {
        let status = self.nest(evaluation::call as *const (), place, target, false);
        self.unless_done(status, place, Reason::Calling, None);
        self.commit();
    }

    /// Has the interpreter do the instruction, without leaving the machine code.
    pub fn interpret(&mut self, mut place: Place) -> Option<Place> {
        let mut instruction = self.instruction_at(&place).clone();
        let operands = instruction.operands_mut();
        for register in operands.iter().filter_map(|operand| operand.register()) {
            let slot = &mut place.slots[register as usize];
            let spilled = self.spill(register, *slot);
            // A number is as good outside its register as it was.
            if slot.bare().is_none() {
                *slot = spilled;
            }
        }
        self.spill_limit(&place);
        let blocked = match self.note(&place).fallback {
            Some(_) => self.blocked(&place, Reason::Deferred),
            None => self.exit(&place, Reason::Deferred),
        };
        let status = self.nest(evaluation::interpret as *const (), &place, 0, false);
        self.unless_done(status, &place, Reason::Calling, Some(blocked));
        self.commit();
        if let Some(target) = instruction.target() {
            place.slots[target as usize] = Slot::Tagged;
        }
        place.position += 1;
        Some(place)
    }
}
