//! Where machine code keeps values, and how it moves them and looks at their tags.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData, Type, types};

use super::flow::{Place, Task, Translator};
use crate::machine::bytecode::{Operand, Register, Scalar};
use crate::machine::native::support::{self, Reason};
use crate::model::value::Value;
use crate::model::value::layout::{self, tag};

pub const MEMORY: MemFlagsData = MemFlagsData::trusted();

/// Where a register's value is. Unless it is `Tagged`, the register itself holds nothing to drop.
#[derive(Clone, Copy)]
pub enum Slot {
    /// It has none.
    Vacant,
    /// In the register.
    Tagged,
    /// Outside it, with no tag.
    Bare(Scalar, ir::Value),
    /// Outside it: a sequence's segment, of which this holds a reference, and its offset.
    Cursor([ir::Value; 2]),
}

/// A slot without its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Vacant,
    Tagged,
    Bare(Scalar),
    Cursor,
}

/// A value on its way from one place to another.
#[derive(Clone, Copy)]
pub enum Taken {
    Bare(Scalar, ir::Value),
    Cursor([ir::Value; 2]),
    /// Its two words, which own whatever they refer to.
    Words([ir::Value; 2]),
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
            Slot::Cursor(_) => Form::Cursor,
        }
    }

    /// What it holds outside the register.
    pub fn values(&mut self) -> &mut [ir::Value] {
        match self {
            Slot::Vacant | Slot::Tagged => &mut [],
            Slot::Bare(_, value) => std::slice::from_mut(value),
            Slot::Cursor(parts) => parts,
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

    pub fn equals(&mut self, word: ir::Value, constant: i64) -> ir::Value {
        self.builder.ins().icmp_imm_s(IntCC::Equal, word, constant)
    }

    /// The scalar of this kind at `address`, without its tag.
    pub fn load(&mut self, kind: Scalar, address: ir::Value) -> ir::Value {
        self.builder.ins().load(
            type_of(kind),
            MEMORY,
            address,
            if kind == Scalar::Truth {
                layout::EXTRA
            } else {
                layout::PAYLOAD
            },
        )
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
    /// A tagged operand is checked, and goes to `otherwise` if it is of another kind. If several kinds
    /// are expected, the instruction is begun again for each, the block is ended, and this gives `None`.
    pub fn scalar(
        &mut self,
        place: &mut Place,
        operand: &Operand,
        expected: &[Scalar],
        otherwise: Task,
    ) -> Option<Option<(Scalar, ir::Value)>> {
        let tagged = operand
            .register()
            .filter(|register| matches!(place.slots[*register as usize], Slot::Tagged));
        let (Some(register), [_, ..]) = (tagged, expected) else {
            return Some(self.bare(place, operand));
        };
        let otherwise = self.block(place, otherwise);
        let tags: Vec<i64> = expected.iter().map(|kind| tag_of(*kind)).collect();
        for (block, &kind) in self
            .dispatch(place, register, &tags, otherwise)
            .into_iter()
            .zip(expected)
        {
            self.builder.switch_to_block(block);
            let address = self.address(register);
            let value = self.load(kind, address);
            let refined = place.with(register, Slot::Bare(kind, value));
            if expected.len() == 1 {
                *place = refined;
                return Some(Some((kind, value)));
            }
            let again = self.block(&refined, Task::Step);
            self.builder.ins().jump(again, &[]);
        }
        None
    }

    /// Ends the block with a jump on the tag of a tagged register's value, once that is evaluated.
    /// Gives an empty block for each of `tags`.
    pub fn dispatch(
        &mut self,
        place: &Place,
        register: Register,
        tags: &[i64],
        otherwise: Block,
    ) -> Vec<Block> {
        let (look, blocked) = (
            self.builder.create_block(),
            self.blocked(place, Reason::Needs(register)),
        );
        self.builder.ins().jump(look, &[]);
        self.builder.switch_to_block(look);
        let address = self.address(register);
        let found = self.tag(address);
        let arm = |tag: &i64| {
            let (block, is_it) = (self.builder.create_block(), self.equals(found, *tag));
            self.leave_if(is_it, block);
            block
        };
        let arms = tags.iter().map(arm).collect();
        self.mark_cold();
        let is_suspension = self.equals(found, tag::SUSPENSION);
        self.leave_unless(is_suspension, otherwise);
        self.mark_cold();
        let address = self.address(register);
        let settled = self.support(support::settle as *const (), &[address]);
        self.builder.ins().brif(settled, look, &[], blocked, &[]);
        arms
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
        if let Some(Slot::Cursor(cursor)) = operand
            .register()
            .map(|register| place.slots[register as usize])
        {
            if let Operand::Last(register) = operand {
                place.slots[*register as usize] = Slot::Vacant;
            } else {
                self.support(support::retain_segment as *const (), &[cursor[0]]);
            }
            return Taken::Cursor(cursor);
        }
        let address = match operand {
            Operand::Register(register) | Operand::Last(register) => self.address(*register),
            Operand::Constant(value) => {
                self.word(std::ptr::from_ref(value).expose_provenance() as i64)
            }
        };
        // Rust writes the halves of the first word apart, and reading them as one would stall.
        let (low, high) = (
            self.tag(address),
            self.builder.ins().uload32(MEMORY, address, layout::EXTRA),
        );
        let high = self.builder.ins().ishl_imm_u(high, 32);
        let words = [
            self.builder.ins().bor(low, high),
            self.builder
                .ins()
                .load(types::I64, MEMORY, address, layout::PAYLOAD),
        ];
        if let Operand::Last(register) = operand {
            let empty = self.word(tag::EMPTY);
            self.builder.ins().store(MEMORY, empty, address, 0);
            place.slots[*register as usize] = Slot::Vacant;
        } else {
            self.if_it_owns(address, support::retain as *const ());
        }
        Taken::Words(words)
    }

    /// Makes `value` that of a register which has none.
    pub fn put(&mut self, register: Register, value: Taken) -> Slot {
        match value {
            Taken::Bare(kind, value) => Slot::Bare(kind, value),
            Taken::Cursor(cursor) => Slot::Cursor(cursor),
            Taken::Words(words) => {
                let address = self.address(register);
                self.store(words, address);
                Slot::Tagged
            }
        }
    }

    pub fn words(&mut self, value: Taken) -> [ir::Value; 2] {
        match value {
            Taken::Words(words) => words,
            Taken::Cursor([segment, offset]) => {
                let high = self.builder.ins().ishl_imm_u(offset, 32);
                [self.builder.ins().bor_imm_u(high, tag::SEQUENCE), segment]
            }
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
        let words = match slot {
            Slot::Vacant | Slot::Tagged => return slot,
            Slot::Bare(kind, value) => self.words(Taken::Bare(kind, value)),
            Slot::Cursor(cursor) => self.words(Taken::Cursor(cursor)),
        };
        self.put(register, Taken::Words(words))
    }

    pub fn spill_all(&mut self, place: &mut Place) {
        (0..)
            .zip(&mut place.slots)
            .for_each(|(register, slot)| *slot = self.spill(register, *slot));
    }

    /// Drops the values that no instruction from here on reads.
    pub fn release_dead(&mut self, place: &mut Place) {
        let live = &self.note(place).live;
        self.release_unless(place, |register| live.contains(register));
    }

    pub fn release_unless(&mut self, place: &mut Place, is_kept: impl Fn(usize) -> bool) {
        for (register, slot) in place
            .slots
            .iter_mut()
            .enumerate()
            .filter(|(register, _)| !is_kept(*register))
        {
            if let owner @ (Slot::Tagged | Slot::Cursor(_)) = std::mem::replace(slot, Slot::Vacant)
            {
                self.spill(register as Register, owner);
                let address = self.address(register as Register);
                self.if_it_owns(address, support::release as *const ());
            }
        }
    }

    /// Calls `function` on the value at `address`, unless that refers to nothing.
    fn if_it_owns(&mut self, address: ir::Value, function: *const ()) {
        let (found, after) = (self.tag(address), self.builder.create_block());
        let owns = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::UnsignedGreaterThan, found, tag::FLOAT);
        self.leave_unless(owns, after);
        self.support(function, &[address]);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }
}
