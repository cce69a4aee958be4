//! Times, as seconds since 1970. A text is in UTC unless it says otherwise, and a missing value stays missing.

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};

use super::{pair, string};
use crate::model::primitives::{Cost, Meaning, Primitive, to_float};
use crate::model::value::{Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "seconds",
        takes: "a date or a time in ISO 8601",
        gives: "the seconds since 1970",
        example: ("seconds : '1970-01-02T01:00+01:00'", "86400"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(|text| read(text, standard)),
    },
    Primitive {
        name: "parsetime",
        takes: "a `strftime` pattern and a text",
        gives: "the seconds since 1970; a part that the pattern lacks is the earliest",
        example: (r#"parsetime("%d.%m.%Y") : '02.01.1970'"#, "86400"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(parse),
    },
    Primitive {
        name: "formattime",
        takes: "a `strftime` pattern and the seconds since 1970",
        gives: "that time in UTC",
        example: (r#"formattime("%F %R") : 86460"#, "'1970-01-02 00:01'"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Whole(format),
    },
];

/// The seconds of the time that `parse` finds in `text`: an integer, unless they have a fraction.
fn read(
    text: &Value,
    parse: impl Fn(&str) -> Result<Timestamp, jiff::Error>,
) -> Result<Value, Stop> {
    if text.settled().is_missing() {
        return Ok(text.settled().clone());
    }
    let time = parse(string(text)?.trim())
        .map_err(|cause| Stop::blaming(text.settled(), cause.to_string()))?;
    Ok(match time.subsec_nanosecond() {
        0 => Value::Integer(time.as_second()),
        _ => Value::Float(time.as_duration().as_secs_f64()),
    })
}

fn standard(text: &str) -> Result<Timestamp, jiff::Error> {
    let pieces = Pieces::parse(text.strip_suffix(" UTC").unwrap_or(text))?;
    let clock = pieces
        .date()
        .to_datetime(pieces.time().unwrap_or(Time::midnight()));
    match (pieces.to_numeric_offset(), pieces.to_time_zone()?) {
        (None, Some(zone)) => zone.to_timestamp(clock),
        (offset, _) => offset.unwrap_or(Offset::UTC).to_timestamp(clock),
    }
}

fn parse(argument: &Value) -> Result<Value, Stop> {
    let (pattern, text) = pair(argument)?;
    let pattern = string(&pattern)?;
    // jiff reads no abbreviations of zones, but the unambiguous ones, such as UTC, are also names.
    let pattern = if pattern.contains("%Z") {
        &pattern.replace("%Z", "%Q")
    } else {
        pattern.as_str()
    };
    read(&text, |text| completed(strtime::parse(pattern, text)?))
}

fn completed(mut time: BrokenDownTime) -> Result<Timestamp, jiff::Error> {
    if let Some(timestamp) = time.timestamp() {
        return Ok(timestamp);
    }
    if time.to_date().is_err() {
        time.set_year(time.year().or(Some(1970)))?;
        if time.day_of_year().is_none() {
            time.set_month(time.month().or(Some(1)))?;
            time.set_day(time.day().or(Some(1)))?;
        }
    }
    match (time.offset(), time.iana_time_zone()) {
        (None, Some(_)) => Ok(time.to_zoned_datetime()?.timestamp()),
        (offset, _) => offset
            .unwrap_or(Offset::UTC)
            .to_timestamp(time.to_datetime()?),
    }
}

fn format(argument: &Value) -> Result<Value, Stop> {
    let (pattern, seconds) = pair(argument)?;
    let time = match seconds.settled().plain() {
        gap if gap.is_missing() => return Ok(gap.clone()),
        Value::Integer(seconds) => Timestamp::from_second(*seconds),
        // A float of this century's seconds is exact to less than a microsecond.
        seconds => Timestamp::from_microsecond((to_float(seconds)? * 1e6).round() as i64),
    };
    let time = time.map_err(|_| Stop::refused("it lies outside the years -9999 to 9999"))?;
    let text = strtime::format(
        string(&pattern)?.as_str(),
        &time.to_zoned_datetime(TimeZone::UTC),
    );
    text.map(|text| text.as_str().into())
        .map_err(|cause| Stop::refused(cause.to_string()))
}
