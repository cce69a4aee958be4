//! Calls and returns. A callee's registers follow its caller's.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use cranelift_module::Module;

use super::exits::HALTED;
use super::flow::{Place, Task, Translator};
use super::registers::{Form, MEMORY, Slot, Taken};
use crate::machine::bytecode::{Call, Operand, Register, Scalar};
use crate::machine::native::support::{Context, Reason, fits};
use crate::model::value::layout::tag;

const FUEL: i32 = offset_of!(Context, slice.fuel) as i32;

impl Translator<'_> {
    pub fn tail_call(&mut self, mut place: Place, call: &Call) -> Option<Place> {
        let registers = self.code[call.routine].registers;
        if !fits(&self.code[call.routine]) {
            return self.defer(&place);
        }
        let is_linked = self.links_to(call.routine);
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
            let link = self.exit(&next, Reason::Linked);
            return self.leave(link);
        }
        self.begin(next);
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
            return self.defer(&place);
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
        self.commit();
        self.load_fuel();
        let words = [0, 1].map(|index| self.builder.inst_results(called)[index]);
        self.receive(&place, target, words);
        None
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
