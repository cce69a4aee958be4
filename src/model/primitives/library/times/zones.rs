//! Time zones, by name or abbreviation. Offsets are in seconds ahead of UTC.

use std::cell::RefCell;

use arcstr::ArcStr;
use jiff::civil::DateTime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};

/// Abbreviations with their offsets in hours. Those with two common meanings, such as CST, IST and BST, are left out.
const ABBREVIATIONS: &[(&[&str], i64)] = &[
    (&["UTC", "GMT", "UT", "Z", "WET"], 0),
    (&["CET", "MET", "WEST", "WAT"], 1),
    (&["CEST", "MEST", "EET", "CAT", "SAST"], 2),
    (&["EEST", "EAT"], 3),
    (&["HKT", "SGT", "AWST"], 8),
    (&["JST", "KST"], 9),
    (&["AEST"], 10),
    (&["AEDT"], 11),
    (&["NZST"], 12),
    (&["NZDT"], 13),
    (&["EDT"], -4),
    (&["EST", "CDT"], -5),
    (&["MDT"], -6),
    (&["MST", "PDT"], -7),
    (&["PST", "AKDT"], -8),
    (&["AKST"], -9),
    (&["HST"], -10),
];

/// The offset that an abbreviation stands for, all year round. The database's zone named CET has summer time instead.
pub fn offset_of_abbreviation(name: &str) -> Option<i64> {
    let has_it = |names: &[&str]| names.iter().any(|own| own.eq_ignore_ascii_case(name));
    let (_, hours) = ABBREVIATIONS.iter().find(|(names, _)| has_it(names))?;
    Some(hours * 3600)
}

/// The timestamp of the second in which a `time` since 1970 lies, or the nearest that there is. Clocks change only
/// between seconds, so it has the same offset.
pub fn nearest_timestamp(time: SignedDuration) -> Timestamp {
    let nearest_end = if time.is_negative() {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    };
    let second = time
        .as_secs()
        .saturating_sub(i64::from(time.subsec_nanos() < 0));
    Timestamp::from_duration(SignedDuration::from_secs(second)).unwrap_or(nearest_end)
}

/// The zone that `name` stands for: one of the database, an abbreviation, or an offset such as `+05:30`.
pub fn for_writing(name: &ArcStr) -> Result<TimeZone, String> {
    // Mostly every row has the same zone, and the database is behind a lock that all threads share.
    thread_local!(static LATEST: RefCell<Option<(ArcStr, TimeZone)>> = const { RefCell::new(None) });
    LATEST.with_borrow_mut(|latest| match latest {
        Some((known, zone)) if known == name => Ok(zone.clone()),
        _ => Ok(latest.insert((name.clone(), look_up(name)?)).1.clone()),
    })
}

fn look_up(name: &str) -> Result<TimeZone, String> {
    let zone = match offset_of_abbreviation(name) {
        // A POSIX rule keeps the abbreviation for `%Z`. It has at least three letters, and counts hours behind UTC.
        Some(offset) if name.len() >= 3 => {
            TimeZone::posix(&format!("{}{}", name.to_ascii_uppercase(), -offset / 3600))
        }
        Some(_) => Ok(TimeZone::UTC),
        None if name.starts_with(['+', '-']) => DateTimeParser::new().parse_time_zone(name),
        None => TimeZone::get(name),
    };
    zone.map_err(|_| {
        format!("no time zone is named {name}; give a name such as Europe/Paris, or an offset such as +05:30")
    })
}

/// A zone that a text has named.
#[derive(PartialEq)]
pub enum Zone {
    /// One of the IANA database.
    Known(TimeZone),
    /// An abbreviation of uncertain meaning. It will do beside an offset, as in `+0800 CST`.
    Uncertain(String),
}

impl Zone {
    /// The zone of this name, which must be in the database or look like an abbreviation.
    pub fn named(name: &str) -> Result<Zone, String> {
        let is_abbreviation =
            name.len() <= 5 && name.bytes().all(|byte| byte.is_ascii_alphabetic());
        match TimeZone::get(name) {
            Ok(zone) => Ok(Zone::Known(zone)),
            Err(_) if is_abbreviation => Ok(Zone::Uncertain(name.into())),
            Err(_) => Err(format!("no time zone is named {name}")),
        }
    }

    /// Its offset when its clocks show `clock`. If the text has `given` one, that must be right.
    pub fn offset_at_clock(&self, clock: DateTime, given: Option<i64>) -> Result<i64, String> {
        self.offset(given, |zone| {
            match zone.to_ambiguous_timestamp(clock).offset() {
                AmbiguousOffset::Unambiguous { offset } => [offset.seconds(); 2],
                AmbiguousOffset::Gap { before, after }
                | AmbiguousOffset::Fold { before, after } => [before.seconds(), after.seconds()],
            }
        })
    }

    /// The same at a `time` since 1970.
    pub fn offset_at_time(&self, time: SignedDuration, given: Option<i64>) -> Result<i64, String> {
        let time = nearest_timestamp(time);
        self.offset(given, |zone| [zone.to_offset(time).seconds(); 2])
    }

    /// `possible` gives the offsets before and after the clocks change. The first holds unless the other is `given`.
    fn offset(
        &self,
        given: Option<i64>,
        possible: impl Fn(&TimeZone) -> [i32; 2],
    ) -> Result<i64, String> {
        let possible = match self {
            Zone::Known(zone) => possible(zone).map(i64::from),
            Zone::Uncertain(name) => {
                return given.ok_or_else(|| {
                    format!("{name} is not known as one time zone; put an offset or a name such as Asia/Kolkata in its place")
                });
            }
        };
        match given {
            None => Ok(possible[0]),
            Some(offset) if possible.contains(&offset) => Ok(offset),
            Some(_) => Err("the offset does not fit the time zone".into()),
        }
    }
}
