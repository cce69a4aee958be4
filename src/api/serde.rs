//! Values to and from the types that serde knows, in the shapes that JSON gives those.

use serde::de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::{Error, ErrorKind, Value};
use crate::model::source::{Diagnostic, Sources};
use crate::model::value::{self as inner, Stop};

impl Value {
    /// The value of `source`. A struct or a map is a record, and `None` is null.
    pub fn from_serde(source: &(impl Serialize + ?Sized)) -> Result<Value, Error> {
        let value = serde_json::to_string(source).and_then(|text| inner::Value::from_json(&text));
        Value::raised(&value.map_err(mismatch)?).map_err(undefined)
    }

    /// This value as a `Target`, if it has that shape.
    pub fn to_serde<Target: DeserializeOwned>(&self) -> Result<Target, Error> {
        serde_json::from_str(&self.lowered().to_json().map_err(undefined)?).map_err(mismatch)
    }
}

fn mismatch(cause: impl ToString) -> Error {
    // The place in a text that the caller never saw would only mislead.
    let message = cause.to_string();
    let message = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(message, _)| message);
    Error::new(
        ErrorKind::Undefined,
        &Diagnostic::error(message),
        &Sources::new(),
    )
}

fn undefined(stop: Stop) -> Error {
    match stop {
        Stop::Undefined(fault) => mismatch(fault),
        _ => mismatch("the value is undefined"),
    }
}

impl Serialize for Value {
    fn serialize<Format: Serializer>(&self, format: Format) -> Result<Format::Ok, Format::Error> {
        match self {
            Value::Null => format.serialize_unit(),
            Value::Truth(truth) => format.serialize_bool(*truth),
            Value::Integer(integer) => format.serialize_i64(*integer),
            Value::Big(digits) => match (digits.parse(), digits.parse()) {
                (Ok(unsigned), _) => format.serialize_u64(unsigned),
                (_, Ok(wide)) => format.serialize_i128(wide),
                _ => Err(ser::Error::custom("an integer has more than 128 bits")),
            },
            Value::Float(float) => format.serialize_f64(*float),
            Value::Text(text) => format.serialize_str(text),
            Value::Sequence(elements) => format.collect_seq(elements),
            Value::Record(fields) => {
                format.collect_map(fields.iter().map(|(name, value)| (name, value)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<Format: Deserializer<'de>>(format: Format) -> Result<Value, Format::Error> {
        format.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("null, a truth value, a number, a text, a sequence or a record")
    }

    fn visit_unit<Failure>(self) -> Result<Value, Failure> {
        Ok(Value::Null)
    }

    fn visit_none<Failure>(self) -> Result<Value, Failure> {
        Ok(Value::Null)
    }

    fn visit_some<Format: Deserializer<'de>>(self, format: Format) -> Result<Value, Format::Error> {
        Value::deserialize(format)
    }

    fn visit_bool<Failure>(self, truth: bool) -> Result<Value, Failure> {
        Ok(truth.into())
    }

    fn visit_i64<Failure>(self, integer: i64) -> Result<Value, Failure> {
        Ok(integer.into())
    }

    fn visit_u64<Failure: de::Error>(self, integer: u64) -> Result<Value, Failure> {
        self.visit_i128(integer.into())
    }

    fn visit_i128<Failure>(self, integer: i128) -> Result<Value, Failure> {
        Ok(integer
            .try_into()
            .map_or_else(|_| Value::Big(integer.to_string()), Value::Integer))
    }

    fn visit_f64<Failure>(self, float: f64) -> Result<Value, Failure> {
        Ok(float.into())
    }

    fn visit_str<Failure>(self, text: &str) -> Result<Value, Failure> {
        Ok(text.into())
    }

    fn visit_seq<Elements: SeqAccess<'de>>(
        self,
        mut elements: Elements,
    ) -> Result<Value, Elements::Error> {
        let elements = std::iter::from_fn(|| elements.next_element().transpose());
        elements.collect::<Result<_, _>>().map(Value::Sequence)
    }

    fn visit_map<Fields: MapAccess<'de>>(self, mut fields: Fields) -> Result<Value, Fields::Error> {
        let fields = std::iter::from_fn(|| fields.next_entry().transpose());
        fields.collect::<Result<_, _>>().map(Value::Record)
    }
}
