//! Rewriting a program so that what reads a stream keeps only its state.
//!
//! A *reader* is a function such as `sum . @$price`, which goes through a stream and gives little. The readers
//! of a [fork](forks) are kept in step, and so are those of each [group](groups). A [sort or a window](ranges)
//! of which little is used makes only that. Each rewrite keeps the lazy meaning.

mod bounded;
mod forks;
mod groups;
mod leaves;
mod opening;
mod ranges;
mod report;
#[cfg(test)]
mod tests;

pub use forks::in_step;
pub use groups::on_pair;
pub use leaves::{Leaves, Reach};
pub use opening::Opener;
pub use report::report;

use crate::model::primitives::{OnColumns, Origin};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Derived, Form, Program, Role, Term};
use crate::model::value::Value;
use crate::model::{Mode, Settings};

/// A kind of stage that holds a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holders {
    GroupsAndSorts,
    Windows,
}

/// The same program, in which groups and sorts hold as little as can be seen from their readers.
/// Each new stage [stands for](Term::standing_for) one that was written, so that pictures follow the text.
pub fn condense(program: &Program, settings: &Settings) -> Program {
    if !settings.laws || settings.mode == Mode::Strict {
        return program.clone();
    }
    let recursion = Recursion::of(program);
    let (mut program, holding) = with_definitions(program, &recursion, Holders::GroupsAndSorts);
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
        let whole = Term::compose(taking.iter().chain([&application.function]).cloned(), span);
        let function = condensed(&whole, &holding, &mut opener);
        let stages = function.stages()[taking.iter().len()..].iter().cloned();
        if function.identity() != whole.identity() {
            application.function = Term::compose(stages, application.function.span);
        }
    }
    program
}

/// The same program, and the same `functions` in it, with running folds in the place of the windows that need no more.
/// This replaces a window together with its map, so it is for the inside of an actor.
pub fn slide<'a>(program: &Program, functions: impl Iterator<Item = &'a mut Term>) -> Program {
    let recursion = Recursion::of(program);
    let (program, holding) = with_definitions(program, &recursion, Holders::Windows);
    for function in functions {
        let mut opener = Opener::new(&program.definitions, &recursion);
        *function = condensed(function, &holding, &mut opener);
    }
    program
}

/// Where some kind of stage holds a stream.
struct Holding {
    holders: Holders,
    /// For each definition, whether one of its own stages does.
    definitions: Vec<bool>,
}

/// The same program, with these `holders` condensed in its definitions.
fn with_definitions(
    program: &Program,
    recursion: &Recursion,
    holders: Holders,
) -> (Program, Holding) {
    let (mut program, mut effort) = (program.clone(), usize::MAX);
    let mut holding = Holding {
        holders,
        definitions: vec![false; program.definitions.len()],
    };
    for &index in recursion.callees_first() {
        if !program.definitions[index].strict {
            let mut opener = Opener::new(&program.definitions, recursion);
            opener.effort = opener.effort.min(effort);
            let body = condensed(&program.definitions[index].body, &holding, &mut opener);
            effort = opener.effort;
            holding.definitions[index] = body
                .stages()
                .iter()
                .any(|stage| holds_stream(stage, &holding));
            program.definitions[index].body = body;
        }
    }
    (program, holding)
}

/// `term`, in which each stage that holds a stream makes only what its readers use.
fn condensed(term: &Term, holding: &Holding, opener: &mut Opener) -> Term {
    if let Form::Derived(summarize @ Derived::Summarize, operand) = term.form() {
        let stages = condensed(&summarize.expansion(operand, term), holding, opener);
        return Term::new(Form::Derived(Derived::Summarized, stages), term.span).standing_for(term);
    }
    // What has nothing to condense stays the very term that it is, with its names for pictures.
    let is_summary = |part: &Term| matches!(part.form(), Form::Derived(Derived::Summarize, _));
    if !term
        .descendants()
        .any(|part| is_summary(part) || holds_stream(part, holding))
    {
        return term.clone();
    }
    let term = term.map_children(|part| condensed(part, holding, opener));
    if !matches!(term.form(), Form::Compose(_)) {
        return term;
    }
    let (mut outer, mut inner, mut has_changed) = (term.stages().to_vec(), Vec::new(), false);
    while let Some(stage) = opener.next_opening(&mut outer, |stage| holds_stream(stage, holding)) {
        let replacement = match stage.form() {
            _ if !holds_stream(&stage, holding) => None,
            Form::Derived(Derived::GroupBy, key) => {
                groups::summarized(&stage, key, &mut outer, opener)
            }
            Form::Derived(Derived::Timed(_), _) => groups::with_readers(&stage, &mut outer, opener),
            Form::Derived(Derived::SortBy, key) => ranges::ranked(&stage, key, &outer, opener),
            Form::Bind(_, size) if stage.on_stream().origin == Origin::Windows => {
                ranges::moving(&stage, size, &mut outer, opener)
            }
            _ if matches!(stage.on_columns(), OnColumns::Sort) => {
                ranges::ranked(&stage, &Term::named("id", stage.span), &outer, opener)
            }
            _ => None,
        };
        has_changed |= replacement.is_some();
        inner.push(match replacement {
            Some(replacement) => replacement.standing_for(&stage),
            None => stage,
        });
    }
    if has_changed {
        Term::compose(inner.into_iter().rev(), term.span)
    } else {
        term
    }
}

fn holds_stream(stage: &Term, holding: &Holding) -> bool {
    match (stage.form(), holding.holders) {
        (Form::Call(index, _), _) => holding.definitions[*index],
        (Form::Bind(..), Holders::Windows) => stage.on_stream().origin == Origin::Windows,
        (_, Holders::Windows) => false,
        (Form::Derived(Derived::Timed(timed), _), _) => {
            timed.has_windows() && stage.timed_setting(Role::Readers).is_none()
        }
        (Form::Derived(derived, _), _) => matches!(derived, Derived::GroupBy | Derived::SortBy),
        _ => matches!(stage.on_columns(), OnColumns::Sort),
    }
}
