//! The compiler from terms to the machine's code.
//!
//! Terms are [lowered](lower) to first-order [expressions](expression), which removes the pairs that
//! FP passes its arguments in and [fuses](fusion) each chain of stream stages into one [loop](pipeline).
//! The expressions are [simplified](simplify), and each network of processes gets a [schedule]. The pieces
//! of a `concat` are [written straight](appending) to its result. Then they are analysed for [strictness] and [requirement],
//! with each lazy statement [where it is read](sinking), and [assembled](assemble).

mod appending;
mod assemble;
mod chunks;
mod division;
mod expression;
mod fusion;
mod inspects;
mod lower;
mod nesting;
mod pipeline;
mod primitive;
mod processes;
mod requirement;
mod routines;
mod schedule;
mod selections;
mod shape;
mod simplify;
mod sinking;
mod strictness;
mod tallies;

pub use inspects::inspects_second;
pub use schedule::Placement;

use crate::machine::bytecode::{Code, Routine};
use crate::model::term::{Definition, Term};
use crate::model::value::RoutineId;
use schedule::Root;

/// What the code is to do besides computing the result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Evaluate in applicative order, as in Appendix B of the thesis.
    pub strict: bool,
    /// Count each application of a primitive. None is then fused away or done ahead of need.
    pub counted: bool,
    /// The [threshold](Code::threshold) for machine code.
    pub threshold: Option<u32>,
}

/// A function for the code to begin at.
pub struct Entry {
    /// The function.
    pub function: Term,
    /// How the routine takes its argument.
    pub form: EntryForm,
    /// Whether any of its argument comes from another actor.
    pub reads_channels: bool,
}

/// How an [`Entry`]'s routine is called.
#[derive(Clone, Copy)]
pub enum EntryForm {
    /// With the argument.
    Plain,
    /// With the elements of the argument, which is a sequence of this length.
    Spread(usize),
}

/// What the compiler makes of a program.
pub struct Compiled {
    pub code: Code,
    /// The routine of each entry, in order.
    pub entries: Vec<RoutineId>,
    /// How the stream nodes run.
    pub placements: Vec<Placement>,
}

/// Compiles `entries` and all that they call.
pub fn compile(definitions: &[Definition], entries: &[Entry], options: Options) -> Compiled {
    let mut lowering = routines::Lowering::new(definitions, options);
    let routines: Vec<RoutineId> = entries.iter().map(|entry| lowering.entry(entry)).collect();
    let (mut functions, objects, variables) = lowering.finish(entries);
    simplify::simplify(&mut functions);
    let mut placements = Vec::new();
    if !options.strict && !options.counted {
        let root = |routine: &RoutineId, reads_channels| Root {
            routine: *routine,
            reads_channels,
        };
        let mut roots: Vec<Root> = objects
            .values()
            .map(|routine| root(routine, false))
            .collect();
        roots.sort_unstable_by_key(|root| root.routine);
        for (routine, entry) in routines.iter().zip(entries) {
            roots.push(root(routine, entry.reads_channels));
        }
        placements = schedule::schedule(&mut functions, &variables, &roots);
        appending::remove_appends(&mut functions, &variables);
    }
    if !options.strict {
        strictness::analyse(&mut functions);
        if sinking::sink(&mut functions) {
            strictness::analyse(&mut functions);
        }
        requirement::analyse(&mut functions);
        selections::hoist(&mut functions, &variables);
        division::divide_results(&mut functions, &variables);
    }
    let assembled = assemble::assemble(
        &functions,
        options.strict || definitions.iter().any(|definition| definition.strict),
    );
    for (
        routine,
        Routine {
            instructions,
            notes,
            ..
        },
    ) in assembled.iter().enumerate()
    {
        for (position, (instruction, note)) in instructions.iter().zip(notes).enumerate() {
            tracing::trace!(target: "fpnet::compiler", routine, position, fallback = note.fallback, "{instruction:?}");
        }
    }
    Compiled {
        code: Code::new(assembled, objects, options.threshold),
        entries: routines,
        placements,
    }
}
