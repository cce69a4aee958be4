//! Telling kinds of value apart, and JSON's null. No test looks at the parts of a value.

use crate::model::primitives::{Cost, Invocation, Meaning, Primitive};
use crate::model::value::{Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "isnull",
        takes: "anything",
        gives: "whether it is JSON's null",
        example: ("isnull : <>", "F"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Null))),
    },
    Primitive {
        name: "istruth",
        takes: "anything",
        gives: "whether it is `T` or `F`",
        example: ("istruth : F", "T"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Truth(_)))),
    },
    Primitive {
        name: "isnumber",
        takes: "anything",
        gives: "whether it is a number",
        example: ("isnumber : '1'", "F"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Lazy(1, |call| is(call, Value::is_number)),
    },
    Primitive {
        name: "isinteger",
        takes: "anything",
        gives: "whether it is an integer",
        example: ("isinteger : 1.0", "F"),
        cost: Cost::Constant,
        streams: false,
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
        streams: false,
        meaning: Meaning::Lazy(1, |call| is(call, |value| matches!(value, Value::Text(_)))),
    },
    Primitive {
        name: "isrecord",
        takes: "anything",
        gives: "whether it is a record",
        example: ("isrecord : {a:1}", "T"),
        cost: Cost::Constant,
        streams: false,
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
        streams: false,
        meaning: Meaning::Lazy(1, |call| is(call, Value::is_sequence)),
    },
    Primitive {
        name: "nil",
        takes: "anything",
        gives: "JSON's null",
        example: ("isnull . nil : 1", "T"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Lazy(1, |_| Ok(Value::Null)),
    },
    Primitive {
        name: "default",
        takes: "a default and a value",
        gives: "the value, or the default if the value is null",
        example: ("default : <0,7>", "7"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Lazy(2, |call| {
            Ok(
                call.slots[usize::from(!matches!(call.slots[1].evaluated()?.plain(), Value::Null))]
                    .clone(),
            )
        }),
    },
];

fn is(call: &Invocation, test: fn(&Value) -> bool) -> Result<Value, Stop> {
    Ok(Value::Truth(test(call.slots[0].evaluated()?.plain())))
}
