//! Text. Sizes and positions count code points.

use crate::model::primitives::{Cost, Meaning, Primitive, Properties};
use arcstr::ArcStr;

use super::{elements, pair, string};
use crate::model::primitives::arithmetic::{to_count, to_float, to_integer};
use crate::model::primitives::code_points;
use crate::model::primitives::scanning::{Piece, Receiver, Scan, give, give_texts};
use crate::model::value::{Stop, Value, numeral};

/// No float has more decimals than this.
const MOST_DECIMALS: usize = 1074;

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "split",
        takes: "a separator that is not empty and a text",
        gives: "the pieces between the separators",
        example: ("split : <',','a,,b'>", "<'a','','b'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(split).with_setting().in_pieces()),
    },
    Primitive {
        name: "join",
        takes: "a separator and a sequence",
        gives: "the `text` of each element, with the separator between them",
        example: ("join : <'-',<'a',1>>", "'a-1'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(join),
    },
    Primitive {
        name: "lines",
        takes: "a text",
        gives: "its lines, without their endings",
        example: (r"lines : 'a\nb\n'", "<'a','b'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|_, text, receiver| give_texts(text.lines(), receiver)).in_pieces(),
        ),
    },
    Primitive {
        name: "words",
        takes: "a text",
        gives: "the pieces between runs of white space",
        example: ("words : ' to  be'", "<'to','be'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(words).in_pieces()),
    },
    Primitive {
        name: "chars",
        takes: "a text",
        gives: "its code points, each as a text",
        example: ("chars : 'né'", "<'n','é'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|_, text, receiver| give_texts(text.split_inclusive(|_| true), receiver))
                .in_pieces(),
        ),
    },
    Primitive {
        name: "upper",
        takes: "a text",
        gives: "it in upper case",
        example: ("upper : 'né'", "'NÉ'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(|_, text, receiver| {
            in_case(text, u8::is_ascii_lowercase, str::to_uppercase, receiver)
        })),
    },
    Primitive {
        name: "lower",
        takes: "a text",
        gives: "it in lower case",
        example: ("lower : 'FP'", "'fp'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(|_, text, receiver| {
            in_case(text, u8::is_ascii_uppercase, str::to_lowercase, receiver)
        })),
    },
    Primitive {
        name: "trim",
        takes: "a text",
        gives: "it without white space at either end",
        example: ("trim : ' a b '", "'a b'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(|_, text, receiver| {
            give(Piece::Text(text.trim()), receiver)
        })),
    },
    Primitive {
        name: "size",
        takes: "a text",
        gives: "the number of its code points",
        example: ("size : 'né'", "2"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|_, text, receiver| give(Piece::Count(code_points::count(text)), receiver))
                .counting(),
        ),
    },
    Primitive {
        name: "substring",
        takes: "a pair of a position from 1 and a count, and a text",
        gives: "at most that many code points from there on",
        example: ("substring : <<2,3>,'stream'>", "'tre'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(Scan::new(substring).with_setting().counting()),
    },
    Primitive {
        name: "startswith",
        takes: "a pair of texts",
        gives: "whether the second starts with the first",
        example: ("startswith : <'st','stream'>", "T"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|part, text, receiver| {
                give(
                    Piece::Truth(text.starts_with(string(part)?.as_str())),
                    receiver,
                )
            })
            .with_setting(),
        ),
    },
    Primitive {
        name: "endswith",
        takes: "a pair of texts",
        gives: "whether the second ends with the first",
        example: ("endswith : <'st','stream'>", "F"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|part, text, receiver| {
                give(
                    Piece::Truth(text.ends_with(string(part)?.as_str())),
                    receiver,
                )
            })
            .with_setting(),
        ),
    },
    Primitive {
        name: "contains",
        takes: "a pair of texts",
        gives: "whether the first occurs in the second",
        example: ("contains : <'re','stream'>", "T"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Scan(
            Scan::new(|part, text, receiver| {
                give(
                    Piece::Truth(text.contains(string(part)?.as_str())),
                    receiver,
                )
            })
            .with_setting(),
        ),
    },
    Primitive {
        name: "replace",
        takes: "a pair of an old and a new text, and a text",
        gives: "it with the new in the place of each old",
        example: ("replace : <<'.','-'>,'a.b.c'>", "'a-b-c'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(replace),
    },
    Primitive {
        name: "text",
        takes: "anything",
        gives: "a text as it is, a number as it was read, and anything else in FP's notation",
        example: ("text : 2.5", "'2.5'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(|value| Ok(Value::Text(value.written()))),
    },
    Primitive {
        name: "number",
        takes: "a number, or a text that spells one",
        gives: "that number",
        example: ("number : ' 1e3'", "1000.0"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(number),
    },
    Primitive {
        name: "fixed",
        takes: "a count and a number",
        gives: "the number as a text with that many decimals",
        example: ("fixed : <2,3.14159>", "'3.14'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(fixed),
    },
];

fn split(separator: &Value, text: &str, receiver: Receiver) -> Result<(), Stop> {
    let separator = string(separator)?;
    match *not_empty(&separator)?.as_bytes() {
        // A search for a character takes less time to begin.
        [byte] => give_texts(text.split([char::from(byte)]), receiver),
        _ => give_texts(text.split(separator.as_str()), receiver),
    }
}

fn words(_: &Value, text: &str, receiver: Receiver) -> Result<(), Stop> {
    // The vertical tab is the one ASCII space that the quicker function does not know.
    if text.is_ascii() && !text.as_bytes().contains(&0x0B) {
        give_texts(text.split_ascii_whitespace(), receiver)
    } else {
        give_texts(text.split_whitespace(), receiver)
    }
}

/// Gives `text` after a `change` of case, unless it is all ASCII and has no letter that `is_other`.
fn in_case(
    text: &str,
    is_other: fn(&u8) -> bool,
    change: fn(&str) -> String,
    receiver: Receiver,
) -> Result<(), Stop> {
    if text.is_ascii() && !text.as_bytes().iter().any(is_other) {
        return give(Piece::Text(text), receiver);
    }
    give(Piece::Text(&change(text)), receiver)
}

fn not_empty(sought: &str) -> Result<&str, Stop> {
    if sought.is_empty() {
        Err(Stop::refused("the text to look for is empty"))
    } else {
        Ok(sought)
    }
}

fn join(argument: &Value) -> Result<Value, Stop> {
    let (separator, pieces) = pair(argument)?;
    let pieces: Vec<ArcStr> = elements(&pieces)?.map(|piece| piece.written()).collect();
    Ok(Value::Text(
        pieces.join(string(&separator)?.as_str()).into(),
    ))
}

fn substring(range: &Value, text: &str, receiver: Receiver) -> Result<(), Stop> {
    let (position, length) = pair(range)?;
    let before = to_count(&position)?.checked_sub(1).ok_or(Stop::Mismatch)?;
    let rest = &text[code_points::offset(text, before as usize)..];
    let end = code_points::offset(rest, to_count(&length)? as usize);
    give(Piece::Text(&rest[..end]), receiver)
}

fn replace(argument: &Value) -> Result<Value, Stop> {
    let (change, text) = pair(argument)?;
    let (old, new) = pair(&change)?;
    Ok(Value::Text(
        string(&text)?
            .replace(not_empty(&string(&old)?)?, &string(&new)?)
            .into(),
    ))
}

fn number(value: &Value) -> Result<Value, Stop> {
    let value = value.evaluated()?;
    match value.plain() {
        _ if value.is_ambiguous() => Err(Stop::refused("it could be two numbers")),
        Value::Text(text) => numeral::parse(text.trim())
            .map(|number| number.plain().clone())
            .ok_or(Stop::Mismatch),
        number => to_float(number).map(|_| number.clone()),
    }
}

fn fixed(argument: &Value) -> Result<Value, Stop> {
    let (decimals, number) = pair(argument)?;
    let (decimals, number) = (to_count(&decimals)? as usize, number.evaluated()?.plain());
    let text = match to_integer(number) {
        _ if decimals > MOST_DECIMALS => {
            return Err(Stop::refused(format!(
                "the limit is {MOST_DECIMALS} decimals"
            )));
        }
        Some(integer) if decimals == 0 => integer.to_string(),
        Some(integer) => format!("{integer}.{}", "0".repeat(decimals)),
        None => format!("{:.decimals$}", to_float(number)?),
    };
    // A small negative number rounds to zero, which has no sign.
    let is_zero = !text.contains(|digit| matches!(digit, '1'..='9'));
    Ok(if is_zero {
        text.trim_start_matches('-')
    } else {
        &text
    }
    .into())
}
