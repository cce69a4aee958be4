//! Times, as seconds since 1970. A text is in UTC unless it says otherwise, and a missing value stays missing.
//!
//! In between a time is a `SignedDuration` since 1970, because jiff's `Timestamp` ends a day before the year 9999 does.

mod directive;
mod formatting;
mod iso;
mod parsing;
mod parts;
#[cfg(test)]
mod tests;
mod zones;

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};
use jiff::tz::{Offset, TimeZone};

pub use iso::parse as parse_iso_time;

use super::{pair, string};
use crate::model::primitives::{Cost, Meaning, Primitive, Properties, to_float};
use crate::model::value::{Stop, Value};

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);

const OUT_OF_RANGE: &str = "it lies outside the years -9999 to 9999";

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "seconds",
        takes: "a date or a time in ISO 8601",
        gives: "the seconds since 1970",
        example: ("seconds : '1970-01-02T01:00+01:00'", "86400"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(|text| read(text, iso::parse)),
    },
    Primitive {
        name: "parsetime",
        takes: "a `strftime` pattern and a text",
        gives: "the seconds since 1970; a part that the pattern lacks is the earliest",
        example: (r#"parsetime("%d.%m.%Y") : '02.01.1970'"#, "86400"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(parse),
    },
    Primitive {
        name: "formattime",
        takes: "a `strftime` pattern and the seconds since 1970",
        gives: "that time in UTC",
        example: (r#"formattime("%F %R") : 86460"#, "'1970-01-02 00:01'"),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(format),
    },
    Primitive {
        name: "formatlocal",
        takes: "a pair of a time zone and a `strftime` pattern, and the seconds since 1970",
        gives: "that time in that zone",
        example: (
            r#"formatlocal("Asia/Tokyo", "%F %R") : 0"#,
            "'1970-01-01 09:00'",
        ),
        cost: Cost::Linear,
        properties: Properties::VALUE,
        meaning: Meaning::Whole(format_local),
    },
];

/// The seconds of the time that `parse` finds in `text`: an integer, unless they have a fraction.
fn read(
    text: &Value,
    parse: impl Fn(&str) -> Result<SignedDuration, String>,
) -> Result<Value, Stop> {
    if text.settled().is_missing() {
        return Ok(text.settled().clone());
    }
    let time =
        parse(string(text)?.trim()).map_err(|reason| Stop::blaming(text.settled(), reason))?;
    Ok(seconds_of(time))
}

/// What `seconds` gives for a text, or why it gives nothing.
pub fn iso_seconds(text: &str) -> Result<Value, String> {
    iso::parse(text.trim()).map(seconds_of)
}

fn seconds_of(time: SignedDuration) -> Value {
    if time.subsec_nanos() == 0 {
        return Value::Integer(time.as_secs());
    }
    // The nearest float may be the next whole second, which may belong to another day.
    let next_second = time.as_secs() + i64::from(time.is_positive());
    let latest = (next_second as f64).next_down();
    Value::Float(time.as_secs_f64().min(latest))
}

fn parse(argument: &Value) -> Result<Value, Stop> {
    let (pattern, text) = pair(argument)?;
    let pattern = string(&pattern)?;
    read(&text, |text| parsing::parse(&pattern, text)?.time())
}

fn format(argument: &Value) -> Result<Value, Stop> {
    let (pattern, seconds) = pair(argument)?;
    write(&pattern, &seconds, &TimeZone::UTC)
}

fn format_local(argument: &Value) -> Result<Value, Stop> {
    let (settings, seconds) = pair(argument)?;
    let (zone, pattern) = pair(&settings)?;
    let zone = zones::for_writing(&*string(&zone)?).map_err(Stop::refused)?;
    write(&pattern, &seconds, &zone)
}

/// The text of the time that lies these `seconds` after 1970.
fn write(pattern: &Value, seconds: &Value, zone: &TimeZone) -> Result<Value, Stop> {
    let time = match seconds.settled().plain() {
        gap if gap.is_missing() => return Ok(gap.clone()),
        Value::Integer(seconds) => SignedDuration::from_secs(*seconds),
        seconds => rounded(to_float(seconds)?),
    };
    let text = formatting::format(&string(pattern)?, time, zone).map_err(Stop::refused)?;
    Ok(text.as_str().into())
}

/// The time since 1970 at which a clock that is `offset` seconds ahead of UTC shows this.
#[inline]
fn since_epoch(clock: DateTime, offset: i64) -> SignedDuration {
    // A timestamp is the quicker way, where there is one.
    let time = match Offset::UTC.to_timestamp(clock) {
        Ok(timestamp) => timestamp.as_duration(),
        Err(_) => clock.duration_since(EPOCH),
    };
    match offset {
        0 => time,
        _ => time - SignedDuration::from_secs(offset),
    }
}

/// These seconds without the digits that a float cannot hold. They stay within their whole second.
fn rounded(seconds: f64) -> SignedDuration {
    // Floats are less than a microsecond apart up to 2^33 seconds, in the year 2242.
    let is_precise = seconds.abs() < (1u64 << 33) as f64;
    let steps_per_second = if is_precise { 1e6 } else { 1e4 };
    let whole = seconds.floor();
    let steps = ((seconds - whole) * steps_per_second).round();
    let nanoseconds = steps.min(steps_per_second - 1.0) * (1e9 / steps_per_second);
    SignedDuration::new(whole as i64, nanoseconds as i32)
}
