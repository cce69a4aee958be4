//! Terms that are written here in FP, with holes.

use super::Translator;
use crate::languages::fp;
use crate::model::primitives::{Callback, Cost, Meaning, Primitive, Properties, Unary};
use crate::model::source::{Sources, Span};
use crate::model::term::{Definition, Form, Term};

/// The names that a template may use beyond FP's own.
const HOLES: &[&str] = &[
    "f",
    "g",
    "h",
    "self",
    "next",
    "refuse",
    "attempt",
    "holds",
    "isfunction",
    "isseq",
    "functions",
    "halves",
];

/// Whether a value counts as true, which all but `F` do.
static HOLDS: Primitive = test("holds", Unary::Holds);

static IS_FUNCTION: Primitive = test("isfunction", Unary::IsFunction);

static IS_SEQUENCE: Primitive = test("isseq", Unary::IsSequence);

const fn test(name: &'static str, operation: Unary) -> Primitive {
    Primitive {
        name,
        takes: "anything",
        gives: "a truth value",
        example: ("", ""),
        cost: Cost::Constant,
        properties: Properties::VALUE,
        meaning: Meaning::Unary(operation),
    }
}

impl Translator<'_> {
    /// The function that `text` spells, standing at `span`, with these terms in its holes.
    pub fn template(&mut self, text: &'static str, holes: &[(&str, &Term)], span: Span) -> Term {
        filled(
            self.templates.entry(text).or_insert_with(|| parsed(text)),
            holes,
            span,
        )
    }
}

fn parsed(text: &str) -> Term {
    let hole = |name: &&str| Definition::foreign(name, Callback::new(|value| Ok(value.clone())));
    let mut sources = Sources::new();
    let main = sources.add("template", text);
    let program = fp::parse_with(&sources, &[], main, HOLES.iter().map(hole).collect());
    program
        .ok()
        .and_then(|mut program| program.applications.pop())
        .expect("each template is tested")
        .function
}

fn filled(template: &Term, holes: &[(&str, &Term)], span: Span) -> Term {
    let Form::Foreign(name, _) = template.form() else {
        return Term::new(
            template
                .map_children(|part| filled(part, holes, span))
                .form()
                .clone(),
            span,
        );
    };
    if let Some((_, term)) = holes.iter().find(|(own, _)| own == name) {
        return (*term).clone();
    }
    let apply = || {
        Term::primitive(
            crate::model::primitives::find("apply").unwrap_or(&HOLDS),
            span,
        )
    };
    match &name[..] {
        "attempt" => Term::new(Form::Try(apply()), span),
        "isfunction" => Term::primitive(&IS_FUNCTION, span),
        "isseq" => Term::primitive(&IS_SEQUENCE, span),
        "functions" => super::foreign(name, span, super::primitives::are_functions),
        "halves" => super::foreign(name, span, crate::languages::fl::functions::halves),
        _ => Term::primitive(&HOLDS, span),
    }
}
