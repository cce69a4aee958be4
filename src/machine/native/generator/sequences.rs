//! Instructions that read a sequence from the front, or add to the one being made.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::paths::Trail;
use super::registers::{MEMORY, Slot, Taken, tag_of, type_of};
use crate::machine::bytecode::{Kind, Operand, RESULT, Register, Scalar};
use crate::machine::native::support::{self, Context, Reason};
use crate::model::primitives::Unary;
use crate::model::value::layout::{self, tag};

/// Whether machine code does `operation` on a cursor.
pub fn walks(operation: &Unary) -> bool {
    use Unary::*;
    matches!(
        operation,
        IsEmpty | IsAtEnd | IsReversed | Tail | Select(_) | Sequence
    )
}

impl Translator<'_> {
    /// Any instruction with one operand that is not arithmetic.
    pub fn on_sequence(
        &mut self,
        mut place: Place,
        target: Register,
        operation: &Unary,
        operand: &Operand,
    ) -> Option<Place> {
        let Some(register) = operand.register().filter(|_| walks(operation)) else {
            return self.interpret(place);
        };
        let cursor = match place.slots[register as usize] {
            Slot::Cursor(cursor) => cursor,
            Slot::Bare(..) | Slot::Vacant => return self.interpret(place),
            _ => self.open(&mut place, target, operation, register),
        };
        let slot = match operation {
            Unary::Select(index) => return self.select(&place, target, cursor, *index),
            Unary::Sequence => {
                self.take(&mut place, operand);
                Slot::Cursor(cursor)
            }
            Unary::Tail => {
                self.take(&mut place, operand);
                Slot::Loose(self.skip_one(&place, cursor))
            }
            _ => Slot::Bare(Scalar::Truth, self.truth(false)),
        };
        Some(place.after(target, slot))
    }

    /// Goes on with the value in `register` as a cursor. Other paths do the instruction on anything else.
    fn open(
        &mut self,
        place: &mut Place,
        target: Register,
        operation: &Unary,
        register: Register,
    ) -> [ir::Value; 2] {
        let mut words = self.loosen(register, place.slots[register as usize]);
        let look = self
            .expects(place, 0, Kind::Suspension)
            .then(|| self.sequel());
        if let Some(look) = look {
            self.builder.ins().jump(look, &words.map(BlockArg::Value));
            words = self.two_parameters(look);
            self.builder.switch_to_block(look);
            // The suspension that the checkpoint holds may have been dropped on the way here.
            self.commit();
        }
        place.slots[register as usize] = Slot::Loose(words);
        let (found, opened, trail) = (self.tag_in(words), self.sequel(), self.trail);
        let is_sequence = self.equals(found, tag::SEQUENCE);
        self.leave_if(is_sequence, opened);
        let is_test = matches!(
            operation,
            Unary::IsEmpty | Unary::IsAtEnd | Unary::IsReversed
        );
        if is_test && self.expects(place, 0, Kind::Empty) {
            let answer = Slot::Bare(Scalar::Truth, self.truth(*operation != Unary::IsReversed));
            let empty = self.block(&place.after(target, answer), Task::Arrive);
            let is_empty = self.equals(found, tag::EMPTY);
            self.leave_if(is_empty, empty);
        }
        self.mark_cold();
        let is_done_here = |kind| {
            matches!(kind, Kind::Sequence | Kind::Suspension) || is_test && kind == Kind::Empty
        };
        let otherwise = if self.expects_other(place, 0, is_done_here) {
            self.detour(place, Task::Interpret)
        } else {
            self.retreat(place)
        };
        let checkpoint = self.trail.checkpoint;
        if let Some(look) = look {
            let is_suspension = self.equals(found, tag::SUSPENSION);
            self.leave_unless(is_suspension, otherwise);
            let (blocked, passed) = (
                self.blocked(place, Reason::Needs(register)),
                self.pass(words),
            );
            let is_settled = self.support_seldom(place, support::settle as *const (), &[passed]);
            self.leave_unless(is_settled, blocked);
            let settled = self.read(passed);
            self.builder.ins().jump(look, &settled.map(BlockArg::Value));
        } else {
            self.builder.ins().jump(otherwise, &[]);
        }
        self.builder.switch_to_block(opened);
        self.trail = Trail {
            checkpoint,
            ..trail
        };
        place.slots[register as usize] = Slot::Cursor(words);
        words
    }

    /// The index in the segment of the cursor's element `index`.
    fn index(&mut self, [head, _]: [ir::Value; 2], index: u8) -> ir::Value {
        let offset = self.builder.ins().ushr_imm_u(head, 32);
        self.builder.ins().iadd_imm_s(offset, i64::from(index))
    }

    /// Goes to `beyond` unless the segment has an element at `index`.
    fn locate(&mut self, segment: ir::Value, index: ir::Value, beyond: Block) {
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        let is_inside = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, index, length);
        self.leave_unless(is_inside, beyond);
    }

    /// The words of the sequence one element on, which take over the cursor's reference.
    fn skip_one(&mut self, place: &Place, cursor: [ir::Value; 2]) -> [ir::Value; 2] {
        let (beyond, after) = (self.cold_block(), self.sequel());
        let next = self.index(cursor, 1);
        self.locate(cursor[1], next, beyond);
        let head = self.builder.ins().iadd_imm_s(cursor[0], 1 << 32);
        self.builder
            .ins()
            .jump(after, &[head.into(), cursor[1].into()]);
        self.builder.switch_to_block(beyond);
        let passed = self.pass(cursor);
        self.support_seldom(place, support::advance as *const (), &[passed]);
        let rest = self.read(passed);
        self.builder.ins().jump(after, &rest.map(BlockArg::Value));
        self.builder.switch_to_block(after);
        self.two_parameters(after)
    }

    /// Ends the block, going on with a number of a kind that has been seen here, or with any value.
    fn select(
        &mut self,
        place: &Place,
        target: Register,
        cursor: [ir::Value; 2],
        ahead: u8,
    ) -> Option<Place> {
        let mut numbers = vec![Scalar::Integer, Scalar::Float];
        numbers.retain(|kind| self.expects(place, RESULT, Kind::Scalar(*kind)));
        let is_number = |kind| matches!(kind, Kind::Scalar(Scalar::Integer | Scalar::Float));
        let is_general = numbers.is_empty() || self.expects_other(place, RESULT, is_number);
        let lends = ahead == 0 && self.expects(place, RESULT, Kind::Big);
        let (segment, index, elsewhere) = (cursor[1], self.index(cursor, ahead), self.cold_block());
        let (retreat, trail) = (self.retreat(place), self.trail);
        if ahead > 0 {
            self.locate(segment, index, elsewhere);
        }
        let start = self
            .builder
            .ins()
            .load(types::I64, MEMORY, segment, layout::START);
        let packing = self.builder.ins().uload32(MEMORY, segment, layout::PACKING);
        let packed = self.element(start, index, 8);
        // Integers that have grown big seldom become small again.
        self.trail.detours += u32::from(lends);
        for &kind in &numbers {
            self.go_on_with(place, target, (packing, kind), (packed, 0));
        }
        self.trail = trail;
        self.leave_if(packing, retreat);
        let element = self.element(start, index, layout::VALUE);
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        let count = self.builder.ins().isub(length, index);
        if lends {
            self.ask(
                support::look_ahead as *const (),
                &[element, count],
                types::I64,
            );
            self.arrive(place.after(target, Slot::Lent(element)));
            return None;
        }
        let found = self.tag(element);
        for &kind in &numbers {
            self.go_on_with(place, target, (found, kind), (element, layout::PAYLOAD));
        }
        if is_general {
            self.copy(target, element, count);
            self.arrive(place.after(target, Slot::Tagged));
            if ahead == 0 {
                return None;
            }
        } else {
            self.builder.ins().jump(elsewhere, &[]);
        }

        // The element is in a later segment, or is what a suspension has come to.
        self.builder.switch_to_block(elsewhere);
        self.trail = trail;
        let element = self.ask_seldom(
            place,
            support::find as *const (),
            &[self.context, segment, index],
        );
        let blocked = if ahead > 0 {
            self.blocked(place, Reason::Deferred)
        } else {
            retreat
        };
        self.leave_unless(element, blocked);
        self.trail.detours += 1;
        let found = self.tag(element);
        for &kind in &numbers {
            self.go_on_with(place, target, (found, kind), (element, layout::PAYLOAD));
        }
        if !is_general {
            return self.leave(retreat);
        }
        let one = self.word(1);
        self.copy(target, element, one);
        Some(place.after(target, Slot::Tagged))
    }

    /// If the tag is that of the kind, another path goes on with the number at the address as the result.
    fn go_on_with(
        &mut self,
        place: &Place,
        target: Register,
        (found, kind): (ir::Value, Scalar),
        (address, offset): (ir::Value, i32),
    ) {
        let (is_it, other) = (self.equals(found, tag_of(kind)), self.sequel());
        self.leave_unless(is_it, other);
        let number = self
            .builder
            .ins()
            .load(type_of(kind), MEMORY, address, offset);
        self.arrive(place.after(target, Slot::Bare(kind, number)));
        self.builder.switch_to_block(other);
    }

    fn element(&mut self, start: ir::Value, index: ir::Value, size: i32) -> ir::Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(size));
        self.builder.ins().iadd(start, distance)
    }

    pub fn emit(&mut self, mut place: Place, element: &Operand) -> Place {
        let element = self.take(&mut place, element);
        place.position += 1;
        let after = self.sequel();
        let window = match element {
            Taken::Bare(Scalar::Integer, number) => {
                Some((number, offset_of!(Context, window.integers_end)))
            }
            Taken::Bare(Scalar::Float, number) => {
                Some((number, offset_of!(Context, window.floats_end)))
            }
            _ => None,
        };
        if let Some((number, end)) = window {
            let (at, full) = (offset_of!(Context, window.next) as i32, self.cold_block());
            let next = self
                .builder
                .ins()
                .load(types::I64, MEMORY, self.context, at);
            let end = self
                .builder
                .ins()
                .load(types::I64, MEMORY, self.context, end as i32);
            let has_room = self.builder.ins().icmp(IntCC::UnsignedLessThan, next, end);
            self.leave_unless(has_room, full);
            self.builder.ins().store(MEMORY, number, next, 0);
            let next = self.builder.ins().iadd_imm_s(next, 8);
            self.builder.ins().store(MEMORY, next, self.context, at);
            self.builder.ins().jump(after, &[]);
            self.builder.switch_to_block(full);
        }
        let words = self.words(element);
        self.pass(words);
        let is_enough = match window {
            Some(_) => self.support_seldom(&place, support::emit as *const (), &[self.context]),
            None => self.support(support::emit as *const (), &[self.context]),
        };
        let satisfied = self.exit(&place, Reason::Satisfied);
        self.builder
            .ins()
            .brif(is_enough, satisfied, &[], after, &[]);
        self.builder.switch_to_block(after);
        place
    }
}
