//! Walking a structure that others hold too, without counting references.
//!
//! A step down a tree or along a list would add a reference to the next node and drop the one to the last. Both are
//! atomic, and threads that walk one structure would fight over its counts. So a loop keeps its reference to the node at
//! which it began, and *borrows* the later ones: nothing that lies in a node can change while the loop holds that.
//! A borrowed value gets a reference of its own before anything else is done with it, and at every halt.

use cranelift_codegen::ir::{self, InstBuilder};

use super::building::ONE_ELEMENT;
use super::flow::{Place, Translator, is_large};
use super::registers::Slot;
use super::sequences::only_looks;
use crate::machine::bytecode::{Instruction, Operand, Register};
use crate::machine::native::support;
use crate::model::primitives::Unary;
use crate::model::value::layout;

impl Translator<'_> {
    /// Gives each borrowed value a reference of its own, unless the instruction is quick and can do without.
    pub fn own_unless_safe(&mut self, place: &mut Place) {
        let instruction = self.instruction_at(place);
        for (register, slot) in (0..).zip(&mut place.slots) {
            if matches!(slot, Slot::Borrowed(_)) && !may_borrow(instruction, register) {
                *slot = self.spill(register, *slot);
            }
        }
    }

    /// Puts a borrowed value in its register, and lets go of its owner.
    pub fn own(&mut self, register: Register, [head, payload, owner]: [ir::Value; 3]) {
        let (address, passed) = (self.address(register), self.pass([head, payload]));
        self.support(support::own as _, &[address, passed, owner, self.context]);
    }

    /// The place after a selection that borrows the element at this address, if that is a step of a walk.
    pub fn borrow_element(
        &mut self,
        place: &Place,
        target: Register,
        element: ir::Value,
    ) -> Option<Place> {
        let (register, owner) = self.last_use(place)?;
        let is_next_turn = |instruction: &Instruction| matches!(instruction, Instruction::TailCall { call } if call.routine == place.routine);
        self.next_reader(place, target)
            .filter(|it| is_next_turn(it))?;
        let [head, payload] = self.read(element);
        let borrowed = Slot::Borrowed([head, payload, owner]);
        Some(place.with(register, Slot::Vacant).after(target, borrowed))
    }

    /// Has other paths borrow the tail, where the cursor is borrowed itself or is at the end of a shared cell of a list.
    /// Says whether that leaves nothing to do, and has ended the block.
    pub fn borrow_tail(&mut self, place: &Place, target: Register, cursor: [ir::Value; 2]) -> bool {
        let Some((register, owner)) = self.last_use(place) else {
            return false;
        };
        let is_borrowed = matches!(place.slots[register as usize], Slot::Borrowed(_));
        if !is_borrowed && !self.note(place).profile.follows_links() {
            return false;
        }
        let (otherwise, beyond, trail) = (self.next_block(), self.next_block(), self.trail);
        let after = |[head, payload]: [ir::Value; 2]| {
            let borrowed = Slot::Borrowed([head, payload, owner]);
            place.with(register, Slot::Vacant).after(target, borrowed)
        };
        if !is_borrowed {
            let is_unshared = self.is_unshared(owner);
            self.leave_if(is_unshared, otherwise);
        }
        let next = self.index(cursor, 1);
        self.locate(cursor[1], next, beyond);
        self.builder.ins().jump(otherwise, &[]);

        self.builder.switch_to_block(beyond);
        let rest = self
            .builder
            .ins()
            .iadd_imm_s(cursor[1], i64::from(layout::REST));
        let rest = self.read(rest);
        self.arrive(after(rest));

        self.builder.switch_to_block(otherwise);
        self.trail = trail;
        if is_borrowed {
            let head = self.builder.ins().iadd_imm_s(cursor[0], ONE_ELEMENT);
            self.arrive(after([head, cursor[1]]));
        }
        is_borrowed
    }

    /// The register that the instruction reads for the last time and the segment that it owns, if a part may be borrowed.
    fn last_use(&self, place: &Place) -> Option<(Register, ir::Value)> {
        let Instruction::Unary {
            operand: Operand::Last(register),
            ..
        } = self.instruction_at(place)
        else {
            return None;
        };
        // A loan would outlast the owner. And each form of a slot is one more translation of the loop.
        if place.has_loans() || is_large(&self.code[place.routine]) {
            return None;
        }
        match place.slots[*register as usize] {
            Slot::Cursor([_, owner]) | Slot::Borrowed([_, _, owner]) => Some((*register, owner)),
            _ => None,
        }
    }
}

/// Whether `register` may be borrowed during `instruction`. Nothing that takes long may, as the owner would be kept meanwhile.
fn may_borrow(instruction: &Instruction, register: Register) -> bool {
    let mut copy = instruction.clone();
    let mut reads = copy.operands_mut();
    reads.retain(|operand| operand.register() == Some(register));
    let is_moved = matches!(reads[..], [Operand::Last(_)]);
    match instruction {
        Instruction::Unary { operation, .. } => {
            reads.is_empty() || only_looks(operation) || *operation == Unary::Tail && is_moved
        }
        Instruction::TailCall { .. } => is_moved,
        Instruction::Binary { .. }
        | Instruction::Branch { .. }
        | Instruction::Jump { .. }
        | Instruction::Move { .. }
        | Instruction::Emit { .. } => reads.is_empty(),
        _ => false,
    }
}
