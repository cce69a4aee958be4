//! Records. Only `record` evaluates the values of fields.

use crate::model::primitives::{
    Cost, Invocation, Meaning, OnColumns, Origin, Primitive, Properties, Unary,
};
use std::borrow::Cow;

use arcstr::ArcStr;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{elements, pair, string};
use crate::model::value::{Builtin, Keys, Record, Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "keys",
        takes: "a record",
        gives: "the names of its fields, in order",
        example: ("keys : {b:1,a:2}", "<'b','a'>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Lazy(1, |call| {
            Ok(record(&call.slots[0])?
                .keys()
                .iter()
                .cloned()
                .map(Value::Text)
                .collect())
        }),
    },
    Primitive {
        name: "values",
        takes: "a record",
        gives: "the values of its fields, in order",
        example: ("values : {b:1,a:2}", "<1,2>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Lazy(1, |call| {
            Ok(record(&call.slots[0])?.values().iter().cloned().collect())
        }),
    },
    Primitive {
        name: "entries",
        takes: "a record",
        gives: "a pair of name and value for each field",
        example: ("entries : {a:1}", "<<'a',1>>"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Lazy(1, |call| {
            Ok(fields(&call.slots[0])?
                .map(|(name, value)| Value::pair(Value::Text(name), value))
                .collect())
        }),
    },
    Primitive {
        name: "record",
        takes: "a sequence of pairs of a text and a value",
        gives: "the record of those fields; the last of one name wins",
        example: ("record : <<'a',1>,<'b',2>>", "{a:1,b:2}"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(from_entries),
    },
    Primitive {
        name: "update",
        takes: "a pair of records",
        gives: "the fields of both, with the second's value where both have one; null has none",
        example: ("update : <{a:1,b:2},{b:3,c:4}>", "{a:1,b:3,c:4}"),
        cost: Cost::Linear,
        properties: Properties::VALUE
            .on_columns(OnColumns::Update)
            .giving(Origin::Union)
            .blind(),
        meaning: Meaning::Lazy(2, update),
    },
    Primitive {
        name: "has",
        takes: "a name and a record",
        gives: "whether it has that field",
        example: ("has : <'b',{a:1}>", "F"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, |call| {
            Ok(Value::Truth(
                record(&call.slots[1])?
                    .get(&string(&call.slots[0])?)
                    .is_some(),
            ))
        }),
    },
    Primitive {
        name: "get",
        takes: "a name and a record",
        gives: "that field",
        example: ("get : <'a',{a:1}>", "1"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, |call| {
            Unary::Field(string(&call.slots[0])?.into_owned()).apply(&call.slots[1], call.demand)
        }),
    },
    Primitive {
        name: "getor",
        takes: "a pair of a name and a default, and a record",
        gives: "that field, or the default if there is none; null has none",
        example: ("getor : <<'b',0>,{a:1}>", "0"),
        cost: Cost::Constant,
        properties: Properties::ONE_STEP,
        meaning: Meaning::Lazy(2, field_or_default),
    },
    Primitive {
        name: "without",
        takes: "a name or a sequence of names, and a record",
        gives: "the record without any such field",
        example: ("without : <'a',{a:1,b:2}>", "{b:2}"),
        cost: Cost::Linear,
        properties: Properties::VALUE.giving(Origin::Removal).blind(),
        meaning: Meaning::Lazy(2, without),
    },
];

fn record(value: &Value) -> Result<&Record, Stop> {
    if let Value::Record(record) = value.evaluated()? {
        Ok(record)
    } else {
        Err(Stop::Mismatch)
    }
}

fn fields(value: &Value) -> Result<impl Iterator<Item = (ArcStr, Value)>, Stop> {
    record(value).map(|record| {
        record
            .keys()
            .iter()
            .cloned()
            .zip(record.values().iter().cloned())
    })
}

fn assembled(fields: IndexMap<ArcStr, Value, RandomState>) -> Value {
    Value::record(
        Keys::new(fields.keys().cloned().collect()),
        fields.into_values(),
    )
}

fn from_entries(entries: &Value) -> Result<Value, Stop> {
    let field =
        |entry| pair(&entry).and_then(|(name, value)| Ok((string(&name)?.into_owned(), value)));
    elements(entries)?
        .map(field)
        .collect::<Result<_, _>>()
        .map(assembled)
}

pub fn update(call: &mut Invocation) -> Result<Value, Stop> {
    let [old, changes, ..] = call.slots;
    record(old)?;
    if matches!(changes.evaluated()?.plain(), Value::Null) {
        return Ok(std::mem::take(old));
    }
    let changes = record(changes)?;
    // A finished suspension would hold the record too.
    old.settle();
    if let Value::Record(record) = old {
        Record::update(record, changes);
    }
    Ok(std::mem::take(old))
}

fn field_or_default(call: &mut Invocation) -> Result<Value, Stop> {
    let (name, default) = pair(&call.slots[0])?;
    if matches!(call.slots[1].evaluated()?.plain(), Value::Null) {
        return Ok(default);
    }
    Ok(record(&call.slots[1])?
        .get(&string(&name)?)
        .cloned()
        .unwrap_or(default))
}

fn without(call: &mut Invocation) -> Result<Value, Stop> {
    if call.begins() {
        call.slots[2] = Builtin::Force.later(call.slots[0].clone());
    }
    let unwanted: Vec<ArcStr> = match call.slots[2].evaluated()? {
        names if names.is_sequence() => names
            .elements()
            .map(|name| string(&name).map(Cow::into_owned))
            .collect::<Result<_, _>>()?,
        name => vec![string(name)?.into_owned()],
    };
    let old = &mut call.slots[1];
    record(old)?;
    old.settle();
    if let Value::Record(record) = old {
        unwanted
            .iter()
            .for_each(|name| Record::remove(record, name));
    }
    Ok(std::mem::take(old))
}
