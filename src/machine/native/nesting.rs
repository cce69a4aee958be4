//! Frames that Rust begins for machine code, on the native stack: evaluations of suspensions, and calls that
//! emit or end in a routine of the library.
//!
//! Each has a batch and a demand of its own, and its registers follow those of the frame that waits for it.
//! One that halts is noted for the machine, and then so is each frame below it.

use std::mem::{replace, swap, take};

use triomphe::Arc;

use super::context::{Callee, Context, Halt, Nested, Reason, enter, fits};
use super::warm;
use crate::machine::bytecode::{Instruction, Note};
use crate::machine::instructions::{Then, argument_of_call};
use crate::machine::spares::{clear, restore};
use crate::model::primitives::{Invocation, SLOTS, Step};
use crate::model::value::{Builtin, Demand, Items, RoutineId, Stop, Value};

/// How a function that may begin a frame has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub enum Status {
    /// It has changed nothing that the interpreter could notice, and leaves the instruction to that.
    Declined,
    Done,
    /// The frame that it began has halted.
    Halted,
    /// It has not tried, since trying has not helped of late.
    Skipped,
}

/// How a new frame begins.
#[derive(Clone, Copy)]
pub struct Beginning<'a> {
    pub place: Halt,
    /// The note of that place.
    pub note: &'a Note,
    pub demand: Demand,
    pub delivered: u32,
}

impl<'a> Beginning<'a> {
    #[inline(always)]
    pub fn at(
        context: &Context<'a>,
        (routine, position): (RoutineId, u32),
        demand: Demand,
        delivered: u32,
    ) -> Self {
        let note = &context.code[routine].notes[position as usize];
        Beginning {
            place: Halt::new(routine, position, Reason::Linked),
            note,
            demand,
            delivered,
        }
    }
}

/// The first `count` registers from `frame` on.
///
/// # Safety
/// A frame may begin there, and has so many. Nothing else uses them while the result lives.
#[inline(always)]
pub unsafe fn registers<'a>(frame: *mut Value, count: usize) -> &'a mut [Value] {
    // SAFETY: the caller vouches for it.
    unsafe { std::slice::from_raw_parts_mut(frame, count) }
}

/// Runs the frame from `place` on, through tail calls, until it returns or halts.
///
/// # Safety
/// `frame` is a frame that stands at `place`. The note is that of `place` in the context's code.
#[inline(always)]
pub unsafe fn drive(context: &mut Context, frame: *mut Value, place: Halt, note: &Note) -> Halt {
    // SAFETY: the caller vouches for the frame. Machine code writes the result before it returns.
    unsafe {
        let halt = run(context, frame, place, note);
        if halt.has_returned() && !matches!(context.passed.assume_init_ref(), Value::Suspension(_))
        {
            return halt;
        }
        drive_on(context, frame, place, halt)
    }
}

/// Runs whatever there is for `place`, which has this note.
///
/// # Safety
/// `frame` is a frame that stands at `place`. The note is that of `place` in the context's code.
#[inline(always)]
unsafe fn run(context: &mut Context, frame: *mut Value, place: Halt, note: &Note) -> Halt {
    match note.profile.entry.get() {
        // SAFETY: the caller vouches for the frame.
        None => unsafe { run_without_code(context, frame, place) },
        // SAFETY: the machine code lives as long as the context's code, and checks the tag of every register that
        // it reads. It begins no frame past the limit, and no frame that gets here is wider than the room there.
        Some(address) => unsafe { enter(address, context, frame, place) },
    }
}

/// Does what can be done at a place that has no machine code.
///
/// # Safety
/// `frame` is a frame that stands at `place`.
#[inline(never)]
unsafe fn run_without_code(context: &mut Context, frame: *mut Value, place: Halt) -> Halt {
    match &context.code[place.routine()].instructions[place.position() as usize] {
        // SAFETY: the caller vouches for the frame, and this is its instruction.
        Instruction::Lazy { step, meter: None } if place.routine() != Builtin::Kept.routine() => unsafe {
            primitive(context, frame, place, *step)
        },
        // SAFETY: the caller vouches for the frame, and this is its instruction.
        Instruction::Apply => unsafe { apply(context, frame, place) },
        _ => {
            warm(context.code, place.routine(), place.position());
            place.because(Reason::Deferred)
        }
    }
}

/// Goes on after the code that was entered at `place` has come to `halt`.
///
/// # Safety
/// `frame` is a frame that stands at `halt`, or has passed its result if that says that it has returned.
#[inline(never)]
unsafe fn drive_on(
    context: &mut Context,
    frame: *mut Value,
    mut place: Halt,
    mut halt: Halt,
) -> Halt {
    loop {
        place = match halt.reason() {
            Reason::Linked => halt,
            // SAFETY: the caller vouches for the frame.
            Reason::Returned => match unsafe { go_on(context, frame) } {
                Some(next) => next,
                None => return halt,
            },
            Reason::Unforeseen | Reason::Calling | Reason::Unblocking | Reason::Eager => {
                return reconsidered(context, place, halt);
            }
            _ => return halt,
        };
        let note = &context.code[place.routine()].notes[place.position() as usize];
        // SAFETY: the frame has come to this place, and that is its note.
        halt = unsafe { run(context, frame, place, note) };
    }
}

/// `halt`, once the code that was entered at `place` has been blamed for anything that it did not foresee.
#[inline(never)]
fn reconsidered(context: &mut Context, place: Halt, mut halt: Halt) -> Halt {
    let innermost = match context.callees.first_mut() {
        Some(callee) if halt.reason() != Reason::Unforeseen => &mut callee.halt,
        _ => &mut halt,
    };
    if innermost.reason() == Reason::Unforeseen {
        *innermost = innermost.because(Reason::Deferred);
        warm(context.code, place.routine(), place.position());
    }
    halt
}

/// If the frame has returned suspended code that nobody else holds, has it go on with that, and says where.
///
/// # Safety
/// `frame` is a frame that has just returned, and passed its result.
#[inline(always)]
unsafe fn go_on(context: &mut Context, frame: *mut Value) -> Option<Halt> {
    let code = context.code;
    // SAFETY: a frame that returns has passed its result.
    let Value::Suspension(result) = (unsafe { context.passed.assume_init_mut() }) else {
        return None;
    };
    let own = Arc::get_mut(result)?;
    let delivered = own.delivered();
    let (&mut routine, &mut position, values) = own.code()?;
    // A routine of the library would only stop, to let the batch be delivered.
    let is_library = || matches!(code[routine].instructions[0], Instruction::Lazy { .. });
    let has_batch = !matches!(context.batch, Items::None);
    if !fits(&code[routine]) || has_batch && is_library() || context.slice.fuel < 0 {
        return None;
    }
    // SAFETY: a frame that returns has given up its values, and has room for any routine that fits.
    let own = unsafe { registers(frame, code[routine].registers) };
    restore(code, (routine, position), values, own);
    // SAFETY: the result is still there. It is not read again, since the frame has not returned after all.
    if let Value::Suspension(used) = unsafe { context.passed.assume_init_read() } {
        context.spares.keep(used);
    }
    context.slice.fuel -= 1;
    context.delivered = context.delivered.max(delivered);
    Some(Halt::new(routine, position, Reason::Linked))
}

/// Runs a routine of the library in the frame.
///
/// # Safety
/// `frame` is a frame that stands at `place`. The instruction there has this step.
#[inline(always)]
unsafe fn primitive(context: &mut Context, frame: *mut Value, place: Halt, step: Step) -> Halt {
    // It may take long, and what has been emitted should not wait for it.
    if !matches!(context.batch, Items::None) {
        return place.because(Reason::Satisfied);
    }
    loop {
        // SAFETY: the frame of such a routine has its slots for registers.
        let slots = unsafe { &mut *frame.cast::<[Value; SLOTS]>() };
        let mut call = Invocation {
            slots,
            demand: context.demand,
            delivered: context.delivered,
            routine: place.routine(),
            fuel: (&mut context.slice.fuel).into(),
            meter: None,
            early: Items::None,
        };
        let status = match step(&mut call) {
            Ok(result) => {
                clear(call.slots);
                context.passed.write(result);
                return place.because(Reason::Returned);
            }
            // SAFETY: the slots are not used while this runs.
            Err(Stop::Need(needed, demand)) => unsafe {
                super::evaluation::supply(context, frame, SLOTS, needed, demand)
            },
            // The interpreter calls it again, and meets the same.
            Err(_) => Status::Declined,
        };
        match status {
            Status::Done => {}
            Status::Declined | Status::Skipped => return place.because(Reason::Deferred),
            Status::Halted => return place.because(Reason::Calling),
        }
    }
}

/// Makes the frame, which has a function and its argument, a call of that function.
///
/// # Safety
/// `frame` is a frame that stands at `place`. The instruction there is `Apply`.
unsafe fn apply(context: &mut Context, frame: *mut Value, place: Halt) -> Halt {
    // SAFETY: the frame of such a routine has its slots for registers.
    let slots = unsafe { registers(frame, SLOTS) };
    let Value::Function(function) = slots[0].settled() else {
        return place.because(Reason::Deferred);
    };
    let routine = context.code.objects.get(&function.definition);
    let Some(&routine) = routine.filter(|routine| fits(&context.code[**routine])) else {
        return place.because(Reason::Deferred);
    };
    slots[0] = argument_of_call(slots);
    Halt::new(routine, 0, Reason::Linked)
}

/// Runs a new frame, whose values are in place, and puts its result in `result`, which owns nothing. Or else
/// notes for the machine where it has halted, and that it is to end as `then` says.
///
/// # Safety
/// `frame` is a frame that stands at the place of the beginning, which [`Beginning::at`] has made for this context.
/// `result` lies in no register from `frame` on.
#[inline(always)]
pub unsafe fn descend(
    context: &mut Context,
    frame: *mut Value,
    Beginning {
        place,
        note: first,
        demand,
        delivered,
    }: Beginning,
    result: &mut Value,
    then: impl FnOnce() -> Then,
) -> Status {
    let (urgent, mut batch) = (context.slice.urgent, Items::None);
    let holds_batch = !matches!(context.batch, Items::None);
    if holds_batch {
        context.close_window();
        swap(&mut batch, context.batch);
        context.slice.urgent = false;
    }
    context.slice.fuel -= 1;

    let below = (
        replace(&mut context.demand, demand),
        replace(&mut context.delivered, delivered),
    );
    // SAFETY: the caller vouches for the frame.
    let mut halt = unsafe { drive(context, frame, place, first) };
    let was_ahead = context.end_ahead(frame);
    if !halt.has_returned() {
        // SAFETY: the frame stands where it has halted.
        halt = unsafe { deliver(context, frame, halt, was_ahead) };
    }
    let status = if halt.has_returned() {
        // SAFETY: a frame that returns has passed its result, and this leaves one that owns nothing.
        swap(result, unsafe { context.passed.assume_init_mut() });
        if !matches!(context.batch, Items::None) {
            context.close_window();
            context.spares.stock.prepend(context.batch, result);
        }
        Status::Done
    } else {
        note(context, halt, then(), place.routine(), demand)
    };
    // The frame's own batch is gone, so nothing needs to be dropped.
    if holds_batch {
        swap(&mut batch, context.batch);
    }
    std::mem::forget(batch);
    (context.demand, context.delivered) = below;

    context.slice.urgent = urgent;
    status
}

/// Has a frame return the rest of its work, if it has given what is demanded and waits for no other.
///
/// # Safety
/// `frame` is a frame that stands at `halt`.
#[inline(never)]
unsafe fn deliver(context: &mut Context, frame: *mut Value, halt: Halt, was_ahead: bool) -> Halt {
    match halt.reason() {
        Reason::Calling | Reason::Unblocking | Reason::Eager if was_ahead => {
            return halt.because(Reason::Overtaken);
        }
        reason if reason != Reason::Satisfied && !was_ahead => return halt,
        _ => {}
    }
    // SAFETY: the caller vouches for the frame.
    let registers = unsafe { registers(frame, context.code[halt.routine()].registers) };
    let (place, delivered) = (
        (halt.routine(), halt.position()),
        (context.delivered, context.emitted()),
    );
    let rest = context
        .spares
        .freeze(context.code, place, delivered, registers);
    context.passed.write(Value::Suspension(rest));
    halt.because(Reason::Returned)
}

/// Notes for the machine the innermost frame that Rust has begun.
#[cold]
fn note(context: &mut Context, halt: Halt, then: Then, first: RoutineId, demand: Demand) -> Status {
    context.close_window();
    let nested = Nested {
        then,
        first,
        demand,
        delivered: context.delivered,
        batch: take(context.batch),
    };
    context.callees.push(Callee {
        halt,
        nested: Some(nested),
    });
    Status::Halted
}

/// Notes for the machine a frame whose values are in place, and that has not begun.
#[cold]
pub fn note_unbegun(context: &mut Context, first: RoutineId, then: Then, demand: Demand) -> Status {
    let nested = Nested {
        then,
        first,
        demand,
        delivered: 0,
        batch: Items::None,
    };
    context.callees.push(Callee {
        halt: Halt::new(first, 0, Reason::Deferred),
        nested: Some(nested),
    });
    Status::Halted
}

/// Puts these arguments in place for a routine of the library, in a frame that may begin at `frame`.
///
/// # Safety
/// `frame` is a frame that is not in use.
pub unsafe fn fill_slots<const COUNT: usize>(frame: *mut Value, arguments: [Value; COUNT]) {
    // SAFETY: the caller vouches for the frame.
    let (slots, mut arguments) = (unsafe { registers(frame, SLOTS) }, arguments.into_iter());
    slots.fill_with(|| arguments.next().unwrap_or_default());
}
