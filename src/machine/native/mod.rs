//! Machine code for the places where frames often go on from.
//!
//! It works on the machine's own registers, holding numbers outside them while it runs, and covers
//! only what the interpreter has [seen](crate::machine::bytecode::Profile). At anything else, and when the fuel or
//! the room for calls runs out, it puts the numbers back and says where each of its frames stands. So
//! it can stop at any instruction, and the interpreter cannot tell that it did not get there itself.
//!
//! Calling such code is `unsafe`. Without it a loop over integers takes some twenty times as long.
//!
//! # Safety
//!
//! Only [`regenerate`] sets an [address](address::EntryAddress), and the `Code` that has it owns what is there. So
//! [`Entry::run`] is safe. The unsafe functions in here state their conditions in these terms:
//!
//! - A *frame* is a pointer into the registers that `Entry::run` was lent, no further than the context's limit. From there
//!   on is room for any routine that [`fits`], and every register holds a valid value.
//! - Whoever passes a frame holds no reference to its registers, or to later ones, during the call.
//! - A frame *stands at* a place if its registers hold what the interpreter would have there.
//! - A call site is *the frame's* if it was made for the routine that the frame runs, so that its width and its
//!   register are right for that.

pub mod address;
mod building;
#[cfg(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
pub mod circuit;
mod context;
mod evaluation;
#[cfg(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
mod generator;
mod integers;
#[cfg(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
mod memory;
mod nesting;
mod support;
mod window;

#[cfg(not(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
mod generator {
    use crate::machine::bytecode::Code;
    use crate::machine::native::Generated;
    use crate::model::value::RoutineId;

    pub enum Unit {}

    pub fn generate(_: &Code, _: RoutineId, _: u32) -> Option<Generated> {
        None
    }
}

#[cfg(not(all(
    feature = "native",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
pub mod circuit {
    use crate::machine::circuit::{Circuit, Cursor};

    pub enum CircuitCode {}

    impl CircuitCode {
        pub fn new(_: &Circuit, _: usize) -> Option<CircuitCode> {
            None
        }

        pub fn run(&self, _: &mut [impl AsMut<Vec<u64>>], _: &[Cursor], _: usize) -> bool {
            match *self {}
        }
    }
}

use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::Relaxed;

use super::bytecode::{Code, Instruction, Note, Profile, Routine};
use super::slice::Slice;
use super::spares::Spares;
use crate::model::value::{Demand, Items, MachineId, RoutineId, Value};
pub use context::{Callee, Halt, Reason};
use context::{Context, MOST_OPERANDS, WIDEST, fits, stack_top};
use window::Window;

/// The most registers that the frames on the native stack may have between them.
const MOST_REGISTERS: usize = 2048;

/// How often the code for one place is made again, at most, as more is seen.
const GENERATIONS: u32 = 8;

/// Machine code that goes on from one position of one routine.
pub struct Entry<'a> {
    code: &'a Code,
    /// That place. One piece of code may serve several.
    place: Halt,
    note: &'a Note,
}

/// New machine code.
struct Generated {
    address: usize,
    /// The places from which it can go on.
    entrances: Vec<(RoutineId, u32)>,
    unit: generator::Unit,
}

/// What a machine lends to machine code.
pub struct Caller<'a> {
    pub machine: MachineId,
    /// What is needed of the frame's result.
    pub demand: Demand,
    /// How many elements its work had given before it began.
    pub delivered: u32,
    /// How many more frames the machine may have.
    pub most_calls: usize,
    /// How many bytes of the native stack those may take that are [nested](nesting).
    pub stack: usize,
    /// Whether the frame is speculating beyond its demand.
    pub is_ahead: bool,
    /// Whether any frame may begin to.
    pub may_lead: bool,
    /// Whether a batch is to be delivered, rather than held while anything is evaluated.
    pub is_prompt: bool,
    /// The frame's registers, and those past it. There must be [`room`] or more.
    pub registers: &'a mut [Value],
    /// What the frame has emitted.
    pub batch: &'a mut Items,
    /// Gets the place of each native call that is under way at a halt, innermost first.
    pub callees: &'a mut Vec<Callee>,
    pub spares: &'a mut Spares,
}

impl<'a> Entry<'a> {
    /// The machine code for this place, if any has been made.
    #[inline(always)]
    pub fn at(code: &'a Code, routine: RoutineId, position: u32) -> Option<Entry<'a>> {
        let note = &code[routine].notes[position as usize];
        note.profile.entry.get().map(|_| Entry {
            code,
            note,
            place: Halt::new(routine, position, Reason::Linked),
        })
    }

    /// Runs the frame until it halts. Gives how much it has [delivered](Caller::delivered), and its result if it has returned.
    #[inline(always)]
    pub fn run(self, caller: Caller, slice: &mut Slice) -> (Halt, u32, Option<Value>) {
        assert!(caller.registers.len() >= room(self.code));
        let room = (caller.registers.len() - widest(self.code))
            .min(MOST_REGISTERS)
            .min(caller.most_calls);
        let registers = caller.registers.as_mut_ptr();
        let mut context = Context {
            slice: Slice { ..*slice },
            limit: registers.wrapping_add(room),
            passed: MaybeUninit::uninit(),
            operands: [const { MaybeUninit::uninit() }; MOST_OPERANDS],
            window: Window::CLOSED,
            answer: MaybeUninit::uninit(),
            machine: caller.machine,
            demand: caller.demand,
            code: self.code,
            batch: caller.batch,
            callees: caller.callees,
            delivered: caller.delivered,
            floor: stack_top().saturating_sub(caller.stack),
            ahead: if caller.is_ahead {
                registers
            } else {
                std::ptr::null()
            },
            asked: None,
            interrupted: None,
            may_lead: caller.may_lead,
            is_prompt: caller.is_prompt,
            spares: caller.spares,
        };
        // SAFETY: the registers are borrowed for the whole call, and have the room that was asserted. `Entry::at` took the
        // place and its note from this code.
        let mut halt = unsafe { nesting::drive(&mut context, registers, self.place, self.note) };
        if context.end_ahead(registers) && !halt.has_returned() {
            halt = halt.because(Reason::Overtaken);
        }
        context.close_window();
        slice.fuel = context.slice.fuel;
        if halt.reason() != Reason::Returned {
            return (halt, context.delivered, None);
        }
        context.batch.trim();
        // SAFETY: machine code writes the result before it halts for this reason.
        let result = unsafe { context.passed.assume_init() };
        (halt, context.delivered, Some(result))
    }
}

/// How many registers a frame in machine code needs, with those of its first callees.
#[inline(always)]
pub fn room(code: &Code) -> usize {
    3 * widest(code)
}

/// No fewer than the most registers that such a frame has. Few programs need all of `WIDEST`, and a network
/// may have very many machines.
#[inline(always)]
fn widest(code: &Code) -> usize {
    code.widest().clamp(64, WIDEST)
}

/// Counts a visit that machine code did not serve, and makes the code once there have been enough.
#[inline]
pub fn warm(code: &Code, routine: RoutineId, position: u32) {
    let profile = &code[routine].notes[position as usize].profile;
    let (Some(threshold), generation) = (code.threshold, profile.generation.load(Relaxed)) else {
        return;
    };
    if generation < GENERATIONS && profile.heat.fetch_add(1, Relaxed) == threshold << generation {
        regenerate(code, routine, position, profile);
    }
}

/// Whether machine code could do anything from this position on.
fn is_worthwhile(routine: &Routine, position: u32) -> bool {
    let instruction = &routine.instructions[position as usize];
    fits(routine) && !matches!(instruction, Instruction::Lazy { .. } | Instruction::Apply)
}

#[cold]
fn regenerate(code: &Code, routine: RoutineId, position: u32, profile: &Profile) {
    let generated = is_worthwhile(&code[routine], position)
        .then(|| generator::generate(code, routine, position));
    let Some(Generated {
        address,
        entrances,
        unit,
    }) = generated.flatten()
    else {
        return profile.generation.store(GENERATIONS, Relaxed);
    };
    tracing::debug!(routine = routine.0, position, "machine code");
    code.keep(unit);
    for entrance in entrances {
        let other = &code[entrance.0].notes[entrance.1 as usize].profile;
        // SAFETY: the generator has finished this code for that entrance, and `code` keeps it now.
        unsafe { other.entry.set(address) };
        if entrance != (routine, position) {
            // From now on only what the new code has not foreseen counts.
            other.heat.store(1, Relaxed);
        }
    }
    profile.generation.fetch_add(1, Relaxed);
}
