//! The primitive functions: each one's name, help line and meaning.
//!
//! To add one, write an entry under its topic in [`library`]. Most are a Rust function on the evaluated argument.

pub(crate) mod arithmetic;
pub(crate) mod bits;
mod builtins;
pub mod chunks;
mod code_points;
pub mod coroutine;
pub mod elementwise;
mod ends;
mod feedback;
pub mod folds;
mod followers;
mod invocation;
pub mod keyed;
mod library;
pub mod moving;
mod operation;
mod operators;
mod order;
mod positions;
mod probe;
mod properties;
mod scanning;
mod split_point;
mod streams;
mod thesis;
pub mod time;
pub mod timed;
mod whole;

use std::fmt;
use std::sync::Arc;

pub use arithmetic::to_float;
pub use builtins::BUILTINS;
pub use elementwise::BROADCAST;
pub use ends::{append, append_right};
pub use followers::IN_STEP;
pub use invocation::{BATCH, Fuel, Invocation, SLOTS, Step, VERDICT, lead};
pub use library::parse_iso_time;
pub use library::{clamp, iso_seconds, pair, string};
pub use operation::{Binary, Real, Rounding, Unary};
pub use operators::{OPERATORS, Precedence};
pub use order::{compare, may_be_numeral};
pub use positions::{delay, drop, length, select, select_right, take};
pub use probe::probe;
pub use properties::{Latency, OnColumns, OnTuple, Origin, Properties, Rate, Reads, Streams};
pub use scanning::{Piece, Scan};
pub use split_point::{Cut, SPLIT_POINT};
pub use streams::{blame_element, transpose, zip};
pub use thesis::ID;
pub use whole::{defined, is_plainly_whole, outcome, still_to_force};

use crate::model::value::{Stop, Value};

/// A function that programs can name without defining it.
pub struct Primitive {
    /// What programs call it.
    pub name: &'static str,
    /// The argument that it is defined on, as a noun phrase.
    pub takes: &'static str,
    /// What it gives, as a noun phrase.
    pub gives: &'static str,
    /// An application and its result, both as FP text.
    pub example: (&'static str, &'static str),
    /// How its time grows.
    pub cost: Cost,
    /// What analyses know of it.
    pub properties: Properties,
    /// How it is computed.
    pub meaning: Meaning,
}

/// How the time of a primitive grows with the size of its argument and its result, once the argument is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Constant,
    /// On average over the operations on a sequence, and constant if nothing else holds that.
    Logarithmic,
    Linear,
    Sorting,
    /// At worst, and usually linear: it searches once for each match, and each search may read to the end of the text.
    Quadratic,
}

impl Cost {
    /// As a function of the size n.
    pub fn formula(self) -> &'static str {
        match self {
            Cost::Constant => "1",
            Cost::Logarithmic => "log n",
            Cost::Linear => "n",
            Cost::Sorting => "n log n",
            Cost::Quadratic => "n² at worst",
        }
    }
}

/// How a primitive is computed.
#[derive(Clone)]
pub enum Meaning {
    /// One instruction on the argument.
    Unary(Unary),
    /// One instruction on the two parts of a pair.
    Binary(Binary),
    /// By the compiler, which often needs no instruction at all.
    Structural(Structural),
    /// By a Rust function that evaluates as much as it needs of this many parts of the argument.
    /// One part is the argument itself.
    Lazy(usize, Step),
    /// By a Rust function on a text, which gives parts of it with no copy.
    Scan(Scan),
    /// By a Rust function on the argument, of which every part has been evaluated.
    Whole(fn(&Value) -> Result<Value, Stop>),
}

/// A Rust function on an argument of which every part has been evaluated.
#[derive(Clone)]
pub struct Callback {
    function: Arc<Eager>,
    has_effects: bool,
    is_users: bool,
    is_lazy: bool,
}

type Eager = dyn Fn(&Value) -> Result<Value, Stop> + Send + Sync;

impl Callback {
    /// The function as a callback.
    pub fn new(
        function: impl Fn(&Value) -> Result<Value, Stop> + Send + Sync + 'static,
    ) -> Callback {
        Callback {
            function: Arc::new(function),
            has_effects: false,
            is_users: false,
            is_lazy: false,
        }
    }

    /// The same, never to be called twice for one application.
    pub fn with_effects(self) -> Callback {
        Callback {
            has_effects: true,
            ..self
        }
    }

    /// The same, as a function that a user has written.
    pub fn of_user(self) -> Callback {
        Callback {
            is_users: true,
            ..self
        }
    }

    /// Whether anybody could tell that it has been called ahead of need.
    pub fn is_observable(&self) -> bool {
        self.has_effects || self.is_users
    }

    /// The same, on an argument of which only the outermost form has been evaluated.
    pub fn lazily(self) -> Callback {
        Callback {
            is_lazy: true,
            ..self
        }
    }

    /// Whether it takes its argument so.
    pub fn is_lazy(&self) -> bool {
        self.is_lazy
    }

    /// Whether calling it does more than give a result.
    pub fn has_effects(&self) -> bool {
        self.has_effects
    }

    /// Its result on `argument`.
    #[inline]
    pub fn call(&self, argument: &Value) -> Result<Value, Stop> {
        (self.function)(argument)
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Callback")
    }
}

/// The primitives that the compiler knows by heart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structural {
    Identity,
    AppendLeft,
    AppendRight,
    DistributeLeft,
    DistributeRight,
    Transpose,
    Zip,
    Take,
    Delay,
    Enumerate,
    Merge,
    Iota,
    Sum,
    Length,
    Clamp,
    Apply,
}

/// Of a function object and any value, the function that applies the object to the pair of that value and its own argument.
pub static CLOSURE: Primitive =
    Primitive::unlisted("closure", "a function and a value", 2, |call| {
        match call.slots[0].evaluated()? {
            Value::Function(function) => Ok(Value::closure(function, call.slots[1].clone())),
            _ => Err(Stop::Mismatch),
        }
    });

/// Every primitive: the thesis's, then the library's.
pub fn all() -> impl Iterator<Item = &'static Primitive> {
    std::iter::once(&ID)
        .chain(thesis::PRIMITIVES)
        .chain(library::TOPICS.iter().flat_map(|topic| topic.1))
}

/// The primitive of that name.
pub fn find(name: &str) -> Option<&'static Primitive> {
    all().find(|primitive| primitive.name == name)
}

impl Primitive {
    /// A lazy one of so many parts that programs cannot name. Messages call it by the `name` that it stands for.
    pub const fn unlisted(
        name: &'static str,
        takes: &'static str,
        parts: usize,
        step: Step,
    ) -> Primitive {
        Primitive {
            name,
            takes,
            gives: "",
            example: ("", ""),
            cost: Cost::Linear,
            properties: Properties::VALUE,
            meaning: Meaning::Lazy(parts, step),
        }
    }

    /// The same, with these properties.
    const fn with(mut self, properties: Properties) -> Primitive {
        self.properties = properties;
        self
    }

    /// The same, with a result that travels as a stream.
    const fn streaming(self) -> Primitive {
        self.with(Properties::STREAM)
    }

    /// Whether the thesis defines it. A program may redefine any other.
    pub fn is_reserved(&self) -> bool {
        std::ptr::eq(self, &ID) || self.is_among(thesis::PRIMITIVES)
    }

    fn is_among(&self, table: &[Primitive]) -> bool {
        table.as_ptr_range().contains(&std::ptr::from_ref(self))
    }

    /// Its heading in the reference, if the library adds it.
    pub fn topic(&self) -> Option<&'static str> {
        library::TOPICS
            .iter()
            .find(|topic| self.is_among(topic.1))
            .map(|topic| topic.0)
    }
}

impl fmt::Debug for Primitive {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
