//! The functions through which machine code builds values.
//!
//! For a tuple or a suspension it gets a blank one, and writes the parts itself. For anything else it leaves
//! the parts in the context's operands, and finds the result as the passed value.

use triomphe::Arc;

use super::context::Context;

use crate::machine::bytecode::Eagerness;
use crate::model::primitives;
use crate::model::value::{Keys, RoutineId, Segment, Suspension, Value};

/// A [segment](crate::model::value::Stock::tuple) to write a tuple to. An `Arc` is `repr(transparent)`, and so one word.
pub extern "C" fn tuple(context: &mut Context, length: usize) -> Arc<Segment> {
    context.spares.stock.tuple(length)
}

/// A suspension of a call of the routine. The context's answer is where its `count` arguments go.
pub extern "C" fn suspend(context: &mut Context, routine: u64, count: usize) -> Arc<Suspension> {
    context
        .spares
        .suspend((RoutineId(routine as u32), 0), 0, count, |values| {
            context
                .answer
                .write(values.as_mut_ptr().expose_provenance() as u64);
        })
}

/// Notes the [pile](crate::model::value::Pile) of a new suspension. Gives 1 if that is due to be evaluated.
pub extern "C" fn measure(
    context: &Context,
    mut suspension: std::mem::ManuallyDrop<Arc<Suspension>>,
    eagerness: &Eagerness,
    depth: u64,
) -> u64 {
    let pile = Arc::get_mut(&mut suspension)
        .map_or(Default::default(), |own| own.measure_pile(depth as u32));
    context.slice.is_due(pile, eagerness).into()
}

/// Passes a record with these keys.
///
/// # Safety
/// Machine code has written an operand for each key, and does not read them again.
pub unsafe extern "C" fn record(context: &mut Context, keys: &Keys) {
    let fields = context.operands[..keys.len()].iter();
    // SAFETY: machine code has written the operands, and does not read them again.
    let fields = fields.map(|field| unsafe { field.assume_init_read() });
    context.passed.write(Value::record(keys.clone(), fields));
}

/// The first two operands.
///
/// # Safety
/// Machine code has written them, and does not read them again.
#[inline(always)]
unsafe fn two(context: &Context) -> [Value; 2] {
    // SAFETY: the caller vouches for it.
    unsafe {
        [
            context.operands[0].assume_init_read(),
            context.operands[1].assume_init_read(),
        ]
    }
}

/// Passes the first operand put before the second.
///
/// # Safety
/// As for [`two`].
pub unsafe extern "C" fn cons(context: &mut Context) {
    // SAFETY: they are the instruction's operands.
    let [first, rest] = unsafe { two(context) };
    context.passed.write(match (first, rest) {
        (Value::Integer(last), Value::Empty) => context.spares.stock.last_integer(last),
        (first, rest) => context.spares.stock.cons(first, rest),
    });
}

/// Passes the second operand put after the first.
///
/// # Safety
/// As for [`two`].
pub unsafe extern "C" fn append_right(context: &mut Context) {
    // SAFETY: they are the instruction's operands.
    let [others, last] = unsafe { two(context) };
    context.passed.write(primitives::append_right(others, last));
}
