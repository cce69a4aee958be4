//! Finds the streams whose recursion is no loop and takes exponential time.
//!
//! If each element needs one from two different calls of the stream itself, and no condition ends
//! that, then the number of calls doubles as the stream goes on.

use std::collections::HashSet;

use super::flows::{Node, ROOT, Role, Scope};
use super::knowledge::Knowledge;
use super::merging::merged;
use super::rewiring::count_readers;
use crate::model::source::{Diagnostic, Span};
use crate::model::term::Program;

/// A warning for each such recursion in `program`.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut knowledge = Knowledge::of(program);
    let (mut warnings, mut reported) = (Vec::new(), HashSet::new());
    for (index, definition) in program.definitions.iter().enumerate() {
        if definition.strict || !knowledge.is_endless[index] {
            continue;
        }
        let [first, second, ..] = calls_in_step(&mut knowledge, index)[..] else {
            continue;
        };
        // The definitions of one recursion all lead to the same calls.
        if !reported.insert((first, second)) {
            continue;
        }
        let name = if definition.named {
            format!("`{}`", definition.name)
        } else {
            "this stream".into()
        };
        let warning = Diagnostic::warning(format!("{name} takes exponential time"))
            .labelled(first, "each element needs one from this call")
            .labelled(second, "and one from this call, on another argument")
            .note("a recursive call is a feedback loop only where its argument is the same again")
            .help(
                "call it on its own argument, or carry what it needs in the argument of one call",
            );
        warnings.push(warning);
    }
    warnings
}

/// Where a definition's result reads recursive calls that are no loops, in step and unconditionally.
fn calls_in_step(knowledge: &mut Knowledge, definition: usize) -> Vec<Span> {
    let Some(merged) = merged(knowledge, Scope::Definition(definition), usize::MAX) else {
        return Vec::new();
    };
    let nodes = &merged.nodes;
    let readers = count_readers(nodes.len(), |index| nodes[index].reads().to_vec());
    let counts = |node: &Node| {
        matches!(node.role, Role::Call(callee) if knowledge.is_endless[callee])
            && node.recurs.is_some_and(|recurs| recurs.entry == ROOT)
            && node.merged.is_none()
            && node.parts.is_empty()
            && node.arm == ROOT
            && node.pace == nodes[ROOT].pace
    };
    let calls = nodes.iter().zip(readers);
    let calls = calls.filter(|(node, readers)| *readers > 0 && counts(node));
    calls.map(|(node, _)| node.term.span).collect()
}
