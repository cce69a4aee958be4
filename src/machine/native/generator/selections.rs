//! Selecting an element of a sequence, which is unboxed, moved, lent, borrowed or copied.

use cranelift_codegen::ir::{self, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::registers::{MEMORY, Slot, offset_of_scalar, tag_of, type_of};
use super::sequences::only_looks;
use crate::machine::bytecode::{Instruction, Kind, Operand, RESULT, Register, Scalar};
use crate::machine::native::context::Reason;
use crate::machine::native::support;
use crate::model::value::layout::{self, tag};

impl Translator<'_> {
    /// Ends the block, going on with a scalar of a kind that has been seen here, or with any value.
    pub fn select(
        &mut self,
        place: &Place,
        target: Register,
        cursor: [ir::Value; 2],
        ahead: u8,
    ) -> Option<Place> {
        let mut scalars = vec![Scalar::Integer, Scalar::Float, Scalar::Truth];
        scalars.retain(|kind| self.expects(place, RESULT, Kind::Scalar(*kind)));
        let is_scalar = |kind| matches!(kind, Kind::Scalar(_));
        let is_general = scalars.is_empty() || self.expects_other(place, RESULT, is_scalar);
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
        for &kind in scalars.iter().filter(|kind| **kind != Scalar::Truth) {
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
        self.go_on_with_any(place, target, &scalars, element);
        if !is_general {
            // It may be what a suspension has come to.
            self.mark_cold();
            let settled = self.ask_seldom(place, support::settled as *const (), &[element]);
            self.go_on_with_any(place, target, &scalars, settled);
            self.builder.ins().jump(retreat, &[]);
        } else {
            self.select_value(place, target, cursor, element, count);
        }
        if ahead == 0 {
            return None;
        }
        // The element is in a later segment.
        self.builder.switch_to_block(elsewhere);
        self.trail = trail;
        let element = self.ask_seldom(
            place,
            support::find as *const (),
            &[self.context, segment, index],
        );
        let blocked = if self.evaluates(place) {
            self.detour(place, Task::Interpret)
        } else {
            self.blocked(place, Reason::Deferred)
        };
        self.leave_unless(element, blocked);
        self.trail.detours += 1;
        self.go_on_with_any(place, target, &scalars, element);
        if !is_general {
            return self.leave(retreat);
        }
        let one = self.word(1);
        self.copy(target, element, one);
        Some(place.after(target, Slot::Tagged))
    }

    /// Ends the block, going on with the first of `count` values at the address `element`, in the cursor's segment.
    fn select_value(
        &mut self,
        place: &Place,
        target: Register,
        cursor: [ir::Value; 2],
        element: ir::Value,
        count: ir::Value,
    ) {
        let holder = match self.instruction_at(place) {
            Instruction::Unary { operand, .. } => Some(operand),
            _ => None,
        };
        // The element may be the very one that another register has been lent. A borrowed segment is not ours to change.
        let is_borrowed = matches!(
            holder.and_then(|it| place.slot(it)),
            Some(Slot::Borrowed(_))
        );
        if let Some(reach) = self
            .note(place)
            .takes
            .filter(|_| !place.has_loans() && !is_borrowed)
        {
            self.take_if_unshared(place, target, cursor, reach, element);
        }
        if self.expects(place, RESULT, Kind::Sequence) {
            // A tuple that is only taken apart is lent, if its holder lasts.
            if matches!(holder, Some(Operand::Register(_))) && self.is_looked_at(place, target) {
                return self.arrive(place.after(target, Slot::Lent(element)));
            }
            if let Some(next) = self.borrow_element(place, target, element) {
                return self.arrive(next);
            }
        }
        self.copy(target, element, count);
        self.arrive(place.after(target, Slot::Tagged));
    }

    /// If the value at the address `element` is one of these scalars, another path goes on with that as the result.
    fn go_on_with_any(
        &mut self,
        place: &Place,
        target: Register,
        kinds: &[Scalar],
        element: ir::Value,
    ) {
        let found = self.tag(element);
        for &kind in kinds {
            self.go_on_with(
                place,
                target,
                (found, kind),
                (element, offset_of_scalar(kind)),
            );
        }
    }

    /// If the tag is that of the kind, another path goes on with the number at the address as the result.
    fn go_on_with(
        &mut self,
        place: &Place,
        target: Register,
        (found, kind): (ir::Value, Scalar),
        (address, offset): (ir::Value, i32),
    ) {
        let (is_it, other) = (self.equals(found, tag_of(kind)), self.next_block());
        self.leave_unless(is_it, other);
        let number = self
            .builder
            .ins()
            .load(type_of(kind), MEMORY, address, offset);
        self.arrive(place.after(target, Slot::Bare(kind, number)));
        self.builder.switch_to_block(other);
    }

    /// If nothing else holds the cursor's segment, and that has `reach` elements at hand, another path moves
    /// the one at the address `element` to the target.
    fn take_if_unshared(
        &mut self,
        place: &Place,
        target: Register,
        cursor: [ir::Value; 2],
        reach: u8,
        element: ir::Value,
    ) {
        let (shared, trail) = (self.next_block(), self.trail);
        let is_unshared = self.is_unshared(cursor[1]);
        self.leave_unless(is_unshared, shared);
        if reach > 1 {
            let last = self.index(cursor, reach - 1);
            self.locate(cursor[1], last, shared);
        }
        let words =
            [0, layout::PAYLOAD].map(|at| self.builder.ins().load(types::I64, MEMORY, element, at));
        let empty = self.word(tag::EMPTY);
        self.builder.ins().store(MEMORY, empty, element, 0);
        self.commit();
        self.arrive(place.after(target, Slot::Loose(words)));
        self.builder.switch_to_block(shared);
        self.trail = trail;
    }

    /// The next instruction to read `register` after the one at `place`, if that is near.
    pub fn next_reader(&self, place: &Place, register: Register) -> Option<&Instruction> {
        let later = &self.code[place.routine].instructions[place.position as usize + 1..];
        let reads = |instruction: &&Instruction| {
            let mut instruction = (*instruction).clone();
            instruction
                .operands_mut()
                .iter()
                .any(|operand| operand.register() == Some(register))
        };
        later.iter().take(16).find(reads)
    }

    /// Whether that instruction only looks at it.
    fn is_looked_at(&self, place: &Place, register: Register) -> bool {
        matches!(self.next_reader(place, register), Some(Instruction::Unary { operation, .. }) if only_looks(operation))
    }
}
