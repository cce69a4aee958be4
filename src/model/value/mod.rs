//! FP's objects, evaluated or not.
//!
//! Values are immutable and cheap to clone, and any thread may hold one. Nothing here evaluates:
//! code that meets an unevaluated part returns [`Stop::Need`], and the machine calls it again once
//! the part is there. Nothing here recurses on a value's depth either.

mod advice;
mod big;
mod builtin;
mod cycles;
pub mod decimals;
mod demand;
mod display;
mod editing;
mod fault;
mod fingerprint;
mod footprint;
mod gap;
pub mod interleaving;
mod items;
pub mod joined;
mod json;
mod keys;
pub mod layout;
mod meter;
mod named_streams;
mod names;
pub mod numeral;
pub mod packing;
mod pile;
mod record;
mod release;
mod sequence;
mod shortcuts;
mod spelling;
mod state;
pub mod steps;
mod stock;
mod surroundings;
mod suspension;
mod walk;
mod words;

use arcstr::ArcStr;
use triomphe::Arc;

use joined::Joined;
use layout::tag;

pub use advice::is_missing_mark;
pub use big::{Big, Digits, Scratch};
pub use builtin::Builtin;
pub use cycles::free_cycles;
pub use demand::{Delivery, Demand, Depth, MachineId, Pace, Request, Source};
pub use display::{Notation, write_atom};
pub use fault::{Fault, FaultKind, Refusal, Stop};
pub use fingerprint::{Fingerprint, same_text};
pub use items::{Items, Run};
pub use json::JsonWriter;
pub use keys::Keys;
pub use meter::{Counter, Meter};
pub use named_streams::{NamedSource, NamedStream, NamedStreams};
pub use names::similar_names;
pub use pile::Pile;
pub use record::Record;
pub use sequence::{Front, Segment};
pub use state::State;
pub use stock::Stock;
pub use surroundings::{Stoppable, Surroundings};
pub use suspension::{Captured, Claim, RoutineId, Suspension, Work};
pub use walk::{Event, Walk};

/// An object, or the promise of one. Machine code relies on its [`layout`].
#[derive(Clone, Default)]
#[repr(u32)]
pub enum Value {
    /// The empty sequence.
    #[default]
    Empty = tag::EMPTY as u32,
    /// JSON's `null`.
    Null,
    /// `T` or `F`.
    Truth(bool) = tag::TRUTH as u32,
    /// An integer that fits a machine word.
    Integer(i64) = tag::INTEGER as u32,
    /// A finite float.
    Float(f64) = tag::FLOAT as u32,
    /// An integer that does not fit a machine word.
    Big(Big) = tag::BIG as u32,
    /// Text.
    Text(ArcStr) = tag::TEXT as u32,
    /// An atom whose spelling in the input says more than its value does.
    Spelled(Arc<Spelled>),
    /// A sequence whose first element is known: a segment, from this offset on.
    Sequence(u32, Arc<Segment>) = tag::SEQUENCE as u32,
    /// Any other sequence that is not empty, and whether it is to be read backward.
    Joined(bool, Arc<Joined>) = tag::JOINED as u32,
    /// Named fields.
    Record(Arc<Record>),
    /// A function as an object, for `apply`.
    Function(Arc<Function>),
    /// A value that is computed when first needed.
    Suspension(Arc<Suspension>) = tag::SUSPENSION as u32,
    /// Bottom, with its cause. It travels like any value and fails whoever looks at it.
    Undefined(Arc<Fault>) = tag::UNDEFINED as u32,
    /// No object, but what a primitive keeps for itself.
    State(Arc<State>),
}

/// An atom with the text that it was read from, such as `1.50`, so that it can be written back.
pub struct Spelled {
    /// What the text means. Never itself `Spelled`.
    pub value: Value,
    /// The text as it was read.
    pub spelling: ArcStr,
}

/// A function as an object.
pub struct Function {
    /// The index of its definition in the program.
    pub definition: usize,
    /// How it prints.
    pub text: ArcStr,
    /// If this is there, the definition is applied to the pair of it and the argument.
    pub captured: Option<Value>,
}

impl Drop for Function {
    fn drop(&mut self) {
        self.captured.iter_mut().for_each(release::release);
    }
}

impl Value {
    /// The value itself, or what its suspension came to.
    #[inline(always)]
    pub fn evaluated(&self) -> Result<&Value, Stop> {
        self.evaluated_for(Demand::ONE)
    }

    /// Like [`Value::evaluated`], saying how much of a sequence the caller goes on to need.
    #[inline(always)]
    pub fn evaluated_for(&self, demand: Demand) -> Result<&Value, Stop> {
        match self.settled() {
            Value::Suspension(suspension) => Err(Stop::Need(suspension.clone(), demand)),
            Value::Undefined(fault) => Err(Stop::Undefined(fault.clone())),
            value => Ok(value),
        }
    }

    /// What a finished suspension came to; any other value as it is.
    #[inline(always)]
    pub fn settled(&self) -> &Value {
        match self {
            Value::Suspension(suspension) => suspension.value().unwrap_or(self),
            value => value,
        }
    }

    /// Replaces a finished suspension by what it came to. Says whether this is now no suspension.
    #[inline]
    pub fn settle(&mut self) -> bool {
        let Value::Suspension(suspension) = self else {
            return true;
        };
        if suspension.value().is_none() {
            return false;
        }
        let value = Arc::get_mut(suspension).and_then(Suspension::take_value);
        *self = value.unwrap_or_else(|| self.settled().clone());
        true
    }

    /// About how many calls take as long as arithmetic on this value.
    #[inline]
    pub fn weight(&self) -> isize {
        if let Value::Big(integer) = self {
            (integer.digits().bits() / 256) as isize
        } else {
            0
        }
    }

    /// An atom's meaning without its spelling; any other value as it is.
    #[inline]
    pub fn plain(&self) -> &Value {
        match self {
            Value::Spelled(spelled) => &spelled.value,
            value => value,
        }
    }

    /// An atom that remembers how it was written.
    pub fn spelled(value: Value, spelling: &str) -> Value {
        Value::Spelled(Arc::new(Spelled {
            value,
            spelling: spelling.into(),
        }))
    }

    /// The function that a definition names, as an object that prints as `text`.
    pub fn function(definition: usize, text: &str) -> Value {
        Value::Function(Arc::new(Function {
            definition,
            text: text.into(),
            captured: None,
        }))
    }

    /// The function that applies `function` to the pair of `captured` and its argument.
    pub fn closure(function: &Function, captured: Value) -> Value {
        Value::Function(Arc::new(Function {
            definition: function.definition,
            text: function.text.clone(),
            captured: Some(captured),
        }))
    }

    /// Whether this is a sequence or a record with parts, which may be unevaluated.
    #[inline]
    pub fn has_parts(&self) -> bool {
        matches!(
            self,
            Value::Sequence(..) | Value::Joined(..) | Value::Record(_)
        )
    }

    /// Whether this evaluated value is a sequence.
    #[inline]
    pub fn is_sequence(&self) -> bool {
        matches!(self, Value::Empty | Value::Sequence(..) | Value::Joined(..))
    }

    /// Whether dropping this value has nothing to free.
    #[inline(always)]
    pub fn is_immediate(&self) -> bool {
        matches!(
            self,
            Value::Empty | Value::Null | Value::Truth(_) | Value::Integer(_) | Value::Float(_)
        )
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<Fault> for Value {
    fn from(fault: Fault) -> Value {
        Value::Undefined(Arc::new(fault))
    }
}
