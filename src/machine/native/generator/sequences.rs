//! Instructions that read a sequence from the front, or add to the one being made.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::registers::{MEMORY, Slot, tag_of, type_of};
use crate::code::{Instruction, Operand, Register, Scalar};
use crate::machine::native::support::{self, Reason};
use crate::primitives::Unary;
use crate::value::layout::{self, tag};

impl Translator<'_> {
    /// Any instruction with one operand that is not arithmetic.
    pub fn on_sequence(
        &mut self,
        mut place: Place,
        target: Register,
        operation: &Unary,
        operand: &Operand,
    ) -> Option<Place> {
        use Unary::*;
        let register = operand.register().filter(|register| matches!(place.slots[*register as usize], Slot::Tagged));
        let (Some(register), IsEmpty | IsAtEnd | IsReversed | Tail | Select(_)) = (register, operation) else {
            return self.interpret(place);
        };
        let general = self.block(&place, Task::Interpret);
        let tags =
            if matches!(operation, Tail | Select(_)) { &[tag::SEQUENCE][..] } else { &[tag::SEQUENCE, tag::EMPTY] };
        for (block, &found) in self.dispatch(&place, register, tags, general).into_iter().zip(tags) {
            self.builder.switch_to_block(block);
            match operation {
                Select(index) => self.select(&place, target, register, *index, general),
                Tail => {
                    let sequence = self.take(&mut place, operand);
                    let slot = self.put(target, sequence);
                    self.skip_one(target);
                    return Some(place.after(target, slot));
                }
                _ => {
                    let answer = self.truth(found == tag::EMPTY && *operation != IsReversed);
                    let next = place.after(target, Slot::Bare(Scalar::Truth, answer));
                    // A branch that follows can be decided here and now.
                    let is_test = matches!(
                        self.code[next.routine].instructions[next.position as usize],
                        Instruction::Branch { .. }
                    );
                    let next = self.block(&next, if is_test { Task::Step } else { Task::Join });
                    self.builder.ins().jump(next, &[]);
                }
            }
        }
        None
    }

    /// The segment of the sequence in `register`, the index there of its element `index`, and whether
    /// the segment has such an element.
    fn locate(&mut self, register: Register, index: u8) -> [ir::Value; 3] {
        let address = self.address(register);
        let segment = self.builder.ins().load(types::I64, MEMORY, address, layout::PAYLOAD);
        let offset = self.builder.ins().uload32(MEMORY, address, layout::EXTRA);
        let index = self.builder.ins().iadd_imm_s(offset, i64::from(index));
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        [segment, index, self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length)]
    }

    fn skip_one(&mut self, register: Register) {
        let (beyond, after) = (self.builder.create_block(), self.builder.create_block());
        let [_, next, is_inside] = self.locate(register, 1);
        self.leave_unless(is_inside, beyond);
        let address = self.address(register);
        self.builder.ins().istore32(MEMORY, next, address, layout::EXTRA);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(beyond);
        self.cool();
        let address = self.address(register);
        self.support(support::advance as *const (), &[address]);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }

    /// Ends the block, going on with a number of a kind that has been seen here, or with any value.
    fn select(&mut self, place: &Place, target: Register, register: Register, index: u8, general: Block) {
        let [segment, index, is_inside] = self.locate(register, index);
        self.leave_unless(is_inside, general);
        let start = self.builder.ins().load(types::I64, MEMORY, segment, layout::START);
        let packing = self.builder.ins().uload32(MEMORY, segment, layout::PACKING);
        let mut kinds = vec![Scalar::Integer, Scalar::Float];
        kinds.retain(|kind| self.note(place).profile.has_seen(1, Some(*kind)));
        let found = |this: &mut Self, kind: Scalar, is_it: ir::Value, address: ir::Value, offset: i32| {
            let other = this.builder.create_block();
            this.leave_unless(is_it, other);
            let number = this.builder.ins().load(type_of(kind), MEMORY, address, offset);
            this.join(place.after(target, Slot::Bare(kind, number)));
            this.builder.switch_to_block(other);
        };
        for &kind in &kinds {
            let (is_packed, address) = (self.equals(packing, tag_of(kind)), self.element(start, index, 8));
            found(self, kind, is_packed, address, 0);
        }
        self.leave_if(packing, general);
        let element = self.element(start, index, layout::VALUE);
        for &kind in &kinds {
            let own = self.tag(element);
            let is_number = self.equals(own, tag_of(kind));
            found(self, kind, is_number, element, layout::PAYLOAD);
        }
        let address = self.address(target);
        self.support(support::copy as *const (), &[address, element]);
        self.join(place.after(target, Slot::Tagged));
    }

    fn element(&mut self, start: ir::Value, index: ir::Value, size: i32) -> ir::Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(size));
        self.builder.ins().iadd(start, distance)
    }

    pub fn emit(&mut self, mut place: Place, element: &Operand) -> Place {
        let element = self.take(&mut place, element);
        let [head, payload] = self.words(element);
        let is_enough = self.support(support::emit as *const (), &[self.context, head, payload]);
        place.position += 1;
        let satisfied = self.block(&place, Task::Halt(Reason::Satisfied));
        self.leave_if(is_enough, satisfied);
        place
    }
}
