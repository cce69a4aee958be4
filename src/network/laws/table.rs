//! The laws, as FP text.
//!
//! `f`, `g`, `h` and `k` stand for any functions, `p` and `q` for predicates, `op` for a function of a pair, `c` for
//! a constant, and `self` for the definition whose body is the left side.

use super::matching::selection;
use crate::model::term::Term;
use Holds::{Always, Lazily, WhereDefined};
use Use::{Definitions, Never, Pair, Pattern};

/// Two ways to write one function.
pub struct Law {
    /// What `--explain` and the manual call it.
    pub name: &'static str,
    /// The side that is replaced.
    pub left: &'static str,
    /// The side that replaces it.
    pub right: &'static str,
    /// Its number in Backus's Turing lecture or in Appendix C of the thesis, if it has one.
    pub source: &'static str,
    /// When the sides agree.
    pub holds: Holds,
    /// How the compiler uses it.
    pub used: Use,
}

/// When the two sides of a law give one answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    /// In every mode, on every argument.
    Always,
    /// In every mode but the strict one, since the right side leaves out work that could fail.
    Lazily,
    /// Where the left side is defined in strict mode.
    WhereDefined,
}

/// How a law is applied.
#[derive(Clone, Copy)]
pub enum Use {
    /// To any run of stages that matches its left side.
    Pattern,
    /// To two neighbouring stages, by this function. The text is one instance of the law.
    Pair(fn(&Term, &Term) -> Option<Term>),
    /// To definitions, by the [`Rewriter`](super::Rewriter).
    Definitions,
    /// Not at all: it would add work, change where a function is undefined, or hide a loop from the compiler.
    Never,
}

const fn law(
    name: &'static str,
    [left, right]: [&'static str; 2],
    source: &'static str,
    holds: Holds,
    used: Use,
) -> Law {
    Law {
        name,
        left,
        right,
        source,
        holds,
        used,
    }
}

/// A small definition that is not recursive is written out where it is called.
pub const UNFOLDING: Law = law("unfolding", ["f", "the body of f"], "", Always, Definitions);
/// A stream that recurs on its argument needs no recursion.
pub const GENERATOR: Law = law(
    "generator",
    ["apndl . [h, self . g]", "@h . iterate g"],
    "",
    Lazily,
    Definitions,
);
/// A stream that maps over itself needs no sequence behind it.
pub const FEEDBACK: Law = law(
    "feedback",
    ["apndl . [h, @g . self]", "iterate g . h"],
    "",
    Lazily,
    Definitions,
);

/// Every law. Of two that match at one place, the earlier is applied.
#[rustfmt::skip]
pub static LAWS: &[Law] = &[
    UNFOLDING,
    GENERATOR,
    FEEDBACK,
    law("left identity", ["id . f", "f"], "Backus III.2, T3", Always, Pattern),
    law("right identity", ["f . id", "f"], "Backus III.2", Always, Pattern),
    law("constant", ["c . f", "c"], "Backus III.1", Lazily, Pattern),
    law("selection", ["$2 . [f, g, h]", "g"], "Backus I.5", Lazily, Pair(selection)),
    law("right selection", ["$r1 . [f, g]", "g"], "", Lazily, Pattern),
    law("first of a choice", ["$1 . (p -> [f, g] ; [h, k])", "p -> f ; h"], "Backus II.2, I.5", Lazily, Pattern),
    law("second of a choice", ["$2 . (p -> [f, g] ; [h, k])", "p -> g ; k"], "Backus II.2, I.5", Lazily, Pattern),
    law("map fusion", ["@f . @g", "@(f . g)"], "Backus III.4", Always, Pattern),
    law("length of a map", ["length . @f", "length"], "", Lazily, Pattern),
    law("length of a reversal", ["length . reverse", "length"], "", Always, Pattern),
    law("first of apndl", ["$1 . apndl . [f, g]", "f"], "T12", Lazily, Pattern),
    law("last of apndr", ["$r1 . apndr . [f, g]", "g"], "T16", Lazily, Pattern),
    law("null of apndl", ["null . apndl . [f, g]", r#""F""#], "", Lazily, Pattern),

    law("construction", ["[f, g] . h", "[f . h, g . h]"], "Backus I.1", Always, Never),
    law("map of a construction", ["@f . [g, h]", "[f . g, f . h]"], "Backus I.2", Always, Never),
    law("condition after", ["(p -> f ; g) . h", "p . h -> f . h ; g . h"], "Backus II.1", Always, Never),
    law("condition before", ["h . (p -> f ; g)", "p -> h . f ; h . g"], "Backus II.2", WhereDefined, Never),
    law("filter fusion", ["filter p . filter q", r#"filter (q -> p ; "F")"#], "", Always, Never),
    law("double reversal", ["reverse . reverse", "id"], "", WhereDefined, Never),
    law("tl of apndl", ["tl . apndl", "$2"], "", WhereDefined, Never),
    law("distl", ["distl", r#"null . $2 -> "<>" ; apndl . [[$1, $1 . $2], distl . [$1, tl . $2]]"#], "T1", WhereDefined, Never),
    law("distr", ["distr", r#"null . $1 -> "<>" ; apndl . [[$1 . $1, $2], distr . [tl . $1, $2]]"#], "T2", WhereDefined, Never),
    law("reverse of apndl", ["reverse . apndl", "apndr . [reverse . $2, $1]"], "T4", WhereDefined, Never),
    law("reverse of apndr", ["reverse . apndr", "apndl . [$r1, reverse . $1]"], "T5", WhereDefined, Never),
    law("rotl", ["rotl", r#"null -> "<>" ; apndr . [tl, $1]"#], "T6", WhereDefined, Never),
    law("rotr", ["rotr", r#"null -> "<>" ; apndl . [$r1, tlr]"#], "T7", WhereDefined, Never),
    law("tl of apndr", ["tl . apndr", r#"null . $1 -> "<>" ; apndr . [tl . $1, $2]"#], "T8", WhereDefined, Never),
    law("tlr of apndl", ["tlr . apndl", r#"null . $2 -> "<>" ; apndl . [$1, tlr . $2]"#], "T9", WhereDefined, Never),
    law("tlr of apndr", ["tlr . apndr", "$1"], "T10", WhereDefined, Never),
    law("trans", ["trans", r#"/and . apndl . ["T", @null] -> "<>" ; apndl . [@$1, trans . @tl]"#], "T11", WhereDefined, Never),
    law("first of apndr", ["$1 . apndr", "null . $1 -> $2 ; $1 . $1"], "T13", WhereDefined, Never),
    law("selector", ["$2", "$1 . tl"], "T14", WhereDefined, Never),
    law("last of apndl", ["$r1 . apndl", "null . $2 -> $1 ; $r1 . $2"], "T15", WhereDefined, Never),
    law("right selector", ["$r2", "$r1 . tlr"], "T17", WhereDefined, Never),
    law("insert of a construction", ["/op . [f, g, h]", "op . [f, /op . [g, h]]"], "Backus I.3, T18", WhereDefined, Never),
    law("insert of apndl", ["/op . apndl", "null . $2 -> $1 ; op . [$1, /op . $2]"], "T19", WhereDefined, Never),
    law("map of apndl", ["@f . apndl", "apndl . [f . $1, @f . $2]"], "T20", WhereDefined, Never),
    law("map of apndr", ["@f . apndr", "apndr . [@f . $1, f . $2]"], "T21", WhereDefined, Never),
    law("bu", ["(bu op 1) . g", r#"op . ["1", g]"#], "Backus I.4, T22", Always, Never),
    law("insert", ["/op", "null . tl -> $1 ; op . [$1, /op . tl]"], "T23", WhereDefined, Never),
];
