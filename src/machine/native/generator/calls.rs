//! Calls and returns. Each call costs fuel, and a callee's registers follow its caller's.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use cranelift_module::Module;

use super::flow::{HALTED, Place, Task, Translator};
use super::registers::{MEMORY, Slot, Taken};
use crate::machine::bytecode::{Call, Operand, Register, Scalar};
use crate::machine::native::support::{Context, Reason, fits};
use crate::model::value::layout::tag;

const FUEL: i32 = offset_of!(Context, slice.fuel) as i32;

impl Translator<'_> {
    pub fn tail_call(&mut self, mut place: Place, call: &Call) -> Option<Place> {
        let registers = self.code[call.routine].registers;
        if !fits(&self.code[call.routine]) {
            return self.stop(place, Reason::Deferred);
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
                _ => moved.push((index, self.take(&mut place, argument))),
            }
        }
        self.release_unless(&mut place, |_| false);
        moved
            .into_iter()
            .for_each(|(index, value)| next.slots[index] = self.put(index as Register, value));
        self.pay(&next);
        self.join(next);
        None
    }

    pub fn call(&mut self, mut place: Place, target: Register, call: &Call) -> Option<Place> {
        let kinds = call
            .arguments
            .iter()
            .map(|argument| self.bare(&place, argument).map(|(kind, _)| kind))
            .collect();
        let is_possible = fits(&self.code[call.routine]);
        let Some(function) = is_possible
            .then(|| self.unit_builder.function_for((call.routine, kinds)))
            .flatten()
        else {
            return self.stop(place, Reason::Deferred);
        };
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
        self.pay(&place);
        let mut arguments = vec![self.context, frame];
        for (register, argument) in (first..).zip(&call.arguments) {
            match self.take(&mut place, argument) {
                Taken::Bare(_, value) => arguments.push(value),
                value => {
                    let words = self.words(value);
                    self.put(register, Taken::Words(words));
                }
            }
        }
        let remaining = &self.note(&place.at(place.position + 1)).live;
        self.release_unless(&mut place, |register| remaining.contains(register));
        let function = self
            .unit_builder
            .unit
            .0
            .declare_func_in_func(function, self.builder.func);
        self.store_fuel();
        let called = self.builder.ins().call(function, &arguments);
        self.load_fuel();
        let words = [0, 1].map(|index| self.builder.inst_results(called)[index]);
        self.receive(&place, target, words);
        None
    }

    /// Ends the block, going on with what a callee gave.
    fn receive(&mut self, place: &Place, target: Register, [head, payload]: [ir::Value; 2]) {
        let integer = self.block(
            &place.after(target, Slot::Bare(Scalar::Integer, payload)),
            Task::Join,
        );
        let is_integer = self.equals(head, tag::INTEGER);
        self.leave_if(is_integer, integer);
        self.mark_cold();
        let (has_halted, halted) = (
            self.equals(head, HALTED),
            self.block(place, Task::Halt(Reason::Calling)),
        );
        self.leave_if(has_halted, halted);
        let slot = self.put(target, Taken::Words([head, payload]));
        self.join(place.after(target, slot));
    }

    pub fn give(&mut self, mut place: Place, result: &Operand) -> Option<Place> {
        match result.register().filter(|register| {
            self.is_callee && matches!(place.slots[*register as usize], Slot::Tagged)
        }) {
            // An undefined result ends the caller too, which the interpreter sees to.
            Some(register) => {
                let address = self.address(register);
                let found = self.tag(address);
                let is_undefined = self.equals(found, tag::UNDEFINED);
                self.defer_if(is_undefined, &place);
            }
            None if matches!(result, Operand::Constant(constant) if constant.evaluated().is_err()) =>
            {
                return self.stop(place, Reason::Deferred);
            }
            None => {}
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

    /// Leaves a value in the context, for Rust to take.
    pub fn pass(&mut self, words: [ir::Value; 2]) {
        let address = self
            .builder
            .ins()
            .iadd_imm_s(self.context, offset_of!(Context, passed) as i64);
        self.store(words, address);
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

    /// Pays one unit of fuel, or halts at `place` if there is none.
    fn pay(&mut self, place: &Place) {
        let fuel = self.builder.use_var(self.fuel);
        let fuel = self.builder.ins().iadd_imm_s(fuel, -1);
        self.builder.def_var(self.fuel, fuel);
        let is_tired = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        self.defer_if(is_tired, place);
    }
}
