//! Soft typing: what an FL program can give, and where it can raise an exception.
//!
//! The program is run on types, which are sets of values. Every step errs towards a larger set, so
//! whatever a real run gives or raises lies within what is inferred.

mod analysis;
mod forms;
mod kinds;
mod lattice;
mod narrowing;
mod sets;
mod signatures;
#[cfg(test)]
mod tests;
mod verdicts;
mod writing;

use indexmap::IndexSet;
use serde::Serialize;

use super::core::Program;
use crate::model::source::{Diagnostic, Span};
use analysis::{Analysis, Outcome};
use sets::{Body, Type, Wrapper};
use writing::Writer;

/// The most types that are listed for one definition.
const USES: usize = 8;

/// Whether a program ends in an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Raises {
    Never,
    Maybe,
    /// It cannot give a value.
    Always,
}

/// What is inferred of a program.
pub struct Inference {
    /// The type of its value. That of an environment lists its exports.
    pub value: String,
    pub raises: Raises,
    /// A line `name :: argument → result` for each type at which a definition is used.
    pub uses: Vec<String>,
    /// The places that may raise an exception which nothing catches.
    pub exceptions: Vec<Diagnostic>,
    /// Whether the program was too large or too deep to follow to the end.
    pub gave_up: bool,
}

/// Infers the type of the main expression or, if there is none, of each export on any argument.
/// Like the parser, it needs a large stack.
pub fn infer(program: &Program) -> Inference {
    let mut analysis = Analysis::new(program);
    let outcome = run(&mut analysis, program);
    let gave_up = analysis.gave_up;
    let raises = match (outcome.effects.raised.len(), outcome.value.is_nothing()) {
        (0, _) => Raises::Never,
        (_, true) => Raises::Always,
        (_, false) => Raises::Maybe,
    };
    let uses = uses(&mut analysis, program);
    let value = match program.main {
        Some(_) => Writer::line(&mut analysis, |writer| writer.value(&outcome.value)),
        None => format!("{{{}}}", uses.join("; ")),
    };
    let verb = if raises == Raises::Always && outcome.effects.raised.len() == 1 {
        "raises"
    } else {
        "may raise"
    };
    let report = if raises == Raises::Always {
        Diagnostic::error
    } else {
        Diagnostic::warning
    };
    let place = |(&(start, end), exception)| {
        let exception = Writer::line(&mut analysis, |writer| writer.exception(exception));
        report(format!("this {verb} {exception}")).at(Span { start, end })
    };
    Inference {
        value,
        raises,
        uses,
        exceptions: outcome.effects.raised.iter().map(place).collect(),
        gave_up,
    }
}

fn run<'a>(analysis: &mut Analysis<'a>, program: &'a Program) -> Outcome {
    let (value, effects) = analysis.with_own_effects(|analysis| {
        if let Some(main) = &program.main {
            return analysis.evaluate(main, &[]);
        }
        let mut exported = indexmap::IndexMap::new();
        for (_, index) in &program.exports {
            let function = Type::wrap(Wrapper::Body(Body::Definition(*index)), Type::tuple([]));
            let (value, effects) = analysis.with_own_effects(|analysis| {
                analysis.apply(&function, &Type::any(), program.definitions[*index].span)
            });
            analysis.absorb(&effects);
            exported.insert((*index, Type::any()), Outcome { value, effects });
        }
        analysis.uses = exported;
        Type::any()
    });
    Outcome { value, effects }
}

/// The uses of the definitions, in the order of the text.
fn uses(analysis: &mut Analysis, program: &Program) -> Vec<String> {
    let mut uses = Vec::from_iter(std::mem::take(&mut analysis.uses));
    uses.sort_by_key(|((index, _), _)| (program.definitions[*index].span.start, *index));
    let mut lines = IndexSet::new();
    for group in uses.chunk_by(|((own, _), _), ((other, _), _)| own == other) {
        let name = &program.definitions[group[0].0.0].name;
        for ((_, argument), outcome) in group.iter().take(USES) {
            lines.insert(format!(
                "{name} :: {}",
                Writer::line(analysis, |writer| writer.arrow(argument, outcome))
            ));
        }
        lines.extend((group.len() > USES).then(|| format!("{name} :: …")));
    }
    lines.into_iter().collect()
}
