//! What Berkeley FP's names and inserts mean, in core terms.

use super::primitives::{self, SPLIT};
use crate::languages::fp::{self, Vocabulary};
use crate::model::source::{Sources, Span};
use crate::model::term::{Form, Term};

/// A program may define any of these names for itself.
pub static VOCABULARY: Vocabulary = Vocabulary {
    meaning,
    names: || {
        let translated = TRANSLATED.iter().map(|(name, _)| *name);
        SHARED
            .iter()
            .copied()
            .chain(translated)
            .chain(primitives::all().map(|primitive| primitive.name))
            .collect()
    },
    is_reserved: |name| name == "while",
    advice: "a function is defined by `{name form}`, and a constant has `%` before it",
    is_everyday: false,
};

/// The names that mean what they mean in FP.
const SHARED: &[&str] = &[
    "id", "tl", "tlr", "apndl", "apndr", "distl", "distr", "trans", "reverse", "rotl", "rotr",
    "concat", "iota", "length", "null", "eq", "and", "or", "not", "div",
];

/// The names that FP can say in other words.
const TRANSLATED: &[(&str, &str)] = &[
    ("+", "add"),
    ("-", "sub"),
    ("*", "mul"),
    ("/", "div"),
    ("=", "eq"),
    ("~=", "ne"),
    ("<", "lt"),
    ("<=", "le"),
    (">", "gt"),
    (">=", "ge"),
    ("front", "tlr"),
    ("hd", "$1"),
    ("first", "null -> id ; $1"),
    ("last", "null -> id ; $r1"),
    ("atom", "null -> ~T ; atom"),
    // A remainder whose sign is not the divisor's is moved by one divisor.
    ("mod", "(bu gt 0 . mul -> add ; $1) . [mod, $2]"),
];

/// What an insert of each of these primitives gives for `<>`.
const UNITS: &[(&str, &str)] = &[
    ("add", "~0"),
    ("sub", "~0"),
    ("mul", "~1"),
    ("div", "~1"),
    ("and", "~T"),
    ("or", "~F"),
    ("xor", "~F"),
];

fn meaning(name: &str, span: Span) -> Option<Term> {
    let own = primitives::all().find(|primitive| primitive.name == name);
    let shared = || {
        SHARED
            .contains(&name)
            .then(|| crate::model::primitives::find(name))
            .flatten()
    };
    let translated = || {
        TRANSLATED
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, text)| fp(text, span))
    };
    own.or_else(shared)
        .map(|primitive| Term::primitive(primitive, span))
        .or_else(translated)
}

/// `!function`.
pub fn insert(function: Term) -> Form {
    with_unit(&function, Form::Insert(function.clone()))
}

/// The body of `|function`, which calls `itself` on each half of a sequence.
pub fn tree_insert(function: Term, itself: Term) -> Term {
    let span = itself.span;
    let half = |position| {
        Term::compose(
            [itself.clone(), Term::new(Form::Select(position), span)],
            span,
        )
    };
    let halves = Term::new(Form::Construct(vec![half(1), half(2)]), span);
    let combined = Term::compose(
        [function.clone(), halves, Term::primitive(&SPLIT, span)],
        span,
    );
    Term::new(
        with_unit(
            &function,
            Form::Condition([fp("null . tl", span), fp("$1", span), combined]),
        ),
        span,
    )
}

fn with_unit(function: &Term, insert: Form) -> Form {
    let span = function.span;
    match UNITS.iter().find(|(name, _)| function.is(name)) {
        Some((_, unit)) => {
            Form::Condition([fp("null", span), fp(unit, span), Term::new(insert, span)])
        }
        None => insert,
    }
}

/// A function from this file's FP texts, with every part of it placed at `span`.
fn fp(text: &str, span: Span) -> Term {
    fn placed(term: &Term, span: Span) -> Term {
        Term::new(
            term.map_children(|child| placed(child, span))
                .form()
                .clone(),
            span,
        )
    }
    let mut sources = Sources::new();
    let main = sources.add("", text);
    let program = fp::parse(&sources, &[], main).expect("the texts in this file are FP");
    placed(&program.applications[0].function, span)
}
