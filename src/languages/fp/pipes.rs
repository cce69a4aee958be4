//! Explaining an error that may follow from `|` binding more loosely than a condition.

use crate::model::source::Span;
use crate::model::term::{Form, Program, Style, Term};
use crate::model::value::Fault;

/// What to say if `fault` arose in a stage after a condition that has no brackets, or in an arm of one after a stage.
pub fn pipe_advice(program: &Program, fault: &Fault) -> Option<&'static str> {
    let (place, _) = fault.places.first()?;
    let holds = |span: Span| span.start <= place.start && place.end <= span.end;
    let is_to_blame = |term: &Term| {
        let mut callees = term.descendants().filter_map(Term::mention);
        holds(term.span) || callees.any(|it| holds(program.definitions[it].body.span))
    };
    for term in program.terms() {
        let stages = term.stages();
        for (index, stage) in stages.iter().enumerate() {
            let (Form::Condition([_, arms @ ..]), Style::Loose) = (stage.form(), stage.style)
            else {
                continue;
            };
            if stages[..index].iter().any(is_to_blame) {
                return Some(
                    "`|` binds more loosely than a condition, so `p -> f ; g | h` applies h after either arm; \
                     for the last arm alone, write `p -> f ; (g | h)`",
                );
            }
            if index + 1 < stages.len() && arms.iter().any(is_to_blame) {
                return Some(
                    "`|` binds more loosely than a condition, so `f | p -> g ; h` gives the result of f to both arms; \
                     for the test alone, write `(f | p) -> g ; h`",
                );
            }
        }
    }
    None
}
