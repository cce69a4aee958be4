//! Instructions that put values together.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};

use super::flow::{Place, Translator};
use super::registers::{MEMORY, Slot, Taken, tag_of};
use crate::machine::bytecode::{Call, Instruction, Operand, Purpose, Register, Scalar};
use crate::machine::native::building;
use crate::machine::native::context::{Context, MOST_OPERANDS, Reason};
use crate::machine::native::support;
use crate::model::value::layout::{self, tag};

/// One element on, in the first word of a sequence.
pub const ONE_ELEMENT: i64 = 1 << 32;

impl Translator<'_> {
    /// Any instruction that makes a sequence, a record or a suspension of its operands.
    pub fn build(&mut self, mut place: Place) -> Option<Place> {
        let (target, slot) = match self.instruction_at(&place) {
            Instruction::Sequence { target, parts } if !parts.is_empty() => {
                (target, self.tuple(&mut place, parts))
            }
            Instruction::Record {
                target,
                keys,
                parts,
            } if parts.len() <= MOST_OPERANDS => {
                let (parts, keys) = (self.take_all(&mut place, parts), self.address_of(keys));
                (
                    target,
                    Slot::Loose(self.built_by(building::record as _, &parts, &[keys])),
                )
            }
            Instruction::Cons {
                target,
                first,
                rest,
            } => {
                let parts = self.take_all(&mut place, [first, rest]);
                (target, Slot::Cursor(self.cons(&parts)))
            }
            Instruction::AppendRight {
                target,
                others,
                last,
            } => {
                let parts = self.take_all(&mut place, [others, last]);
                (
                    target,
                    Slot::Loose(self.built_by(building::append_right as _, &parts, &[])),
                )
            }
            Instruction::Suspend {
                target,
                call,
                purpose,
            } if *purpose != Purpose::Row => {
                let place = self.suspend(place, *target, call, *purpose);
                // An eager call may have come to the same place.
                self.arrive(place);
                return None;
            }
            _ => return self.interpret(place),
        };
        Some(place.after(*target, slot))
    }

    fn take_all<'b>(
        &mut self,
        place: &mut Place,
        operands: impl IntoIterator<Item = &'b Operand>,
    ) -> Vec<Taken> {
        operands
            .into_iter()
            .map(|operand| self.take(place, operand))
            .collect()
    }

    /// Writes `values` one after another, from `address` on.
    fn store_all(&mut self, values: &[Taken], address: ir::Value) {
        for (index, value) in (0..).zip(values) {
            let words = self.words(*value);
            let address = self
                .builder
                .ins()
                .iadd_imm_s(address, index * i64::from(layout::VALUE));
            self.store(words, address);
        }
    }

    /// The words of what `function` makes of these parts, given the context and these further arguments.
    fn built_by(
        &mut self,
        function: *const (),
        parts: &[Taken],
        further: &[ir::Value],
    ) -> [ir::Value; 2] {
        let operands = self.in_context(offset_of!(Context, operands));
        self.store_all(parts, operands);
        self.support(function, &[&[self.context], further].concat());
        let passed = self.in_context(offset_of!(Context, passed));
        self.read(passed)
    }

    fn tuple(&mut self, place: &mut Place, parts: &[Operand]) -> Slot {
        let (parts, length) = (self.take_all(place, parts), self.word(parts.len() as i64));
        let segment = self.support(building::tuple as *const (), &[self.context, length]);
        let start = self
            .builder
            .ins()
            .load(types::I64, MEMORY, segment, layout::START);
        self.store_all(&parts, start);
        Slot::Cursor([self.word(tag::SEQUENCE), segment])
    }

    /// A number goes straight into the room before a packed segment that nothing else holds.
    fn cons(&mut self, parts: &[Taken]) -> [ir::Value; 2] {
        let &[
            Taken::Bare(kind @ (Scalar::Integer | Scalar::Float), number),
            rest,
        ] = parts
        else {
            return self.built_by(building::cons as _, parts, &[]);
        };
        let (elsewhere, after, [head, segment]) =
            (self.next_block(), self.next_block(), self.words(rest));
        let found = self.tag_in([head, segment]);
        let is_sequence = self.equals(found, tag::SEQUENCE);
        self.leave_unless(is_sequence, elsewhere);
        let has_room =
            self.builder
                .ins()
                .icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, head, ONE_ELEMENT);
        self.leave_unless(has_room, elsewhere);
        let packing = self.builder.ins().uload32(MEMORY, segment, layout::PACKING);
        let suits = self.equals(packing, tag_of(kind));
        self.leave_unless(suits, elsewhere);
        let is_unshared = self.is_unshared(segment);
        self.leave_unless(is_unshared, elsewhere);
        let cursor = [self.builder.ins().iadd_imm_s(head, -ONE_ELEMENT), segment];
        let (start, index) = (
            self.builder
                .ins()
                .load(types::I64, MEMORY, segment, layout::START),
            self.index(cursor, 0),
        );
        let element = self.element(start, index, 8);
        self.builder.ins().store(MEMORY, number, element, 0);
        self.builder.ins().jump(after, &cursor.map(Into::into));
        self.builder.switch_to_block(elsewhere);
        let words = self.built_by(building::cons as _, parts, &[]);
        self.builder.ins().jump(after, &words.map(Into::into));
        self.builder.switch_to_block(after);
        self.two_parameters(after)
    }

    fn suspend(
        &mut self,
        mut place: Place,
        target: Register,
        call: &Call,
        purpose: Purpose,
    ) -> Place {
        let arguments = self.take_all(&mut place, &call.arguments);
        if purpose != Purpose::Rest && self.note(&place).eagerness.is_on() {
            self.call_eagerly(&place, target, call, &arguments);
        }
        let [routine, count] =
            [call.routine.0.into(), arguments.len() as i64].map(|it| self.word(it));
        let suspension = self.support(
            building::suspend as *const (),
            &[self.context, routine, count],
        );
        let answer = offset_of!(Context, answer) as i32;
        let values = self
            .builder
            .ins()
            .load(types::I64, MEMORY, self.context, answer);
        self.store_all(&arguments, values);
        let made = Slot::Loose([self.word(tag::SUSPENSION), suspension]);
        let is_read = self
            .note(&place.at(place.position + 1))
            .live
            .contains(target as usize);
        let may_pile = is_read && arguments.iter().any(|it| !matches!(it, Taken::Bare(..)));
        let Some(depth) = purpose.depth_of_piles().filter(|_| may_pile) else {
            return place.after(target, made);
        };
        let depth = self.word(depth.into());
        let eagerness = self.address_of(&self.note(&place).eagerness);
        let is_due = self.support(
            building::measure as *const (),
            &[self.context, suspension, eagerness, depth],
        );
        let place = place.after(target, self.spill(target, made));
        let (due, after) = (self.cold_block(), self.next_block());
        self.builder.ins().brif(is_due, due, &[], after, &[]);
        self.builder.switch_to_block(due);
        self.shorten(&place, target);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
        self.commit();
        place
    }

    /// Adds an element to the batch of the frame.
    pub fn emit(&mut self, mut place: Place, element: &Operand) -> Place {
        let element = self.take(&mut place, element);
        place.position += 1;
        let after = self.next_block();
        let (end, number) = match element {
            Taken::Bare(Scalar::Integer, number) => {
                (offset_of!(Context, window.integers_end), Some(number))
            }
            Taken::Bare(Scalar::Float, number) => {
                (offset_of!(Context, window.floats_end), Some(number))
            }
            _ => (offset_of!(Context, window.values_end), None),
        };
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
        let size = if let Some(number) = number {
            self.builder.ins().store(MEMORY, number, next, 0);
            8
        } else {
            let words = self.words(element);
            self.store(words, next);
            layout::VALUE
        };
        let next = self.builder.ins().iadd_imm_s(next, i64::from(size));
        self.builder.ins().store(MEMORY, next, self.context, at);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(full);
        let words = self.words(element);
        self.pass(words);
        self.store_fuel();
        let is_enough = self.support_seldom(
            &place,
            support::emit as *const (),
            &[self.context, self.frame],
        );
        self.load_fuel();
        let satisfied = self.exit(&place, Reason::Satisfied);
        self.builder
            .ins()
            .brif(is_enough, satisfied, &[], after, &[]);
        self.builder.switch_to_block(after);
        place
    }

    /// Whether only one value refers to the segment.
    pub fn is_unshared(&mut self, segment: ir::Value) -> ir::Value {
        let address = self
            .builder
            .ins()
            .iadd_imm_s(segment, i64::from(layout::COUNT));
        let count = self.builder.ins().atomic_load(types::I64, MEMORY, address);
        self.equals(count, 1)
    }

    /// The address of a field of the context.
    pub fn in_context(&mut self, field: usize) -> ir::Value {
        self.builder.ins().iadd_imm_s(self.context, field as i64)
    }
}
