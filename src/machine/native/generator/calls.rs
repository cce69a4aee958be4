//! Calls and returns. A callee's registers follow its caller's.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use cranelift_module::{FuncId, Module};

use super::exits::HALTED;
use super::flow::{Place, Task, Translator};
use super::nesting::needs_nesting;
use super::registers::{Form, MEMORY, Slot, Taken};
use crate::machine::bytecode::{Call, Operand, Register, Requirement, Scalar};
use crate::machine::native::context::{Context, Reason, fits};
use crate::machine::native::{evaluation, is_worthwhile};
use crate::model::value::layout::tag;

const FUEL: i32 = offset_of!(Context, slice.fuel) as i32;

impl Translator<'_> {
    pub fn tail_call(&mut self, mut place: Place, call: &Call) -> Option<Place> {
        let registers = self.code[call.routine].registers;
        if !fits(&self.code[call.routine]) {
            return self.defer(&place);
        }
        let is_linked = self.links_to(call.routine) || !is_worthwhile(&self.code[call.routine], 0);
        let forms = if is_linked {
            Vec::new()
        } else {
            self.usual_forms(call.routine)
        };
        // What is to lose its tag is cheaper to move without it.
        for (argument, form) in call.arguments.iter().zip(&forms) {
            if let (Some(register), Form::Bare(kind)) = (argument.register(), form)
                && place.slots[register as usize] == Slot::Tagged
            {
                self.unbox(&mut place, register, *kind);
            }
        }
        let mut next = Place {
            routine: call.routine,
            position: 0,
            slots: vec![Slot::Vacant; registers],
        };
        let mut moved = Vec::new();
        for (index, argument) in call.arguments.iter().enumerate() {
            match argument {
                Operand::Last(register) if *register as usize == index => {
                    std::mem::swap(&mut next.slots[index], &mut place.slots[index])
                }
                Operand::Last(register)
                    if matches!(place.slot(argument), Some(Slot::Borrowed(_))) =>
                {
                    std::mem::swap(&mut next.slots[index], &mut place.slots[*register as usize])
                }
                _ => moved.push((index, self.take(&mut place, argument))),
            }
        }
        self.release_unless(&mut place, |_| false);
        for (index, value) in moved {
            next.slots[index] = match (value, forms.get(index)) {
                (Taken::Words(words), Some(Form::Loose)) => Slot::Loose(words),
                _ => self.put(index as Register, value),
            };
        }
        if is_linked {
            self.commit();
            // A frame that machine code has called returns to that, and so can only halt.
            let link = self.exit(
                &next,
                if self.is_callee {
                    Reason::Unforeseen
                } else {
                    Reason::Linked
                },
            );
            return self.leave(link);
        }
        self.begin(next);
        None
    }

    pub fn call(
        &mut self,
        mut place: Place,
        target: Register,
        call: &Call,
        requirement: Requirement,
    ) -> Option<Place> {
        let kinds = call
            .arguments
            .iter()
            .map(|argument| self.bare(&place, argument).map(|(kind, _)| kind))
            .collect();
        if !fits(&self.code[call.routine]) {
            return self.defer(&place);
        }
        let is_direct =
            requirement == Requirement::default() && !needs_nesting(self.code, call.routine);
        let function = is_direct
            .then(|| self.unit_builder.function_for((call.routine, kinds)))
            .flatten();
        let first = place.slots.len() as Register;
        let frame = self.address(first);
        let limit = self.builder.ins().load(
            types::I64,
            MEMORY,
            self.context,
            offset_of!(Context, limit) as i32,
        );
        let is_too_deep = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedGreaterThan, frame, limit);
        self.defer_if(is_too_deep, &place);
        let mut arguments = vec![self.context, frame];
        for (register, argument) in (first..).zip(&call.arguments) {
            let argument = self.take(&mut place, argument);
            self.pass_argument(register, argument, function.map(|_| &mut arguments));
        }
        let remaining = &self.note(&place.at(place.position + 1)).live;
        self.release_unless(&mut place, |register| remaining.contains(register));
        let Some(function) = function else {
            self.nested_call(&place, target);
            return Some(place.after(target, Slot::Tagged));
        };
        let words = self.call_directly(function, &arguments);
        self.receive(&place, target, words);
        None
    }

    /// Has another path make `call` at once, on a little fuel, for as long as that is better than suspending it.
    pub fn call_eagerly(
        &mut self,
        place: &Place,
        target: Register,
        call: &Call,
        arguments: &[Taken],
    ) {
        if !fits(&self.code[call.routine]) || needs_nesting(self.code, call.routine) {
            return;
        }
        let kind = |argument: &Taken| {
            if let Taken::Bare(kind, _) = argument {
                Some(*kind)
            } else {
                None
            }
        };
        let Some(function) = self
            .unit_builder
            .function_for((call.routine, arguments.iter().map(kind).collect()))
        else {
            return;
        };
        let first = place.slots.len() as Register;
        let (next, eagerness) = (
            self.address(first),
            self.address_of(&self.note(place).eagerness),
        );
        let (lazily, trail) = (self.next_block(), self.trail);
        // A pile that is there already gets fuel for its height when it is due. This call would run out on it.
        for argument in arguments {
            if let Taken::Words(words) | Taken::Loose(words) = argument {
                let found = self.tag_in(*words);
                let is_suspension = self.equals(found, tag::SUSPENSION);
                self.leave_if(is_suspension, lazily);
            }
        }
        self.store_fuel();
        let begun = self.support(
            evaluation::begin_eagerly as *const (),
            &[self.context, next, eagerness],
        );
        self.load_fuel();
        self.leave_unless(begun, lazily);
        let mut passed = vec![self.context, next];
        for (register, argument) in (first..).zip(arguments) {
            self.pass_argument(register, *argument, Some(&mut passed));
        }
        let words = self.call_directly(function, &passed);
        let (has_halted, is_outermost, ended) = (
            self.equals(words[0], HALTED),
            self.equals(begun, evaluation::OUTERMOST as i64),
            self.next_block(),
        );
        self.leave_unless(is_outermost, ended);
        let flag = self.builder.ins().uextend(types::I64, has_halted);
        self.support(
            evaluation::end_eagerly as *const (),
            &[self.context, eagerness, flag],
        );
        self.load_fuel();
        self.builder.ins().jump(ended, &[]);
        self.builder.switch_to_block(ended);
        let halted = self.exit(place, Reason::Eager);
        self.leave_if(has_halted, halted);
        let slot = self.put(target, Taken::Words(words));
        self.commit();
        self.arrive(place.after(target, slot));
        self.builder.switch_to_block(lazily);
        self.trail = trail;
        self.commit();
    }

    /// Puts an argument in the callee's register, or among those that a direct call passes with no tag.
    fn pass_argument(
        &mut self,
        register: Register,
        argument: Taken,
        direct: Option<&mut Vec<ir::Value>>,
    ) {
        if let (Taken::Bare(_, value), Some(untagged)) = (argument, direct) {
            return untagged.push(value);
        }
        let words = self.words(argument);
        self.put(register, Taken::Words(words));
    }

    /// Calls one of the unit's functions, and gives the two words that it returns.
    pub fn call_directly(&mut self, function: FuncId, arguments: &[ir::Value]) -> [ir::Value; 2] {
        let function = self
            .unit_builder
            .unit
            .0
            .declare_func_in_func(function, self.builder.func);
        self.store_fuel();
        let called = self.builder.ins().call(function, arguments);
        self.commit();
        self.load_fuel();
        [0, 1].map(|index| self.builder.inst_results(called)[index])
    }

    /// Ends the block, going on with what a callee gave.
    fn receive(&mut self, place: &Place, target: Register, [head, payload]: [ir::Value; 2]) {
        let integer = self.block(
            &place.after(target, Slot::Bare(Scalar::Integer, payload)),
            Task::Arrive,
        );
        let is_integer = self.equals(head, tag::INTEGER);
        self.leave_if(is_integer, integer);
        self.mark_cold();
        let (has_halted, halted) = (self.equals(head, HALTED), self.exit(place, Reason::Calling));
        self.leave_if(has_halted, halted);
        let slot = self.put(target, Taken::Words([head, payload]));
        self.trail.detours += 1;
        self.arrive(place.after(target, slot));
    }

    pub fn give(&mut self, mut place: Place, result: &Operand) -> Option<Place> {
        if matches!(result, Operand::Constant(constant) if constant.evaluated().is_err()) {
            return self.defer(&place);
        }
        // An undefined result ends the caller too, which the interpreter sees to.
        let found = match result.register().zip(place.slot(result)) {
            Some((register, Slot::Tagged)) if self.is_callee => {
                let address = self.address(register);
                Some(self.tag(address))
            }
            Some((_, Slot::Loose(words))) if self.is_callee => Some(self.tag_in(words)),
            _ => None,
        };
        if let Some(found) = found {
            let is_undefined = self.equals(found, tag::UNDEFINED);
            self.defer_if(is_undefined, &place);
        }
        let result = self.take(&mut place, result);
        self.release_unless(&mut place, |_| false);
        self.store_fuel();
        let words = self.words(result);
        if self.is_callee {
            self.builder.ins().return_(&words);
        } else {
            self.pass(words);
            let returned = self.halt_at(&place, Reason::Returned);
            self.builder.ins().return_(&[returned]);
        }
        None
    }

    pub fn load_fuel(&mut self) {
        let fuel = self
            .builder
            .ins()
            .load(types::I64, MEMORY, self.context, FUEL);
        self.builder.def_var(self.fuel, fuel);
    }

    pub fn store_fuel(&mut self) {
        let fuel = self.builder.use_var(self.fuel);
        self.builder.ins().store(MEMORY, fuel, self.context, FUEL);
    }
}
