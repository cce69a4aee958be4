//! Instructions on numbers and truth values. What is undefined is left to the interpreter.

use std::cmp::Reverse;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::registers::{Expected, Slot};
use crate::machine::bytecode::{Instruction, Kind, Operand, RESULT, Register, Scalar};
use crate::machine::native::context::Reason;
use crate::machine::native::support;
use crate::model::primitives::bits::LONGEST_SHIFT;
use crate::model::primitives::{Binary, Rounding, Unary};

type Bare = (Scalar, ir::Value);

/// The place of the highest bit of a machine integer.
const LAST_BIT: i64 = i64::BITS as i64 - 1;

impl Translator<'_> {
    pub fn unary(
        &mut self,
        mut place: Place,
        target: Register,
        operation: &Unary,
        operand: &Operand,
    ) -> Option<Place> {
        use Unary::*;
        if !matches!(
            operation,
            Successor
                | Predecessor
                | Negate
                | Absolute
                | Float
                | SquareRoot
                | Real(_)
                | Round(_)
                | Not
                | Count
                | Evaluate
                | Holds
                | IsFunction
        ) {
            return self.on_sequence(place, target, operation, operand);
        }
        let Some(operand @ (kind, value)) = self.observed(&mut place, operand, 0)? else {
            return self.interpret(place);
        };
        let [zero, one] = [0, 1].map(|integer| (Scalar::Integer, self.word(integer)));
        let result = match (operation, kind) {
            (Evaluate, _)
            | (Float, Scalar::Float)
            | (Round(_), Scalar::Integer)
            | (Holds, Scalar::Truth) => Some(operand),
            (Holds | IsFunction, _) => Some((Scalar::Truth, self.truth(*operation == Holds))),
            (Successor, _) => self.combine(&place, Binary::Add, operand, one),
            (Predecessor, _) => self.combine(&place, Binary::Subtract, operand, one),
            (Negate, Scalar::Integer) => self.combine(&place, Binary::Subtract, zero, operand),
            (Negate, Scalar::Float) => Some((kind, self.builder.ins().fneg(value))),
            (Absolute, Scalar::Integer) => {
                let negative = self.combine(&place, Binary::Subtract, zero, operand);
                negative
                    .and_then(|negative| self.combine(&place, Binary::Maximum, operand, negative))
            }
            (Absolute, Scalar::Float) => Some((kind, self.builder.ins().fabs(value))),
            (Float, Scalar::Integer) => Some((Scalar::Float, self.float(operand))),
            (SquareRoot, Scalar::Integer | Scalar::Float) => {
                let number = self.float(operand);
                let root = self.builder.ins().sqrt(number);
                Some((Scalar::Float, self.finite(&place, root)))
            }
            (Real(function), Scalar::Integer | Scalar::Float) => {
                let arguments = [self.address_of(function), self.float(operand)];
                let result = self.ask(support::real as *const (), &arguments, types::F64);
                Some((Scalar::Float, self.finite(&place, result)))
            }
            (Round(rounding), Scalar::Float) => {
                Some((Scalar::Integer, self.round(&place, value, *rounding)))
            }
            (Not, Scalar::Truth) => Some((kind, self.equals(value, 0))),
            (Count, Scalar::Integer) => {
                let is_negative = self
                    .builder
                    .ins()
                    .icmp(IntCC::SignedLessThan, value, zero.1);
                self.give_up_if(is_negative, &place);
                Some(operand)
            }
            _ => None,
        };
        self.conclude(place, target, result)
    }

    pub fn binary(
        &mut self,
        mut place: Place,
        target: Register,
        operation: Binary,
        [left, right]: [&Operand; 2],
    ) -> Option<Place> {
        let is_bare = |operand: &Operand| match operand {
            Operand::Constant(value) => value.is_immediate(),
            _ => place.slot(operand).and_then(Slot::bare).is_some(),
        };
        if self.expects_big(&place) && !(is_bare(left) && is_bare(right)) {
            return self.unbounded(place);
        }
        if operation.is_equality()
            && [0, 1]
                .iter()
                .any(|&side| self.expects(&place, side, Kind::Other))
        {
            return Some(self.equate(place, target, operation, [left, right]));
        }
        let Some(left) = self.observed(&mut place, left, 0)? else {
            return self.interpret(place);
        };
        let Some(right) = self.observed(&mut place, right, 1)? else {
            return self.interpret(place);
        };
        let result = self.combine(&place, operation.plain(), left, right);
        self.conclude(place, target, result)
    }

    fn conclude(&mut self, place: Place, target: Register, result: Option<Bare>) -> Option<Place> {
        match result {
            Some((kind, value)) => Some(place.after(target, Slot::Bare(kind, value))),
            None => self.interpret(place),
        }
    }

    /// The first or second operand as a [scalar](Self::scalar) of a kind that it has been seen to have.
    fn observed(
        &mut self,
        place: &mut Place,
        operand: &Operand,
        index: usize,
    ) -> Option<Option<Bare>> {
        let profile = &self.note(place).profile;
        let mut kinds = vec![Scalar::Integer, Scalar::Float, Scalar::Truth];
        kinds.retain(|kind| self.expects(place, index, Kind::Scalar(*kind)));
        kinds.sort_by_key(|kind| Reverse(profile.times(index, Kind::Scalar(*kind))));
        let expected = Expected {
            kinds,
            suspension: self.expects(place, index, Kind::Suspension),
            other: self.expects_other(place, index, |kind| {
                matches!(kind, Kind::Scalar(_) | Kind::Suspension)
            }),
        };
        self.scalar(place, operand, &expected)
    }

    /// Goes another way if `condition` says that the processor's result is not the instruction's.
    fn give_up_if(&mut self, condition: ir::Value, place: &Place) {
        let otherwise = if self.expects(place, RESULT, Kind::Big) {
            self.detour(place, Task::Unbounded)
        } else {
            self.blocked(place, Reason::Deferred)
        };
        self.leave_if(condition, otherwise);
    }

    /// Gives up unless `count` lies from 0 to `most`.
    fn give_up_beyond(&mut self, count: ir::Value, most: i64, place: &Place) {
        if self
            .known(count)
            .is_none_or(|count| !(0..=most).contains(&count))
        {
            let is_beyond = self
                .builder
                .ins()
                .icmp_imm_s(IntCC::UnsignedGreaterThan, count, most);
            self.give_up_if(is_beyond, place);
        }
    }

    /// The result of `operation`, if there are instructions for it on operands of these kinds.
    fn combine(
        &mut self,
        place: &Place,
        operation: Binary,
        left: Bare,
        right: Bare,
    ) -> Option<Bare> {
        use Scalar::*;
        match (left.0, right.0, condition_codes(operation)) {
            (Integer, Integer, Some((code, _)))
            | (Truth, Truth, Some((code @ (IntCC::Equal | IntCC::NotEqual), _))) => {
                Some((Truth, self.builder.ins().icmp(code, left.1, right.1)))
            }
            (Integer, Integer, None) if !matches!(operation, Binary::Angle | Binary::Over) => {
                Some((
                    Integer,
                    self.on_integers(place, operation, left.1, right.1)?,
                ))
            }
            (Truth, Truth, _) if operation == Binary::And => {
                Some((Truth, self.builder.ins().band(left.1, right.1)))
            }
            (Truth, Truth, _) if operation == Binary::Or => {
                Some((Truth, self.builder.ins().bor(left.1, right.1)))
            }
            (Truth, ..) | (_, Truth, _) => None,
            (.., Some((_, code))) => {
                let [left, right] = [left, right].map(|number| self.exact_float(place, number));
                Some((Truth, self.builder.ins().fcmp(code, left, right)))
            }
            // The lesser of an integer and a float may be of either kind.
            _ if left.0 != right.0 && matches!(operation, Binary::Minimum | Binary::Maximum) => {
                None
            }
            _ => {
                let [left, right] = [left, right].map(|number| self.float(number));
                Some((Float, self.on_floats(place, operation, left, right)?))
            }
        }
    }

    fn on_integers(
        &mut self,
        place: &Place,
        operation: Binary,
        left: ir::Value,
        right: ir::Value,
    ) -> Option<ir::Value> {
        let (result, overflows) = match operation {
            Binary::Add | Binary::AddPresent => self.builder.ins().sadd_overflow(left, right),
            Binary::Subtract => self.builder.ins().ssub_overflow(left, right),
            Binary::Multiply => self.builder.ins().smul_overflow(left, right),
            Binary::Divide | Binary::Remainder => {
                if self
                    .known(right)
                    .is_none_or(|divisor| matches!(divisor, -1 | 0))
                {
                    let shifted = self.builder.ins().iadd_imm_s(right, 1);
                    let may_trap =
                        self.builder
                            .ins()
                            .icmp_imm_s(IntCC::UnsignedLessThanOrEqual, shifted, 1);
                    self.give_up_if(may_trap, place);
                }
                let instructions = self.builder.ins();
                return Some(if operation == Binary::Divide {
                    instructions.sdiv(left, right)
                } else {
                    instructions.srem(left, right)
                });
            }
            Binary::Minimum => return Some(self.builder.ins().smin(left, right)),
            Binary::Maximum => return Some(self.builder.ins().smax(left, right)),
            Binary::BitAnd => return Some(self.builder.ins().band(left, right)),
            Binary::BitOr => return Some(self.builder.ins().bor(left, right)),
            Binary::BitXor => return Some(self.builder.ins().bxor(left, right)),
            Binary::ShiftLeft => {
                self.give_up_beyond(right, LAST_BIT, place);
                let shifted = self.builder.ins().ishl(left, right);
                let restored = self.builder.ins().sshr(shifted, right);
                let has_lost_bits = self.builder.ins().icmp(IntCC::NotEqual, restored, left);
                (shifted, has_lost_bits)
            }
            Binary::ShiftRight => {
                self.give_up_beyond(right, LONGEST_SHIFT as i64, place);
                // The processor would take the count modulo the size of a word.
                let last_bit = self.word(LAST_BIT);
                let places = self.builder.ins().umin(right, last_bit);
                return Some(self.builder.ins().sshr(left, places));
            }
            _ => return None,
        };
        self.give_up_if(overflows, place);
        Some(result)
    }

    fn on_floats(
        &mut self,
        place: &Place,
        operation: Binary,
        left: ir::Value,
        right: ir::Value,
    ) -> Option<ir::Value> {
        let result = match operation {
            Binary::Add | Binary::AddPresent => self.builder.ins().fadd(left, right),
            Binary::Subtract => self.builder.ins().fsub(left, right),
            Binary::Multiply => self.builder.ins().fmul(left, right),
            Binary::Divide | Binary::Over => self.builder.ins().fdiv(left, right),
            Binary::Remainder => {
                self.ask(support::remainder as *const (), &[left, right], types::F64)
            }
            Binary::Angle => self.ask(support::angle as *const (), &[left, right], types::F64),
            Binary::Minimum | Binary::Maximum => {
                let code = if operation == Binary::Minimum {
                    FloatCC::LessThanOrEqual
                } else {
                    FloatCC::GreaterThanOrEqual
                };
                let is_left = self.builder.ins().fcmp(code, left, right);
                return Some(self.builder.ins().select(is_left, left, right));
            }
            _ => return None,
        };
        // A sum or a product of what is not finite is not finite either, so its check does for both.
        if matches!(operation, Binary::Add | Binary::Subtract | Binary::Multiply) {
            self.unchecked
                .retain(|operand| ![left, right].contains(operand));
        }
        Some(self.finite(place, result))
    }

    /// Has `float`, which the instruction gives, checked: later, unless that is expected to fail.
    fn finite(&mut self, place: &Place, float: ir::Value) -> ir::Value {
        if self.often_stops(place) {
            let is_lost = self.exceeds(float, f64::MAX);
            let blocked = self.blocked(place, Reason::Deferred);
            self.leave_if(is_lost, blocked);
        } else {
            self.checkpoint(place);
            self.unchecked.push(float);
        }
        float
    }

    /// Whether the instruction neither changes memory, nor leaves the block, nor hides a float that is not finite.
    pub fn may_put_off_checks(&mut self, place: &Place) -> bool {
        let live = &self.note(place).live;
        let mut slots = place.slots.iter().enumerate();
        if self.unchecked.is_empty()
            || slots.any(|(register, slot)| slot.may_own() && !live.contains(register))
        {
            return false;
        }
        match self.instruction_at(place) {
            Instruction::Jump { .. } => true,
            Instruction::Binary {
                operation:
                    Binary::Add
                    | Binary::Subtract
                    | Binary::Multiply
                    | Binary::Plus
                    | Binary::Minus
                    | Binary::Times,
                left,
                right,
                ..
            } => {
                use Scalar::{Float, Integer};
                let kinds = [left, right].map(|operand| Some(self.bare(place, operand)?.0));
                matches!(
                    kinds,
                    [Some(Float), Some(Float | Integer)] | [Some(Integer), Some(Float)]
                ) && !self.often_stops(place)
            }
            _ => false,
        }
    }

    /// Retreats unless all the unchecked floats are finite, and may if they are so large that their sum is not.
    pub fn check_floats(&mut self, place: &Place) {
        let floats = std::mem::take(&mut self.unchecked).into_iter();
        if let Some(sum) = floats.reduce(|sum, float| self.builder.ins().fadd(sum, float)) {
            let (is_lost, retreat) = (self.exceeds(sum, f64::MAX), self.retreat(place));
            self.leave_if(is_lost, retreat);
        }
    }

    /// Whether `float` is further from zero than `most`, or is no number.
    fn exceeds(&mut self, float: ir::Value, most: f64) -> ir::Value {
        let (size, most) = (
            self.builder.ins().fabs(float),
            self.builder.ins().f64const(most),
        );
        self.builder
            .ins()
            .fcmp(FloatCC::UnorderedOrGreaterThan, size, most)
    }

    fn round(&mut self, place: &Place, float: ir::Value, rounding: Rounding) -> ir::Value {
        let is_big = self.exceeds(float, (i64::MAX as f64).next_down());
        self.give_up_if(is_big, place);
        let rounded = match rounding {
            Rounding::Down => self.builder.ins().floor(float),
            Rounding::Up => self.builder.ins().ceil(float),
            Rounding::TowardZero => float,
            Rounding::Nearest => {
                // A whole half would carry the float just below a half up to one.
                let half = self.builder.ins().f64const(0.5f64.next_down());
                let half = self.builder.ins().fcopysign(half, float);
                self.builder.ins().fadd(float, half)
            }
        };
        self.builder.ins().fcvt_to_sint_sat(types::I64, rounded)
    }

    fn float(&mut self, (kind, number): Bare) -> ir::Value {
        if kind == Scalar::Float {
            number
        } else {
            self.builder.ins().fcvt_from_sint(types::F64, number)
        }
    }

    /// A number as a float of the very same value, which a comparison needs.
    fn exact_float(&mut self, place: &Place, number: Bare) -> ir::Value {
        const EXACT: i64 = 1 << f64::MANTISSA_DIGITS;
        if number.0 == Scalar::Integer {
            let shifted = self.builder.ins().iadd_imm_s(number.1, EXACT);
            let is_inexact =
                self.builder
                    .ins()
                    .icmp_imm_s(IntCC::UnsignedGreaterThan, shifted, 2 * EXACT);
            self.give_up_if(is_inexact, place);
        }
        self.float(number)
    }
}

/// How to compare integers and floats, if `operation` is a comparison.
pub fn condition_codes(operation: Binary) -> Option<(IntCC, FloatCC)> {
    Some(match operation.plain() {
        Binary::Equal => (IntCC::Equal, FloatCC::Equal),
        Binary::Unequal => (IntCC::NotEqual, FloatCC::NotEqual),
        Binary::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Binary::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Binary::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Binary::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => return None,
    })
}
