//! Going from the interpreter into machine code, and taking over the frames that it leaves.

use super::{Frame, Machine, Slice, Then};
use crate::machine::bytecode::{Code, Instruction, Register};
use crate::machine::native::{self, Callee, Caller, Entry, Halt, Reason};
use crate::model::value::Demand;

/// How many bytes of the native stack machine code may nest its evaluations in.
const STACK: usize = 128 << 10;

/// The same for a scout, of which there may be many on one stack.
const SCOUTING_STACK: usize = 4 << 10;

/// What the machine is to do after a frame's machine code has run.
pub enum Next {
    /// Interpret the top frame.
    Interpret,
    /// Evaluate the suspension in this register of the top frame.
    Evaluate(Register),
    /// Deliver the top frame's batch.
    Deliver,
    /// Try to evaluate the pile of suspensions that the top frame has just added to.
    Shorten,
    /// The frame has returned, or delivered its batch.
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
            delivered,
            ..
        } = self.frames[height - 1];
        if self.frames[height - 1].promises.is_some() {
            return Next::Interpret;
        }
        let Some(entry) = Entry::at(code, routine, position) else {
            native::warm(code, routine, position);
            return Next::Interpret;
        };
        debug_assert!(
            self.registers[base..][..code[routine].registers]
                .iter()
                .enumerate()
                .all(|(index, register)| register.is_immediate()
                    || code[routine].notes[position as usize].live.contains(index)),
            "machine code takes dead registers to own nothing"
        );
        self.make_room(base + native::room(code));
        let caller = Caller {
            machine: self.id,
            demand,
            delivered,
            most_calls: self.depth.saturating_sub(height),
            stack: if self.rank == 0 {
                STACK
            } else {
                SCOUTING_STACK
            },
            is_ahead: self.is_ahead(),
            may_lead: self.ahead.is_none(),
            is_prompt: self.prompt_deliveries > 0,
            registers: &mut self.registers[base..],
            batch: &mut self.batch,
            callees: &mut self.halts,
            spares: &mut self.spares,
        };
        let (mut halt, delivered, result) = entry.run(caller, slice);
        let top = &mut self.frames[height - 1];
        (top.routine, top.position, top.delivered) = (halt.routine(), halt.position(), delivered);
        if let Some(result) = result {
            self.leave(code, result);
            return Next::Nothing;
        }
        if !self.halts.is_empty() {
            halt = self.adopt_callees(code, halt, slice).unwrap_or(halt);
        }
        match halt.reason() {
            Reason::Overtaken => {
                self.deliver(code);
                Next::Nothing
            }
            Reason::Satisfied => Next::Deliver,
            // What machine code could not finish may only have been new to it, so the interpreter tries again.
            Reason::Piled | Reason::Eager => Next::Shorten,
            Reason::Needs(register) => Next::Evaluate(register),
            _ => Next::Interpret,
        }
    }

    /// Pushes a frame for each native call that was under way above the top frame, which has come to `own`.
    /// Puts off whatever was ahead of need, and gives the halt of the frame that is then on top.
    #[inline(never)]
    fn adopt_callees(&mut self, code: &Code, own: Halt, slice: &mut Slice) -> Option<Halt> {
        let mut eager = Vec::new();
        let is_ahead = |halt: Halt| {
            matches!(
                halt.reason(),
                Reason::Overtaken | Reason::Unblocking | Reason::Eager
            )
        };
        let (mut innermost, mut lowest_ahead) =
            (own, is_ahead(own).then_some((self.frames.len(), own)));
        while let Some(Callee { halt, nested }) = self.halts.pop() {
            let caller = self.frames.last()?;
            let instruction = &code[caller.routine].instructions[caller.position as usize];
            let target = instruction.target();
            self.hold(self.frames.len());
            if let Some(nested) = nested {
                self.push(
                    code,
                    halt.routine(),
                    halt.position(),
                    nested.demand,
                    nested.then,
                );
                let frame = self.frames.last_mut()?;
                (frame.first, frame.delivered, self.batch) =
                    (nested.first, nested.delivered, nested.batch);
                // A comparison of structures has left its operands where they were.
                if let (Instruction::Binary { .. }, Then::Store(_)) = (instruction, &frame.then) {
                    self.clear_dead(code, 1);
                }
            } else {
                self.push(
                    code,
                    halt.routine(),
                    halt.position(),
                    Demand::ONE,
                    Then::Store(target?),
                );
            }
            innermost = halt;
            eager.extend((halt.reason() == Reason::Eager).then_some(self.frames.len()));
            lowest_ahead = lowest_ahead.or(is_ahead(halt).then_some((self.frames.len(), halt)));
        }
        // It may have halted for want of registers, and the frames may now be put off before they ask for more.
        self.make_room(self.frames.last()?.base + native::room(code));
        let Some((height, halt)) = lowest_ahead else {
            return Some(innermost);
        };
        // A pile that lies within an eager call shares the fuel of that, and so may be too high ever to be worked off.
        for inner in eager.into_iter().rev().filter(|inner| *inner > height) {
            self.put_off_above(code, inner);
            self.shorten_pile(code, slice);
        }
        self.put_off_above(code, height);
        Some(halt)
    }
}
