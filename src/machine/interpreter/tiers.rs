//! Going from the interpreter into machine code, and taking over the frames that it leaves.

use super::{Frame, Machine, Slice, Then};
use crate::machine::bytecode::{Code, Instruction, Register};
use crate::machine::native::{self, Caller, Entry, Halt, Reason};
use crate::model::value::Demand;

/// What the machine is to do after a frame's machine code has run.
pub enum Next {
    /// Interpret the top frame.
    Interpret,
    /// Evaluate the suspension in this register of the top frame.
    Evaluate(Register),
    /// Deliver the top frame's batch.
    Deliver,
    /// The frame has returned.
    Nothing,
}

impl Machine {
    /// Runs the top frame in machine code, if there is any for it.
    #[inline(always)]
    pub(super) fn run_natively(&mut self, code: &Code, slice: &mut Slice) -> Next {
        let height = self.frames.len();
        let Frame {
            routine,
            position,
            base,
            demand,
            ..
        } = self.frames[height - 1];
        let Some(entry) = Entry::at(code, routine, position) else {
            native::warm(code, routine, position);
            return Next::Interpret;
        };
        self.make_room(base + entry.room());
        let caller = Caller {
            machine: self.id,
            demand,
            most_calls: self.depth.saturating_sub(height),
            registers: &mut self.registers[base..],
            batch: &mut self.batch,
            callees: &mut self.halts,
        };
        let (mut halt, result) = entry.run(caller, slice);
        if let Some(result) = result {
            self.frames[height - 1].routine = halt.routine();
            self.leave(code, result);
            return Next::Nothing;
        }
        let top = &mut self.frames[height - 1];
        (top.routine, top.position) = (halt.routine(), halt.position());
        if halt.reason() == Reason::Calling {
            let owed = demand.after(self.batch.len());
            self.hold(height);
            halt = self.adopt_callees(code, owed).unwrap_or(halt);
        }
        match halt.reason() {
            Reason::Satisfied => Next::Deliver,
            Reason::Needs(register) => Next::Evaluate(register),
            Reason::Unforeseen => {
                native::warm(code, routine, position);
                Next::Interpret
            }
            _ => Next::Interpret,
        }
    }

    /// Pushes a frame for each native call that was under way, and gives the innermost one's halt.
    #[inline(never)]
    fn adopt_callees(&mut self, code: &Code, mut owed: Demand) -> Option<Halt> {
        let innermost = self.halts.first().copied();
        while let (Some(halt), Some(caller)) = (self.halts.pop(), self.frames.last()) {
            if let Instruction::Call {
                target,
                requirement,
                ..
            } = code[caller.routine].instructions[caller.position as usize]
            {
                owed = requirement.demand(owed, &[]);
                self.push(
                    code,
                    halt.routine(),
                    halt.position(),
                    owed,
                    Then::Store(target),
                );
            }
        }
        innermost
    }
}
