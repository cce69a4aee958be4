//! The type of a column that is written: finding it from values, and making its array.

use std::sync::Arc;

use arcstr::ArcStr;
use arrow_array::{
    ArrayRef, BooleanArray, Decimal128Array, Float64Array, Int64Array, ListArray, StringArray,
    StructArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, Fields};
use dashu_int::IBig;
use indexmap::IndexMap;

use crate::model::columns::Cell;
use crate::model::value::Value;

/// The most digits of a decimal that every reader takes.
const DIGITS: u8 = 38;

#[derive(Clone, Default, PartialEq)]
pub enum ColumnType {
    /// Only missing values have come. It is written as text.
    #[default]
    Missing,
    Truth,
    /// Whether one of them has no float that is equal to it.
    Integer {
        is_long: bool,
    },
    /// Integers beyond 64 bits.
    Decimal,
    Float,
    Text,
    /// Atoms of several kinds, which are written as their texts.
    Mixed,
    List(Box<ColumnType>),
    Record(FieldTypes),
}

/// The type of each field of some records.
pub type FieldTypes = IndexMap<ArcStr, ColumnType>;

/// Why a value does not fit.
pub struct Misfit {
    /// The names of the fields that it lies in, the innermost first.
    pub path: Vec<ArcStr>,
    pub problem: String,
    /// Whether a type that is made from all rows would take it.
    pub is_only_late: bool,
}

fn as_decimal(value: &Value) -> Option<i128> {
    match value.plain() {
        Value::Integer(integer) => Some((*integer).into()),
        Value::Big(big) => i128::try_from(IBig::from(big.digits())).ok(),
        _ => None,
    }
    .filter(|own| own.unsigned_abs() < 10_u128.pow(DIGITS.into()))
}

fn as_float(value: &Value) -> Option<f64> {
    Cell::of_number(value)?.exact_float()
}

impl ColumnType {
    /// Takes in `value`. Unless it `may_change`, it only says whether that fits.
    pub fn admit(&mut self, value: &Value, may_change: bool) -> Result<(), Misfit> {
        use ColumnType::*;
        if value.is_missing() {
            return Ok(());
        }
        let own = match value.plain() {
            Value::Truth(_) => Truth,
            Value::Integer(_) => Integer {
                is_long: as_float(value).is_none(),
            },
            Value::Big(_) if as_decimal(value).is_some() => Decimal,
            Value::Float(_) => Float,
            Value::Record(record) if record.keys().is_empty() => return Ok(()),
            Value::Record(_) if !matches!(self, Record(_)) => Record(IndexMap::new()),
            Value::Record(_) => return self.admit_parts(value, may_change),
            sequence if sequence.is_sequence() && matches!(self, List(_)) => {
                return self.admit_parts(value, may_change);
            }
            sequence if sequence.is_sequence() => List(Box::default()),
            _ => Text,
        };
        let both = match (&*self, &own) {
            (Integer { .. }, Integer { is_long }) => {
                // That changes nothing in the file.
                if *is_long {
                    *self = own;
                }
                return Ok(());
            }
            (Float, Integer { is_long: false }) | (Decimal, Integer { .. }) => return Ok(()),
            (old, _) if *old == own => return Ok(()),
            (Missing, Text) if !may_change => return Ok(()),
            (Missing, _) | (Integer { is_long: false }, Float) | (Integer { .. }, Decimal) => {
                Some(own.clone())
            }
            (List(_) | Record(_), _) | (_, List(_) | Record(_)) => None,
            (Mixed, _) => return Ok(()),
            _ => Some(Mixed),
        };
        let is_only_late = both.is_some();
        *self = both.filter(|_| may_change).ok_or_else(|| Misfit {
            path: Vec::new(),
            problem: format!(
                "is {}, but the rows before have {}",
                value.shortened(40),
                self.plural()
            ),
            is_only_late,
        })?;
        self.admit_parts(value, may_change)
    }

    fn admit_parts(&mut self, value: &Value, may_change: bool) -> Result<(), Misfit> {
        match self {
            ColumnType::List(own) => value
                .elements()
                .try_for_each(|it| own.admit(&it, may_change)),
            ColumnType::Record(fields) => admit_fields(fields, value, may_change),
            _ => Ok(()),
        }
    }

    fn plural(&self) -> &'static str {
        match self {
            ColumnType::Missing => "only missing values",
            ColumnType::Truth => "truth values",
            ColumnType::Integer { .. } | ColumnType::Decimal => "integers",
            ColumnType::Float => "floats",
            ColumnType::Text | ColumnType::Mixed => "texts",
            ColumnType::List(_) => "sequences",
            ColumnType::Record(_) => "records",
        }
    }

    /// Whether it, or a part of it, is written as text although it has other atoms.
    pub fn is_mixed(&self) -> bool {
        match self {
            ColumnType::Mixed => true,
            ColumnType::List(elements) => elements.is_mixed(),
            ColumnType::Record(fields) => fields.values().any(ColumnType::is_mixed),
            _ => false,
        }
    }

    /// The array of `values`, which it has admitted.
    pub fn array(&self, values: &[&Value]) -> Result<ArrayRef, ArrowError> {
        let each = || values.iter().copied();
        Ok(match self {
            ColumnType::Truth => Arc::new(BooleanArray::from_iter(each().map(
                |own| match own.plain() {
                    Value::Truth(truth) => Some(*truth),
                    _ => None,
                },
            ))),
            ColumnType::Integer { .. } => {
                Arc::new(Int64Array::from_iter(each().map(|own| match own.plain() {
                    Value::Integer(integer) => Some(*integer),
                    _ => None,
                })))
            }
            ColumnType::Decimal => Arc::new(
                Decimal128Array::from_iter(each().map(as_decimal))
                    .with_precision_and_scale(DIGITS, 0)?,
            ),
            ColumnType::Float => Arc::new(Float64Array::from_iter(each().map(as_float))),
            ColumnType::Missing | ColumnType::Text | ColumnType::Mixed => {
                let text = |own: &Value| match own {
                    Value::Text(text) => Some(text.clone()),
                    _ if own.is_missing() || own.has_parts() => None,
                    _ => Some(own.written()),
                };
                Arc::new(StringArray::from_iter(each().map(text)))
            }
            ColumnType::List(own) => {
                let (mut elements, mut lengths) = (Vec::new(), Vec::new());
                for value in each() {
                    let before = elements.len();
                    elements.extend(value.elements());
                    lengths.push(elements.len() - before);
                }
                let elements = own.array(&Vec::from_iter(&elements))?;
                let field = Field::new("element", elements.data_type().clone(), true);
                let present = NullBuffer::from_iter(each().map(Value::is_sequence));
                Arc::new(ListArray::try_new(
                    field.into(),
                    OffsetBuffer::from_lengths(lengths),
                    elements,
                    Some(present),
                )?)
            }
            ColumnType::Record(fields) => {
                let (fields, arrays) = field_arrays(fields, values)?;
                let present =
                    NullBuffer::from_iter(each().map(|own| matches!(own, Value::Record(_))));
                Arc::new(StructArray::try_new(fields, arrays, Some(present))?)
            }
        })
    }
}

/// As [`ColumnType::admit`], for the `fields` of a `record`.
pub fn admit_fields(
    fields: &mut FieldTypes,
    record: &Value,
    may_change: bool,
) -> Result<(), Misfit> {
    let Value::Record(record) = record else {
        return Ok(());
    };
    for (index, (key, value)) in record.keys().iter().zip(record.values()).enumerate() {
        // Most records have the fields of the one before, in its order.
        let is_in_place = fields.get_index(index).is_some_and(|(own, _)| own == key);
        let outcome = if is_in_place {
            fields[index].admit(value, may_change)
        } else if may_change || fields.contains_key(key) {
            fields
                .entry(key.clone())
                .or_default()
                .admit(value, may_change)
        } else {
            Err(Misfit {
                path: Vec::new(),
                problem: "is new, and has no column".into(),
                is_only_late: true,
            })
        };
        outcome.map_err(|mut misfit| {
            misfit.path.push(key.clone());
            misfit
        })?;
    }
    Ok(())
}

/// An array for each of the `fields` of some `records`.
pub fn field_arrays(
    fields: &FieldTypes,
    records: &[&Value],
) -> Result<(Fields, Vec<ArrayRef>), ArrowError> {
    let (mut described, mut arrays, null) = (Vec::new(), Vec::new(), Value::Null);
    for (index, (name, own)) in fields.iter().enumerate() {
        let values = records.iter().map(|record| match record {
            Value::Record(record) if record.keys().get(index) == Some(name) => {
                &record.values()[index]
            }
            Value::Record(record) => record.get(name).unwrap_or(&null),
            _ => &null,
        });
        let array = own.array(&Vec::from_iter(values))?;
        described.push(Field::new(
            name.as_str(),
            DataType::clone(array.data_type()),
            true,
        ));
        arrays.push(array);
    }
    Ok((described.into(), arrays))
}
