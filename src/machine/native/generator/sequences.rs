//! Instructions that read a sequence, rearrange its ends, or add to the one being made.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, types};

use super::building::ONE_ELEMENT;
use super::flow::{Place, Task, Translator};
use super::paths::Trail;
use super::registers::{MEMORY, Slot, Taken, offset_of_scalar, tag_of, type_of};
use crate::machine::bytecode::{Instruction, Kind, Operand, RESULT, Register, Scalar};
use crate::machine::native::context::{Context, Reason};
use crate::machine::native::support;
use crate::model::primitives::Unary;
use crate::model::value::layout::{self, tag};

/// Whether machine code does `operation` on a cursor.
pub fn walks(operation: &Unary) -> bool {
    use Unary::*;
    matches!(
        operation,
        IsEmpty
            | Ready
            | IsAtEnd
            | IsDrained
            | IsReversed
            | IsOpaque
            | IsAtom
            | IsSequence
            | IsKnownPair
            | Tail
            | Select(_)
            | Part { .. }
            | Sequence
    )
}

/// Whether `operation` leaves a sequence as it is, and gives no part of its spine.
pub fn only_looks(operation: &Unary) -> bool {
    walks(operation) && !matches!(operation, Unary::Tail | Unary::Sequence)
}

/// The outcome of a test on `<>`.
fn on_empty(operation: &Unary) -> Option<bool> {
    match operation {
        Unary::IsEmpty | Unary::IsAtEnd | Unary::IsDrained | Unary::IsSequence | Unary::Ready => {
            Some(true)
        }
        Unary::IsReversed | Unary::IsOpaque | Unary::IsAtom | Unary::IsKnownPair => Some(false),
        _ => None,
    }
}

/// The outcome of a test on a number, a truth value or a text.
fn on_atom(operation: &Unary) -> Option<bool> {
    match operation {
        Unary::IsAtom | Unary::IsOpaque | Unary::Ready => Some(true),
        Unary::IsEmpty | Unary::IsSequence | Unary::IsReversed | Unary::IsKnownPair => Some(false),
        _ => None,
    }
}

/// The usual tag of a kind that is no segment, and the outcome of a test on a value with that tag.
fn answer_for(operation: &Unary, kind: Kind) -> Option<(i64, bool)> {
    match kind {
        Kind::Empty => Some((tag::EMPTY, on_empty(operation)?)),
        Kind::Scalar(kind) => Some((tag_of(kind), on_atom(operation)?)),
        Kind::Other => Some((tag::TEXT, on_atom(operation)?)),
        _ => None,
    }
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
        if let Unary::Reverse | Unary::RotateLeft | Unary::RotateRight | Unary::WithoutLast =
            operation
            && place.slot(operand).is_some_and(Slot::may_own)
            && self.expects(&place, 0, Kind::Sequence)
        {
            let function = match operand {
                Operand::Last(_) => support::rearrange::<true> as *const (),
                _ => support::rearrange::<false> as *const (),
            };
            return self.with_support(function, place, target, operation, operand);
        }
        if matches!(operation, Unary::Field(_))
            && place.slot(operand).is_some_and(Slot::may_own)
            && self.expects(&place, 0, Kind::Other)
        {
            return self.with_support(
                support::field as *const (),
                place,
                target,
                operation,
                operand,
            );
        }
        let Some(register) = operand.register().filter(|_| walks(operation)) else {
            return self.interpret(place);
        };
        let cursor = match place.slots[register as usize] {
            Slot::Cursor(cursor) => cursor,
            Slot::Lent(address) if only_looks(operation) => {
                let words = [0, layout::PAYLOAD]
                    .map(|at| self.builder.ins().load(types::I64, MEMORY, address, at));
                self.open_unowned(&place, target, operation, register, words)
            }
            Slot::Borrowed([head, payload, _]) => {
                self.open_unowned(&place, target, operation, register, [head, payload])
            }
            Slot::Bare(..) if let Some(answer) = on_atom(operation) => {
                return Some(place.after(target, Slot::Bare(Scalar::Truth, self.truth(answer))));
            }
            Slot::Bare(..) | Slot::Vacant => return self.interpret(place),
            _ => self.open(&mut place, target, operation, register),
        };
        let slot = match operation {
            Unary::Select(index) => return self.select(&place, target, cursor, *index),
            Unary::Part { index, length } => {
                let (is_tuple, otherwise) = (
                    self.has_length(cursor, *length),
                    self.detour(&place, Task::Interpret),
                );
                self.leave_unless(is_tuple, otherwise);
                return self.select(&place, target, cursor, *index);
            }
            Unary::IsKnownPair => Slot::Bare(Scalar::Truth, self.has_length(cursor, 2)),
            Unary::IsSequence | Unary::Ready => Slot::Bare(Scalar::Truth, self.truth(true)),
            Unary::Sequence => {
                self.take(&mut place, operand);
                Slot::Cursor(cursor)
            }
            Unary::Tail => {
                if self.borrow_tail(&place, target, cursor) {
                    return None;
                }
                self.take(&mut place, operand);
                Slot::Loose(self.skip_one(&place, cursor))
            }
            _ => Slot::Bare(Scalar::Truth, self.truth(false)),
        };
        Some(place.after(target, slot))
    }

    /// An operation that `function` does in the usual case, and the interpreter in any other.
    fn with_support(
        &mut self,
        function: *const (),
        mut place: Place,
        target: Register,
        operation: &Unary,
        operand: &Operand,
    ) -> Option<Place> {
        let register = operand.register()?;
        place.slots[register as usize] = self.spill(register, place.slots[register as usize]);
        let arguments = [
            self.address(register),
            self.address_of(operation),
            self.address(target),
        ];
        let is_done = self.support(function, &arguments);
        let otherwise = self.detour(&place, Task::Interpret);
        self.leave_unless(is_done, otherwise);
        Some(place.after(target, Slot::Tagged))
    }

    /// Goes on with a cursor on the value with these words, which `register` does not own. Other paths do the instruction on
    /// anything else, with a copy unless the tag gives the answer.
    fn open_unowned(
        &mut self,
        place: &Place,
        target: Register,
        operation: &Unary,
        register: Register,
        words: [ir::Value; 2],
    ) -> [ir::Value; 2] {
        let (found, opened, trail) = (self.tag_in(words), self.next_block(), self.trail);
        let is_sequence = self.equals(found, tag::SEQUENCE);
        self.leave_if(is_sequence, opened);
        self.answer_for_others(place, target, operation, found);
        self.mark_cold();
        let copy = self.spill(register, place.slots[register as usize]);
        let again = self.detour(&place.with(register, copy), Task::Run);
        self.builder.ins().jump(again, &[]);
        self.builder.switch_to_block(opened);
        self.trail = trail;
        words
    }

    /// Has other paths go on with the outcome of a test, for each kind that has been seen and whose tag decides it.
    fn answer_for_others(
        &mut self,
        place: &Place,
        target: Register,
        operation: &Unary,
        found: ir::Value,
    ) {
        for kind in Kind::ALL {
            if let Some((tag, answer)) =
                answer_for(operation, kind).filter(|_| self.expects(place, 0, kind))
            {
                let answer = Slot::Bare(Scalar::Truth, self.truth(answer));
                let answered = self.block(&place.after(target, answer), Task::Arrive);
                let is_it = self.equals(found, tag);
                self.leave_if(is_it, answered);
            }
        }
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
            .then(|| self.next_block());
        if let Some(look) = look {
            self.builder.ins().jump(look, &words.map(BlockArg::Value));
            words = self.two_parameters(look);
            self.builder.switch_to_block(look);
            // The suspension that the checkpoint holds may have been dropped on the way here.
            self.commit();
        }
        place.slots[register as usize] = Slot::Loose(words);
        let (found, opened, trail) = (self.tag_in(words), self.next_block(), self.trail);
        let is_sequence = self.equals(found, tag::SEQUENCE);
        self.leave_if(is_sequence, opened);
        self.answer_for_others(place, target, operation, found);
        let passes_empty = *operation == Unary::Sequence && self.expects(place, 0, Kind::Empty);
        if passes_empty {
            let passed = self.block(&place.after(target, Slot::Loose(words)), Task::Arrive);
            let is_empty = self.equals(found, tag::EMPTY);
            self.leave_if(is_empty, passed);
        }
        self.mark_cold();
        let is_done_here = |kind| {
            matches!(kind, Kind::Sequence | Kind::Suspension)
                || kind != Kind::Other && answer_for(operation, kind).is_some()
                || passes_empty && kind == Kind::Empty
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
            let settled = if self.evaluates(place) || self.insists(place) {
                let waiting = place.with(register, self.spill(register, Slot::Loose(words)));
                self.evaluate(&waiting, register);
                self.loosen(register, Slot::Tagged)
            } else {
                let (blocked, passed) = (
                    self.blocked(place, Reason::Needs(register)),
                    self.pass(words),
                );
                let is_settled =
                    self.support_seldom(place, support::settle as *const (), &[passed]);
                self.leave_unless(is_settled, blocked);
                self.read(passed)
            };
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

    /// Whether the cursor's segment is the whole of a sequence of `length`.
    fn has_length(&mut self, cursor: [ir::Value; 2], length: u8) -> ir::Value {
        let end = self.index(cursor, length);
        let own = self
            .builder
            .ins()
            .uload32(MEMORY, cursor[1], layout::LENGTH);
        let rest = self.builder.ins().uload32(MEMORY, cursor[1], layout::REST);
        let (ends_there, is_whole) = (
            self.builder.ins().icmp(IntCC::Equal, end, own),
            self.equals(rest, tag::EMPTY),
        );
        self.builder.ins().band(ends_there, is_whole)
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

    /// The index in the segment of the cursor's element `index`.
    pub fn index(&mut self, [head, _]: [ir::Value; 2], index: u8) -> ir::Value {
        let offset = self.builder.ins().ushr_imm_u(head, 32);
        self.builder.ins().iadd_imm_s(offset, i64::from(index))
    }

    /// Goes to `beyond` unless the segment has an element at `index`.
    pub fn locate(&mut self, segment: ir::Value, index: ir::Value, beyond: Block) {
        let length = self.builder.ins().uload32(MEMORY, segment, layout::LENGTH);
        let is_inside = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, index, length);
        self.leave_unless(is_inside, beyond);
    }

    /// The words of the sequence one element on, which take over the cursor's reference.
    fn skip_one(&mut self, place: &Place, cursor: [ir::Value; 2]) -> [ir::Value; 2] {
        let (beyond, after) = (self.cold_block(), self.next_block());
        let next = self.index(cursor, 1);
        self.locate(cursor[1], next, beyond);
        let head = self.builder.ins().iadd_imm_s(cursor[0], ONE_ELEMENT);
        self.builder
            .ins()
            .jump(after, &[head.into(), cursor[1].into()]);
        self.builder.switch_to_block(beyond);
        let passed = self.pass(cursor);
        self.support_seldom(
            place,
            support::advance as *const (),
            &[passed, self.context],
        );
        let rest = self.read(passed);
        self.builder.ins().jump(after, &rest.map(BlockArg::Value));
        self.builder.switch_to_block(after);
        self.two_parameters(after)
    }

    /// Ends the block, going on with a scalar of a kind that has been seen here, or with any value.
    fn select(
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

    pub fn element(&mut self, start: ir::Value, index: ir::Value, size: i32) -> ir::Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(size));
        self.builder.ins().iadd(start, distance)
    }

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
}
