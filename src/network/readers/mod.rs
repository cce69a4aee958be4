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
#[cfg(test)]
mod tests;

pub use leaves::reads_all;
pub use opening::Opener;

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
    for &index in recursion.callees_first() {
        if !program.definitions[index].strict {
            let mut opener = Opener::new(&program.definitions, &recursion);
            program.definitions[index].body =
                condensed(&program.definitions[index].body, &mut opener);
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
        let function = condensed(&function, &mut opener);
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
fn condensed(term: &Term, opener: &mut Opener) -> Term {
    let term = match term.form() {
        Form::Compose(_) => term.map_children(|stage| condensed(stage, opener)),
        _ => return term.map_children(|part| condensed(part, opener)),
    };
    if !opener.reaches(&term, holds_stream) {
        return term;
    }
    let (mut outer, mut inner, mut has_changed) = (term.stages().to_vec(), Vec::new(), false);
    while let Some(stage) = opener.next_opening_for(&mut outer, holds_stream) {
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

fn holds_stream(stage: &Term) -> bool {
    match stage.form() {
        Form::Derived(derived, _) => matches!(derived, Derived::GroupBy | Derived::SortBy),
        Form::Bind(function, _) => function.is("window"),
        _ => stage.is("sort"),
    }
}
