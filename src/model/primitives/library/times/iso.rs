//! Reading a date or a time in ISO 8601.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;

use super::zones::Zone;
use super::{parsing, since_epoch};

/// The forms of a date, with `0` for any digit. Each has its pattern, and says whether a time of day may follow.
const DATES: &[(&str, &str, bool)] = &[
    ("0000-00-00", "%F", true),
    ("00000000", "%Y%m%d", true),
    ("0000-00", "%Y-%m", false),
    ("0000-000", "%Y-%j", true),
    ("0000000", "%Y%j", true),
    ("0000-W00", "%G-W%V", false),
    ("0000W00", "%GW%V", false),
    ("0000-W00-0", "%G-W%V-%u", true),
    ("0000W000", "%GW%V%u", true),
];

const ADVICE: &str = r#"`parsetime` reads other forms, as in parsetime("%d/%m/%Y")"#;

/// The time since 1970 that `text` stands for.
pub fn parse(text: &str) -> Result<SignedDuration, String> {
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    match &Pieces::parse(text) {
        Ok(pieces) => time_of(pieces),
        Err(_) => parse_other_date(text),
    }
}

/// jiff reads only a year, a month and a day, so any other date is put into that form first.
#[inline(never)]
fn parse_other_date(text: &str) -> Result<SignedDuration, String> {
    let (date, rest) = text.split_at(text.find(['T', 't', ' ']).unwrap_or(text.len()));
    let shape = date
        .bytes()
        .map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
    let (_, pattern, _) = DATES
        .iter()
        .find(|(form, _, takes_time)| {
            form.bytes().eq(shape.clone()) && (*takes_time || rest.is_empty())
        })
        .ok_or_else(|| format!("it is not in ISO 8601; {ADVICE}"))?;
    let date = parsing::parse(pattern, date)?.date()?;
    match Pieces::parse(&format!("{date}{rest}")) {
        Ok(pieces) => time_of(&pieces),
        Err(_) => Err(format!(
            "what follows the date is no time of day in ISO 8601; {ADVICE}"
        )),
    }
}

#[inline(always)]
fn time_of(pieces: &Pieces) -> Result<SignedDuration, String> {
    let clock = pieces
        .date()
        .to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let mut offset = pieces
        .to_numeric_offset()
        .map(|offset| offset.seconds().into());
    if pieces.time_zone_annotation().is_some() {
        offset = offset.or(offset_in_zone(pieces, clock)?);
    }
    Ok(since_epoch(clock, offset.unwrap_or(0)))
}

/// The offset at `clock` of the zone that is named in brackets.
#[cold]
fn offset_in_zone(pieces: &Pieces, clock: DateTime) -> Result<Option<i64>, String> {
    let zone = pieces.to_time_zone().map_err(|cause| cause.to_string())?;
    zone.map(|zone| Zone::Known(zone).offset_at_clock(clock, None))
        .transpose()
}
