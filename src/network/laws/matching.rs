//! Reading a side of a law as a pattern, and matching terms against it.

use crate::model::source::Sources;
use crate::model::term::{Form, Term};

/// The function variables. In a pattern each is a call, and it occurs once on a left side.
const VARIABLES: [&str; 8] = ["f", "g", "h", "k", "p", "q", "op", "c"];

/// The term that each variable stands for.
pub type Bindings = [Option<Term>; VARIABLES.len()];

/// The patterns that `sides` spell, or none if one of them is not FP.
pub fn parse<'a>(sides: impl Iterator<Item = &'a str>) -> Vec<Term> {
    let variables = VARIABLES.iter().map(|name| format!("def {name} = id\n"));
    let text: String = variables
        .chain(sides.map(|side| format!("{side} : 0\n")))
        .collect();
    let mut sources = Sources::new();
    let main = sources.add("laws", text);
    let program = crate::languages::fp::parse(&sources, &[], main).unwrap_or_default();
    program
        .applications
        .into_iter()
        .map(|application| application.function)
        .collect()
}

/// Whether `terms` have the shapes of `patterns`. If so, `bindings` has what the variables stand for.
pub fn all_match(patterns: &[Term], terms: &[Term], bindings: &mut Bindings) -> bool {
    patterns.len() == terms.len()
        && patterns
            .iter()
            .zip(terms)
            .all(|(pattern, term)| matches(pattern, term, bindings))
}

fn matches(pattern: &Term, term: &Term, bindings: &mut Bindings) -> bool {
    match (pattern.form(), term.form()) {
        (Form::Call(_, name), form) if name == "c" && !matches!(form, Form::Constant(_)) => false,
        (Form::Call(variable, _), _) => {
            bindings[*variable] = Some(term.clone());
            true
        }
        (Form::Primitive(primitive), _) => term.is(primitive.name),
        (Form::Select(wanted), Form::Select(found))
        | (Form::SelectRight(wanted), Form::SelectRight(found)) => wanted == found,
        (Form::Map(pattern), Form::Map(term)) => matches(pattern, term, bindings),
        (Form::Construct(patterns), Form::Construct(terms)) => all_match(patterns, terms, bindings),
        (Form::Condition(patterns), Form::Condition(terms)) => all_match(patterns, terms, bindings),
        _ => false,
    }
}

/// `$n . [f1, …]` is `fn`, for a construction of any width that has such a part.
pub fn selection(selector: &Term, construction: &Term) -> Option<Term> {
    let (Form::Select(_) | Form::Part { .. }, Form::Construct(parts)) =
        (selector.form(), construction.form())
    else {
        return None;
    };
    Some(parts[selector.index_among(parts.len())?].clone())
}
