//! Keeping a loop from piling up suspensions.
//!
//! A loop that carries a value which nothing needs yet, and which began unevaluated, suspends one more
//! step on it at every turn. Once that chain is long the machine tries to evaluate it. If it can, the
//! following steps find their operands at hand, and are done at once.

use super::{Machine, Slice};
use crate::machine::bytecode::{Call, Register};
use crate::machine::instructions::{Motive, work};
use crate::model::value::{Demand, Suspension, Value};

/// The fuel that a try gets for each link of the chain.
const FUEL_FOR_EACH: isize = 16;

impl Machine {
    /// Does the top frame's instruction, which suspends `call`, and tries to evaluate the result.
    #[cold]
    pub(super) fn shorten_chain(
        &mut self,
        call: &Call,
        target: Register,
        chain: u32,
        slice: &mut Slice,
    ) {
        let base = self.frames[self.frames.len() - 1].base;
        let suspension = Suspension::chained(chain, work(&mut self.registers[base..], call));
        let fuel = FUEL_FOR_EACH * chain as isize;
        let mut speculation = Slice {
            fuel,
            urgent: false,
            motive: Motive::Overdue,
            waker: slice.waker,
        };
        // The chain must not fail for its depth here, where nobody has asked for it. Fuel bounds that.
        let mut machine = Machine::new(self.code.clone(), usize::MAX);
        // If it pauses, dropping it hands back what remains of the work.
        machine
            .evaluate(suspension.clone(), Demand::ONE, &mut speculation)
            .ok();
        drop(machine);
        slice.fuel -= fuel - speculation.fuel;
        self.hand_down(target, Value::Suspension(suspension), 1);
    }
}
