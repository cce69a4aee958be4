//! Rewriting a program so that what reads a stream keeps only its state.
//!
//! A *reader* is a function such as `sum . @$price`, which goes through a stream and gives little. The readers
//! of a [fork](forks) are kept in step, and so are those of each [group](groups). A [sort or a window](ranges)
//! of which little is used makes only that. Each rewrite keeps the lazy meaning.

mod forks;
mod groups;
mod leaves;
mod opening;
mod ranges;
mod report;
#[cfg(test)]
mod tests;

pub use leaves::reads_all;
pub use opening::Opener;
pub use report::report;

use crate::model::term::recursion::Recursion;
use crate::model::term::{Derived, Form, Program, Term};
use crate::model::value::Value;
use crate::model::{Mode, Settings};

/// Whether a run with these settings may join nodes into such readers. One that shows or counts each may not.
pub fn applies(settings: &Settings) -> bool {
    let shows_nodes = !settings.fuse || settings.metered || settings.counted;
    settings.laws && settings.mode != Mode::Strict && !shows_nodes
}

/// The same program, with as little held as can be seen from its form.
pub fn rewrite(program: &Program, settings: &Settings) -> Program {
    let (mut program, recursion) = (program.clone(), Recursion::of(program));
    // For each definition, whether one of its own stages holds a stream.
    let (mut holding, mut effort) = (vec![false; program.definitions.len()], usize::MAX);
    for &index in recursion.callees_first() {
        if !program.definitions[index].strict {
            let mut opener = Opener::new(&program.definitions, &recursion);
            opener.effort = opener.effort.min(effort);
            let body = condensed(&program.definitions[index].body, &holding, &mut opener);
            effort = opener.effort;
            holding[index] = body
                .stages()
                .iter()
                .any(|stage| holds_stream(stage, &holding));
            program.definitions[index].body = body;
        }
    }
    for application in &mut program.applications {
        let (span, mut opener) = (
            application.span,
            Opener::new(&program.definitions, &recursion),
        );
        // The count that the settings ask for is taken again afterwards, which changes nothing.
        let count = settings.take.and_then(|count| i64::try_from(count).ok());
        let taking = count.map(|count| {
            Term::new(
                Form::Bind(Term::named("take", span), Value::Integer(count)),
                span,
            )
        });
        let function = Term::compose(taking.iter().chain([&application.function]).cloned(), span);
        let function = condensed(&function, &holding, &mut opener);
        let stages = function.stages()[taking.iter().len()..].iter().cloned();
        let function = Term::compose(stages, application.function.span);
        application.function = forks::in_step(
            &function,
            application.argument.is_none(),
            settings.threads,
            &mut opener,
        );
    }
    program
}

/// `term`, in which each stage that holds a stream makes only what its readers use.
fn condensed(term: &Term, holding: &[bool], opener: &mut Opener) -> Term {
    if let Form::Derived(summarize @ Derived::Summarize, operand) = term.form() {
        return condensed(&summarize.expansion(operand, term), holding, opener);
    }
    let term = term.map_children(|part| condensed(part, holding, opener));
    if !matches!(term.form(), Form::Compose(_)) {
        return term;
    }
    let (mut outer, mut inner, mut has_changed) = (term.stages().to_vec(), Vec::new(), false);
    while let Some(stage) = opener.next_opening(&mut outer, |stage| holds_stream(stage, holding)) {
        let replacement = match stage.form() {
            Form::Derived(Derived::GroupBy, key) => {
                groups::summarized(&stage, key, &mut outer, opener)
            }
            Form::Derived(Derived::SortBy, key) => ranges::ranked(&stage, key, &outer, opener),
            Form::Bind(window, size) if window.is("window") => {
                ranges::moving(&stage, size, &mut outer, opener)
            }
            _ if stage.is("sort") => {
                ranges::ranked(&stage, &Term::named("id", stage.span), &outer, opener)
            }
            _ => None,
        };
        has_changed |= replacement.is_some();
        inner.push(replacement.unwrap_or(stage));
    }
    if has_changed {
        Term::compose(inner.into_iter().rev(), term.span)
    } else {
        term
    }
}

fn holds_stream(stage: &Term, holding: &[bool]) -> bool {
    match stage.form() {
        Form::Call(index, _) => holding[*index],
        Form::Derived(derived, _) => matches!(derived, Derived::GroupBy | Derived::SortBy),
        Form::Bind(function, _) => function.is("window"),
        _ => stage.is("sort"),
    }
}
