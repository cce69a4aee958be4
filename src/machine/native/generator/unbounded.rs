//! Instructions on integers that may not fit a machine word, and on texts. Each is one call of a small function.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};

use super::arithmetic::condition_codes;
use super::flow::{Place, Task, Translator};
use super::registers::Slot;
use crate::machine::bytecode::{Instruction, Kind, Operand, Register, Scalar};
use crate::machine::native::integers;
use crate::model::primitives::Binary;

impl Translator<'_> {
    /// Whether the operands have been big integers, and otherwise only small ones.
    pub fn expects_big(&self, place: &Place) -> bool {
        let is_integer = |kind| {
            matches!(
                kind,
                Kind::Scalar(Scalar::Integer) | Kind::Big | Kind::Suspension
            )
        };
        let is_big = |operand| self.expects(place, operand, Kind::Big);
        let is_other = |operand| self.expects_other(place, operand, is_integer);
        (is_big(0) || is_big(1)) && !is_other(0) && !is_other(1)
    }

    /// Does an instruction on integers of any size. The interpreter sees to any other operands.
    pub fn unbounded(&mut self, mut place: Place) -> Option<Place> {
        let Instruction::Binary {
            target,
            operation,
            left,
            right,
        } = self.instruction_at(&place)
        else {
            return self.interpret(place);
        };
        let [left, right] = [left, right].map(|operand| self.in_memory(&mut place, operand));
        if let Some((code, _)) = condition_codes(*operation) {
            let order = self.ask(integers::compare as *const (), &[left, right], types::I64);
            let (is_unordered, otherwise) = (
                self.equals(order, integers::UNORDERED),
                self.unordered(&place),
            );
            self.leave_if(is_unordered, otherwise);
            let holds = self.builder.ins().icmp_imm_s(code, order, 0);
            return Some(place.after(*target, Slot::Bare(Scalar::Truth, holds)));
        }
        let Some(function) = integers::function_for(*operation) else {
            return self.interpret(place);
        };
        let (result, otherwise) = (self.address(*target), self.detour(&place, Task::Interpret));
        let cost = self.support(function as *const (), &[result, left, right]);
        let is_declined = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::SignedLessThan, cost, 0);
        self.leave_if(is_declined, otherwise);
        let fuel = self.builder.use_var(self.fuel);
        let fuel = self.builder.ins().isub(fuel, cost);
        self.builder.def_var(self.fuel, fuel);
        Some(place.after(*target, Slot::Tagged))
    }

    /// `eq` or `ne` on what may be texts. The interpreter sees to any other operands.
    pub fn equate(
        &mut self,
        mut place: Place,
        target: Register,
        operation: Binary,
        operands: [&Operand; 2],
    ) -> Place {
        let operands = operands.map(|operand| self.in_memory(&mut place, operand));
        let is_operator = operation != operation.plain();
        let function = if is_operator {
            integers::equate::<true>
        } else {
            integers::equate::<false>
        };
        let difference = self.ask(function as *const (), &operands, types::I64);
        let (is_unknown, otherwise) = (
            self.equals(difference, integers::UNORDERED),
            self.detour(&place, Task::Interpret),
        );
        self.leave_if(is_unknown, otherwise);
        let holds = self.equals(difference, i64::from(operation.plain() == Binary::Unequal));
        place.after(target, Slot::Bare(Scalar::Truth, holds))
    }

    /// The block for a comparison of what has turned out not to be two integers.
    fn unordered(&mut self, place: &Place) -> ir::Block {
        if self.often_stops(place) {
            self.detour(place, Task::Interpret)
        } else {
            self.retreat(place)
        }
    }

    /// The address of the operand, with its tag.
    fn in_memory(&mut self, place: &mut Place, operand: &Operand) -> ir::Value {
        let register = match operand {
            Operand::Constant(value) => return self.address_of(value),
            Operand::Register(register) | Operand::Last(register) => *register,
        };
        match place.slots[register as usize] {
            Slot::Lent(address) => return address,
            bare @ Slot::Bare(..) => _ = self.spill(register, bare),
            other => place.slots[register as usize] = self.spill(register, other),
        }
        self.address(register)
    }
}
