//! Evaluating on a lane, where there is one machine and nothing else to wait for.

use std::task::Waker;

use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::value::{Stop, Value, Walk};

/// How many steps through a value count as one turn of the machine.
const STEPS: usize = 4096;

/// Evaluates all of `value`, but for what lies behind an undefined part. `goes_on` is asked after each turn, and is told
/// how many steps through the value have been taken. Says whether it got to the end.
pub fn force(value: &Value, machine: &mut Machine, mut goes_on: impl FnMut(usize) -> bool) -> bool {
    let (mut walk, mut slice, mut steps) =
        (Walk::new(value.clone()), Slice::new(true, Waker::noop()), 0);
    loop {
        steps += 1;
        let mut is_turn_over = steps % STEPS == 0;
        match walk.step() {
            Ok(Some(_)) => {}
            Ok(None) => return true,
            Err(Stop::Need(goal, demand)) => match machine.evaluate(goal, demand, &mut slice) {
                Ok(()) => {}
                Err(Pause::OutOfFuel) => (slice.fuel, is_turn_over) = (Slice::FUEL, true),
                Err(_) => return false,
            },
            Err(_) => walk.skip(),
        }
        if is_turn_over && !goes_on(steps) {
            return false;
        }
    }
}

/// What `look` sees once the machine has done what that needs. It gives `None` if the machine has to wait for input.
pub fn evaluate<Seen>(
    machine: &mut Machine,
    look: impl Fn() -> Result<Seen, Stop>,
) -> Option<Result<Seen, Stop>> {
    loop {
        let (goal, demand) = match look() {
            Err(Stop::Need(goal, demand)) => (goal, demand),
            seen => return Some(seen),
        };
        match machine.evaluate(goal, demand, &mut Slice::new(true, Waker::noop())) {
            Ok(()) | Err(Pause::OutOfFuel) => {}
            Err(_) => return None,
        }
    }
}
