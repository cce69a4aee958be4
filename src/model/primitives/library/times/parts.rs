//! The parts of a time that a text has given, and the time that they come to.
//!
//! That is the earliest which agrees with all of them. So no part is ever dropped: it counts, or it is an error.

use std::ops::Range;

use jiff::civil::{Date, DateTime, ISOWeekDate, Time, Weekday};
use jiff::{SignedDuration, ToSpan};

use super::zones::Zone;
use super::{EPOCH, OUT_OF_RANGE, since_epoch};

/// From the start of the year -9999 to the end of 9999.
const SECONDS: Range<i64> = -377_705_116_800..253_402_300_800;

/// One number that a text can give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Year,
    Month,
    Day,
    Century,
    /// The last two digits of the year.
    ShortYear,
    /// The year that the ISO week belongs to.
    IsoYear,
    ShortIsoYear,
    Quarter,
    DayOfYear,
    IsoWeek,
    /// Week 1 begins on the year's first Sunday.
    SundayWeek,
    /// Week 1 begins on the year's first Monday.
    MondayWeek,
    /// From 1 for Monday to 7.
    Weekday,
    Hour,
    /// From 1 to 12.
    TwelveHour,
    /// 1 before noon, and 2 from then on.
    Meridiem,
    Minute,
    Second,
    Nanosecond,
    /// Whole seconds from 1970, in the direction of the sign.
    Timestamp,
    /// 1 or -1.
    Sign,
    /// Seconds ahead of UTC.
    Offset,
}

/// The parts of a date. The first three settle it.
const CALENDAR: [Part; 13] = [
    Part::Year,
    Part::Month,
    Part::Day,
    Part::Century,
    Part::ShortYear,
    Part::IsoYear,
    Part::ShortIsoYear,
    Part::Quarter,
    Part::DayOfYear,
    Part::IsoWeek,
    Part::SundayWeek,
    Part::MondayWeek,
    Part::Weekday,
];

/// The parts of a time of day, but for the fraction.
const CLOCK: [Part; 5] = [
    Part::Hour,
    Part::TwelveHour,
    Part::Meridiem,
    Part::Minute,
    Part::Second,
];

impl Part {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Part::Year | Part::ShortYear => "year",
            Part::Month => "month",
            Part::Day => "day",
            Part::Century => "century",
            Part::IsoYear | Part::ShortIsoYear => "ISO year",
            Part::Quarter => "quarter",
            Part::DayOfYear => "day of the year",
            Part::IsoWeek | Part::SundayWeek | Part::MondayWeek => "week",
            Part::Weekday => "weekday",
            Part::Hour | Part::TwelveHour => "hour",
            Part::Meridiem => "half of the day",
            Part::Minute => "minute",
            Part::Second => "second",
            Part::Nanosecond => "fraction of a second",
            Part::Timestamp | Part::Sign => "count of seconds",
            Part::Offset => "offset from UTC",
        }
    }

    /// Its value at `clock`, if it is a part of the calendar or the clock.
    fn at(self, clock: DateTime) -> Option<i64> {
        let week = |days_into_week: i8| (clock.day_of_year() + 6 - i16::from(days_into_week)) / 7;
        Some(match self {
            Part::Year => clock.year().into(),
            Part::Month => clock.month().into(),
            Part::Day => clock.day().into(),
            Part::Century => (clock.year() / 100).into(),
            Part::ShortYear => (clock.year() % 100).into(),
            Part::IsoYear => clock.iso_week_date().year().into(),
            Part::ShortIsoYear => (clock.iso_week_date().year() % 100).into(),
            Part::Quarter => ((clock.month() + 2) / 3).into(),
            Part::DayOfYear => clock.day_of_year().into(),
            Part::IsoWeek => clock.iso_week_date().week().into(),
            Part::SundayWeek => week(clock.weekday().to_sunday_zero_offset()).into(),
            Part::MondayWeek => week(clock.weekday().to_monday_zero_offset()).into(),
            Part::Weekday => clock.weekday().to_monday_one_offset().into(),
            Part::Hour => clock.hour().into(),
            Part::TwelveHour => ((clock.hour() + 11) % 12 + 1).into(),
            Part::Meridiem => (clock.hour() / 12 + 1).into(),
            Part::Minute => clock.minute().into(),
            Part::Second => clock.second().into(),
            Part::Nanosecond | Part::Timestamp | Part::Sign | Part::Offset => return None,
        })
    }
}

/// What has been read. Each number is within the range of its part.
#[derive(Default)]
pub struct Parts {
    /// By part, or 0 for one that is not given.
    numbers: [i64; Part::Offset as usize + 1],
    /// A bit for each part that is given.
    given: u32,
    zone: Option<Zone>,
}

impl Parts {
    /// Notes a part. If it comes twice, it must be the same.
    #[inline]
    pub fn set(&mut self, part: Part, number: i64) -> Result<(), String> {
        if self.get(part).is_some_and(|earlier| earlier != number) {
            return Err(twice(part.name()));
        }
        self.numbers[part as usize] = number;
        self.given |= 1 << part as u32;
        Ok(())
    }

    /// The same for the time zone.
    pub fn set_zone(&mut self, zone: Zone) -> Result<(), String> {
        if self.zone.as_ref().is_some_and(|earlier| *earlier != zone) {
            return Err(twice("time zone"));
        }
        self.zone = Some(zone);
        Ok(())
    }

    #[inline]
    fn get(&self, part: Part) -> Option<i64> {
        self.has_any(&[part]).then_some(self.numbers[part as usize])
    }

    #[inline]
    fn has_any(&self, parts: &[Part]) -> bool {
        let bits = parts.iter().fold(0, |bits, part| bits | 1 << *part as u32);
        self.given & bits != 0
    }

    /// The time since 1970.
    #[inline]
    pub fn time(&self) -> Result<SignedDuration, String> {
        if self.has_any(&[Part::Timestamp]) {
            return self.time_from_timestamp();
        }
        let clock = self.date()?.to_datetime(self.time_of_day()?);
        let offset = match &self.zone {
            Some(zone) => zone.offset_at_clock(clock, self.get(Part::Offset))?,
            None => self.get(Part::Offset).unwrap_or(0),
        };
        Ok(since_epoch(clock, offset))
    }

    /// `%s` settles the time. Any other parts must be what a clock in the text's zone showed then.
    fn time_from_timestamp(&self) -> Result<SignedDuration, String> {
        let [sign, seconds, nanoseconds] =
            [Part::Sign, Part::Timestamp, Part::Nanosecond].map(|part| self.numbers[part as usize]);
        let time = SignedDuration::new(sign * seconds, (sign * nanoseconds) as i32);
        if !SECONDS.contains(&time.as_secs()) {
            return Err(OUT_OF_RANGE.into());
        }
        let offset = match &self.zone {
            Some(zone) => zone.offset_at_time(time, self.get(Part::Offset))?,
            None => self.get(Part::Offset).unwrap_or(0),
        };
        if self.has_any(&CALENDAR) || self.has_any(&CLOCK) {
            let clock = EPOCH.checked_add(time + SignedDuration::from_secs(offset));
            let clock = clock.map_err(|_| OUT_OF_RANGE)?;
            if let Some(part) = self.misfit(&CALENDAR, clock).or(self.misfit(&CLOCK, clock)) {
                return Err(format!("the {} does not fit {clock}", part.name()));
            }
        }
        Ok(time)
    }

    /// The first of these parts that is given, and is not as at `clock`.
    fn misfit(&self, parts: &[Part], clock: DateTime) -> Option<Part> {
        let differs = |part: &Part| {
            self.get(*part)
                .is_some_and(|given| Some(given) != part.at(clock))
        };
        parts.iter().copied().find(differs)
    }

    #[inline]
    fn time_of_day(&self) -> Result<Time, String> {
        let [minute, second, nanosecond] =
            [Part::Minute, Part::Second, Part::Nanosecond].map(|part| self.numbers[part as usize]);
        Time::new(
            self.hour()? as i8,
            minute as i8,
            second as i8,
            nanosecond as i32,
        )
        .map_err(|cause| cause.to_string())
    }

    #[inline]
    fn hour(&self) -> Result<i64, String> {
        let (hour, twelve_hour) = (self.get(Part::Hour), self.get(Part::TwelveHour));
        if hour
            .zip(twelve_hour)
            .is_some_and(|(one, other)| one % 12 != other % 12)
        {
            return Err(twice("hour"));
        }
        let written = hour.or(twelve_hour).unwrap_or(0);
        let Some(meridiem) = self.get(Part::Meridiem) else {
            return Ok(written);
        };
        let meant = written % 12 + 12 * (meridiem - 1);
        // `%H` is often written for `%I`, so an hour that a clock of twelve hours has is taken as that.
        let is_certain =
            hour.is_some_and(|hour| twelve_hour.is_some() || !(1..=12).contains(&hour));
        if is_certain && meant != written {
            return Err("the hour does not fit the half of the day".into());
        }
        Ok(meant)
    }

    /// The earliest date that agrees with every part.
    #[inline]
    pub fn date(&self) -> Result<Date, String> {
        if self.has_any(&CALENDAR[3..]) {
            return self.search_date();
        }
        let (year, month) = (
            self.get(Part::Year).unwrap_or(1970),
            self.get(Part::Month).unwrap_or(1),
        );
        calendar_date(year, month, self.get(Part::Day).unwrap_or(1))
    }

    /// The most exact part gives a day or a week, in which the others pick a day.
    fn search_date(&self) -> Result<Date, String> {
        let iso_year = self.full_year(Part::IsoYear, Part::ShortIsoYear);
        let century = self.get(Part::Century).map(|century| century * 100);
        let year = self
            .full_year(Part::Year, Part::ShortYear)
            .or(iso_year)
            .or(century)
            .unwrap_or(1970);
        let month = self
            .get(Part::Month)
            .or(self.get(Part::Quarter).map(|quarter| quarter * 3 - 2));
        let mut checked = &CALENDAR[..];
        let (first, days) =
            if let (Some(month), Some(day)) = (self.get(Part::Month), self.get(Part::Day)) {
                (calendar_date(year, month, day)?, 1)
            } else if let Some(day) = self.get(Part::DayOfYear) {
                let date = calendar_date(year, 1, 1)?
                    .with()
                    .day_of_year(day as i16)
                    .build();
                (date.map_err(|_| format!("{year} has no day {day}"))?, 1)
            } else if let Some(week) = self.get(Part::IsoWeek) {
                if iso_year.is_none() {
                    // `%Y` is often written for `%G`, and week 1 may begin in December.
                    checked = &[
                        Part::Month,
                        Part::Day,
                        Part::Quarter,
                        Part::SundayWeek,
                        Part::MondayWeek,
                        Part::Weekday,
                    ];
                    self.check_year(year)?;
                }
                (iso_monday(iso_year.unwrap_or(year), week)?, 7)
            } else if let Some(week) = self.get(Part::SundayWeek) {
                (week_start(year, week, Weekday::Sunday)?, 7)
            } else if let Some(week) = self.get(Part::MondayWeek) {
                (week_start(year, week, Weekday::Monday)?, 7)
            } else if let Some(day) = self.get(Part::Day) {
                (calendar_date(year, month.unwrap_or(1), day)?, 1)
            } else if let (Some(iso_year), None) = (iso_year, month) {
                (iso_monday(iso_year, 1)?, 7)
            } else {
                (calendar_date(year, month.unwrap_or(1), 1)?, 7)
            };
        let misfit = |date: Date| self.misfit(checked, date.into());
        let Some(part) = misfit(first) else {
            return Ok(first);
        };
        let later = std::iter::successors(Some(first), |date| date.tomorrow().ok());
        let found = later
            .take(days)
            .skip(1)
            .find(|date| misfit(*date).is_none());
        found.ok_or_else(|| match days {
            1 => format!("the {} does not fit {first}", part.name()),
            _ => format!(
                "the {} does not fit {first}, and no day of that week fits every part",
                part.name()
            ),
        })
    }

    /// Checks that the century and the last two digits, if they are given, are those of `year`.
    fn check_year(&self, year: i64) -> Result<(), String> {
        match self.misfit(
            &[Part::Century, Part::ShortYear],
            calendar_date(year, 1, 1)?.into(),
        ) {
            Some(part) => Err(twice(part.name())),
            None => Ok(()),
        }
    }

    /// A year from its `long` part, or else from its `short` one. With no century, that is from 1969 to 2068.
    fn full_year(&self, long: Part, short: Part) -> Option<i64> {
        self.get(long).or_else(|| {
            let short = self.get(short)?;
            let usual_century = if short < 69 { 20 } else { 19 };
            Some(self.get(Part::Century).unwrap_or(usual_century) * 100 + short)
        })
    }
}

#[cold]
fn twice(name: &str) -> String {
    format!("it gives the {name} twice, and the two differ")
}

#[inline]
fn calendar_date(year: i64, month: i64, day: i64) -> Result<Date, String> {
    Date::new(year as i16, month as i8, day as i8)
        .map_err(|_| format!("{year:04}-{month:02} has no day {day}"))
}

fn iso_monday(year: i64, week: i64) -> Result<Date, String> {
    let monday = ISOWeekDate::new(year as i16, week as i8, Weekday::Monday);
    monday
        .map(ISOWeekDate::date)
        .map_err(|_| no_week(year, week))
}

/// The first day in `year` of a week, where week 1 begins on its first `weekday` and week 0 has the days before that.
fn week_start(year: i64, week: i64, weekday: Weekday) -> Result<Date, String> {
    let new_year = calendar_date(year, 1, 1)?;
    let days_in_week_zero = i64::from(weekday.since(new_year.weekday()));
    let start = match week {
        0 => Some(new_year).filter(|_| days_in_week_zero > 0),
        _ => new_year
            .checked_add((days_in_week_zero + 7 * (week - 1)).days())
            .ok(),
    };
    start
        .filter(|start| start.year() == new_year.year())
        .ok_or_else(|| no_week(year, week))
}

fn no_week(year: i64, week: i64) -> String {
    format!("{year} has no week {week}")
}
