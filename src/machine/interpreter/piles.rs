//! Keeping a loop from piling up suspensions.
//!
//! A loop that carries a value which nothing needs yet, and which began unevaluated, suspends one more
//! step on it at every turn. Once that pile is high the machine tries to evaluate it. If it can, the
//! following steps find their operands at hand, and are done at once.

use super::{Machine, Slice};
use crate::machine::bytecode::Code;
use crate::machine::slice::Motive;
use crate::model::value::{Demand, Value};

impl Machine {
    /// Tries to evaluate the suspension that the top frame's last instruction has made.
    #[inline(never)]
    pub(super) fn shorten_pile(&mut self, code: &Code, slice: &mut Slice) {
        let frame = &self.frames[self.frames.len() - 1];
        let made = code[frame.routine].instructions[frame.position as usize - 1].target();
        let Some(last @ Value::Suspension(suspension)) =
            made.map(|made| &self.registers[frame.base + made as usize])
        else {
            return;
        };
        let ((fuel, motive), suspension) = (Slice::for_pile(last.pile()), suspension.clone());
        if motive == Motive::Ahead {
            let note = &code[frame.routine].notes[frame.position as usize - 1];
            let has_ended = self.scout(suspension, fuel, slice);
            // A try within another may have had next to no fuel.
            if slice.motive.is_lasting() {
                note.eagerness.note(has_ended);
            }
            return;
        }
        let mut speculation = Slice {
            fuel,
            urgent: false,
            motive,
            waker: slice.waker,
        };
        // The pile must not fail for its depth here, where nobody has asked for it. Fuel bounds that.
        let mut machine = Machine::new(self.code.clone(), usize::MAX);
        // If it pauses, dropping it hands back what remains of the work.
        machine
            .evaluate(suspension, Demand::ONE, &mut speculation)
            .ok();
        drop(machine);
        slice.fuel -= fuel - speculation.fuel;
    }
}
