//! Lazy FP inside a pipeline: the machine runs the parts of functions that have no form on columns.

use std::sync::Arc;
use std::task::Waker;

use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::columns::{Backing, Column};
use crate::model::value::{RoutineId, Stop, Value, Walk};

/// How many steps through a value count as one turn of the machine.
const STEPS: usize = 4096;

/// One thread's machine for the lazy functions of a plan.
pub struct Evaluator {
    pub machine: Machine,
    /// The routine of each function, which is a map.
    pub routines: Arc<[RoutineId]>,
    /// Says whether the run still wants results.
    pub goes_on: Box<dyn Fn() -> bool + Send>,
}

impl Evaluator {
    /// What the map of this `index` makes of `count` rows, wholly evaluated.
    pub fn map(
        &mut self,
        index: usize,
        column: &Column,
        count: usize,
        backing: &mut Backing,
    ) -> Column {
        let values = column.values(0..count, backing);
        let results = Value::later(self.routines[index], [values.into_iter().collect()]);
        if !force(&results, &mut self.machine, |_| (self.goes_on)()) {
            self.machine.discard();
            return Column::default();
        }
        let mut results = Vec::from_iter(results.settled().elements());
        // Only a limit on the whole map leaves fewer.
        results.resize(count, Value::elided());
        Column::of_values(results, backing)
    }
}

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
