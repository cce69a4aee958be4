//! The ways out of machine code.
//!
//! A halt puts every value back in its register, which in a wide loop is more code than the loop. So
//! the checks that are not expected to fail share one: they retreat to a *checkpoint*, a place since
//! which nothing in memory has changed, and the interpreter does the instructions from there again.

use cranelift_codegen::ir::{self, Block, InstBuilder, types};

use super::flow::{Place, Task, Translator, is_large};
use super::registers::{MEMORY, Slot, Taken};
use crate::machine::bytecode::Register;
use crate::machine::native::context::{Halt, Reason};
use crate::machine::native::support;
use crate::model::value::layout;

/// What a callee gives for a value's first word when it has halted.
pub const HALTED: i64 = -1;

/// A place at which machine code can halt.
pub struct Checkpoint {
    place: Place,
    /// The block that halts there, for each reason that has been asked for.
    doors: Vec<(Reason, Block)>,
}

impl Translator<'_> {
    /// Notes that memory has changed, so that there is no way back.
    pub fn commit(&mut self) {
        self.trail.checkpoint = None;
    }

    /// The same after writing a scalar to a register, which a halt may be going to overwrite anyway.
    pub fn commit_scalar(&mut self, register: Register) {
        if let Some(index) = self.trail.checkpoint
            && self.checkpoints[index].place.slots.get(register as usize) == Some(&Slot::Tagged)
        {
            self.commit();
        }
    }

    /// The latest checkpoint. If there is none, `place`, which must be where things stand, becomes one.
    pub fn checkpoint(&mut self, place: &Place) -> usize {
        *self.trail.checkpoint.get_or_insert_with(|| {
            self.checkpoints.push(Checkpoint {
                place: place.clone(),
                doors: Vec::new(),
            });
            self.checkpoints.len() - 1
        })
    }

    /// The block for what has not been seen, or too seldom.
    pub fn retreat(&mut self, place: &Place) -> Block {
        self.door(place, Reason::Unforeseen)
    }

    /// A block that halts at `place` itself.
    pub fn exit(&mut self, place: &Place, reason: Reason) -> Block {
        if let Some(index) = self.trail.checkpoint
            && let latest = &self.checkpoints[index].place
            && (latest.routine, latest.position) != (place.routine, place.position)
        {
            self.commit();
        }
        self.door(place, reason)
    }

    fn door(&mut self, place: &Place, reason: Reason) -> Block {
        let index = self.checkpoint(place);
        let doors = &self.checkpoints[index].doors;
        if let Some((_, door)) = doors.iter().find(|(own, _)| *own == reason) {
            return *door;
        }
        let door = self.cold_block();
        self.checkpoints[index].doors.push((reason, door));
        door
    }

    /// Whether the instruction often cannot be done at once.
    pub fn often_stops(&self, place: &Place) -> bool {
        self.is_usual(place, self.note(place).profile.stops())
    }

    /// The block for an instruction that cannot be done yet: the fallback of an attempt, or a halt.
    pub fn blocked(&mut self, place: &Place, reason: Reason) -> Block {
        match self.note(place).fallback {
            _ if !self.often_stops(place) => self.retreat(place),
            Some(fallback) => self.detour(&place.at(fallback), Task::Arrive),
            None => self.exit(place, reason),
        }
    }

    /// Ends the block, leaving the instruction to the interpreter.
    pub fn defer<T>(&mut self, place: &Place) -> Option<T> {
        let exit = self.exit(place, Reason::Deferred);
        self.leave(exit)
    }

    /// Leaves the instruction to the interpreter if `condition` is not zero.
    pub fn defer_if(&mut self, condition: ir::Value, place: &Place) {
        let exit = self.exit(place, Reason::Deferred);
        self.leave_if(condition, exit);
    }

    /// Fills in the blocks of all the checkpoints that are used.
    pub fn write_exits(&mut self) {
        self.commit();
        for Checkpoint { place, doors } in std::mem::take(&mut self.checkpoints) {
            if doors.is_empty() {
                continue;
            }
            let shared = self.cold_block();
            let halt = self.builder.append_block_param(shared, types::I64);
            for (reason, door) in doors {
                self.builder.switch_to_block(door);
                let halt = self.halt_at(&place, reason);
                self.builder.ins().jump(shared, &[halt.into()]);
            }
            self.builder.switch_to_block(shared);
            self.halt(place, halt);
        }
    }

    fn halt(&mut self, mut place: Place, halt: ir::Value) {
        self.release_dead(&mut place);
        let is_large = is_large(&self.code[place.routine]);
        for (register, slot) in (0..).zip(place.slots) {
            match slot {
                // Two plain stores are slower to read back than one wide one, but quicker to compile.
                Slot::Bare(kind, value) if is_large => {
                    let [head, _] = self.words(Taken::Bare(kind, value));
                    let offset = register as i32 * layout::VALUE;
                    self.builder.ins().store(MEMORY, head, self.frame, offset);
                    self.builder
                        .ins()
                        .store(MEMORY, value, self.frame, offset + layout::PAYLOAD);
                }
                _ => _ = self.spill(register, slot),
            }
        }
        self.store_fuel();
        if self.is_callee {
            self.support(support::halt as *const (), &[self.context, halt]);
            let halted = self.word(HALTED);
            self.builder.ins().return_(&[halted, halted]);
        } else {
            self.builder.ins().return_(&[halt]);
        }
    }

    pub fn halt_at(&mut self, place: &Place, reason: Reason) -> ir::Value {
        self.word(Halt::new(place.routine, place.position, reason).0 as i64)
    }
}
