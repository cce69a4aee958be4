//! The machine's code: routines of register instructions.
//!
//! A register may hold an unevaluated value. An instruction that needs more than is there does
//! nothing, and is run again once the machine has evaluated what it needs. Jumps go forward only, so
//! every loop is a tail call, and that is where fuel is paid.

mod backoff;
mod liveness;
mod parts;
mod profile;
mod site;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arcstr::ArcStr;

pub use backoff::{Backoff, Eagerness};
pub use liveness::{Registers, mark_liveness};
pub use parts::mark_last_reads;
pub use profile::{Kind, Profile, RESULT, Scalar};
pub use site::{Blame, Site};

use crate::model::locked;
use crate::model::primitives::{Binary, Callback, Step, Unary};
use crate::model::source::Span;
use crate::model::value::{Counter, Demand, Depth, Keys, Meter, Pile, RoutineId, Value};

/// All the routines of a program. Machine code relies on them, so they cannot be changed or taken out.
pub struct Code {
    /// The [built-in routines](crate::model::value::Builtin), then the program's.
    routines: Vec<Routine>,
    /// The routine of each definition that serves as an object.
    pub objects: HashMap<usize, RoutineId>,
    /// How often a frame goes on from one place before that gets machine code, if it ever does.
    pub threshold: Option<u32>,
    widest: usize,
    /// The owners of that machine code.
    units: Mutex<Vec<Box<dyn Send>>>,
}

impl Code {
    /// Code with no machine code yet.
    pub fn new(
        routines: Vec<Routine>,
        objects: HashMap<usize, RoutineId>,
        threshold: Option<u32>,
    ) -> Code {
        Code {
            widest: routines
                .iter()
                .map(|routine| routine.registers)
                .max()
                .unwrap_or(0),
            routines,
            objects,
            threshold,
            units: Mutex::default(),
        }
    }

    /// The most registers that any routine has.
    #[inline(always)]
    pub fn widest(&self) -> usize {
        self.widest
    }

    /// Every routine, by its number.
    #[cfg(all(
        test,
        feature = "native",
        any(target_arch = "x86_64", target_arch = "aarch64")
    ))]
    pub fn routines(&self) -> &[Routine] {
        &self.routines
    }

    /// How many pieces of machine code have been made.
    #[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
    pub fn units(&self) -> usize {
        locked(&self.units).len()
    }

    /// Keeps `unit` for as long as this code lives.
    pub fn keep(&self, unit: impl Send + 'static) {
        locked(&self.units).push(Box::new(unit));
    }
}

impl std::ops::Index<RoutineId> for Code {
    type Output = Routine;

    #[inline(always)]
    fn index(&self, routine: RoutineId) -> &Routine {
        &self.routines[routine.0 as usize]
    }
}

/// A compiled function. Its arguments arrive in its first registers.
#[derive(Default)]
pub struct Routine {
    /// The definition that it comes from, for messages.
    pub origin: Option<Origin>,
    /// How many arguments it has.
    pub parameters: usize,
    /// How many registers it has.
    pub registers: usize,
    /// What it does.
    pub instructions: Vec<Instruction>,
    /// For each instruction, what is needed when it stops.
    pub notes: Vec<Note>,
}

/// A definition's name and place.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// A number that it shares with the definitions that it calls and is called by. A loop of wires has none.
    pub recursion: Option<usize>,
    /// The name.
    pub name: ArcStr,
    /// The place.
    pub span: Span,
    /// In a profiled run, the node for which this copy of the definition works.
    pub node: Option<u32>,
}

/// An index into a frame.
pub type Register = u32;

/// Where an instruction finds a value.
#[derive(Clone, Debug)]
pub enum Operand {
    /// In a register.
    Register(Register),
    /// In a register that is not read again, so the value can be moved out.
    Last(Register),
    /// In the instruction.
    Constant(Value),
}

/// One step of a routine. `target` is the register that gets the result.
#[derive(Clone, Debug)]
pub enum Instruction {
    Move {
        target: Register,
        value: Operand,
    },
    /// If the operand is an unevaluated sequence, `requirement` says how much of it to ask for.
    Unary {
        target: Register,
        operation: Unary,
        operand: Operand,
        requirement: Requirement,
    },
    Binary {
        target: Register,
        operation: Binary,
        left: Operand,
        right: Operand,
    },
    Sequence {
        target: Register,
        parts: Box<[Operand]>,
    },
    Record {
        target: Register,
        keys: Keys,
        parts: Box<[Operand]>,
    },
    Cons {
        target: Register,
        first: Operand,
        rest: Operand,
    },
    /// `apndr`. Like the three above, it evaluates nothing.
    AppendRight {
        target: Register,
        others: Operand,
        last: Operand,
    },
    /// Makes a suspension of a call.
    Suspend {
        target: Register,
        call: Call,
        purpose: Purpose,
    },
    /// Makes a suspension with no work yet, for a value that refers to itself.
    Reserve {
        target: Register,
    },
    /// Gives a reserved suspension its work.
    Fill {
        reserved: Operand,
        call: Call,
    },
    /// Calls a routine. An undefined result ends this routine too. `requirement` says how much of it is needed.
    Call {
        target: Register,
        call: Call,
        requirement: Requirement,
    },
    /// Calls a routine in place of this one.
    TailCall {
        call: Call,
    },
    /// Goes on if the test is `T`, and jumps if it is `F`.
    Branch {
        test: Operand,
        otherwise: u32,
    },
    Jump {
        to: u32,
    },
    /// Makes this the next element of the result, whose rest is what the routine goes on to return.
    /// It goes on at once only while more elements are demanded and nothing has to be waited for.
    Emit {
        element: Operand,
    },
    Return {
        result: Operand,
    },
    /// Counts one application of a primitive.
    Count,
    /// Counts a token on some arcs. Work that is [early](crate::machine::slice::Motive::is_early) stops here.
    Tally {
        counter: Arc<Counter>,
    },
    /// Returns what a lazy primitive makes of the registers.
    Lazy {
        step: Step,
        meter: Option<Arc<Meter>>,
    },
    /// Applies a Rust function to a value that is wholly evaluated.
    Whole {
        target: Register,
        function: Callback,
        operand: Operand,
    },
    /// Calls the function in the first register on the second, in place of this routine.
    Apply,
}

/// What a suspension is known to stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Any value. It may be one of a [pile](crate::model::value::Pile) that a loop piles up.
    Value,
    /// A definition's call of itself. It goes into a structure, whose parts are no state of a loop.
    Recursion,
    /// A token that is a sequence, from which the next may be made.
    Row,
    /// What is to follow a stream. It waits its turn, however many others it holds.
    Rest,
}

impl Purpose {
    /// How deep in its values such a suspension looks for a [pile](crate::model::value::Pile), if it does at all.
    #[inline(always)]
    pub fn depth_of_piles(self) -> Option<u32> {
        match self {
            Purpose::Value | Purpose::Row => Some(Pile::DEEPEST),
            Purpose::Recursion => Some(0),
            Purpose::Rest => None,
        }
    }
}

/// A routine, and its arguments.
#[derive(Clone, Debug)]
pub struct Call {
    /// The routine.
    pub routine: RoutineId,
    /// Its arguments.
    pub arguments: Box<[Operand]>,
}

/// What the machine needs to know when an instruction stops.
#[derive(Default)]
pub struct Note {
    /// The registers that this or a later instruction reads.
    pub live: Registers,
    /// Whom to blame if the operands are wrong.
    pub site: Option<Arc<Site>>,
    /// Where to go instead, if the instruction is only an attempt to spare a suspension.
    pub fallback: Option<u32>,
    /// The same, for an attempt that insists. A process such as `apndl . [$1, g . tl . tl]` never needs its
    /// input, and would suspend each `tl` on the one before for ever. So its stream is evaluated ahead of need.
    pub last_resort: Option<u32>,
    /// For a selection that is the last to read its element: how many elements must be at hand for that to
    /// be moved out of a segment which nothing else holds.
    pub takes: Option<u8>,
    /// Whether speculating has helped here.
    pub backoff: Backoff,
    /// For an instruction that suspends a call, whether machine code tries to make that at once.
    pub eagerness: Eagerness,
    /// What has happened here so far.
    pub profile: Profile,
}

impl Note {
    /// Where to go in the end, if the instruction is an attempt and cannot be done.
    #[inline]
    pub fn way_out(&self) -> Option<u32> {
        self.fallback.or(self.last_resort)
    }
}

/// What a routine is sure to need of a sequence, given what is needed of its own result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Requirement {
    /// How many elements.
    pub extent: Extent,
    /// How many more than are demanded of the result, if that is the extent.
    pub surplus: u32,
    /// A register with a count that the extent is cut down to.
    pub limit: Option<Register>,
    /// The depth that is needed of the result's elements, held between these two, is needed here.
    pub depths: (Depth, Depth),
}

/// How many elements of a sequence are sure to be needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// Only the one that is being looked at.
    #[default]
    One,
    /// As many as are demanded of the result.
    Owed,
    /// All of them.
    All,
}

impl Requirement {
    /// That of a routine for its own result.
    pub const RESULT: Requirement = Requirement {
        extent: Extent::Owed,
        surplus: 0,
        limit: None,
        depths: (Depth::Spine, Depth::Whole),
    };

    /// What a caller needs of an argument, if this is the callee's requirement for it and `result` is the
    /// caller's for the result.
    pub fn through(self, result: Requirement) -> Requirement {
        let depth = |depth: Depth| depth.clamp(self.depths.0, self.depths.1);
        let depths = (depth(result.depths.0), depth(result.depths.1));
        match (self.limit, self.extent) {
            (Some(_), _) => Requirement::default(),
            (None, Extent::Owed) => Requirement { depths, ..result },
            (None, _) => Requirement { depths, ..self },
        }
    }

    /// The demand on the sequence, when `owed` is the demand on the routine's result.
    #[inline]
    pub fn demand(self, owed: Demand, registers: &[Value]) -> Demand {
        let count = match self.extent {
            Extent::One => 1,
            Extent::Owed => owed.count.saturating_add(self.surplus),
            Extent::All => u32::MAX,
        };
        let limit = match self
            .limit
            .map(|register| registers[register as usize].settled())
        {
            None => u64::MAX,
            Some(Value::Integer(limit)) => *limit as u64,
            Some(_) => 1,
        };
        Demand::of(
            limit.min(count.into()),
            owed.depth.clamp(self.depths.0, self.depths.1),
        )
    }
}

impl Operand {
    /// The register that it reads, if any.
    #[inline(always)]
    pub fn register(&self) -> Option<Register> {
        match self {
            Operand::Register(register) | Operand::Last(register) => Some(*register),
            Operand::Constant(_) => None,
        }
    }
}

impl Instruction {
    /// The register that it writes, if any.
    pub fn target(&self) -> Option<Register> {
        use Instruction::*;
        match self {
            Move { target, .. }
            | Unary { target, .. }
            | Binary { target, .. }
            | Sequence { target, .. }
            | Record { target, .. }
            | Cons { target, .. }
            | AppendRight { target, .. }
            | Suspend { target, .. }
            | Reserve { target }
            | Call { target, .. }
            | Whole { target, .. } => Some(*target),
            _ => None,
        }
    }

    /// What it reads, in order.
    pub fn operands_mut(&mut self) -> Vec<&mut Operand> {
        use Instruction::*;
        match self {
            Move { value: operand, .. }
            | Unary { operand, .. }
            | Whole { operand, .. }
            | Branch { test: operand, .. }
            | Emit { element: operand }
            | Return { result: operand } => vec![operand],
            Binary { left, right, .. }
            | AppendRight {
                others: left,
                last: right,
                ..
            }
            | Cons {
                first: left,
                rest: right,
                ..
            } => vec![left, right],
            Sequence { parts, .. } | Record { parts, .. } => parts.iter_mut().collect(),
            Suspend { call, .. } | Call { call, .. } | TailCall { call, .. } => {
                call.arguments.iter_mut().collect()
            }
            Fill { reserved, call } => call.arguments.iter_mut().chain([reserved]).collect(),
            Reserve { .. } | Jump { .. } | Count | Tally { .. } | Lazy { .. } | Apply => Vec::new(),
        }
    }

    /// The instructions that may follow this one, which stands at `position`.
    pub fn successors(&self, position: u32) -> impl Iterator<Item = u32> + use<> {
        use Instruction::*;
        match self {
            TailCall { .. } | Return { .. } | Lazy { .. } | Apply => [None, None],
            Jump { to } => [Some(*to), None],
            Branch { otherwise, .. } => [Some(position + 1), Some(*otherwise)],
            _ => [Some(position + 1), None],
        }
        .into_iter()
        .flatten()
    }
}
