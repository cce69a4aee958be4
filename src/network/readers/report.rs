//! What each fork, `groupby` and sort of a rewritten program keeps, for `--explain`.

use std::collections::HashSet;

use super::Opener;
use super::leaves::{Leaf, Leaves, Reach};
use crate::model::primitives::keyed::Ranks;
use crate::model::term::folds::moving_primitive;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Derived, Form, Program, Role, Term};

const HOLDS_GROUPS: &str = "holds what is used of each group";

/// For each such stage that the `functions` of `program` may come to, what it keeps, and the stage as it was written.
pub fn report(program: &Program, functions: &[Term]) -> Vec<(String, Term)> {
    let (recursion, mut pending) = (Recursion::of(program), Vec::from_iter(functions));
    let (mut called, mut lines) = (HashSet::new(), Vec::new());
    while let Some(function) = pending.pop() {
        for term in function.descendants() {
            match term.form() {
                Form::Call(index, _) if called.insert(*index) => {
                    pending.push(&program.definitions[*index].body)
                }
                Form::Derived(derived, operand) => {
                    let mut opener = Opener::new(&program.definitions, &recursion);
                    lines.extend(line(term, *derived, operand, &mut opener));
                }
                _ => {}
            }
        }
    }
    lines
}

fn line(
    stage: &Term,
    derived: Derived,
    operand: &Term,
    opener: &mut Opener,
) -> Option<(String, Term)> {
    let mut leaves = Leaves::default();
    Some(match (derived, &operand.children()[..]) {
        (Derived::GroupBy, _) => (HOLDS_GROUPS.into(), stage.clone()),
        (Derived::ByKey, [_, readers]) => {
            leaves.cut(readers, opener);
            let verdict = if leaves.0.iter().any(holds) {
                HOLDS_GROUPS
            } else {
                "keeps one state for each key"
            };
            (verdict.into(), stage.as_written().clone())
        }
        (Derived::Timed(timed), _) if timed.has_windows() => {
            let readers = stage.timed_setting(Role::Readers);
            let verdict = match readers.map(|readers| leaves.cut(readers, opener)) {
                Some(_) if !leaves.0.iter().any(holds) => "keeps one state for each open window",
                _ => "holds what is used of each open window",
            };
            (verdict.into(), stage.as_written().clone())
        }
        (Derived::InStep, _) => {
            leaves.cut(operand, opener);
            let readers = leaves
                .0
                .into_iter()
                .map(|leaf| Term::compose(leaf.stages, stage.span));
            (
                "keeps its readers in step".into(),
                Term::new(Form::Construct(readers.collect()), stage.span),
            )
        }
        (Derived::Ranked, [_, ranks]) if let Form::Constant(ranks) = ranks.form() => {
            let count = Some(Ranks::of(ranks).count).filter(|count| *count < Ranks::EVERY.count)?;

            (
                format!("keeps only {count} elements"),
                stage.as_written().clone(),
            )
        }
        (Derived::Moving, [_, reader]) if moving_primitive(reader).is_some() => (
            "keeps a running total of its window".into(),
            (*reader).clone(),
        ),
        _ => return None,
    })
}

/// Whether a reader keeps an element for each that it reads.
fn holds(leaf: &Leaf) -> bool {
    let gathers = |stage: &Term| {
        stage.on_stream().holds_stream
            || matches!(
                stage.form(),
                Form::Derived(Derived::SortBy | Derived::GroupBy, _)
            )
    };
    leaf.reach == Reach::Beyond || leaf.stages.iter().any(gathers)
}
