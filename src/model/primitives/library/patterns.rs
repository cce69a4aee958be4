//! Regular expressions, in the syntax of the `regex` crate. Each thread compiles a pattern once.

use crate::model::primitives::{Cost, Meaning, Primitive};
use std::cell::RefCell;
use std::collections::HashMap;

use arcstr::ArcStr;
use regex::Regex;

use super::{pair, string};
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
        meaning: Meaning::Whole(|argument| {
            search(argument, |pattern, text| {
                Value::Truth(pattern.is_match(text))
            })
        }),
    },
    Primitive {
        name: "captures",
        takes: SEARCH,
        gives: "the first match and then its groups, null for an unused one; `<>` if there is no match",
        example: ("captures : <'(.)=(.)','a=1'>", "<'a=1','a','1'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| search(argument, captures)),
    },
    Primitive {
        name: "findall",
        takes: SEARCH,
        gives: "every match, without overlaps",
        example: ("findall : <'[0-9]+','1 to 20'>", "<'1','20'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| {
            search(argument, |pattern, text| {
                pattern
                    .find_iter(text)
                    .map(|found| found.as_str().into())
                    .collect()
            })
        }),
    },
    Primitive {
        name: "splitat",
        takes: SEARCH,
        gives: "the pieces between the matches",
        example: ("splitat : <', *','a, b,c'>", "<'a','b','c'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| {
            search(argument, |pattern, text| {
                pattern.split(text).map(Value::from).collect()
            })
        }),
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

fn with_pattern(pattern: &Value, work: impl FnOnce(&Regex) -> Value) -> Result<Value, Stop> {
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

fn search(argument: &Value, work: fn(&Regex, &str) -> Value) -> Result<Value, Stop> {
    let (pattern, text) = pair(argument)?;
    let text = string(&text)?;
    with_pattern(&pattern, |pattern| work(pattern, &text))
}

fn captures(pattern: &Regex, text: &str) -> Value {
    let Some(groups) = pattern.captures(text) else {
        return Value::Empty;
    };
    groups
        .iter()
        .map(|group| group.map_or(Value::Null, |group| group.as_str().into()))
        .collect()
}

fn substitute(argument: &Value) -> Result<Value, Stop> {
    let (change, text) = pair(argument)?;
    let (pattern, replacement) = pair(&change)?;
    let (text, replacement) = (string(&text)?, string(&replacement)?);
    with_pattern(&pattern, |pattern| {
        Value::from(&*pattern.replace_all(&text, replacement.as_str()))
    })
}
