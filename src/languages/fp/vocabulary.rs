//! The names that a program has without defining them.

use super::functionals::{FUNCTIONALS, Functional};
use super::tokens::{Kind, tokens};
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
    /// Whether it has the [library](super::library), and says what stands for [another tool's](known_elsewhere) name.
    pub is_everyday: bool,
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
            .chain(super::library::all().map(|written| written.name))
            .collect()
    },
    is_reserved: |name| {
        primitives::find(name).is_some_and(Primitive::is_reserved)
            || Functional::find(name).is_some_and(|functional| functional.is_reserved)
    },
    advice: "a function needs a `def`, a field is `$name`, and text is `'text'`",
    is_everyday: true,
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

/// Says why `name` cannot be given to a constant or an input, if it cannot.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_word = tokens(name, 0).next().is_some_and(|word| {
        word.kind == Kind::Word && !word.is_barred && word.span == Span::of(0, name.len())
    });
    if !is_word || !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        Err(format!(
            "`{name}` is no name: one begins with a letter, and has no spaces or signs"
        ))
    } else if (FP.is_reserved)(name) || ["def", "T", "F"].contains(&name) {
        Err(format!(
            "`{name}` is part of the language, so choose another name"
        ))
    } else {
        Ok(())
    }
}

/// What does the job that jq, awk, SQL or a shell has under some name.
#[derive(Clone, Copy)]
pub struct Counterpart {
    /// The entry of the library.
    pub name: &'static str,
    /// How it is written for that job.
    pub usage: &'static str,
}

/// The other tools' names, the library's, and its use.
pub const COUNTERPARTS: &[(&[&str], &str, &str)] = &[
    (&["map", "each", "foreach"], "@", "@f"),
    (&["select", "where", "grep"], "filter", "filter p"),
    (&["avg", "average"], "mean", "mean"),
    (&["count", "len", "nrow", "wc"], "length", "length"),
    (&["head", "limit", "first"], "take", "take(n)"),
    (&["skip", "offset"], "drop", "drop(n)"),
    (&["tail", "last"], "take", "reverse | take(n) | reverse"),
    (&["unique", "dedup", "uniq"], "distinct", "distinct"),
    (&["uniqueby"], "distinctby", "distinctby k"),
    (&["total"], "sum", "sum"),
    (&["reduce"], "foldl", "foldl f"),
    (&["orderby", "arrange"], "sortby", "sortby f"),
    (
        &["agg", "aggregate", "summarise"],
        "summarize",
        "summarize k a",
    ),
    (&["tally", "valuecounts"], "countby", "countby f"),
    (&["cumsum"], "scan", "scan add"),
    (&["flatmap"], "concat", "@f | concat"),
    (&["tonumber", "int"], "number", "number"),
    (&["tostring", "str"], "text", "text"),
    (&["test", "like", "regexp"], "matches", "matches(pattern)"),
    (&["gsub"], "substitute", "substitute(pattern, new)"),
    (
        &["substr", "slice"],
        "substring",
        "substring(start, length)",
    ),
    (&["toupper", "asciiupcase", "upcase"], "upper", "upper"),
    (&["tolower", "asciidowncase", "downcase"], "lower", "lower"),
    (&["strip"], "trim", "trim"),
    (
        &["coalesce", "ifnull", "fillna"],
        "ifmissing",
        "ifmissing(x)",
    ),
    (&["isna"], "ismissing", "ismissing"),
    (&["toentries"], "entries", "entries"),
    (&["fromentries"], "record", "record"),
    (&["del", "omit"], "without", "without(name)"),
    (&["strptime"], "parsetime", "parsetime(pattern)"),
    (&["strftime", "todate"], "formattime", "formattime(pattern)"),
    (&["fromdate", "mktime"], "seconds", "seconds"),
    (
        &["strflocaltime", "localtime", "astimezone"],
        "formatlocal",
        "formatlocal(zone, pattern)",
    ),
    (&["capture", "groupdict"], "named", "named(pattern)"),
    (
        &["percentile", "quantilecont", "percentilecont"],
        "quantile",
        "quantile(p)",
    ),
    (&["var", "varsamp"], "variance", "variance"),
    (&["std", "stdev", "sd", "stddevsamp"], "stddev", "stddev"),
    (&["clip"], "clamp", "clamp(lower, upper)"),
    (&["elementat", "nthvalue"], "nth", "nth(n)"),
    (&["rand", "srand", "runif"], "random", "random"),
    (&["band"], "bitand", "bitand"),
    (&["bor"], "bitor", "bitor"),
    (&["bxor"], "bitxor", "bitxor"),
    (&["lshift", "shl", "shiftleft"], "shiftl", "shiftl"),
    (&["rshift", "shr", "shiftright"], "shiftr", "shiftr"),
];

/// What stands for `name`, if that is another tool's. Letter case and underscores do not count.
pub fn known_elsewhere(name: &str) -> Option<Counterpart> {
    let name = name.replace('_', "").to_lowercase();
    let (_, name, usage) = COUNTERPARTS
        .iter()
        .find(|(others, ..)| others.contains(&name.as_str()))?;
    Some(Counterpart { name, usage })
}
