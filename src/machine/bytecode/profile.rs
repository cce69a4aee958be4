//! What the interpreter has seen at an instruction. Machine code is made only for that.
//!
//! All machines share it. They write only what is new, and counts stop early, so that threads do not
//! fight over a cache line. A write that is lost in a race makes slower code at worst.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed};

use crate::machine::native::address::EntryAddress;
use crate::model::value::{RoutineId, Suspension, Value};

/// Stands for an instruction's result, where 0 and 1 stand for its operands.
pub const RESULT: usize = 2;

/// A kind of value that machine code holds with no tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Integer,
    Float,
    Truth,
}

/// The kinds of value that are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Scalar(Scalar),
    Big,
    Empty,
    /// A sequence that begins with a segment.
    Sequence,
    /// A suspension, even a finished one.
    Suspension,
    Other,
}

/// The history of one instruction.
#[derive(Default)]
pub struct Profile {
    visits: AtomicU8,
    stops: AtomicU8,
    /// How often `tl` has gone from a shared segment straight to the next.
    links: AtomicU8,
    /// The kinds of each operand, and of the result.
    seen: [Tally; 3],
    /// The first few routines whose suspended calls it has needed, each plus one; then zeros.
    suspended: [AtomicU32; 2],
    /// At a routine's first instruction, what each parameter has been of late.
    parameters: OnceLock<Box<[Tally]>>,
    /// Whether machine code relies on those. From then on no exception is forgotten.
    is_relied_on: AtomicBool,
    /// How often a frame has gone on from here with no machine code, or with too little.
    pub heat: AtomicU32,
    /// How often machine code has been made to go on from here.
    pub generation: AtomicU32,
    /// Where that code begins.
    pub entry: EntryAddress,
}

/// How often a value has been of each kind, up to 255.
#[derive(Default)]
struct Tally([AtomicU8; Kind::ALL.len()]);

impl Kind {
    /// Every kind.
    pub const ALL: [Kind; 8] = [
        Kind::Other,
        Kind::Scalar(Scalar::Integer),
        Kind::Scalar(Scalar::Float),
        Kind::Scalar(Scalar::Truth),
        Kind::Big,
        Kind::Sequence,
        Kind::Suspension,
        Kind::Empty,
    ];

    #[inline(always)]
    fn of(value: &Value) -> Kind {
        match value {
            Value::Integer(_) => Kind::Scalar(Scalar::Integer),
            Value::Float(_) => Kind::Scalar(Scalar::Float),
            Value::Truth(_) => Kind::Scalar(Scalar::Truth),
            Value::Big(_) => Kind::Big,
            Value::Sequence(..) => Kind::Sequence,
            Value::Suspension(_) => Kind::Suspension,
            Value::Empty => Kind::Empty,
            _ => Kind::Other,
        }
    }

    /// Its place in [`Kind::ALL`].
    #[inline(always)]
    fn index(self) -> usize {
        match self {
            Kind::Other => 0,
            Kind::Scalar(scalar) => 1 + scalar as usize,
            Kind::Big => 4,
            Kind::Sequence => 5,
            Kind::Suspension => 6,
            Kind::Empty => 7,
        }
    }
}

impl Profile {
    /// Notes that the instruction has been reached.
    #[inline]
    pub fn reach(&self) {
        count(&self.visits);
    }

    /// Notes that the instruction could not be done.
    #[inline]
    pub fn stop(&self) {
        count(&self.stops);
    }

    /// Notes that `tl` goes from a shared segment straight to the next.
    #[inline]
    pub fn link(&self) {
        count(&self.links);
    }

    /// Whether it does so about as often as not.
    pub fn follows_links(&self) -> bool {
        self.links.load(Relaxed) > self.visits() / 2
    }

    /// Notes the kind of an operand, or of the [`RESULT`]. A finished suspension has its value's too.
    #[inline(always)]
    pub fn see(&self, operand: usize, value: &Value) {
        let tally = &self.seen[operand];
        count(tally.of(Kind::of(value)));
        if let Value::Suspension(suspension) = value
            && let Some(value) = suspension.value()
        {
            count(tally.of(Kind::of(value)));
        }
    }

    /// Notes that the instruction needs the value of `suspension`.
    pub fn see_suspended(&self, suspension: &Suspension) {
        if self.stops() < u8::MAX
            && let Some(routine) = suspension.called()
        {
            let is_its_place = |own: &&AtomicU32| [0, routine.0 + 1].contains(&own.load(Relaxed));
            self.suspended
                .iter()
                .find(is_its_place)
                .inspect(|own| own.store(routine.0 + 1, Relaxed));
        }
    }

    /// Some routines whose suspended calls the instruction has needed.
    pub fn suspended(&self) -> impl Iterator<Item = RoutineId> {
        self.suspended
            .iter()
            .filter_map(|own| own.load(Relaxed).checked_sub(1).map(RoutineId))
    }

    /// Notes the arguments of a call of the routine that begins here.
    #[inline]
    pub fn see_arguments(&self, arguments: &[Value]) {
        // With no heat, no machine code will ever be made to begin here.
        if self.heat.load(Relaxed) == 0 {
            return;
        }
        let tallies = self
            .parameters
            .get_or_init(|| arguments.iter().map(|_| Tally::default()).collect());
        let may_forget = !self.is_relied_on.load(Relaxed) && self.generation.load(Relaxed) == 0;
        for (tally, argument) in tallies.iter().zip(arguments) {
            let counter = tally.of(Kind::of(argument));
            if may_forget && counter.load(Relaxed) == u8::MAX {
                tally.halve();
            }
            count(counter);
        }
    }

    /// How often the instruction has been reached, up to 255.
    pub fn visits(&self) -> u8 {
        self.visits.load(Relaxed)
    }

    /// How often it could not be done, up to 255.
    pub fn stops(&self) -> u8 {
        self.stops.load(Relaxed)
    }

    /// The kind that a parameter has had on nearly all recent calls, for machine code to rely on.
    pub fn rely_on_kind(&self, parameter: usize) -> Option<Kind> {
        self.is_relied_on.store(true, Relaxed);
        let tally = self.parameters.get()?.get(parameter)?;
        // Other threads go on counting, so each count is read once.
        let times = Kind::ALL.map(|kind| u32::from(tally.of(kind).load(Relaxed)));
        let all: u32 = times.iter().sum();
        let usual = times.iter().position(|own| *own > 16 * (all - own))?;
        Some(Kind::ALL[usual])
    }

    /// How often an operand, or the [`RESULT`], has been of this kind, up to 255.
    pub fn times(&self, operand: usize, kind: Kind) -> u8 {
        self.seen[operand].of(kind).load(Relaxed)
    }
}

impl Tally {
    #[inline(always)]
    fn of(&self, kind: Kind) -> &AtomicU8 {
        &self.0[kind.index()]
    }

    /// Lets what is old count for less, such as the first turns of a loop.
    #[cold]
    fn halve(&self) {
        for counter in &self.0 {
            counter.store(counter.load(Relaxed) / 2, Relaxed);
        }
    }
}

#[inline(always)]
fn count(counter: &AtomicU8) {
    if let Some(more) = counter.load(Relaxed).checked_add(1) {
        counter.store(more, Relaxed);
    }
}
