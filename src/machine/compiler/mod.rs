//! The compiler from terms to the machine's code.
//!
//! Terms are [lowered](lower) to first-order [expressions](expression), which removes the pairs that
//! FP passes its arguments in and [fuses](fusion) each chain of stream stages into one [loop](pipeline).
//! The expressions are [simplified](simplify), analysed for [strictness] and [requirement], and
//! [assembled](assemble).

mod assemble;
mod expression;
mod fusion;
mod inspects;
mod lower;
mod pipeline;
mod primitive;
mod requirement;
mod routines;
mod shape;
mod simplify;
mod strictness;

use crate::machine::bytecode::{Code, Routine};
use crate::model::term::{Definition, Term};
use crate::model::value::RoutineId;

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
}

/// How an [`Entry`]'s routine is called.
#[derive(Clone, Copy)]
pub enum EntryForm {
    /// With the argument.
    Plain,
    /// With the elements of the argument, which is a sequence of this length.
    Spread(usize),
}

/// Compiles `entries` and all that they call. The routines returned are the entries', in order.
pub fn compile(
    definitions: &[Definition],
    entries: &[Entry],
    options: Options,
) -> (Code, Vec<RoutineId>) {
    let mut lowering = routines::Lowering::new(definitions, options);
    let routines = entries.iter().map(|entry| lowering.entry(entry)).collect();
    let (mut functions, objects) = lowering.finish(entries);
    simplify::simplify(&mut functions);
    if !options.strict {
        strictness::analyse(&mut functions);
        requirement::analyse(&mut functions);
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
    (Code::new(assembled, objects, options.threshold), routines)
}
