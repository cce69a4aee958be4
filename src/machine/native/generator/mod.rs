//! Making machine code with Cranelift.
//!
//! A [`Unit`] is the code that goes on from one place and from the warm places near it, with a function
//! for each routine that it calls. Tail calls are jumps. A routine is translated from its
//! [head](heads) forward, along the [paths] that have been seen, and anything else takes one of the [exits].

mod arithmetic;
mod borrowing;
mod building;
mod calls;
mod exits;
mod flow;
mod heads;
mod nesting;
mod paths;
mod registers;
mod selections;
mod sequences;
mod shield;
mod unbounded;

use std::collections::HashMap;
use std::mem::ManuallyDrop;

use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module, ModuleError};

use super::Generated;
use super::evaluation::CallSite;
use super::memory::{ARENA, Optimization, new_module};
use crate::machine::bytecode::{Code, Scalar};
use crate::model::value::{RoutineId, layout};
use flow::Translator;

/// The most routines that one unit has functions for. The interpreter makes the other calls.
const MOST_CALLEES: usize = 24;

/// The most instructions that are translated for one unit. The interpreter does the rest.
const BUDGET: usize = 4000;

/// Owns some machine code, and the call sites whose addresses are in it.
#[expect(clippy::vec_box, reason = "they must not move")]
pub struct Unit(ManuallyDrop<JITModule>, Vec<Box<CallSite>>);

/// A routine, and for each argument its kind if it is passed with no tag.
type Callee = (RoutineId, Vec<Option<Scalar>>);

/// A unit in the making.
struct UnitBuilder {
    unit: Unit,
    callees: HashMap<Callee, FuncId>,
    waiting: Vec<(Callee, FuncId)>,
    shield: Option<FuncId>,
    budget: usize,
}

/// Where a function begins.
enum Start<'a> {
    /// At this position, called from Rust, with every value in its register.
    Entry(RoutineId, u32),
    /// At the beginning, called from machine code.
    Callee(&'a Callee),
}

/// Code that goes on from this position, unless this platform cannot have any.
pub fn generate(code: &Code, routine: RoutineId, position: u32) -> Option<Generated> {
    generate_within(ARENA, code, routine, position)
}

/// The same, unless it takes more than so many `bytes`.
fn generate_within(
    bytes: usize,
    code: &Code,
    routine: RoutineId,
    position: u32,
) -> Option<Generated> {
    if !layout::holds() {
        return None;
    }
    let unit = Unit(
        ManuallyDrop::new(new_module(bytes, Optimization::Speed)?),
        Vec::new(),
    );
    let mut unit_builder = UnitBuilder {
        unit,
        callees: HashMap::new(),
        waiting: Vec::new(),
        shield: None,
        budget: BUDGET,
    };
    let signature = unit_builder.native_signature([types::I64; 3], types::I64);
    let entry = unit_builder
        .unit
        .0
        .declare_anonymous_function(&signature)
        .ok()?;
    let entrances = unit_builder.define(code, entry, signature, Start::Entry(routine, position))?;
    while let Some((callee, function)) = unit_builder.waiting.pop() {
        unit_builder.define(
            code,
            function,
            callee_signature(&callee),
            Start::Callee(&callee),
        )?;
    }
    unit_builder.unit.0.finalize_definitions().ok()?;
    Some(Generated {
        address: unit_builder
            .unit
            .0
            .get_finalized_function(entry)
            .expose_provenance(),
        entrances,
        unit: unit_builder.unit,
    })
}

impl UnitBuilder {
    fn define(
        &mut self,
        code: &Code,
        function: FuncId,
        signature: Signature,
        start: Start,
    ) -> Option<Vec<(RoutineId, u32)>> {
        let (mut context, mut scratch) =
            (self.unit.0.make_context(), FunctionBuilderContext::new());
        context.func.signature = signature;
        let entrances = Translator::translate(
            FunctionBuilder::new(&mut context.func, &mut scratch),
            code,
            self,
            start,
        );
        let defined = self.unit.0.define_function(function, &mut context);
        // A full arena is no mistake: the interpreter goes on serving the place.
        debug_assert!(
            matches!(defined, Ok(()) | Err(ModuleError::Allocation { .. })),
            "{defined:?}"
        );
        defined.ok()?;
        Some(entrances)
    }

    /// The function for `callee`, if there is room for it.
    fn function_for(&mut self, callee: Callee) -> Option<FuncId> {
        if !self.callees.contains_key(&callee) && self.callees.len() < MOST_CALLEES {
            let function = self
                .unit
                .0
                .declare_anonymous_function(&callee_signature(&callee))
                .ok()?;
            self.callees.insert(callee.clone(), function);
            self.waiting.push((callee.clone(), function));
        }
        self.callees.get(&callee).copied()
    }

    /// The signature of a C function.
    fn native_signature(
        &self,
        parameters: impl IntoIterator<Item = Type>,
        result: Type,
    ) -> Signature {
        Signature {
            params: parameters.into_iter().map(AbiParam::new).collect(),
            returns: vec![AbiParam::new(result)],
            ..self.unit.0.make_signature()
        }
    }
}

/// A callee takes the context, its registers and its untagged arguments, and gives a value's two words.
fn callee_signature((_, kinds): &Callee) -> Signature {
    let words = [AbiParam::new(types::I64); 2];
    let untagged = kinds
        .iter()
        .flatten()
        .map(|kind| AbiParam::new(registers::type_of(*kind)));
    Signature {
        params: words.into_iter().chain(untagged).collect(),
        returns: words.into(),
        call_conv: CallConv::Tail,
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: a unit is dropped with the code that it was made from, which every machine that could
        // be running it holds on to. The module is not used again.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

#[cfg(test)]
mod tests {
    use super::{generate, generate_within};
    use crate::model::{Mode, Settings};
    use crate::runtime::Executable;
    use crate::tests::support::{print, program};

    #[test]
    fn code_that_does_not_fit_its_arena_is_given_up() {
        let steps = " | (id * 3 % 1001)".repeat(100);
        let text = format!("iota | @(id{steps}) | sum : 20");
        let settings = Settings {
            mode: Mode::Lazy,
            threshold: Some(5),
            ..Settings::default()
        };
        let executable = Executable::new(&program(&text), settings);
        assert!(print(&executable, 1).failure.is_none());
        let code = executable.code();
        let mut places = code.routines().iter().zip(0..).flat_map(|(routine, id)| {
            let notes = routine.notes.iter().zip(0..);
            let compiled = notes.filter(|(note, _)| note.profile.entry.get().is_some());
            compiled.map(move |(_, position)| (super::RoutineId(id), position))
        });
        // The least arena is one page.
        let (routine, position) = places
            .find(|(routine, position)| generate_within(1, code, *routine, *position).is_none())
            .unwrap();
        assert!(generate(code, routine, position).is_some());
    }
}
