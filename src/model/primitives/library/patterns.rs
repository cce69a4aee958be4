//! Regular expressions, in the syntax of the `regex` crate. Each thread compiles a pattern once.

use crate::model::primitives::{Cost, Meaning, Primitive};
use std::cell::RefCell;

use arcstr::ArcStr;
use foldhash::HashMap;
use regex::Regex;

use super::{pair, string};
use crate::model::primitives::scanning::{Piece, Receiver, Scan, give_texts};
use crate::model::value::{Stop, Value};

/// How many compiled patterns a thread keeps, since a program may compute ever new ones.
const MOST_KEPT: usize = 256;

const SEARCH: &str = "a pattern and a text";

thread_local! {
    static COMPILED: RefCell<HashMap<ArcStr, Regex>> = RefCell::default();
}

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "matches",
        takes: SEARCH,
        gives: "whether the pattern matches anywhere in it",
        example: ("matches : <'^a+b','aab!'>", "T"),
        cost: Cost::Linear,
        streams: false,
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
        streams: false,
        meaning: Meaning::Scan(Scan::new(captures).with_setting().in_pieces()),
    },
    Primitive {
        name: "findall",
        takes: SEARCH,
        gives: "every match, without overlaps",
        example: ("findall : <'[0-9]+','1 to 20'>", "<'1','20'>"),
        cost: Cost::Linear,
        streams: false,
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
        cost: Cost::Linear,
        streams: false,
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
        gives: "it with each match replaced; `${1}` stands for the first group",
        example: ("substitute : <<'(.)=','${1}:'>,'a=1'>", "'a:1'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(substitute),
    },
];

fn with_pattern<Outcome>(
    pattern: &Value,
    work: impl FnOnce(&Regex) -> Outcome,
) -> Result<Outcome, Stop> {
    let pattern = &*string(pattern)?;
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(known) = compiled.get(pattern) {
            return Ok(work(known));
        }
        if compiled.len() >= MOST_KEPT {
            compiled.clear();
        }
        let new = Regex::new(pattern).map_err(|error| {
            // The lines before the last draw the pattern, which the message shows already.
            let message = error.to_string();
            let cause = message
                .lines()
                .last()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            Stop::refused(format!("the pattern is wrong: {cause}"))
        })?;
        Ok(work(compiled.entry(pattern.clone()).or_insert(new)))
    })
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

fn substitute(argument: &Value) -> Result<Value, Stop> {
    let (change, text) = pair(argument)?;
    let (pattern, replacement) = pair(&change)?;
    let (text, replacement) = (string(&text)?, string(&replacement)?);
    with_pattern(&pattern, |pattern| {
        Value::from(&*pattern.replace_all(&text, replacement.as_str()))
    })
}
