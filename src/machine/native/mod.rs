//! Machine code for the places where frames often go on from.
//!
//! It works on the machine's own registers, holding numbers outside them while it runs, and covers
//! only what the interpreter has [seen](crate::code::Profile). At anything else, and when the fuel or
//! the room for calls runs out, it puts the numbers back and says where each of its frames stands. So
//! it can stop at any instruction, and the interpreter cannot tell that it did not get there itself.
//!
//! Calling such code is `unsafe`. Without it a loop over integers takes some twenty times as long.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod generator;
mod support;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod generator {
    pub enum Unit {}

    pub fn generate(_: &crate::code::Code, _: crate::value::RoutineId, _: u32) -> Option<(usize, Unit)> {
        None
    }
}

use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::{Frame, Machine, Slice, Then};
use crate::code::{Code, Instruction, Profile, Register};
use crate::value::{Demand, RoutineId};
use support::{Context, Halt, Reason, WIDEST, fits};

/// The most registers that the frames on the native stack may have between them.
const MOST_REGISTERS: usize = 2048;

/// How often the code for one place is made again, at most, as more is seen.
const GENERATIONS: u32 = 8;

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
        let Frame { routine, position, base, demand, .. } = self.frames[height - 1];
        let profile = &code[routine].notes[position as usize].profile;
        let entry = profile.entry.load(Acquire);
        if entry == 0 {
            warm(code, routine, position, profile);
            return Next::Interpret;
        }
        self.make_room(base + 2 * WIDEST);
        let registers = &mut self.registers[base..];
        let room = (registers.len() - WIDEST).min(MOST_REGISTERS).min(self.depth.saturating_sub(height));
        let registers = registers.as_mut_ptr();
        let mut context = Context {
            slice: Slice { ..*slice },
            limit: registers.wrapping_add(room),
            result: MaybeUninit::uninit(),
            machine: self.id,
            demand,
            code,
            batch: &mut self.batch,
            callees: &mut self.halts,
        };
        // SAFETY: the code was made for this position of this routine, and lives as long as `code`.
        // It begins no frame past the limit, and no frame has more than `WIDEST` registers.
        let mut halt = unsafe { support::enter(entry, &mut context, registers) };
        slice.fuel = context.slice.fuel;
        if halt.reason() == Reason::Returned {
            // SAFETY: machine code writes the result before it halts for this reason.
            let result = unsafe { context.result.assume_init() };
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
            Reason::Surprised => {
                warm(code, routine, position, profile);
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
            if let Instruction::Call { target, appetite, .. } =
                code[caller.routine].instructions[caller.position as usize]
            {
                owed = appetite.demand(owed, &[]);
                self.push(code, halt.routine(), halt.position(), owed, Then::Store(target));
            }
        }
        innermost
    }
}

/// Counts a visit that machine code did not serve, and makes the code once there have been enough.
#[inline]
fn warm(code: &Code, routine: RoutineId, position: u32, profile: &Profile) {
    let (Some(threshold), generation) = (code.threshold, profile.generation.load(Relaxed)) else { return };
    if generation < GENERATIONS && profile.heat.fetch_add(1, Relaxed) == threshold << generation {
        regenerate(code, routine, position, profile);
    }
}

#[cold]
fn regenerate(code: &Code, routine: RoutineId, position: u32, profile: &Profile) {
    let is_worthwhile =
        !matches!(code[routine].instructions[position as usize], Instruction::Lazy { .. } | Instruction::Apply);
    let generated = (is_worthwhile && fits(&code[routine])).then(|| generator::generate(code, routine, position));
    let Some((entry, unit)) = generated.flatten() else { return profile.generation.store(GENERATIONS, Relaxed) };
    tracing::debug!(routine = routine.0, position, "machine code");
    code.keep(unit);
    profile.entry.store(entry, Release);
    profile.generation.fetch_add(1, Relaxed);
}

/// Where the native calls that were under way have halted, innermost first.
pub type Halts = Vec<Halt>;
