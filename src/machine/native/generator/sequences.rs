//! Instructions that read a sequence from the front, or add to the one being made.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::registers::{MEMORY, Slot, tag_of, type_of};
use crate::machine::bytecode::{Kind, Operand, RESULT, Register, Scalar};
use crate::machine::native::support::{self, Reason};
use crate::model::primitives::Unary;
use crate::model::value::layout::{self, tag};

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
        let (Some(register), IsEmpty | IsAtEnd | IsReversed | Tail | Select(_) | Sequence) =
            (operand.register(), operation)
        else {
            return self.interpret(place);
        };
        let cursor = match place.slots[register as usize] {
            Slot::Cursor(cursor) => cursor,
            Slot::Tagged => {
                let general = self.block(&place, Task::Interpret);
                let is_test = matches!(operation, IsEmpty | IsAtEnd | IsReversed);
                let tags = &[tag::SEQUENCE, tag::EMPTY][..1 + usize::from(is_test)];
                let arms = self.dispatch(&place, register, tags, general);
                if let Some(&empty) = arms.get(1) {
                    self.builder.switch_to_block(empty);
                    let answer = Slot::Bare(Scalar::Truth, self.truth(*operation != IsReversed));
                    let next = self.block(&place.after(target, answer), Task::Step);
                    self.builder.ins().jump(next, &[]);
                }
                self.builder.switch_to_block(arms[0]);
                self.open(&mut place, register)
            }
            Slot::Bare(..) | Slot::Vacant => return self.interpret(place),
        };
        let slot = match operation {
            Select(index) => return self.select(&place, target, cursor, *index),
            Sequence | Tail => {
                self.take(&mut place, operand);
                if *operation == Tail {
                    self.skip_one(&place, target, cursor)
                } else {
                    Slot::Cursor(cursor)
                }
            }
            _ => Slot::Bare(Scalar::Truth, self.truth(false)),
        };
        Some(place.after(target, slot))
    }

    /// Takes the sequence out of a tagged register.
    fn open(&mut self, place: &mut Place, register: Register) -> [ir::Value; 2] {
        let (address, empty) = (self.address(register), self.word(tag::EMPTY));
        let segment = self
            .builder
            .ins()
            .load(types::I64, MEMORY, address, layout::PAYLOAD);
        let cursor = [
            segment,
            self.builder.ins().uload32(MEMORY, address, layout::EXTRA),
        ];
        self.builder.ins().store(MEMORY, empty, address, 0);
        place.slots[register as usize] = Slot::Cursor(cursor);
        cursor
    }

    /// The index in the segment of the cursor's element `index`. Goes to `beyond` if there is none.
    fn locate(&mut self, [segment, offset]: [ir::Value; 2], index: u8, beyond: Block) -> ir::Value {
        let index = self.builder.ins().iadd_imm_s(offset, i64::from(index));
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        let is_inside = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, index, length);
        self.leave_unless(is_inside, beyond);
        index
    }

    /// The cursor one element on. At the end of its segment, another path goes on with what follows.
    fn skip_one(&mut self, place: &Place, target: Register, cursor: [ir::Value; 2]) -> Slot {
        let (beyond, inside) = (self.builder.create_block(), self.builder.create_block());
        let next = self.locate(cursor, 1, beyond);
        self.builder.ins().jump(inside, &[]);
        self.builder.switch_to_block(beyond);
        self.mark_cold();
        let (slot, address) = (
            self.spill(target, Slot::Cursor(cursor)),
            self.address(target),
        );
        self.support(support::advance as *const (), &[address]);
        self.join(place.after(target, slot));
        self.builder.switch_to_block(inside);
        Slot::Cursor([cursor[0], next])
    }

    /// Ends the block, going on with a number of a kind that has been seen here, or with any value.
    fn select(
        &mut self,
        place: &Place,
        target: Register,
        cursor: [ir::Value; 2],
        index: u8,
    ) -> Option<Place> {
        let general = self.block(place, Task::Interpret);
        let (segment, index) = (cursor[0], self.locate(cursor, index, general));
        let start = self
            .builder
            .ins()
            .load(types::I64, MEMORY, segment, layout::START);
        let packing = self.builder.ins().uload32(MEMORY, segment, layout::PACKING);
        let mut kinds = vec![Scalar::Integer, Scalar::Float];
        kinds.retain(|kind| self.note(place).profile.times(RESULT, Kind::Scalar(*kind)) > 0);
        let found =
            |this: &mut Self, kind: Scalar, is_it: ir::Value, address: ir::Value, offset: i32| {
                let other = this.builder.create_block();
                this.leave_unless(is_it, other);
                let number = this
                    .builder
                    .ins()
                    .load(type_of(kind), MEMORY, address, offset);
                this.join(place.after(target, Slot::Bare(kind, number)));
                this.builder.switch_to_block(other);
            };
        for &kind in &kinds {
            let (is_packed, address) = (
                self.equals(packing, tag_of(kind)),
                self.element(start, index, 8),
            );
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
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        let count = self.builder.ins().isub(length, index);
        self.support(support::copy as *const (), &[address, element, count]);
        self.join(place.after(target, Slot::Tagged));
        None
    }

    fn element(&mut self, start: ir::Value, index: ir::Value, size: i32) -> ir::Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(size));
        self.builder.ins().iadd(start, distance)
    }

    pub fn emit(&mut self, mut place: Place, element: &Operand) -> Place {
        let element = self.take(&mut place, element);
        let words = self.words(element);
        self.pass(words);
        let is_enough = self.support(support::emit as *const (), &[self.context]);
        place.position += 1;
        let satisfied = self.block(&place, Task::Halt(Reason::Satisfied));
        self.leave_if(is_enough, satisfied);
        place
    }
}
