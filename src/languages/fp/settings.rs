//! Explaining a setting that was meant as an argument, as in `sin(id * 2)` or `min(id, 1)`.

use crate::model::primitives::{Meaning, Primitive};
use crate::model::term::{Form, Program, Style, Term};
use crate::model::value::{Fault, Value};

/// What to write instead, if `fault` is that of a primitive which `program` gives a setting that it has no use for.
pub fn setting_advice(program: &Program, fault: &Fault) -> Option<String> {
    let (place, _) = fault.places.first()?;
    let (function, setting) = program
        .terms()
        .flat_map(settings_in)
        .find(|(function, _)| function.span.start == place.start)?;
    let Form::Primitive(primitive) = function.form() else {
        return None;
    };
    if !is_meant_as_argument(primitive, &setting, fault) {
        return None;
    }
    let name = primitive.name;
    let is_several = matches!(setting.form(), Form::Construct(_));
    let remedy = if is_several && !takes_pair(primitive) {
        format!("`{name}` takes no setting, so write `x | {name}`")
    } else if is_several && !primitive.takes.starts_with("a pair of numbers") {
        // A construction of them might have the subject and the setting in the wrong order.
        format!("write `subject | {name}(setting)`, as `fpnet library {name}` shows")
    } else if has_names(program, function) {
        // The setting has been translated, and no longer reads as it was written.
        let argument = if is_several { "[x, y]" } else { "x" };
        format!("to apply it to {argument} alone, write `{name} . {argument}`")
    } else {
        format!(
            "to apply it to x alone, write `{name} . {}`",
            setting.as_factor()
        )
    };
    Some(format!(
        "brackets that touch a name hold a setting, so `{name}(x)` applies `{name}` to the pair of x and the \
         argument; {remedy}"
    ))
}

/// Whether `function` stands in a definition that was written with names.
fn has_names(program: &Program, function: &Term) -> bool {
    let mut definitions = program.definitions.iter();
    definitions.any(|definition| {
        let mut parts = definition.body.descendants();
        definition.names.text.is_some() && parts.any(|part| part.span == function.span)
    })
}

fn takes_pair(Primitive { takes, .. }: &Primitive) -> bool {
    takes.starts_with("a pair") || takes.starts_with("two ") || takes.contains(" and ")
}

/// The functions that have a setting at the top of `term`, each with that setting.
fn settings_in(term: &Term) -> Vec<(&Term, Term)> {
    if let (Form::Bind(function, object), Style::Setting) = (term.form(), term.style) {
        let setting = Term::new(Form::Constant(object.clone()), term.span);
        return vec![(function, setting)];
    }
    let mut found = Vec::new();
    for stages in term.stages().windows(2) {
        if let (Form::Construct(pair), Style::Setting) = (stages[1].form(), stages[1].style) {
            found.extend(pair.first().map(|setting| (&stages[0], setting.clone())));
        }
    }
    found
}

fn is_meant_as_argument(primitive: &Primitive, setting: &Term, fault: &Fault) -> bool {
    if !takes_pair(primitive) {
        return true;
    }
    if !fault.reason.starts_with("it takes") {
        return false;
    }
    // "A pair of a position and a count, and a text" has a setting of two parts.
    let most_settings = if primitive.takes.contains(", and ") {
        2
    } else {
        1
    };
    match setting.form() {
        Form::Construct(settings) => settings.len() > most_settings,
        Form::Constant(object) => object.elements().count() > most_settings,
        // As in `max(@$price)`.
        _ => {
            let has_parts =
                |(_, pair): &(_, Value)| pair.elements().any(|part| part.settled().has_parts());
            matches!(primitive.meaning, Meaning::Binary(_))
                && fault.application.as_ref().is_some_and(has_parts)
        }
    }
}
