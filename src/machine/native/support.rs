//! The border between Rust and machine code: how it is entered, and the functions that it calls.

use std::mem::{ManuallyDrop, MaybeUninit, transmute};

use triomphe::Arc;

use super::window::Window;
use crate::machine::bytecode::{Code, Register, Routine};
use crate::machine::instructions::{Activation, Slice};
use crate::model::primitives::{BATCH, Real};
use crate::model::value::{Demand, Items, MachineId, RoutineId, Run, Segment, Value};

/// The most registers of a routine that gets machine code.
pub const WIDEST: usize = 240;

/// How many elements ahead of its reader a value is fetched into the cache.
const LOOKAHEAD: usize = 8;

/// Whether a routine is small enough for machine code, and for a [`Halt`] to name its places.
pub fn fits(routine: &Routine) -> bool {
    routine.registers <= WIDEST && routine.instructions.len() < 1 << 24
}

/// What machine code needs of its machine. It reads or writes the first five fields itself.
pub struct Context<'a> {
    pub slice: Slice<'a>,
    /// The last register at which a frame may begin.
    pub limit: *const Value,
    /// A value on its way between Rust and machine code, such as what the outermost frame returns.
    pub passed: MaybeUninit<Value>,
    pub window: Window,
    /// What a function has given that was called with all processor registers kept.
    pub answer: MaybeUninit<u64>,
    pub machine: MachineId,
    pub demand: Demand,
    pub code: &'a Code,
    pub batch: &'a mut Items,
    pub callees: &'a mut Vec<Halt>,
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
    /// The instruction is a call, and the callee has halted.
    Calling,
    /// The instruction is for the interpreter.
    Deferred,
    /// It met something that had not been seen when it was made.
    Unforeseen,
    /// Other machine code goes on from here.
    Linked,
    /// The instruction needs the value of the suspension in this register.
    Needs(Register),
}

// A halt has eight bits for its reason.
const _: () = assert!(6 + WIDEST <= 1 << 8);

impl Halt {
    pub fn new(routine: RoutineId, position: u32, reason: Reason) -> Halt {
        let reason = match reason {
            Reason::Returned => 0,
            Reason::Satisfied => 1,
            Reason::Calling => 2,
            Reason::Deferred => 3,
            Reason::Unforeseen => 4,
            Reason::Linked => 5,
            Reason::Needs(register) => 6 + register,
        };
        Halt(u64::from(routine.0) << 32 | u64::from(position << 8 | reason))
    }

    pub fn routine(self) -> RoutineId {
        RoutineId((self.0 >> 32) as u32)
    }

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
            other => Reason::Needs(other - 6),
        }
    }
}

/// Runs the machine code at `entry` on the frame that begins at `registers` and stands at `place`.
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

/// Has the interpreter do the one instruction at `place`. Gives 0 if it could not.
pub unsafe extern "C" fn interpret(
    context: &mut Context,
    registers: *mut Value,
    place: Halt,
) -> u64 {
    let routine = &context.code[place.routine()];
    // SAFETY: these are the registers of a frame of that routine, and nothing else refers to them.
    let registers = unsafe { std::slice::from_raw_parts_mut(registers, routine.registers) };
    let (machine, demand, batch) = (context.machine, context.demand, &mut *context.batch);
    let mut activation = Activation {
        machine,
        id: place.routine(),
        routine,
        position: place.position(),
        demand,
        delivered: 0,
        registers,
        batch,
        applications: &mut 0,
    };
    matches!(activation.step(&mut context.slice), Ok(None)).into()
}

/// Takes the passed value as the next element. Gives 1 if that is the last demanded.
pub unsafe extern "C" fn emit(context: &mut Context) -> u64 {
    // SAFETY: the window is only ever opened on this batch, and nothing else here adds to that.
    unsafe { context.window.close(context.batch) };
    let demanded = BATCH.min(context.demand.count as usize);
    context.batch.grow_toward(demanded);
    // SAFETY: the caller has just moved a value there, and does not read it again.
    context
        .batch
        .push(unsafe { context.passed.assume_init_read() });
    if context.batch.len() >= demanded {
        return 1;
    }
    // The last element comes here again, so that machine code has only one comparison to make.
    context.window = Window::on(context.batch, demanded - 1);
    0
}

/// Notes where a frame that machine code has called stands.
pub extern "C" fn halt(context: &mut Context, halt: Halt) {
    context.callees.push(halt);
}

/// Adds a reference to what `value` owns, for a copy of its words.
pub extern "C" fn retain(value: &Value) {
    let _copy = ManuallyDrop::new(value.clone());
}

/// Adds a reference to a segment. An `Arc` is `repr(transparent)`, so machine code passes its one word.
pub extern "C" fn retain_segment(segment: ManuallyDrop<Arc<Segment>>) {
    std::mem::forget(Arc::clone(&segment));
}

/// Drops what is in a register.
pub extern "C" fn release(register: &mut Value) {
    *register = Value::Empty;
}

/// Copies the first of `count` elements into a register that owns nothing.
pub unsafe extern "C" fn copy(register: &mut Value, elements: *const Value, count: usize) {
    // SAFETY: they are the last elements of a segment that the caller holds, and there is at least one.
    unsafe {
        look_ahead(elements, count);
        register.fill((*elements).settled().clone());
    }
}

/// Begins to fetch what a later one of `count` elements points to. Such things lie scattered, and
/// waiting for each would take most of a loop's time.
#[inline(always)]
pub unsafe extern "C" fn look_ahead(elements: *const Value, count: usize) {
    // SAFETY: they are the last elements of a segment that the caller holds.
    let elements = unsafe { std::slice::from_raw_parts(elements, count) };
    match elements.get(LOOKAHEAD) {
        Some(Value::Big(integer)) => prefetch(integer.address()),
        Some(Value::Record(record)) => prefetch(record.heap_ptr()),
        _ => {}
    }
}

/// Fetches two cache lines from an address on.
#[inline(always)]
fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    for line in [0, 64] {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it accepts any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(_address.wrapping_byte_add(line).cast()) }
    }
}

/// Replaces the suspension in a register by its value. Gives 0 if it has none yet.
pub extern "C" fn settle(register: &mut Value) -> u64 {
    register.settle().into()
}

/// Replaces the sequence in a register by what follows its first segment.
pub extern "C" fn advance(register: &mut Value) {
    register.skip_segment();
    register.settle();
}

/// The element at `index` from the start of a segment, in that or a later one, and settled. It is good
/// until the next value is passed. Gives null if the sequence is not known that far.
pub extern "C" fn find(
    context: &mut Context,
    segment: ManuallyDrop<Arc<Segment>>,
    mut index: usize,
) -> *const Value {
    let sequence = ManuallyDrop::new(Value::Sequence(0, ManuallyDrop::into_inner(segment)));
    for run in sequence.runs() {
        match run {
            _ if index >= run.len() => index -= run.len(),
            Run::Values(values) => return values[index].settled(),
            packed => return context.passed.write(packed.get(index)),
        }
    }
    std::ptr::null()
}

/// Calls a function of real numbers.
pub extern "C" fn real(function: &Real, number: f64) -> f64 {
    function.0(number)
}

/// What `atan2` gives.
pub extern "C" fn angle(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

/// What `mod` gives on floats.
pub extern "C" fn remainder(dividend: f64, divisor: f64) -> f64 {
    dividend % divisor
}

#[cfg(test)]
mod tests {
    use crate::model::value::layout::{self, tag};
    use crate::model::value::{Fault, FaultKind, Items, RoutineId, Value};

    /// The `T` that lies `offset` bytes after `base`.
    unsafe fn at<T: Copy>(base: *const u8, offset: i32) -> T {
        unsafe { base.offset(offset as isize).cast::<T>().read() }
    }

    #[test]
    fn values_lie_where_machine_code_looks() {
        let sequence = Value::sequence(Items::Integers(vec![7, 8, 9]), Value::Empty)
            .immediate_front()
            .unwrap()
            .skip(1);
        let tagged = [
            (Value::Empty, tag::EMPTY),
            (Value::Truth(true), tag::TRUTH),
            (Value::Integer(1), tag::INTEGER),
            (Value::Float(1.0), tag::FLOAT),
            (sequence.clone(), tag::SEQUENCE),
            (Value::later(RoutineId(0), []), tag::SUSPENSION),
            (Fault::new(FaultKind::Undefined, "").into(), tag::UNDEFINED),
        ];
        let bytes = |value: &Value| std::ptr::from_ref(value).cast::<u8>();
        unsafe {
            tagged
                .iter()
                .for_each(|(value, tag)| assert_eq!(i64::from(at::<u32>(bytes(value), 0)), *tag));
            assert_eq!(at::<u8>(bytes(&tagged[1].0), layout::EXTRA), 1);
            assert_eq!(at::<u32>(bytes(&sequence), layout::EXTRA), 1);
            let segment: *const u8 = at(bytes(&sequence), layout::PAYLOAD);
            assert_eq!(
                (
                    at::<u32>(segment, layout::LENGTH),
                    at::<u32>(segment, layout::PACKING)
                ),
                (3, tag::INTEGER as u32)
            );
            assert_eq!(at::<i64>(at(segment, layout::START), 16), 9);
        }
    }
}
