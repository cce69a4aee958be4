//! The small functions that machine code calls.

use std::mem::ManuallyDrop;

use triomphe::Arc;

use super::context::{Callee, Context, Halt};
use super::window::Window;
use crate::model::primitives::{BATCH, Real, Unary, lead};
use crate::model::value::{Run, Segment, Value};

/// How many elements ahead of its reader a value is fetched into the cache.
const LOOKAHEAD: usize = 8;

/// Takes the passed value as the next element of the frame. Gives 1 if that is to stop.
///
/// # Safety
/// Machine code has just moved a value to the context's `passed`, and does not read it again.
pub unsafe extern "C" fn emit(context: &mut Context, frame: *const Value) -> u64 {
    context.close_window();
    let mut wanted = BATCH.min(context.demand.count as usize);
    // SAFETY: the caller has just moved a value there, and does not read it again.
    let element = unsafe { context.passed.assume_init_mut() };
    let length = context.spares.stock.push(context.batch, element, wanted);
    if length >= wanted {
        wanted = lead(context.delivered as usize);
        if length >= wanted || !context.may_lead {
            return 1;
        }
        context.begin_ahead(frame, wanted);
    }
    // The last element comes here again, so that machine code has only one comparison to make.
    if length > 1 {
        context.window = Window::on(context.batch, wanted - 1);
    }
    0
}

/// Notes where a frame that machine code has called stands.
pub extern "C" fn halt(context: &mut Context, halt: Halt) {
    context.callees.push(Callee { halt, nested: None });
}

/// Adds a reference to what `value` owns, for a copy of its words.
pub extern "C" fn retain(value: &Value, _: &Context) {
    match value {
        Value::Sequence(_, segment) => std::mem::forget(segment.clone()),
        Value::Text(text) => std::mem::forget(text.clone()),
        _ => std::mem::forget(value.clone()),
    }
}

/// Adds a reference to a segment. An `Arc` is `repr(transparent)`, so machine code passes its one word.
pub extern "C" fn retain_segment(segment: ManuallyDrop<Arc<Segment>>) {
    std::mem::forget(Arc::clone(&segment));
}

/// Drops what is in a register.
pub extern "C" fn release(register: &mut Value, context: &mut Context) {
    match take_segment(register) {
        Some(segment) => context.spares.stock.release(segment),
        None => *register = Value::Empty,
    }
}

/// Drops a reference to a segment.
pub extern "C" fn release_segment(segment: Arc<Segment>, context: &mut Context) {
    context.spares.stock.release(segment);
}

/// Copies a value that lies in `owner` into a register that owns nothing, and drops the reference to `owner`.
pub extern "C" fn own(
    register: &mut Value,
    borrowed: &Value,
    owner: Arc<Segment>,
    context: &mut Context,
) {
    register.fill(borrowed.settled().clone());
    context.spares.stock.release(owner);
}

/// Moves the segment out of a register that has one, and leaves `<>`.
///
/// `take` would copy the whole value through the stack in pieces of other sizes, and the processor stalls on those.
#[inline(always)]
fn take_segment(register: &mut Value) -> Option<Arc<Segment>> {
    let Value::Sequence(_, segment) = register else {
        return None;
    };
    // SAFETY: the register is overwritten at once without a drop, so the reference has one owner.
    let segment = unsafe { std::ptr::read(segment) };
    // SAFETY: it is a valid place, and what it owned has just been moved out.
    unsafe { std::ptr::write(register, Value::Empty) };
    Some(segment)
}

/// Copies the first of `count` elements into a register that owns nothing.
///
/// # Safety
/// `elements` points to `count` values, and at least one. They stay alive, and `register` is none of them.
pub unsafe extern "C" fn copy(register: &mut Value, elements: *const Value, count: usize) {
    // SAFETY: they are the last elements of a segment that the caller holds, and there is at least one.
    unsafe {
        look_ahead(elements, count);
        // The usual kinds are copied in registers, where `clone` would go through memory.
        match (*elements).settled() {
            Value::Sequence(offset, segment) => {
                register.fill(Value::Sequence(*offset, segment.clone()))
            }
            Value::Empty => register.fill(Value::Empty),
            Value::Text(text) => register.fill(Value::Text(text.clone())),
            element => register.fill(element.clone()),
        }
    }
}

/// Begins to fetch what a later one of `count` elements points to. Such things lie scattered, and
/// waiting for each would take most of a loop's time.
///
/// # Safety
/// `elements` points to `count` values, which stay alive.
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
pub extern "C" fn advance(register: &mut Value, context: &mut Context) {
    let Some(mut passed) = take_segment(register) else {
        return;
    };
    Segment::move_on(&mut passed, register);
    context.spares.stock.release(passed);
    register.settle();
}

/// Does an operation at the ends of the sequence in a register, which may be at its last use. The result goes
/// to another that owns nothing. Gives 0 and does nothing unless the sequence is a single segment.
pub extern "C" fn rearrange<const IS_LAST: bool>(
    register: &mut Value,
    operation: &Unary,
    result: &mut Value,
) -> u64 {
    let is_whole = register
        .immediate_front()
        .is_some_and(|front| front.is_whole());
    let Some(rearrange) = operation.rearrangement(register).filter(|_| is_whole) else {
        return 0;
    };
    result.fill(rearrange(if IS_LAST {
        std::mem::take(register)
    } else {
        register.clone()
    }));
    1
}

/// Copies a field of the record in a register to another that owns nothing. Gives 0 if it has none of just that name.
pub extern "C" fn field(register: &Value, operation: &Unary, result: &mut Value) -> u64 {
    let (Value::Record(record), Unary::Field(key)) = (register.settled(), operation) else {
        return 0;
    };
    match record.get(key) {
        // The usual kinds are copied in registers, where `clone` would go through memory.
        Some(Value::Integer(integer)) => result.fill(Value::Integer(*integer)),
        Some(Value::Float(float)) => result.fill(Value::Float(*float)),
        Some(Value::Text(text)) => result.fill(Value::Text(text.clone())),
        Some(other) => result.fill(other.clone()),
        None => return 0,
    }
    1
}

/// The value at this address, or what its suspension has come to.
pub extern "C" fn settled(element: &Value) -> &Value {
    element.settled()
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
    ///
    /// # Safety
    /// There is one, in the same allocation.
    unsafe fn at<T: Copy>(base: *const u8, offset: i32) -> T {
        // SAFETY: the caller vouches for it.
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
            ("text".into(), tag::TEXT),
            (sequence.clone(), tag::SEQUENCE),
            (Value::later(RoutineId(0), []), tag::SUSPENSION),
            (Fault::new(FaultKind::Undefined, "").into(), tag::UNDEFINED),
        ];
        let bytes = |value: &Value| std::ptr::from_ref(value).cast::<u8>();
        // SAFETY: the values are alive, and each offset is that of a field which its kind of value has.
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
