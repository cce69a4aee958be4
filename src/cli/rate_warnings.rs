//! The networks in which `check` looks for loops that stall and rates that disagree.

use crate::model::Settings;
use crate::model::source::Diagnostic;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Application, Form, Program, Term};
use crate::network::graph::rates::Warnings;
use crate::plan::Plan;

/// The most definitions that get a network of their own.
const MOST_DEFINITIONS: usize = 256;

/// The warnings about the rates of `program`.
///
/// Its applications do not show a loop inside a map, nor a definition that nothing calls. So each of those is
/// planned too, as if it were applied.
pub fn rate_warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = Warnings::default();
    let settings = Settings {
        reads_stream: true,
        ..Settings::default()
    };
    warnings.of_applications(&Plan::new(program, &settings).network);

    let recursion = Recursion::of(program);
    let mut is_used = vec![false; program.definitions.len()];
    for application in &program.applications {
        mentions(&application.function).for_each(|callee| is_used[callee] = true);
    }
    for (caller, definition) in program.definitions.iter().enumerate() {
        let callees =
            mentions(&definition.body).filter(|callee| !recursion.together(caller, *callee));
        callees.for_each(|callee| is_used[callee] = true);
    }
    // Whole programs come first, since their networks have the most names.
    let mut chosen = Vec::new();
    for (index, definition) in program.definitions.iter().enumerate() {
        let is_whole_program = definition.named && !definition.names.is_local && !is_used[index];
        if !definition.strict && (is_whole_program || recursion.is_recursive(index)) {
            chosen.push((is_whole_program, index));
        }
    }
    chosen.sort_by_key(|(is_whole_program, _)| !is_whole_program);
    chosen.truncate(MOST_DEFINITIONS);
    if !chosen.is_empty() {
        let applied = Program {
            wiring: None,
            definitions: program.definitions.clone(),
            applications: chosen
                .iter()
                .map(|(_, index)| application_of(program, *index))
                .collect(),
        };
        // The argument may be anything, so the plan must not take it for a stream.
        let settings = Settings {
            reads_stream: false,
            ..Settings::default()
        };
        let is_whole_program = Vec::from_iter(chosen.iter().map(|(is_whole, _)| *is_whole));
        warnings.of_definitions(&Plan::new(&applied, &settings).network, &is_whole_program);
    }
    warnings.into_diagnostics()
}

fn mentions(term: &Term) -> impl Iterator<Item = usize> {
    term.descendants().filter_map(Term::mention)
}

fn application_of(program: &Program, index: usize) -> Application {
    let definition = &program.definitions[index];
    Application {
        function: Term::new(Form::Call(index, definition.name.clone()), definition.span),
        argument: None,
        span: definition.span,
    }
}
