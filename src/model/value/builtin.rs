//! The routines that every program has, so that work on values can be suspended.

use super::{RoutineId, Value};

/// Their meanings are in [`BUILTINS`](crate::model::primitives::BUILTINS), in this order.
#[derive(Clone, Copy)]
pub enum Builtin {
    Evaluate,
    /// A joined sequence as a chain.
    Chain,
    /// What [`Open::into_value`](super::joined::Open::into_value) cannot yet tell from `<>`.
    Begin,
    /// A sequence without some of its last elements.
    Trim,
    Reverse,
    First,
    Last,
    Tail,
    WithoutLast,
    Drop,
    Select,
    Force,
    Spine,
    Equal,
    Unequal,
    LeaveLoop,
    /// A stream whose readers keep in step.
    Gate,
    /// The result of one of those readers, with what keeps them in step.
    Kept,
    /// An arithmetic operator on operands that may be sequences.
    Elementwise,
    /// A function on an argument. It is no step of the library, but an instruction.
    Apply,
}

impl Builtin {
    /// Its place among a program's routines.
    pub const fn routine(self) -> RoutineId {
        RoutineId(self as u32)
    }

    /// Its result on `argument`, suspended.
    pub fn later(self, argument: Value) -> Value {
        Value::later(self.routine(), [argument])
    }
}

impl Value {
    /// The result of this function on `argument`, suspended.
    pub fn applied_later(&self, argument: Value) -> Value {
        Value::later(Builtin::Apply.routine(), [self.clone(), argument])
    }
}
