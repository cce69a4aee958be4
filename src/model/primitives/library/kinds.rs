//! Telling kinds of value apart, missing values, and JSON. No test looks at the parts of a value.

use super::string;
use crate::model::primitives::{Cost, Invocation, Meaning, Primitive, Properties};
use crate::model::value::{Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "isnull",
        takes: "anything",
        gives: "whether it is JSON's null",
        example: ("isnull : <>", "F"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Null))),
    },
    Primitive {
        name: "istruth",
        takes: "anything",
        gives: "whether it is `T` or `F`",
        example: ("istruth : F", "T"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Truth(_)))),
    },
    Primitive {
        name: "isnumber",
        takes: "anything",
        gives: "whether it is a number",
        example: ("isnumber : '1'", "F"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, Value::is_number)),
    },
    Primitive {
        name: "isinteger",
        takes: "anything",
        gives: "whether it is an integer",
        example: ("isinteger : 1.0", "F"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| {
            is(call, |value| {
                matches!(value, Value::Integer(_) | Value::Big(_))
            })
        }),
    },
    Primitive {
        name: "istext",
        takes: "anything",
        gives: "whether it is a text",
        example: ("istext : '1'", "T"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Text(_)))),
    },
    Primitive {
        name: "isrecord",
        takes: "anything",
        gives: "whether it is a record",
        example: ("isrecord : {a:1}", "T"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| {
            is(call, |value| matches!(value, Value::Record(_)))
        }),
    },
    Primitive {
        name: "issequence",
        takes: "anything",
        gives: "whether it is a sequence",
        example: ("issequence : <>", "T"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, Value::is_sequence)),
    },
    Primitive {
        name: "nil",
        takes: "anything",
        gives: "JSON's null",
        example: ("isnull . nil : 1", "T"),
        cost: Cost::Constant,
        properties: Properties::CONSTANT,
        meaning: Meaning::Lazy(1, |_| Ok(Value::Null)),
    },
    Primitive {
        name: "default",
        takes: "a default and a value",
        gives: "the value, or the default if the value is null",
        example: ("default : <0,7>", "7"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, |call| {
            Ok(
                call.slots[usize::from(!matches!(call.slots[1].evaluated()?.plain(), Value::Null))]
                    .clone(),
            )
        }),
    },
    Primitive {
        name: "ismissing",
        takes: "anything",
        gives: "whether it is null or an empty text, as an empty cell is",
        example: ("ismissing : ''", "T"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(1, |call| is(call, Value::is_missing)),
    },
    Primitive {
        name: "ifmissing",
        takes: "a default and a value",
        gives: "the value, or the default if the value is missing",
        example: ("ifmissing(0) : ''", "0"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, |call| {
            Ok(call.slots[usize::from(!call.slots[1].evaluated()?.is_missing())].clone())
        }),
    },
    Primitive {
        name: "const",
        takes: "a value and anything",
        gives: "that value",
        example: (r#"const("north") : 1"#, "'north'"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, |call| Ok(call.slots[0].clone())),
    },
    Primitive {
        name: "fromjson",
        takes: "a text that is JSON",
        gives: "its value",
        example: ("fromjson : '[1, true]'", "<1,T>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(from_json),
    },
    Primitive {
        name: "tojson",
        takes: "anything",
        gives: "its JSON text",
        example: ("tojson : <1,T>", "'[1,true]'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(|value| Ok(value.to_json()?.as_str().into())),
    },
];

fn from_json(text: &Value) -> Result<Value, Stop> {
    Value::from_json(&string(text)?)
        .map_err(|cause| Stop::blaming(text, format!("it is not JSON: {cause}")))
}

fn is(call: &Invocation, test: fn(&Value) -> bool) -> Result<Value, Stop> {
    Ok(Value::Truth(test(call.slots[0].evaluated()?.plain())))
}
