//! Times and spans, as whole nanoseconds.
//!
//! Floats are rounded to the digits that they can hold, so `0.3` is three times `0.1`, as whoever wrote them meant.

use std::fmt;
use std::ops::{Add, Sub};
use std::time::Duration;

use crate::model::columns::Cell;
use crate::model::primitives::iso_seconds;
use crate::model::value::packing::stored;
use crate::model::value::{Stop, Value};

const SECOND: i128 = 1_000_000_000;

/// The units of a span, in seconds.
const UNITS: [(&str, f64); 6] = [
    ("ms", 0.001),
    ("s", 1.0),
    ("m", 60.0),
    ("h", 3600.0),
    ("d", 86_400.0),
    ("w", 604_800.0),
];

const GOING_ON: &str = "leave such elements out with `filter`, or give them a time with `try`";

/// A span, or the time that lies so long after 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(i128);

stored!(Time { 0 });

impl Time {
    /// No span at all, and the shortest that there is.
    pub const ZERO: Time = Time(0);
    pub const TICK: Time = Time(1);

    /// Before every time, and after every time. Adding a span to either does not overflow.
    pub const BEGINNING: Time = Time(i128::MIN / 4);
    pub const END: Time = Time(i128::MAX / 4);

    /// The time that an element has: seconds, or a text that `seconds` reads.
    pub fn of(time: &Value) -> Result<Time, Stop> {
        let time = time.evaluated()?;
        let refuse = |problem| Err(Stop::blaming(time, format!("{problem}; {GOING_ON}")));
        let seconds = match time {
            _ if time.is_missing() => return refuse("an element's time is missing".into()),
            Value::Text(text) => match iso_seconds(text) {
                Ok(seconds) => seconds,
                Err(why) => return refuse(format!("the time {time} cannot be read: {why}")),
            },
            other => other.clone(),
        };
        match Cell::of_number(&seconds).and_then(Time::of_cell) {
            Some(time) => Ok(time),
            None => refuse(format!("{} is no time", time.shortened(40))),
        }
    }

    /// So many seconds, if they are a machine number in the range of the integers.
    #[inline(always)]
    pub fn of_cell(seconds: Cell) -> Option<Time> {
        match seconds {
            Cell::Integer(seconds) => Some(Time(i128::from(seconds) * SECOND)),
            _ => Time::of_float(seconds.float()?),
        }
    }

    #[inline]
    fn of_float(seconds: f64) -> Option<Time> {
        if seconds.abs() >= i64::MAX as f64 {
            return None;
        }
        // Below 2^22 seconds floats are less than a nanosecond apart. Today's times have microseconds.
        let step = if seconds.abs() < 4e6 { 1 } else { 1000 };
        let whole = seconds as i64;
        let steps = (seconds - whole as f64) * (SECOND as i64 / step) as f64;
        let fraction = (steps + 0.5_f64.copysign(steps)) as i64 * step;
        Some(Time(i128::from(whole) * SECOND + i128::from(fraction)))
    }

    /// The span that a setting gives: seconds, or a text that [`Time::parse_span`] reads.
    pub fn span(setting: &Value) -> Result<Time, Stop> {
        let setting = setting.evaluated()?;
        let span = match setting {
            Value::Text(text) => Time::parse_span(text),
            number => Cell::of_number(number).and_then(Time::of_cell),
        };
        span.filter(|span| *span >= Time::ZERO).ok_or_else(|| {
            Stop::refused(format!(
                r#"{} is no span, which is seconds from 0 up or a text such as "90s", "5m", "1h" or "1d""#,
                setting.shortened(40)
            ))
        })
    }

    /// The span in a text such as `90`, `1.5s` or `1h30m`.
    pub fn parse_span(text: &str) -> Option<Time> {
        let is_numeral = |letter: char| letter.is_ascii_digit() || letter == '.';
        let (mut rest, mut span) = (text.trim(), Time::ZERO);
        if rest.chars().all(is_numeral) {
            return Time::of_float(rest.parse().ok()?);
        }
        while !rest.is_empty() {
            let (number, after) = rest.split_at(rest.find(|letter| !is_numeral(letter))?);
            let (unit, after) = after.split_at(after.find(is_numeral).unwrap_or(after.len()));
            let (_, seconds) = UNITS.iter().find(|(name, _)| *name == unit.trim())?;
            span = span + Time::of_float(number.parse::<f64>().ok()? * seconds)?;
            rest = after;
        }
        Some(span).filter(|span| span.0 / SECOND < i64::MAX.into())
    }

    /// The same span for the clock.
    pub fn duration(self) -> Duration {
        Duration::from_nanos(self.0.clamp(0, u64::MAX.into()) as u64)
    }

    /// Whether it has no fraction of a second.
    pub fn is_whole(self) -> bool {
        self.0 % SECOND == 0
    }

    /// Its seconds, as an integer if they are whole.
    pub fn seconds(self) -> Value {
        match i64::try_from(self.0 / SECOND) {
            Ok(seconds) if self.is_whole() => Value::Integer(seconds),
            _ => Value::Float(self.float()),
        }
    }

    /// The float nearest to its seconds.
    pub fn float(self) -> f64 {
        // One division of exact numbers rounds once.
        if self.0.abs() < 1 << f64::MANTISSA_DIGITS || self.0 % 1000 != 0 {
            self.0 as f64 / 1e9
        } else {
            (self.0 / 1000) as f64 / 1e6
        }
    }

    /// The latest multiple of `step` that is not after it.
    pub fn floor(self, step: Time) -> Time {
        Time(self.0 - self.0.rem_euclid(step.0))
    }

    /// How many whole `step`s it is long.
    pub fn steps(self, step: Time) -> usize {
        usize::try_from(self.0.max(0) / step.0).unwrap_or(usize::MAX)
    }
}

impl From<Duration> for Time {
    fn from(span: Duration) -> Time {
        Time(span.as_nanos() as i128)
    }
}

impl Add for Time {
    type Output = Time;

    #[inline(always)]
    fn add(self, span: Time) -> Time {
        Time(self.0 + span.0)
    }
}

impl Sub for Time {
    type Output = Time;

    #[inline(always)]
    fn sub(self, span: Time) -> Time {
        Time(self.0 - span.0)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.seconds().fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_have_units_that_add_up() {
        for (text, seconds) in [
            ("90", "90"),
            ("1h30m", "5400"),
            ("1.5 s", "1.5"),
            ("250ms", "0.25"),
            ("2w", "1209600"),
        ] {
            assert_eq!(Time::parse_span(text).unwrap().to_string(), seconds);
        }
        for text in [
            "",
            "m",
            "5x",
            "-1s",
            "1h30",
            "1..2s",
            "1e400",
            "99999999999999999999d",
        ] {
            assert_eq!(Time::parse_span(text), None, "{text}");
        }
    }

    #[test]
    fn floats_keep_the_digits_that_were_written() {
        for seconds in [0.3, -0.3, 100.7, 1_700_000_000.1, 1_700_000_000.000_001] {
            assert_eq!(Time::of_float(seconds).unwrap().float(), seconds);
        }
        let [tenth, time] = [0.1, 1_700_000_000.1].map(|it| Time::of_float(it).unwrap());
        assert_eq!(time.floor(tenth), time);
    }
}
