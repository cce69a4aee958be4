//! Moving a frame's values into a suspension and out again, and using the suspension once more.
//!
//! Values are swapped here, not moved. That copies whole words, where a move may copy the tag apart and stall.

use std::mem::swap;

use triomphe::Arc;

use super::bytecode::Code;
use crate::model::primitives::BATCH;
use crate::model::value::{Captured, RoutineId, Stock, Suspension, Value};

/// How many suspensions a machine keeps.
const MOST: usize = 1200;

/// The length of a batch that pays for tidying the streams which its frame holds.
const LONG_BATCH: usize = 128;

/// What nobody else holds, and is to be filled again. The values that are left in them own nothing.
#[derive(Default)]
pub struct Spares {
    suspensions: Vec<Arc<Suspension>>,
    /// The same for sequences.
    pub stock: Stock,
}

impl Spares {
    /// Keeps a suspension of code, whose values have been [restored](restore).
    #[inline(always)]
    pub fn keep(&mut self, suspension: Arc<Suspension>) {
        if self.suspensions.len() < MOST {
            self.suspensions.push(suspension);
        }
    }

    /// A suspension of `routine` from `position` on, with `count` values that own nothing, for `fill` to replace.
    #[inline(always)]
    pub fn suspend(
        &mut self,
        (routine, position): (RoutineId, u32),
        delivered: u32,
        count: usize,
        fill: impl FnOnce(&mut [Value]),
    ) -> Arc<Suspension> {
        let mut suspension = self.suspensions.pop().unwrap_or_else(Suspension::blank);
        if let Some(values) =
            Arc::get_mut(&mut suspension).and_then(|own| own.refill(routine, position, delivered))
        {
            if values.len() != count {
                resize(values, count);
            }
            fill(values);
        }
        suspension
    }

    /// Moves what remains of a frame out of its registers, into a suspension. Its work had delivered so many
    /// elements before, and it has emitted so many more.
    #[inline(always)]
    pub fn freeze(
        &mut self,
        code: &Code,
        (routine, position): (RoutineId, u32),
        (delivered, emitted): (u32, usize),
        registers: &mut [Value],
    ) -> Arc<Suspension> {
        let live = &code[routine].notes[position as usize].live;
        if emitted >= LONG_BATCH {
            // A stream that the frame keeps may be read again for every element, from its short beginning.
            live.for_each(|register| registers[register].join_short_segments(BATCH));
        }
        self.suspend(
            (routine, position),
            delivered.saturating_add(emitted as u32),
            live.len(),
            |values| {
                let mut values = values.iter_mut();
                live.for_each(|register| {
                    if let Some(value) = values.next() {
                        swap(value, &mut registers[register])
                    }
                });
            },
        )
    }
}

/// Moves the values of suspended code into the registers of its frame, which own nothing. Any that are
/// missing are `<>`.
#[inline(always)]
pub fn restore(
    code: &Code,
    (routine, position): (RoutineId, u32),
    values: &mut Captured,
    registers: &mut [Value],
) {
    let routine = &code[routine];
    if position == 0 && values.len() == routine.parameters {
        return values
            .iter_mut()
            .zip(registers)
            .for_each(|(value, register)| swap(value, register));
    }
    let mut values = values.iter_mut();
    let live = &routine.notes[position as usize].live;
    live.for_each(|register| match values.next() {
        Some(value) => swap(value, &mut registers[register]),
        None => registers[register].fill(Value::Empty),
    });
}

#[inline(never)]
fn resize(values: &mut Captured, count: usize) {
    while values.len() > count {
        std::mem::forget(values.pop());
    }
    while values.len() < count {
        values.push(Value::Empty);
    }
}

/// Drops what is in these registers.
#[inline(always)]
pub fn clear(registers: &mut [Value]) {
    for register in registers {
        if !register.is_immediate() {
            *register = Value::Empty;
        }
    }
}
