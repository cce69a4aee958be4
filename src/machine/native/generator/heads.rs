//! The ways into a routine: its head, to which calls and loops come, and the entrances from Rust.
//!
//! At the head a parameter that has been of one kind of scalar loses its tag, and a sequence is taken
//! out of its register. So a loop is usually translated once, with nothing left to check on its turns.

use std::sync::atomic::Ordering::Relaxed;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::flow::{Place, Task, Translator, is_large};
use super::paths::{Path, Trail};
use super::registers::{Form, Slot};
use super::sequences::walks;
use crate::machine::bytecode::{Instruction, Kind, Routine};
use crate::machine::native::context::{Halt, Reason};
use crate::machine::native::{Entry, is_worthwhile};
use crate::model::primitives::Unary;
use crate::model::value::RoutineId;

/// How many translations a small routine may have for other scalars than the usual ones.
const MOST_HEADS: usize = 4;

/// The most places at which Rust may enter one unit.
const MOST_ENTRANCES: usize = 8;

/// The beginning of a routine.
pub struct Head {
    /// The form in which each parameter is best kept.
    usual: Vec<Form>,
    versions: Vec<(Vec<Form>, Block)>,
}

impl Translator<'_> {
    /// The form in which each of a routine's parameters is best kept.
    pub fn usual_forms(&mut self, routine: RoutineId) -> Vec<Form> {
        if let Some(head) = self.heads.get(&routine) {
            return head.usual.clone();
        }
        let own = &self.code[routine];
        let usual: Vec<Form> = (0..own.parameters)
            .map(|parameter| usual_form(own, parameter))
            .collect();
        self.heads.insert(
            routine,
            Head {
                usual: usual.clone(),
                versions: Vec::new(),
            },
        );
        self.add_warm_entrances(routine);
        usual
    }

    /// Whether a tail call of `routine` goes on in the machine code which that has already.
    pub fn links_to(&self, routine: RoutineId) -> bool {
        self.may_link && is_large(&self.code[routine]) && Entry::at(self.code, routine, 0).is_some()
    }

    /// Ends the block with a jump to the head of the routine, whose arguments are at `place`.
    pub fn begin(&mut self, mut place: Place) {
        let Some(forms) = self.forms_for(&place) else {
            let retreat = self.retreat(&place);
            self.builder.ins().jump(retreat, &[]);
            return;
        };
        for (register, form) in (0..).zip(&forms) {
            if let Form::Bare(kind) = form {
                self.unbox(&mut place, register, *kind);
            }
        }
        let versions = self
            .heads
            .get(&place.routine)
            .map_or(&[][..], |head| &head.versions);
        let known = versions
            .iter()
            .find(|(own, _)| *own == forms)
            .map(|(_, block)| *block);
        let block = known.unwrap_or_else(|| self.builder.create_block());
        if known.is_some() {
            return self.jump_with(block, &place, forms.into_iter().enumerate());
        }
        let mut inside = Place::tagged(self.code, place.routine, 0);
        for (slot, form) in inside.slots.iter_mut().zip(&forms) {
            *slot = self.parameter(block, *form);
        }
        self.jump_with(block, &place, forms.iter().copied().enumerate());
        if let Some(head) = self.heads.get_mut(&place.routine) {
            head.versions.push((forms, block));
        }
        self.builder.switch_to_block(block);
        self.trail = Trail::default();
        self.pay(&inside);
        self.arrive(inside);
    }

    /// Goes on from an entrance in the middle of a routine, with the usual scalars in its parameters.
    pub fn resume(&mut self, mut place: Place) {
        for (register, form) in (0..).zip(self.usual_forms(place.routine)) {
            if let (Form::Bare(kind), Slot::Tagged) = (form, place.slots[register as usize]) {
                self.unbox(&mut place, register, kind);
            }
        }
        self.arrive(place);
    }

    /// The forms in which the head takes these arguments, unless it is not worth having one for them.
    fn forms_for(&mut self, place: &Place) -> Option<Vec<Form>> {
        let usual = self.usual_forms(place.routine);
        let (mut own, mut is_unusual) = (usual.clone(), false);
        for (form, slot) in own.iter_mut().zip(&place.slots) {
            let is_scalar = matches!(form, Form::Bare(_));
            match slot.form() {
                given @ Form::Bare(_) => {
                    is_unusual |= is_scalar && given != *form;
                    *form = given;
                }
                Form::Borrowed if *form == Form::Loose => *form = Form::Borrowed,
                Form::Cursor if is_scalar => (is_unusual, *form) = (true, Form::Loose),
                _ => {}
            }
        }
        if is_large(&self.code[place.routine]) {
            return (!is_unusual).then_some(usual);
        }
        let versions = &self.heads.get(&place.routine)?.versions;
        if versions.len() < MOST_HEADS || versions.iter().any(|(forms, _)| *forms == own) {
            return Some(own);
        }
        let general = |form| match form {
            Form::Bare(_) if is_unusual => Form::Tagged,
            form => form,
        };
        Some(usual.into_iter().map(general).collect())
    }

    /// Pays one unit of fuel, or halts at `place` if there is none.
    fn pay(&mut self, place: &Place) {
        let fuel = self.builder.use_var(self.fuel);
        let fuel = self.builder.ins().iadd_imm_s(fuel, -1);
        self.builder.def_var(self.fuel, fuel);
        let is_tired = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        self.defer_if(is_tired, place);
    }

    /// Lets Rust enter at this position.
    pub fn add_entrance(&mut self, routine: RoutineId, position: u32) {
        let block = self.builder.create_block();
        let trail = Trail {
            is_resumed: position > 0,
            ..Trail::default()
        };
        let place = Place::tagged(self.code, routine, position);
        let task = if position > 0 {
            Task::Resume
        } else {
            Task::Begin
        };
        self.tasks.push((
            Path {
                block,
                place,
                trail,
            },
            task,
        ));
        self.entrances.push((routine, position, block));
    }

    /// Lets Rust enter a routine wherever it would otherwise soon be compiled again for that.
    pub fn add_warm_entrances(&mut self, routine: RoutineId) {
        if self.is_callee || self.links_to(routine) {
            return;
        }
        let (own, warm) = (&self.code[routine], self.code.threshold.unwrap_or(0) / 8);
        for (position, note) in (0..).zip(&own.notes) {
            let is_wanted = note.profile.heat.load(Relaxed) > warm
                || Entry::at(self.code, routine, position).is_some();
            let is_new = self
                .entrances
                .iter()
                .all(|other| (other.0, other.1) != (routine, position));
            if is_wanted
                && is_new
                && is_worthwhile(own, position)
                && self.entrances.len() < MOST_ENTRANCES
            {
                self.add_entrance(routine, position);
            }
        }
    }

    /// Ends the block with a jump to the entrance that `wanted`, a [`Halt`], names.
    pub fn choose_entrance(&mut self, wanted: ir::Value) {
        let mut entrances = self.entrances.clone().into_iter().peekable();
        while let Some((routine, position, block)) = entrances.next() {
            if entrances.peek().is_none() {
                self.builder.ins().jump(block, &[]);
            } else {
                let is_it = self.equals(
                    wanted,
                    Halt::new(routine, position, Reason::Linked).0 as i64,
                );
                self.leave_if(is_it, block);
            }
        }
    }
}

fn usual_form(routine: &Routine, parameter: usize) -> Form {
    if !is_worthwhile(routine, 0) {
        return Form::Tagged;
    }
    let is_walked = routine.instructions.iter().zip(&routine.notes).any(|(instruction, note)| {
        matches!(instruction, Instruction::Unary { operation, operand, .. }
            if walks(operation) && *operation != Unary::Ready && operand.register() == Some(parameter as u32) && note.profile.visits() > 0)
    });
    match routine.notes[0].profile.rely_on_kind(parameter) {
        Some(Kind::Scalar(kind)) => Form::Bare(kind),
        Some(Kind::Sequence) if is_large(routine) => Form::Loose,
        _ if is_walked => Form::Loose,
        _ => Form::Tagged,
    }
}
