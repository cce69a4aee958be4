//! Where machine code keeps values, and how it moves them and looks at their tags.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData, Type, types};

use super::flow::{Place, Task, Translator};
use super::sequences::only_looks;
use crate::machine::bytecode::{Instruction, Operand, Register, Scalar};
use crate::machine::native::context::{Context, Reason};
use crate::machine::native::support;

use crate::model::value::Value;
use crate::model::value::layout::{self, tag};

pub const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// Where a register's value is. Unless it is `Tagged`, the register itself holds nothing to drop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// It has none.
    Vacant,
    /// In the register.
    Tagged,
    /// Outside it, with no tag.
    Bare(Scalar, ir::Value),
    /// Outside it: its two words, which own whatever they refer to.
    Loose([ir::Value; 2]),
    /// The same, for what is known to be a sequence with a segment.
    Cursor([ir::Value; 2]),
    /// At this address, in a segment that another register holds.
    Lent(ir::Value),
    /// Outside it: its two words, which own nothing, and then a segment that it owns and [lies in](super::borrowing).
    Borrowed([ir::Value; 3]),
}

/// A slot without its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Vacant,
    Tagged,
    Bare(Scalar),
    Loose,
    Cursor,
    Lent,
    Borrowed,
}

/// A value on its way from one place to another.
#[derive(Clone, Copy)]
pub enum Taken {
    Bare(Scalar, ir::Value),
    Loose([ir::Value; 2]),
    Cursor([ir::Value; 2]),
    /// Like `Loose`, from a register and bound for one.
    Words([ir::Value; 2]),
}

/// What an operand that should be a scalar has turned out to be, often enough to get machine code.
pub struct Expected {
    /// The likeliest first.
    pub kinds: Vec<Scalar>,
    pub suspension: bool,
    pub other: bool,
}

pub fn type_of(kind: Scalar) -> Type {
    match kind {
        Scalar::Integer => types::I64,
        Scalar::Float => types::F64,
        Scalar::Truth => types::I8,
    }
}

pub fn tag_of(kind: Scalar) -> i64 {
    match kind {
        Scalar::Integer => tag::INTEGER,
        Scalar::Float => tag::FLOAT,
        Scalar::Truth => tag::TRUTH,
    }
}

/// Where such a scalar lies in its value.
pub fn offset_of_scalar(kind: Scalar) -> i32 {
    if kind == Scalar::Truth {
        layout::EXTRA
    } else {
        layout::PAYLOAD
    }
}

impl Slot {
    pub fn bare(self) -> Option<(Scalar, ir::Value)> {
        if let Slot::Bare(kind, value) = self {
            Some((kind, value))
        } else {
            None
        }
    }

    pub fn form(self) -> Form {
        match self {
            Slot::Vacant => Form::Vacant,
            Slot::Tagged => Form::Tagged,
            Slot::Bare(kind, _) => Form::Bare(kind),
            Slot::Loose(_) => Form::Loose,
            Slot::Cursor(_) => Form::Cursor,
            Slot::Lent(_) => Form::Lent,
            Slot::Borrowed(_) => Form::Borrowed,
        }
    }

    /// What it holds outside the register.
    pub fn values(&self) -> &[ir::Value] {
        match self {
            Slot::Vacant | Slot::Tagged => &[],
            Slot::Bare(_, value) | Slot::Lent(value) => std::slice::from_ref(value),
            Slot::Loose(words) | Slot::Cursor(words) => words,
            Slot::Borrowed(words) => words,
        }
    }

    /// Whether giving it up may free something.
    pub fn may_own(self) -> bool {
        matches!(
            self,
            Slot::Tagged | Slot::Loose(_) | Slot::Cursor(_) | Slot::Borrowed(_)
        )
    }
}

impl Form {
    /// The form that values of both can be [given](Translator::convert).
    pub fn common(self, other: Form) -> Form {
        match (self, other) {
            _ if self == other => self,
            (Form::Loose | Form::Cursor, _) | (_, Form::Loose | Form::Cursor) => Form::Loose,
            _ => Form::Tagged,
        }
    }
}

impl Translator<'_> {
    pub fn address(&mut self, register: Register) -> ir::Value {
        self.builder
            .ins()
            .iadd_imm_s(self.frame, i64::from(register) * i64::from(layout::VALUE))
    }

    /// The tag of the value at `address`.
    pub fn tag(&mut self, address: ir::Value) -> ir::Value {
        self.builder.ins().uload32(MEMORY, address, 0)
    }

    /// The tag of the value with these words.
    pub fn tag_in(&mut self, [head, _]: [ir::Value; 2]) -> ir::Value {
        self.builder.ins().ireduce(types::I32, head)
    }

    pub fn equals(&mut self, word: ir::Value, constant: i64) -> ir::Value {
        self.builder.ins().icmp_imm_s(IntCC::Equal, word, constant)
    }

    /// The scalar of this kind at `address`, without its tag.
    pub fn load(&mut self, kind: Scalar, address: ir::Value) -> ir::Value {
        self.builder
            .ins()
            .load(type_of(kind), MEMORY, address, offset_of_scalar(kind))
    }

    /// The operand, if it is a scalar that has no tag or is a constant.
    pub fn bare(&mut self, place: &Place, operand: &Operand) -> Option<(Scalar, ir::Value)> {
        match operand {
            Operand::Register(register) | Operand::Last(register) => {
                place.slots[*register as usize].bare()
            }
            Operand::Constant(Value::Integer(integer)) => {
                Some((Scalar::Integer, self.word(*integer)))
            }
            Operand::Constant(Value::Float(float)) => {
                Some((Scalar::Float, self.builder.ins().f64const(*float)))
            }
            Operand::Constant(Value::Truth(truth)) => Some((Scalar::Truth, self.truth(*truth))),
            Operand::Constant(_) => None,
        }
    }

    pub fn truth(&mut self, truth: bool) -> ir::Value {
        self.builder.ins().iconst(types::I8, i64::from(truth))
    }

    /// The operand as a scalar, or `Some(None)` if it is sure to be none of the `expected` kinds.
    ///
    /// If several kinds are expected of a tagged operand, other paths begin the instruction again for
    /// each, the block is ended, and this gives `None`.
    pub fn scalar(
        &mut self,
        place: &mut Place,
        operand: &Operand,
        expected: &Expected,
    ) -> Option<Option<(Scalar, ir::Value)>> {
        let is_tagged = matches!(
            place.slot(operand),
            Some(Slot::Tagged | Slot::Loose(_) | Slot::Lent(_))
        );
        let (Some(register), true, [_, ..]) = (operand.register(), is_tagged, &expected.kinds[..])
        else {
            return Some(self.bare(place, operand));
        };
        place.slots[register as usize] = self.spill(register, place.slots[register as usize]);
        let arms = self.dispatch(place, register, expected);
        for (rank, (block, &kind)) in arms.into_iter().zip(&expected.kinds).enumerate() {
            self.builder.switch_to_block(block);
            let address = self.address(register);
            let value = self.load(kind, address);
            let refined = place.with(register, Slot::Bare(kind, value));
            if expected.kinds.len() == 1 {
                *place = refined;
                return Some(Some((kind, value)));
            }
            self.trail.detours += u32::from(rank > 0);
            let again = self.block(&refined, Task::Run);
            self.builder.ins().jump(again, &[]);
        }
        None
    }

    /// Ends the block with a jump on the tag of a tagged register's value, once that is evaluated.
    /// Gives an empty block for each of the expected kinds.
    fn dispatch(&mut self, place: &Place, register: Register, expected: &Expected) -> Vec<Block> {
        let evaluates = expected.suspension && (self.evaluates(place) || self.insists(place));
        let blocked = (expected.suspension && !evaluates)
            .then(|| self.blocked(place, Reason::Needs(register)));
        let otherwise = if expected.other {
            self.detour(place, Task::Interpret)
        } else {
            self.retreat(place)
        };
        let look = self.next_block();
        self.builder.ins().jump(look, &[]);
        self.builder.switch_to_block(look);
        let address = self.address(register);
        let found = self.tag(address);
        let arm = |kind: &Scalar| {
            let (block, is_it) = (self.next_block(), self.equals(found, tag_of(*kind)));
            self.leave_if(is_it, block);
            block
        };
        let arms = expected.kinds.iter().map(arm).collect();
        if evaluates {
            let is_suspension = self.equals(found, tag::SUSPENSION);
            self.leave_unless(is_suspension, otherwise);
            // A value in place of its suspension is no change that the interpreter could notice.
            let trail = self.trail;
            self.evaluate(place, register);
            self.trail = trail;
            self.builder.ins().jump(look, &[]);
            return arms;
        }
        self.mark_cold();
        let Some(blocked) = blocked else {
            self.builder.ins().jump(otherwise, &[]);
            return arms;
        };
        let is_suspension = self.equals(found, tag::SUSPENSION);
        self.leave_unless(is_suspension, otherwise);
        let settled = self.ask_seldom(place, support::settle as *const (), &[address]);
        self.builder.ins().brif(settled, look, &[], blocked, &[]);
        arms
    }

    /// Takes the tag off a register's value, or retreats if that is no scalar of this kind.
    pub fn unbox(&mut self, place: &mut Place, register: Register, kind: Scalar) {
        let slot = place.slots[register as usize];
        if slot.bare().is_some() {
            return;
        }
        place.slots[register as usize] = self.spill(register, slot);
        let (address, retreat) = (self.address(register), self.retreat(place));
        let found = self.tag(address);
        let is_it = self.equals(found, tag_of(kind));
        self.leave_unless(is_it, retreat);
        place.slots[register as usize] = Slot::Bare(kind, self.load(kind, address));
    }

    /// Moves the current block out of the way of the usual path.
    pub fn mark_cold(&mut self) {
        self.builder
            .current_block()
            .into_iter()
            .for_each(|block| self.builder.set_cold_block(block));
    }

    /// The value of an operand, moved out if this is its last use.
    pub fn take(&mut self, place: &mut Place, operand: &Operand) -> Taken {
        if let Some((kind, value)) = self.bare(place, operand) {
            return Taken::Bare(kind, value);
        }
        let (register, is_last) = match operand {
            Operand::Register(register) => (*register, false),
            Operand::Last(register) => (*register, true),
            Operand::Constant(value) => {
                let address = self.address_of(value);
                if !value.is_immediate() {
                    self.support(support::retain as *const (), &[address, self.context]);
                }
                return Taken::Words(self.read(address));
            }
        };
        let slot = place.slots[register as usize];
        if is_last {
            place.slots[register as usize] = Slot::Vacant;
        }
        match slot {
            Slot::Cursor(cursor) => {
                if !is_last {
                    self.support(support::retain_segment as *const (), &[cursor[1]]);
                }
                Taken::Cursor(cursor)
            }
            Slot::Loose(words) => {
                if !is_last {
                    let passed = self.pass(words);
                    self.if_it_owns(passed, support::retain as *const ());
                }
                Taken::Loose(words)
            }
            Slot::Lent(_) => Taken::Words(self.loosen(register, slot)),
            _ if is_last => Taken::Words(self.loosen(register, slot)),
            _ => {
                let address = self.address(register);
                self.if_it_owns(address, support::retain as *const ());
                Taken::Words(self.read(address))
            }
        }
    }

    /// The words of the value at `address`.
    pub fn read(&mut self, address: ir::Value) -> [ir::Value; 2] {
        // Rust writes the halves of the first word apart, and reading them as one would stall.
        let low = self.tag(address);
        let high = self.builder.ins().uload32(MEMORY, address, layout::EXTRA);
        let high = self.builder.ins().ishl_imm_u(high, 32);
        [
            self.builder.ins().bor(low, high),
            self.builder
                .ins()
                .load(types::I64, MEMORY, address, layout::PAYLOAD),
        ]
    }

    /// The words of a register's value, which then own it.
    pub fn loosen(&mut self, register: Register, slot: Slot) -> [ir::Value; 2] {
        match slot {
            Slot::Loose(words) | Slot::Cursor(words) => words,
            Slot::Bare(kind, value) => self.words(Taken::Bare(kind, value)),
            Slot::Vacant | Slot::Tagged | Slot::Lent(_) | Slot::Borrowed(_) => {
                self.spill(register, slot);
                let (address, empty) = (self.address(register), self.word(tag::EMPTY));
                let words = self.read(address);
                self.builder.ins().store(MEMORY, empty, address, 0);
                self.commit();
                words
            }
        }
    }

    /// Gives a register's value a form that is the same as its own, or more general.
    pub fn convert(&mut self, register: Register, slot: Slot, form: Form) -> Slot {
        match form {
            Form::Tagged => self.spill(register, slot),
            Form::Loose => Slot::Loose(self.loosen(register, slot)),
            _ => slot,
        }
    }

    /// A slot of this form, whose values are new parameters of `block`.
    pub fn parameter(&mut self, block: Block, form: Form) -> Slot {
        match form {
            Form::Vacant => Slot::Vacant,
            Form::Tagged => Slot::Tagged,
            Form::Bare(kind) => {
                Slot::Bare(kind, self.builder.append_block_param(block, type_of(kind)))
            }
            Form::Loose => Slot::Loose(self.two_parameters(block)),
            Form::Cursor => Slot::Cursor(self.two_parameters(block)),
            Form::Lent => Slot::Lent(self.builder.append_block_param(block, types::I64)),
            Form::Borrowed => {
                Slot::Borrowed([(); 3].map(|()| self.builder.append_block_param(block, types::I64)))
            }
        }
    }

    /// New parameters of `block`, for a value's words.
    pub fn two_parameters(&mut self, block: Block) -> [ir::Value; 2] {
        [(); 2].map(|()| self.builder.append_block_param(block, types::I64))
    }

    /// Makes `value` that of a register which has none.
    pub fn put(&mut self, register: Register, value: Taken) -> Slot {
        match value {
            Taken::Bare(kind, value) => Slot::Bare(kind, value),
            Taken::Loose(words) => Slot::Loose(words),
            Taken::Cursor(cursor) => Slot::Cursor(cursor),
            Taken::Words(words) => self.spill(register, Slot::Loose(words)),
        }
    }

    pub fn words(&mut self, value: Taken) -> [ir::Value; 2] {
        match value {
            Taken::Words(words) | Taken::Loose(words) | Taken::Cursor(words) => words,
            Taken::Bare(Scalar::Integer, integer) => [self.word(tag::INTEGER), integer],
            Taken::Bare(Scalar::Float, float) => [
                self.word(tag::FLOAT),
                self.builder
                    .ins()
                    .bitcast(types::I64, MemFlagsData::new(), float),
            ],
            Taken::Bare(Scalar::Truth, truth) => {
                let truth = self.builder.ins().uextend(types::I64, truth);
                let high = self.builder.ins().ishl_imm_u(truth, 32);
                [self.builder.ins().bor_imm_u(high, tag::TRUTH), truth]
            }
        }
    }

    /// Leaves a value in the context, for Rust. Gives its address.
    pub fn pass(&mut self, words: [ir::Value; 2]) -> ir::Value {
        let address = self.in_context(offset_of!(Context, passed));
        self.store(words, address);
        address
    }

    /// Writes both words at once. Rust copies them as one, which would stall on two writes.
    pub fn store(&mut self, [head, payload]: [ir::Value; 2], address: ir::Value) {
        let low = self.builder.ins().scalar_to_vector(types::I64X2, head);
        let both = self.builder.ins().insertlane(low, payload, 1);
        self.builder
            .ins()
            .store(MemFlagsData::new().with_notrap(), both, address, 0);
    }

    /// Puts a value that is outside its register into it. Gives where the value then is.
    pub fn spill(&mut self, register: Register, slot: Slot) -> Slot {
        if matches!(slot, Slot::Vacant | Slot::Tagged) {
            return slot;
        }
        if let Slot::Borrowed(words) = slot {
            self.own(register, words);
            return Slot::Tagged;
        }
        if let Slot::Lent(element) = slot {
            let one = self.word(1);
            self.copy(register, element, one);
            return Slot::Tagged;
        }
        let (words, address) = (self.loosen(register, slot), self.address(register));
        self.store(words, address);
        if slot.may_own() {
            self.commit();
        } else {
            self.commit_scalar(register);
        }
        Slot::Tagged
    }

    /// Copies the first of `count` elements into a register that has no value.
    pub fn copy(&mut self, register: Register, elements: ir::Value, count: ir::Value) {
        let address = self.address(register);
        self.support(support::copy as *const (), &[address, elements, count]);
    }

    /// Ends every loan, unless the instruction is sure to leave all segments where they are.
    pub fn end_loans_unless_safe(&mut self, place: &mut Place) {
        let is_safe = match self.instruction_at(place) {
            Instruction::Unary { operation, .. } => only_looks(operation),
            Instruction::Binary { .. }
            | Instruction::Branch { .. }
            | Instruction::Jump { .. }
            | Instruction::Tally { .. }
            | Instruction::Emit { .. } => true,
            _ => false,
        };
        if !is_safe {
            self.end_loans(place);
        }
    }

    /// Gives each register that has been lent a value a copy of its own.
    fn end_loans(&mut self, place: &mut Place) {
        for (register, slot) in (0..).zip(&mut place.slots) {
            if matches!(slot, Slot::Lent(_)) {
                *slot = self.spill(register, *slot);
            }
        }
    }

    /// Drops the values that no instruction from here on reads.
    pub fn release_dead(&mut self, place: &mut Place) {
        let live = &self.note(place).live;
        self.release_unless(place, |register| live.contains(register));
    }

    pub fn release_unless(&mut self, place: &mut Place, is_kept: impl Fn(usize) -> bool) {
        let mut owners = Vec::new();
        for (register, slot) in place.slots.iter_mut().enumerate() {
            if !is_kept(register) {
                if slot.may_own() {
                    owners.push((register as Register, *slot));
                }
                *slot = Slot::Vacant;
            }
        }
        if !owners.is_empty() {
            self.end_loans(place);
        }
        for (register, owner) in owners {
            if let Slot::Cursor([_, segment]) | Slot::Borrowed([_, _, segment]) = owner {
                self.support(support::release_segment as _, &[segment, self.context]);
                continue;
            }
            self.spill(register, owner);
            let address = self.address(register);
            self.if_it_owns(address, support::release as *const ());
        }
    }

    /// Calls `function` on the value at `address` and the context, unless that refers to nothing.
    fn if_it_owns(&mut self, address: ir::Value, function: *const ()) {
        let (found, after) = (self.tag(address), self.next_block());
        let owns = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::UnsignedGreaterThan, found, tag::FLOAT);
        self.leave_unless(owns, after);
        self.support(function, &[address, self.context]);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }
}
