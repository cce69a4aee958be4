//! Instructions that test a sequence, walk along it, or rearrange its ends.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, types};

use super::building::ONE_ELEMENT;
use super::flow::{Place, Task, Translator};
use super::paths::Trail;
use super::registers::{MEMORY, Slot, tag_of};
use crate::machine::bytecode::{Kind, Operand, Register, Scalar};
use crate::machine::native::context::Reason;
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

    pub fn element(&mut self, start: ir::Value, index: ir::Value, size: i32) -> ir::Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(size));
        self.builder.ins().iadd(start, distance)
    }
}
