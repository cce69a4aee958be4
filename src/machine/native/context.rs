//! What machine code is given, and what it gives back.

use std::mem::{MaybeUninit, transmute};

use super::window::Window;
use crate::machine::bytecode::{Code, Register, Routine};
use crate::machine::instructions::Then;
use crate::machine::slice::Slice;
use crate::machine::spares::Spares;
use crate::model::value::{Demand, Items, MachineId, RoutineId, Value};

/// The most registers of a routine that gets machine code.
pub const WIDEST: usize = 240;

/// The most values that machine code passes to Rust at once.
pub const MOST_OPERANDS: usize = 16;

/// Whether a routine is small enough for machine code, and for a [`Halt`] to name its places.
pub fn fits(routine: &Routine) -> bool {
    routine.registers <= WIDEST && routine.instructions.len() < 1 << 24
}

/// About where the native stack ends now. It grows downward wherever there is machine code.
#[inline(always)]
pub fn stack_top() -> usize {
    let here = MaybeUninit::<u8>::uninit();
    here.as_ptr().addr()
}

/// What machine code needs of its machine. It reads or writes the first six fields itself.
pub struct Context<'a> {
    pub slice: Slice<'a>,
    /// The last register at which a frame may begin.
    pub limit: *const Value,
    /// A value on its way between Rust and machine code, such as what the outermost frame returns.
    pub passed: MaybeUninit<Value>,
    /// The parts of a value that is to be built.
    pub operands: [MaybeUninit<Value>; MOST_OPERANDS],
    pub window: Window,
    /// What a function has given that was called with all processor registers kept.
    pub answer: MaybeUninit<u64>,
    pub machine: MachineId,
    pub code: &'a Code,
    /// What is needed of the innermost frame that Rust has begun. Of one that machine code has called, it is one element.
    pub demand: Demand,
    /// How many elements the work of that frame had given before it began.
    pub delivered: u32,
    /// What that frame has emitted.
    pub batch: &'a mut Items,
    /// The place on the native stack past which Rust begins no more frames.
    pub floor: usize,
    /// The registers of the frame that speculates beyond its demand, and so may evaluate nothing; or null.
    pub ahead: *const Value,
    /// If machine code has had that frame begin to, the turn that it has left for it, less the fuel that it took.
    pub asked: Option<Slice<'a>>,
    /// The same for an eager call.
    pub interrupted: Option<Slice<'a>>,
    /// Whether a frame that has given what is demanded may speculate.
    pub may_lead: bool,
    /// Whether a batch is to be delivered, rather than held while anything is evaluated.
    pub is_prompt: bool,
    pub callees: &'a mut Vec<Callee>,
    pub spares: &'a mut Spares,
}

/// A frame above the machine's own that was under way at a halt.
pub struct Callee {
    pub halt: Halt,
    /// There is none if machine code called it directly.
    pub nested: Option<Nested>,
}

/// What else there is to a frame that Rust has begun for machine code.
pub struct Nested {
    pub then: Then,
    /// The routine that it began in.
    pub first: RoutineId,
    pub demand: Demand,
    pub delivered: u32,
    pub batch: Items,
}

impl Context<'_> {
    /// Whether the native stack has room for one more nested frame.
    #[inline(always)]
    pub fn has_stack(&self) -> bool {
        stack_top() > self.floor
    }

    /// How many elements the batch has.
    #[inline(always)]
    pub fn emitted(&self) -> usize {
        self.window.length_of(self.batch)
    }

    /// Lets the frame, which has given what is demanded, go on until it has `wanted` elements or meets a difficulty.
    #[inline(always)]
    pub fn begin_ahead(&mut self, frame: *const Value, wanted: usize) {
        let mut asked = std::mem::replace(&mut self.slice, Slice::ahead(wanted));
        asked.fuel -= self.slice.fuel;
        (self.asked, self.ahead, self.may_lead) = (Some(asked), frame, false);
        self.demand.count = wanted as u32;
    }

    /// If the frame has begun to speculate, ends that, and says so.
    #[inline(always)]
    pub fn end_ahead(&mut self, frame: *const Value) -> bool {
        if self.ahead != frame {
            return false;
        }
        let Some(asked) = self.asked.take() else {
            return false;
        };
        self.slice = Slice {
            fuel: asked.fuel + self.slice.fuel,
            ..asked
        };
        (self.ahead, self.may_lead) = (std::ptr::null(), true);
        true
    }

    /// Has the batch count what machine code has written to it.
    #[inline(always)]
    pub fn close_window(&mut self) {
        // SAFETY: the window is only ever opened on this batch, and is closed before that is changed.
        unsafe { self.window.close(self.batch) };
    }
}

/// Where a frame's machine code stopped, and why.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Halt(pub u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// The frame has its result.
    Returned,
    /// It has emitted all that is demanded.
    Satisfied,
    /// The instruction has begun another frame, which has halted.
    Calling,
    /// It was speculating. Its batch is to be delivered, and any frame that it has begun put off.
    Overtaken,
    /// Its attempt has begun another frame ahead of need, which has halted and is to be put off.
    Unblocking,
    /// The same, for a call that the frame has suspended, or was to.
    Eager,
    /// The instruction is for the interpreter.
    Deferred,
    /// It met something that had not been seen when it was made.
    Unforeseen,
    /// Other code goes on from here.
    Linked,
    /// The instruction before has made a pile of suspensions that is due to be evaluated.
    Piled,
    /// The instruction needs the value of the suspension in this register.
    Needs(Register),
}

// A halt has eight bits for its reason.
const _: () = assert!(10 + WIDEST <= 1 << 8);

impl Halt {
    #[inline(always)]
    pub fn new(routine: RoutineId, position: u32, reason: Reason) -> Halt {
        let reason = match reason {
            Reason::Returned => 0,
            Reason::Satisfied => 1,
            Reason::Calling => 2,
            Reason::Deferred => 3,
            Reason::Unforeseen => 4,
            Reason::Linked => 5,
            Reason::Piled => 6,
            Reason::Overtaken => 7,
            Reason::Unblocking => 8,
            Reason::Eager => 9,
            Reason::Needs(register) => 10 + register,
        };
        Halt(u64::from(routine.0) << 32 | u64::from(position << 8 | reason))
    }

    /// Whether its reason is [`Reason::Returned`].
    #[inline(always)]
    pub fn has_returned(self) -> bool {
        self.0 as u8 == 0
    }

    /// The same place, with another reason.
    #[inline(always)]
    pub fn because(self, reason: Reason) -> Halt {
        Halt::new(self.routine(), self.position(), reason)
    }

    #[inline(always)]
    pub fn routine(self) -> RoutineId {
        RoutineId((self.0 >> 32) as u32)
    }

    #[inline(always)]
    pub fn position(self) -> u32 {
        self.0 as u32 >> 8
    }

    #[inline(always)]
    pub fn reason(self) -> Reason {
        match self.0 as u32 & 0xff {
            0 => Reason::Returned,
            1 => Reason::Satisfied,
            2 => Reason::Calling,
            3 => Reason::Deferred,
            4 => Reason::Unforeseen,
            5 => Reason::Linked,
            6 => Reason::Piled,
            7 => Reason::Overtaken,
            8 => Reason::Unblocking,
            9 => Reason::Eager,
            other => Reason::Needs(other - 10),
        }
    }
}

/// Runs the machine code at `entry` on the frame that begins at `registers` and stands at `place`.
///
/// # Safety
/// `entry` is the address in the note of `place` in the context's code, and `registers` is a frame that stands there.
#[inline(always)]
pub unsafe fn enter(
    entry: usize,
    context: &mut Context,
    registers: *mut Value,
    place: Halt,
) -> Halt {
    type Entry = unsafe extern "C" fn(&mut Context, *mut Value, Halt) -> Halt;
    // SAFETY: the generator gives every entry this signature; the caller vouches for the rest.
    unsafe {
        transmute::<*const (), Entry>(std::ptr::with_exposed_provenance(entry))(
            context, registers, place,
        )
    }
}
