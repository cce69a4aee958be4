//! What the values of one leaf of a schema mean, and their cells.

use std::fmt::Write;

use dashu_int::IBig;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use super::times;
use crate::model::columns::{Backing, Cell};
use crate::model::value::{Keys, Value};

const NANOSECONDS_IN_DAY: i64 = 86_400_000_000_000;

/// An `INT96` has the nanoseconds of its day, and then the Julian day.
const JULIAN_DAY_OF_1970: i64 = 2_440_588;

/// The most digits after a decimal's point.
const MOST_SCALE: i32 = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leaf {
    /// A truth value, a signed integer, a float, or bytes.
    Plain,
    Unsigned,
    Text,
    /// It has so many digits after the point.
    Decimal(usize),
    Date,
    /// Its unit is so many nanoseconds.
    Time(i64),
    Timestamp {
        unit: i64,
        is_utc: bool,
    },
    Int96,
    Uuid,
    Float16,
    Interval,
}

fn nanoseconds(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    }
}

impl Leaf {
    /// Older writers give only a converted type, and newer ones both where there is one.
    pub fn of(column: &ColumnDescriptor) -> Leaf {
        use ConvertedType as Old;
        let utc = |unit| Leaf::Timestamp { unit, is_utc: true };
        match (column.logical_type_ref(), column.converted_type()) {
            _ if column.physical_type() == Physical::INT96 => Leaf::Int96,
            (Some(LogicalType::Timestamp(own)), _) => Leaf::Timestamp {
                unit: nanoseconds(&own.unit),
                is_utc: own.is_adjusted_to_u_t_c,
            },
            (Some(LogicalType::Time(own)), _) => Leaf::Time(nanoseconds(&own.unit)),
            (Some(LogicalType::Uuid), _) => Leaf::Uuid,
            (Some(LogicalType::Float16), _) => Leaf::Float16,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Leaf::Text,
            (_, Old::UINT_32 | Old::UINT_64) => Leaf::Unsigned,
            (_, Old::DECIMAL) => Leaf::Decimal(column.type_scale().clamp(0, MOST_SCALE) as usize),
            (_, Old::DATE) => Leaf::Date,
            (_, Old::TIME_MILLIS) => Leaf::Time(1_000_000),
            (_, Old::TIME_MICROS) => Leaf::Time(1000),
            (_, Old::TIMESTAMP_MILLIS) => utc(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => utc(1000),
            (_, Old::INTERVAL) => Leaf::Interval,
            _ => Leaf::Plain,
        }
    }

    /// Whether its bytes, if it has such, are read as a text.
    pub fn is_textual(self) -> bool {
        matches!(self, Leaf::Plain | Leaf::Text)
    }
}

/// Makes the cells of one batch.
#[derive(Default)]
pub struct CellMaker {
    pub backing: Backing,
    /// Whether it has met a float that is not finite, and has made null of that.
    pub has_met_infinity: bool,
    spelling: String,
}

impl CellMaker {
    fn spelled(&mut self, spell: impl FnOnce(&mut String)) -> Cell {
        self.spelling.clear();
        spell(&mut self.spelling);
        self.backing.added_text(&self.spelling)
    }

    #[inline]
    pub fn int32(&mut self, leaf: Leaf, integer: i32) -> Cell {
        match leaf {
            Leaf::Unsigned => Cell::Integer(integer.cast_unsigned().into()),
            _ => self.int64(leaf, integer.into()),
        }
    }

    #[inline]
    pub fn int64(&mut self, leaf: Leaf, integer: i64) -> Cell {
        match leaf {
            Leaf::Unsigned if integer < 0 => self
                .backing
                .cell(IBig::from(integer.cast_unsigned()).into()),
            Leaf::Decimal(scale @ 1..) => self.decimal(itoa::Buffer::new().format(integer), scale),
            Leaf::Date => {
                self.spelled(|text| times::push_date(integer.clamp(-1 << 40, 1 << 40), text))
            }
            Leaf::Time(unit) => {
                self.spelled(|text| times::push_time(integer.saturating_mul(unit), text))
            }
            Leaf::Timestamp { unit, is_utc } => self.spelled(|text| {
                let day = NANOSECONDS_IN_DAY / unit;
                times::push_timestamp(
                    integer.div_euclid(day),
                    integer.rem_euclid(day) * unit,
                    text,
                );
                text.extend(is_utc.then_some('Z'));
            }),
            _ => Cell::Integer(integer),
        }
    }

    #[inline]
    pub fn float64(&mut self, float: f64) -> Cell {
        if float.is_finite() {
            return Cell::Float(float);
        }
        self.has_met_infinity = true;
        Cell::Null
    }

    /// The float with the same shortest digits, so that `0.1` stays that.
    pub fn float32(&mut self, float: f32) -> Cell {
        let wide = f64::from(float);
        // Spelling it takes ten times as long as trying each count of digits, which is exact for these powers of ten.
        if (1e-12..1e6).contains(&wide.abs()) {
            let mut scale = 10_f64.powi(5 - wide.abs().log10().floor() as i32);
            for _ in 6..=9 {
                let rounded = (wide * scale).round() / scale;
                if rounded as f32 == float {
                    return Cell::Float(rounded);
                }
                scale *= 10.0;
            }
        }
        self.spelling.clear();
        write!(self.spelling, "{float:e}").ok();
        self.float64(self.spelling.parse().unwrap_or(f64::NAN))
    }

    pub fn bytes(&mut self, leaf: Leaf, bytes: &[u8]) -> Cell {
        let word = |index: usize| bytes.as_chunks().0[index];
        match (leaf, bytes.len()) {
            (Leaf::Decimal(scale), _) => {
                let integer = IBig::from_be_bytes(bytes);
                match i64::try_from(&integer) {
                    Ok(small) => self.int64(leaf, small),
                    Err(_) if scale == 0 => self.backing.cell(integer.into()),
                    Err(_) => self.decimal(&integer.to_string(), scale),
                }
            }
            (Leaf::Int96, 12) => {
                let of_day = i64::from_le_bytes(bytes.as_chunks().0[0]);
                let days = i64::from(i32::from_le_bytes(word(2))) - JULIAN_DAY_OF_1970;
                let days = days + of_day.div_euclid(NANOSECONDS_IN_DAY);
                self.spelled(|text| {
                    times::push_timestamp(days, of_day.rem_euclid(NANOSECONDS_IN_DAY), text)
                })
            }
            (Leaf::Uuid, 16) => self.spelled(|text| {
                for (index, byte) in bytes.iter().enumerate() {
                    text.extend(matches!(index, 4 | 6 | 8 | 10).then_some('-'));
                    write!(text, "{byte:02x}").ok();
                }
            }),
            (Leaf::Float16, 2) => {
                self.float64(half_float(u16::from_le_bytes([bytes[0], bytes[1]])))
            }
            (Leaf::Interval, 12) => {
                let keys = Keys::new(["months", "days", "milliseconds"].map(Into::into).into());
                let parts =
                    (0..3).map(|index| Value::Integer(u32::from_le_bytes(word(index)).into()));
                self.backing.cell(Value::record(keys, parts))
            }
            _ => self.spelled(|text| {
                for chunk in bytes.utf8_chunks() {
                    text.push_str(chunk.valid());
                    for byte in chunk.invalid() {
                        write!(text, "\\x{byte:02X}").ok();
                    }
                }
            }),
        }
    }

    /// The float whose spelling has the `digits` of an integer, `scale` of them after the point.
    fn decimal(&mut self, digits: &str, scale: usize) -> Cell {
        let (sign, digits) = digits.split_at(usize::from(digits.starts_with('-')));
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        let text = &mut self.spelling;
        text.clear();
        text.extend([sign, if whole.is_empty() { "0" } else { whole }, "."]);
        text.extend(std::iter::repeat_n('0', scale - fraction.len()));
        text.push_str(fraction);
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => self.backing.added_decimal(value, text),
            _ => self.float64(f64::INFINITY),
        }
    }
}

/// A float of 16 bits: a sign, five of exponent and ten of fraction.
fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let magnitude = match exponent {
        0 => fraction * 2_f64.powi(-24),
        0x1F => f64::INFINITY,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}
