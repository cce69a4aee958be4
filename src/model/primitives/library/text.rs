//! Text. Sizes and positions count code points.

use crate::model::primitives::{Cost, Meaning, Primitive};
use arcstr::ArcStr;

use super::{elements, pair, string};
use crate::model::primitives::arithmetic::{to_count, to_float, to_integer};
use crate::model::primitives::invocation::count;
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
        streams: false,
        meaning: Meaning::Whole(|argument| {
            on_texts(argument, |separator, text| {
                Ok(text.split(not_empty(separator)?).map(Value::from).collect())
            })
        }),
    },
    Primitive {
        name: "join",
        takes: "a separator and a sequence",
        gives: "the `text` of each element, with the separator between them",
        example: ("join : <'-',<'a',1>>", "'a-1'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(join),
    },
    Primitive {
        name: "lines",
        takes: "a text",
        gives: "its lines, without their endings",
        example: (r"lines : 'a\nb\n'", "<'a','b'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| Ok(string(text)?.lines().map(Value::from).collect())),
    },
    Primitive {
        name: "words",
        takes: "a text",
        gives: "the pieces between runs of white space",
        example: ("words : ' to  be'", "<'to','be'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| {
            Ok(string(text)?.split_whitespace().map(Value::from).collect())
        }),
    },
    Primitive {
        name: "chars",
        takes: "a text",
        gives: "its code points, each as a text",
        example: ("chars : 'né'", "<'n','é'>"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| {
            Ok(string(text)?
                .split_inclusive(|_| true)
                .map(Value::from)
                .collect())
        }),
    },
    Primitive {
        name: "upper",
        takes: "a text",
        gives: "it in upper case",
        example: ("upper : 'né'", "'NÉ'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| Ok(Value::Text(string(text)?.to_uppercase().into()))),
    },
    Primitive {
        name: "lower",
        takes: "a text",
        gives: "it in lower case",
        example: ("lower : 'FP'", "'fp'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| Ok(Value::Text(string(text)?.to_lowercase().into()))),
    },
    Primitive {
        name: "trim",
        takes: "a text",
        gives: "it without white space at either end",
        example: ("trim : ' a b '", "'a b'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| Ok(string(text)?.trim().into())),
    },
    Primitive {
        name: "size",
        takes: "a text",
        gives: "the number of its code points",
        example: ("size : 'né'", "2"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| Ok(count(string(text)?.chars().count()))),
    },
    Primitive {
        name: "substring",
        takes: "a pair of a position from 1 and a count, and a text",
        gives: "at most that many code points from there on",
        example: ("substring : <<2,3>,'stream'>", "'tre'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(substring),
    },
    Primitive {
        name: "startswith",
        takes: "a pair of texts",
        gives: "whether the second starts with the first",
        example: ("startswith : <'st','stream'>", "T"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| {
            on_texts(argument, |part, text| {
                Ok(Value::Truth(text.starts_with(part)))
            })
        }),
    },
    Primitive {
        name: "endswith",
        takes: "a pair of texts",
        gives: "whether the second ends with the first",
        example: ("endswith : <'st','stream'>", "F"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| {
            on_texts(argument, |part, text| {
                Ok(Value::Truth(text.ends_with(part)))
            })
        }),
    },
    Primitive {
        name: "contains",
        takes: "a pair of texts",
        gives: "whether the first occurs in the second",
        example: ("contains : <'re','stream'>", "T"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|argument| {
            on_texts(argument, |part, text| Ok(Value::Truth(text.contains(part))))
        }),
    },
    Primitive {
        name: "replace",
        takes: "a pair of an old and a new text, and a text",
        gives: "it with the new in the place of each old",
        example: ("replace : <<'.','-'>,'a.b.c'>", "'a-b-c'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(replace),
    },
    Primitive {
        name: "text",
        takes: "anything",
        gives: "a text as it is, a number as it was read, and anything else in FP's notation",
        example: ("text : 2.5", "'2.5'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|value| Ok(Value::Text(value.written()))),
    },
    Primitive {
        name: "number",
        takes: "a number, or a text that spells one",
        gives: "that number",
        example: ("number : ' 1e3'", "1000.0"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(number),
    },
    Primitive {
        name: "fixed",
        takes: "a count and a number",
        gives: "the number as a text with that many decimals",
        example: ("fixed : <2,3.14159>", "'3.14'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(fixed),
    },
];

fn on_texts(
    argument: &Value,
    function: fn(&str, &str) -> Result<Value, Stop>,
) -> Result<Value, Stop> {
    let (first, second) = pair(argument)?;
    function(&string(&first)?, &string(&second)?)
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

fn substring(argument: &Value) -> Result<Value, Stop> {
    let (range, text) = pair(argument)?;
    let (position, length) = pair(&range)?;
    let before = to_count(&position)?.checked_sub(1).ok_or(Stop::Mismatch)?;
    let part: String = string(&text)?
        .chars()
        .skip(before as usize)
        .take(to_count(&length)? as usize)
        .collect();
    Ok(Value::Text(part.into()))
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
