//! Regular expressions, in the syntax of the `regex` crate. Each thread compiles a pattern once.

mod cache;
mod replacement;

use std::cell::RefCell;

use regex::Regex;

use super::{pair, string};
use crate::model::primitives::scanning::{Piece, Receiver, Scan, give_texts};
use crate::model::primitives::{Cost, Meaning, Primitive, Properties};
use crate::model::value::decimals::cell_value;
use crate::model::value::{Stop, Value};
use cache::{Cache, Pattern};

const SEARCH: &str = "a pattern and a text";

thread_local! {
    static COMPILED: RefCell<Cache> = RefCell::default();
}

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "matches",
        takes: SEARCH,
        gives: "whether the pattern matches anywhere in it",
        example: ("matches : <'^a+b','aab!'>", "T"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|pattern, text, receiver| {
                with_pattern(pattern, |pattern| {
                    receiver(Piece::Truth(pattern.is_match(text)))
                })
            })
            .with_setting(),
        ),
    },
    Primitive {
        name: "captures",
        takes: SEARCH,
        gives: "the first match and then its groups, null for an unused one; `<>` if there is no match",
        example: ("captures : <'(.)=(.)','a=1'>", "<'a=1','a','1'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(captures).with_setting().in_pieces()),
    },
    Primitive {
        name: "named",
        takes: SEARCH,
        gives: "a record of the named groups of the first match, read as CSV cells are, and null for an unused one; null if there is no match",
        example: ("named : <'(?<key>.)=(?<n>.)','a=1'>", "{key:'a',n:1}"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(named),
    },
    Primitive {
        name: "findall",
        takes: SEARCH,
        gives: "every match, without overlaps",
        example: ("findall : <'[0-9]+','1 to 20'>", "<'1','20'>"),
        cost: Cost::Quadratic,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|pattern, text, receiver| {
                with_pattern(pattern, |pattern| {
                    give_texts(
                        pattern.find_iter(text).map(|found| found.as_str()),
                        receiver,
                    )
                })?
            })
            .with_setting()
            .in_pieces(),
        ),
    },
    Primitive {
        name: "splitat",
        takes: SEARCH,
        gives: "the pieces between the matches",
        example: ("splitat : <', *','a, b,c'>", "<'a','b','c'>"),
        cost: Cost::Quadratic,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|pattern, text, receiver| {
                with_pattern(pattern, |pattern| give_texts(pattern.split(text), receiver))?
            })
            .with_setting()
            .in_pieces(),
        ),
    },
    Primitive {
        name: "substitute",
        takes: "a pair of a pattern and a replacement, and a text",
        gives: "it with each match replaced; `$1` or `${1}` stands for the first group, `${name}` for a named one, and `$$` for `$`",
        example: ("substitute : <<'(.)=','${1}:'>,'a=1'>", "'a:1'"),
        cost: Cost::Quadratic,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(substitute),
    },
];

fn with_pattern<Outcome>(
    pattern: &Value,
    work: impl FnOnce(&Regex) -> Outcome,
) -> Result<Outcome, Stop> {
    with_compiled(pattern, |compiled| work(&compiled.regex))
}

fn with_compiled<Outcome>(
    pattern: &Value,
    work: impl FnOnce(&Pattern) -> Outcome,
) -> Result<Outcome, Stop> {
    let pattern = &*string(pattern)?;
    COMPILED.with_borrow_mut(|compiled| Ok(work(compiled.get(pattern).map_err(wrong_pattern)?)))
}

fn wrong_pattern(error: regex::Error) -> Stop {
    // The lines before the last draw the pattern, which the message shows already.
    let message = error.to_string();
    let cause = message
        .lines()
        .last()
        .unwrap_or_default()
        .trim_start_matches("error: ");
    Stop::refused(format!("the pattern is wrong: {cause}"))
}

fn captures(pattern: &Value, text: &str, receiver: Receiver) -> Result<(), Stop> {
    with_pattern(pattern, |pattern| {
        for group in pattern
            .captures(text)
            .iter()
            .flat_map(|groups| groups.iter())
        {
            receiver(group.map_or(Piece::Null, |group| Piece::Text(group.as_str())));
        }
    })
}

fn named(argument: &Value) -> Result<Value, Stop> {
    let (pattern, text) = pair(argument)?;
    let text = string(&text)?;
    with_compiled(&pattern, |Pattern { regex, names }| {
        let Some(groups) = regex.captures(&text) else {
            return Value::Null;
        };
        let fields = regex
            .capture_names()
            .zip(groups.iter())
            .filter_map(|(name, group)| {
                name.map(|_| group.map_or(Value::Null, |group| cell_value(group.as_str())))
            });
        Value::record(names.clone(), fields)
    })
}

fn substitute(argument: &Value) -> Result<Value, Stop> {
    let (change, text) = pair(argument)?;
    let (pattern, replacement) = pair(&change)?;
    let (text, replacement) = (string(&text)?, string(&replacement)?);
    with_pattern(&pattern, |pattern| {
        let replacement = replacement::checked(&replacement, pattern).map_err(Stop::refused)?;
        Ok(Value::from(&*pattern.replace_all(&text, &*replacement)))
    })?
}
