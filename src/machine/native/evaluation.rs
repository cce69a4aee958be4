//! The functions through which machine code calls routines and evaluates suspensions, in [nested](super::nesting) frames.

use std::mem::{replace, swap, take};

use triomphe::Arc;

use super::context::{Context, Halt, Nested, fits};
use super::nesting::{Beginning, Status, descend, fill_slots, note_unbegun, registers};
use crate::machine::bytecode::{Eagerness, Note, Register, Requirement};
use crate::machine::instructions::{Activation, Exit, Then};
use crate::machine::slice::{Motive, Slice};
use crate::machine::spares::restore;
use crate::model::value::{Builtin, Captured, Demand, Items, RoutineId, Stop, Suspension, Value};

/// What machine code knows of an instruction that may begin a frame.
pub struct CallSite {
    /// Where it stands.
    pub place: Halt,
    /// How many registers its frame has.
    pub width: usize,
    /// Whether machine code has called that frame directly, for one element.
    pub is_callee: bool,
    pub requirement: Requirement,
    /// What that comes to, if it does not depend on the frame.
    pub demand: Option<Demand>,
    /// The register that is to be evaluated, or to get the result of the call.
    pub register: Register,
    /// The routine that is called, if one is.
    pub routine: RoutineId,
}

impl CallSite {
    /// What the frame still owes.
    #[inline(always)]
    fn owed(&self, context: &Context) -> Demand {
        if self.is_callee {
            Demand::ONE
        } else {
            context.demand.after(context.emitted())
        }
    }

    /// What the instruction needs, in a frame with these registers.
    #[inline(always)]
    fn demand(&self, context: &Context, registers: &[Value]) -> Demand {
        self.demand
            .unwrap_or_else(|| self.requirement.demand(self.owed(context), registers))
    }

    fn note<'a>(&self, context: &Context<'a>) -> &'a Note {
        &context.code[self.place.routine()].notes[self.place.position() as usize]
    }
}

/// Whether the frame at `frame` may wait for a new one at `next` to evaluate something.
#[inline(always)]
fn may_evaluate(context: &Context, frame: *const Value, next: *const Value) -> bool {
    next <= context.limit
        && context.has_stack()
        && context.slice.fuel >= 0
        && frame != context.ahead
        && (!context.is_prompt || matches!(context.batch, Items::None))
}

/// If the suspension in the call site's register is a call of its routine that nobody else holds, moves the
/// arguments to the registers after the frame's and gives 1. Machine code then makes the call itself.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's. The call site's routine fits.
pub unsafe extern "C" fn open(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> u64 {
    let next = frame.wrapping_add(call_site.width);
    // SAFETY: machine code passes its frame, and this is one of its registers.
    let slot = unsafe { &mut *frame.add(call_site.register as usize) };
    let Value::Suspension(suspension) = slot else {
        return 0;
    };
    let Some((routine, 0, values)) = Arc::get_mut(suspension).and_then(Suspension::code) else {
        return 0;
    };
    if *routine != call_site.routine || !may_evaluate(context, frame, next) {
        return 0;
    }
    // SAFETY: `next` is within the limit, the routine fits, and it takes no more values than it has registers.
    let arguments = unsafe { registers(next, values.len()) };
    values
        .iter_mut()
        .zip(arguments)
        .for_each(|(value, argument)| swap(value, argument));
    if let Value::Suspension(used) = take(slot) {
        context.spares.keep(used);
    }
    1
}

/// Notes that the call which machine code has made after [`open`] has halted.
pub extern "C" fn note_opened(context: &mut Context, _: *mut Value, call_site: &CallSite) {
    if let Some(callee) = context.callees.last_mut() {
        callee.nested = Some(Nested {
            then: Then::Replace(call_site.register),
            first: call_site.routine,
            demand: Demand::ONE,
            delivered: 0,
            batch: Items::None,
        });
    }
}

/// Replaces the suspension in a register by its value, which may be another suspension.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's.
pub unsafe extern "C" fn evaluate(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> Status {
    // SAFETY: machine code passes its frame, and has put the register and any limit on the demand in place.
    let registers = unsafe { registers(frame, call_site.width) };
    if registers[call_site.register as usize].settle() {
        return Status::Done;
    }
    let demand = call_site.demand(context, registers);
    // SAFETY: the call site is the frame's, and `registers` is not used again.
    unsafe { evaluate_register(context, frame, call_site.width, call_site.register, demand) }
}

/// The same for an attempt that insists, and so ahead of need.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's.
pub unsafe extern "C" fn insist(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> Status {
    // SAFETY: machine code passes its frame, and this is one of its registers.
    if unsafe { &mut *frame.add(call_site.register as usize) }.settle() {
        return Status::Done;
    }
    if frame.cast_const() == context.ahead {
        return Status::Declined;
    }
    let backoff = &call_site.note(context).backoff;
    if !backoff.is_due() {
        return Status::Skipped;
    }
    // SAFETY: the caller vouches for the frame and its call site.
    let status = unsafe { speculate(context, frame, call_site, Slice::UNBLOCKING) };
    if status == Status::Done {
        backoff.note(true);
    }
    status
}

/// The same for a new suspension that tops a pile which is due to be evaluated.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's.
pub unsafe extern "C" fn shorten(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> Status {
    // SAFETY: machine code passes its frame, and this is one of its registers.
    match Slice::for_pile(unsafe { &*frame.add(call_site.register as usize) }.pile()) {
        (fuel, Motive::Ahead) => {
            // SAFETY: the caller vouches for the frame and its call site.
            let status = unsafe { speculate(context, frame, call_site, fuel) };
            let (routine, position) = (
                call_site.place.routine(),
                call_site.place.position() as usize,
            );
            if status == Status::Done {
                context.code[routine].notes[position - 1]
                    .eagerness
                    .note(true);
            }
            status
        }
        _ => Status::Declined,
    }
}

/// What [`begin_eagerly`] gives if the call is the first that nobody has asked for, and has fuel of its own.
pub const OUTERMOST: u64 = 2;

/// Readies a call that machine code makes in the place of suspending it. Gives 0 if it is not to be made.
pub extern "C" fn begin_eagerly(
    context: &mut Context,
    next: *const Value,
    eagerness: &Eagerness,
) -> u64 {
    if next > context.limit || context.slice.fuel < 0 || !eagerness.is_on() {
        return 0;
    }
    if !context.slice.motive.is_lasting() {
        return 1;
    }
    let speculation = context.slice.speculation(Slice::EAGER);
    let mut asked = replace(&mut context.slice, speculation);
    asked.fuel -= context.slice.fuel;
    context.interrupted = Some(asked);
    OUTERMOST
}

/// Ends the outermost such call. `has_halted` is not 0 if that did not come to its end.
pub extern "C" fn end_eagerly(context: &mut Context, eagerness: &Eagerness, has_halted: u64) {
    if let Some(asked) = context.interrupted.take() {
        context.slice = Slice {
            fuel: asked.fuel + context.slice.fuel,
            ..asked
        };
    }
    // The machine has the last word on one that has halted.
    if has_halted == 0 {
        eagerness.note(true);
    }
}

/// Tries on this much fuel to evaluate the suspension in the call site's register.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's.
#[inline(never)]
unsafe fn speculate(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
    fuel: isize,
) -> Status {
    let speculation = context.slice.speculation(fuel);
    let (fuel, asked) = (speculation.fuel, replace(&mut context.slice, speculation));
    // SAFETY: the caller vouches for the frame.
    let status = unsafe {
        evaluate_register(
            context,
            frame,
            call_site.width,
            call_site.register,
            Demand::ONE,
        )
    };
    context.slice = Slice {
        fuel: asked.fuel - (fuel - context.slice.fuel),
        ..asked
    };
    status
}

/// Evaluates the suspension in a register of a frame that has `width` of them. The value may be another.
///
/// # Safety
/// `frame` is a frame of that width, and `register` is less than the width.
#[inline(always)]
unsafe fn evaluate_register(
    context: &mut Context,
    frame: *mut Value,
    width: usize,
    register: Register,
    demand: Demand,
) -> Status {
    let (code, next) = (context.code, frame.wrapping_add(width));
    if !may_evaluate(context, frame, next) {
        return Status::Declined;
    }
    // SAFETY: it is one of the frame's registers, and the new frame uses only later ones.
    let slot = unsafe { &mut *frame.add(register as usize) };
    let Value::Suspension(suspension) = slot else {
        return Status::Done;
    };
    let delivered = suspension.delivered();
    let Some((&mut routine, &mut position, values)) =
        Arc::get_mut(suspension).and_then(Suspension::code)
    else {
        // SAFETY: `next` is within the limit.
        let status = unsafe { evaluate_shared(context, next, suspension, demand) };
        // Another machine may have finished it meanwhile.
        return if status != Status::Halted && slot.settle() {
            Status::Done
        } else {
            status
        };
    };
    if !fits(&code[routine]) {
        return Status::Declined;
    }
    // Nobody else can ask for its value, so it needs no claim and no update.
    // SAFETY: `next` is within the limit, which leaves room for any routine that fits.
    let own = unsafe { registers(next, code[routine].registers) };
    restore(code, (routine, position), values, own);
    if let Value::Suspension(used) = take(slot) {
        context.spares.keep(used);
    }
    let beginning = Beginning::at(context, (routine, position), demand, delivered);
    // SAFETY: the frame has its values.
    unsafe { descend(context, next, beginning, slot, || Then::Replace(register)) }
}

/// Evaluates a suspension that others may hold, in a new frame at `frame`, which must be within the limit.
///
/// # Safety
/// `frame` is a frame that is not in use, and `suspension` lies in no register from there on.
#[inline(never)]
unsafe fn evaluate_shared(
    context: &mut Context,
    frame: *mut Value,
    suspension: &Arc<Suspension>,
    demand: Demand,
) -> Status {
    let code = context.code;
    let begin = |place: (RoutineId, u32), values: &mut Captured| {
        let routine = &code[place.0];
        if fits(routine) {
            // SAFETY: the limit leaves room for any routine that fits.
            let own = unsafe { registers(frame, routine.registers) };
            restore(code, place, values, own);
        }
        fits(routine)
    };
    let Some(mut place) = suspension.claim_code(context.machine, begin) else {
        return Status::Declined;
    };
    let then = || Then::Update(suspension.clone());
    loop {
        let (beginning, mut value) = (
            Beginning::at(context, place, demand, suspension.delivered()),
            Value::Empty,
        );
        // SAFETY: the frame has its values.
        if unsafe { descend(context, frame, beginning, &mut value, then) } == Status::Halted {
            return Status::Halted;
        }
        if value.settle() {
            suspension.finish(value);
            return Status::Done;
        }
        // A suspension's value is never another, so that is evaluated in turn.
        // SAFETY: the frame has ended, and may begin again.
        unsafe { fill_slots(frame, [value]) };
        place = (Builtin::Evaluate.routine(), 0);
        if context.slice.fuel < 0 {
            return note_unbegun(context, place.0, then(), demand);
        }
    }
}

/// Evaluates what an instruction of the frame needs.
///
/// # Safety
/// `frame` is a frame of that width.
#[inline(never)]
pub unsafe fn supply(
    context: &mut Context,
    frame: *mut Value,
    width: usize,
    needed: Arc<Suspension>,
    demand: Demand,
) -> Status {
    let holds_it =
        |register: &Value| matches!(register, Value::Suspension(own) if Arc::ptr_eq(own, &needed));
    // SAFETY: these are the frame's registers.
    if let Some(register) = unsafe { registers(frame, width) }.iter().position(holds_it) {
        // Without this reference the register may have the only one.
        drop(needed);
        // SAFETY: the register was found among the frame's.
        return unsafe { evaluate_register(context, frame, width, register as Register, demand) };
    }
    let next = frame.wrapping_add(width);
    if !may_evaluate(context, frame, next) {
        return Status::Declined;
    }
    // SAFETY: `next` is within the limit.
    unsafe { evaluate_shared(context, next, &needed, demand) }
}

/// Makes a call whose arguments follow the frame's registers, within the limit.
///
/// # Safety
/// `frame` is a frame, and the call site is the frame's. After its registers is another frame, which stands at the
/// beginning of the call site's routine, and that fits.
pub unsafe extern "C" fn call(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> Status {
    let (next, demand) = (
        frame.wrapping_add(call_site.width),
        call_site.demand(context, &[]),
    );
    let then = || Then::Store(call_site.register);
    if !context.has_stack() {
        return note_unbegun(context, call_site.routine, then(), demand);
    }
    let beginning = Beginning::at(context, (call_site.routine, 0), demand, 0);
    // SAFETY: the register is one of the frame's, and has no value yet.
    let result = unsafe { &mut *frame.add(call_site.register as usize) };
    // SAFETY: machine code has begun the new frame, whose registers lie after `result`.
    let status = unsafe { descend(context, next, beginning, result, then) };
    if !matches!(result, Value::Undefined(_)) {
        return status;
    }
    // An undefined result ends the caller too, which the machine sees to.
    // SAFETY: the frame has ended, and may begin again.
    unsafe { fill_slots(next, [take(result)]) };
    note_unbegun(context, Builtin::Evaluate.routine(), then(), demand)
}

/// Has the interpreter do one instruction, whose operands are in their registers.
///
/// # Safety
/// `frame` is a frame that stands at the call site's place, and the call site is the frame's.
pub unsafe extern "C" fn interpret(
    context: &mut Context,
    frame: *mut Value,
    call_site: &CallSite,
) -> Status {
    let (id, position) = (call_site.place.routine(), call_site.place.position());
    let routine = &context.code[id];
    loop {
        let urgent = context.slice.urgent && context.emitted() == 0;
        let mut slice = Slice {
            urgent,
            ..context.slice
        };
        let mut activation = Activation {
            machine: context.machine,
            id,
            routine,
            position,
            demand: call_site.owed(context),
            delivered: 0,
            // SAFETY: machine code passes its frame.
            registers: unsafe { registers(frame, call_site.width) },
            batch: &mut Items::None,
            applications: &mut 0,
        };
        let outcome = activation.step(&mut slice);
        context.slice.fuel = slice.fuel;
        let status = match outcome {
            Ok(None | Some(Exit::Piled)) => return Status::Done,
            Ok(Some(Exit::Compare {
                builtin,
                operands,
                target,
            })) => {
                // SAFETY: the target is one of the frame's registers, and the activation does not use those again.
                return unsafe {
                    compare(context, frame, call_site.width, builtin, operands, target)
                };
            }
            Err(Stop::Need(needed, demand))
                if routine.notes[position as usize].way_out().is_none() =>
            {
                // SAFETY: the frame has this width, and the activation does not use its registers again.
                unsafe { supply(context, frame, call_site.width, needed, demand) }
            }
            Ok(Some(_)) | Err(_) => Status::Declined,
        };
        if status != Status::Done {
            return status;
        }
    }
}

/// Does `eq` or `ne` on values with parts.
///
/// # Safety
/// `frame` is a frame of that width, and `target` is less than the width.
#[inline(never)]
unsafe fn compare(
    context: &mut Context,
    frame: *mut Value,
    width: usize,
    builtin: Builtin,
    operands: [Value; 2],
    target: Register,
) -> Status {
    let next = frame.wrapping_add(width);
    if !may_evaluate(context, frame, next) {
        return Status::Declined;
    }
    // SAFETY: `next` is within the limit, and `target` is one of the frame's registers.
    unsafe {
        fill_slots(next, operands);
        let beginning = Beginning::at(context, (builtin.routine(), 0), Demand::ONE, 0);
        descend(
            context,
            next,
            beginning,
            &mut *frame.add(target as usize),
            || Then::Store(target),
        )
    }
}
