//! What the interpreter has seen at an instruction. Machine code is made only for that.

use std::sync::atomic::{AtomicU16, AtomicU32, AtomicUsize, Ordering::Relaxed};

use crate::model::value::Value;

/// A kind of value that machine code holds with no tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Integer,
    Float,
    Truth,
}

/// The history of one instruction, shared by all machines.
#[derive(Default)]
pub struct Profile {
    /// A bit for having been reached, then for each of two operands a bit for each kind of value.
    seen: AtomicU16,
    /// How often a frame has gone on from here with no machine code, or with too little.
    pub heat: AtomicU32,
    /// How often machine code has been made to go on from here.
    pub generation: AtomicU32,
    /// The address of that code, or zero.
    pub entry: AtomicUsize,
}

impl Scalar {
    /// The kind of `value`, if it is one of these.
    #[inline]
    pub fn of(value: &Value) -> Option<Scalar> {
        match value {
            Value::Integer(_) => Some(Scalar::Integer),
            Value::Float(_) => Some(Scalar::Float),
            Value::Truth(_) => Some(Scalar::Truth),
            _ => None,
        }
    }
}

impl Profile {
    /// Notes that the instruction has been reached.
    #[inline]
    pub fn reach(&self) {
        self.set(1);
    }

    /// Notes the kind of value that was the first operand, or the second, if it was evaluated.
    #[inline]
    pub fn see(&self, operand: usize, value: &Value) {
        if !matches!(value.settled(), Value::Suspension(_)) {
            self.set(bit(operand, Scalar::of(value.settled())));
        }
    }

    /// Whether the instruction has been reached.
    pub fn is_reached(&self) -> bool {
        self.seen.load(Relaxed) != 0
    }

    /// Whether an operand has been of this kind, where `None` is any kind that is no scalar.
    pub fn has_seen(&self, operand: usize, kind: Option<Scalar>) -> bool {
        self.seen.load(Relaxed) & bit(operand, kind) != 0
    }

    /// Writes only what is new, so that threads do not fight over the cache line.
    #[inline]
    fn set(&self, bit: u16) {
        if self.seen.load(Relaxed) & bit == 0 {
            self.seen.fetch_or(bit, Relaxed);
        }
    }
}

#[inline]
fn bit(operand: usize, kind: Option<Scalar>) -> u16 {
    2 << (4 * operand + kind.map_or(3, |kind| kind as usize))
}
