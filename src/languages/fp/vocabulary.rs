//! The names that a program has without defining them.

use super::functionals::{FUNCTIONALS, Functional};
use crate::model::primitives::{self, Primitive};
use crate::model::source::Span;
use crate::model::term::Term;

/// The built-in names of one dialect.
pub struct Vocabulary {
    /// The function of this name, standing at this place.
    pub meaning: fn(&str, Span) -> Option<Term>,
    /// The names to suggest for a misspelt one.
    pub names: fn() -> Vec<&'static str>,
    /// Whether a program may not define this name.
    pub is_reserved: fn(&str) -> bool,
    /// What to say about an unknown name that is like no other.
    pub advice: &'static str,
}

/// FP's own names.
pub static FP: Vocabulary = Vocabulary {
    meaning: |name, span| {
        let name = ALIASES
            .iter()
            .find(|(alias, _)| *alias == name)
            .map_or(name, |(_, name)| name);
        primitives::find(name).map(|primitive| Term::primitive(primitive, span))
    },
    names: || {
        let functionals = FUNCTIONALS.iter().map(|functional| functional.name);
        primitives::all()
            .map(|primitive| primitive.name)
            .chain(functionals)
            .collect()
    },
    is_reserved: |name| {
        primitives::find(name).is_some_and(Primitive::is_reserved)
            || Functional::find(name).is_some_and(|functional| functional.is_reserved)
    },
    advice: "a function needs a `def`, a field is `$name`, and text is `'text'`",
};

/// Backus's names for primitives, with the forms in which people type them.
const ALIASES: &[(&str, &str)] = &[
    ("+", "add"),
    ("-", "sub"),
    ("−", "sub"),
    ("×", "mul"),
    ("*", "mul"),
    ("÷", "div"),
    ("Trans", "trans"),
];
