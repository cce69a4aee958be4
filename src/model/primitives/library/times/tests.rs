use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::{formatting, iso, parsing, read, rounded};
use crate::model::value::Value;

fn parsed(pattern: &str, text: &str) -> Result<SignedDuration, String> {
    parsing::parse(pattern, text)?.time()
}

fn in_utc(pattern: &str, time: SignedDuration) -> Result<String, String> {
    formatting::format(pattern, time, &TimeZone::UTC)
}

fn shown(time: SignedDuration) -> String {
    in_utc("%F %T%.f", time).unwrap()
}

/// The cells of each line of a table.
fn rows<const WIDTH: usize>(table: &str) -> impl Iterator<Item = [&str; WIDTH]> {
    let cells = |line| Vec::from_iter(str::split(line, '|').map(str::trim));
    table
        .trim()
        .lines()
        .map(move |line| cells(line).try_into().unwrap())
}

#[test]
fn every_part_that_is_read_counts() {
    for [pattern, text, time] in rows(
        "
        %G-W%V       | 2024-W10                  | 2024-03-04 00:00:00
        %G-W%V-%u    | 2020-W53-7                | 2021-01-03 00:00:00
        %g-W%V       | 25-W01                    | 2024-12-30 00:00:00
        %Y-W%V       | 2025-W01                  | 2024-12-30 00:00:00
        %G           | 2021                      | 2021-01-04 00:00:00
        %G-%m-%d     | 2024-03-05                | 2024-03-05 00:00:00
        %Y %U        | 2024 10                   | 2024-03-10 00:00:00
        %Y %U        | 2024 00                   | 2024-01-01 00:00:00
        %Y %W %a     | 2024 10 Sun               | 2024-03-10 00:00:00
        %Y-%m %V     | 2024-03 09                | 2024-03-01 00:00:00
        %Y-%m %A     | 2024-03 monday            | 2024-03-04 00:00:00
        %Y-Q%q       | 2024-Q3                   | 2024-07-01 00:00:00
        %Y %j        | 2024 366                  | 2024-12-31 00:00:00
        %C%y         | 1924                      | 1924-01-01 00:00:00
        %y %C        | 99 20                     | 2099-01-01 00:00:00
        %C           | 19                        | 1900-01-01 00:00:00
        %D           | 3/5/69                    | 1969-03-05 00:00:00
        %Y           | 0024                      | 0024-01-01 00:00:00
        %-Y          | 24                        | 0024-01-01 00:00:00
        %03d %b      | 005 March                 | 1970-03-05 00:00:00
        %Y年%m月     | 2024年3月                 | 2024-03-01 00:00:00
        %M:%S        | 12:34                     | 1970-01-01 00:12:34
        %S%.f        | 7.25                      | 1970-01-01 00:00:07.25
        %H %f        | 7 5                       | 1970-01-01 07:00:00.5
        %p           | PM                        | 1970-01-01 12:00:00
        %p %I        | am 12                     | 1970-01-01 00:00:00
        %H:%M %p     | 01:30 pm                  | 1970-01-01 13:30:00
        %T           | 23:59:60                  | 1970-01-01 23:59:59
        %s%.f        | 1700000000.75             | 2023-11-14 22:13:20.75
        %s.%N        | -0.25                     | 1969-12-31 23:59:59.75
        %s %H %z     | 3600 03 +0200             | 1970-01-01 01:00:00
        %s           | 253402300799              | 9999-12-31 23:59:59
        %F %T        | 9999-12-31 23:59:59       | 9999-12-31 23:59:59
        %R%z         | 10:00+01:00               | 1970-01-01 09:00:00
        %R%z         | 10:00Z                    | 1970-01-01 10:00:00
        %R%:z        | 10:00-0130                | 1970-01-01 11:30:00
        %R %z        | 10:00 +01                 | 1970-01-01 09:00:00
        %F %R %Z     | 2024-07-01 12:00 CET      | 2024-07-01 11:00:00
        %F %R %Z     | 2024-01-01 12:00 CEST     | 2024-01-01 10:00:00
        %F %R %^Z    | 2024-07-01 12:00 EET      | 2024-07-01 10:00:00
        %R %z %Z     | 10:00 +0800 CST           | 1970-01-01 02:00:00
        %%Z %H       | %Z 3                      | 1970-01-01 03:00:00
        ",
    ) {
        assert_eq!(
            parsed(pattern, text).map(shown).as_deref(),
            Ok(time),
            "{pattern} on {text}"
        );
    }
}

#[test]
fn a_part_that_cannot_count_is_an_error() {
    for [pattern, text, reason] in rows(
        "
        %d/%m/%Y     | 5/3/24                    | `%y`
        %F           | 24-03-05                  | `%y`
        %G-W%V       | 24-W10                    | `%g`
        %G-W%V       | 2024-W53                  | no week 53
        %Y %W        | 2024 00                   | no week 0
        %Y %U        | 2024 53                   | no week 53
        %Y %W %a     | 2024 53 Fri               | no day of that week
        %F %V        | 2024-03-05 11             | the week does not fit
        %F %j        | 2024-03-05 001            | the day of the year does not fit
        %F %a        | 2024-03-05 Mon            | the weekday does not fit
        %Y %C        | 2024 19                   | the century does not fit
        %Y %y W%V    | 2024 23 W10               | the year twice
        %Y %j        | 2023 366                  | no day 366
        %F           | 2023-02-29                | no day 29
        %m %b        | 03 Apr                    | the month twice
        %H %I        | 13 02                     | the hour twice
        %H %p        | 13 AM                     | does not fit
        %H           | 24                        | from 0 to 23
        %s %Y        | 0 2024                    | the year does not fit
        %s           | 1700000000000             | outside the years
        %R %z        | 10:00 +01:60              | an offset
        %R %z %Z     | 10:00 +0200 CET           | the offset from UTC twice
        %R %Z        | 10:00 IST                 | not known as one time zone
        %R %z %Q     | 10:00 +0100 No/Where      | no time zone
        %Y           | 2024x                     | the end at character 5
        %c           | 2024                      | `%c`
        %Y%          | 2024                      | ends within a directive
        ",
    ) {
        let error = parsed(pattern, text).expect_err(pattern);
        assert!(error.contains(reason), "{pattern} on {text}: {error}");
    }
}

#[test]
fn an_offset_must_be_one_that_the_zone_has() {
    // A zone is made from its rule, since a machine may have no database.
    let paris = jiff::tz::TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    let time = |text| {
        let mut parts = parsing::parse("%F %R%z", text).or(parsing::parse("%F %R", text))?;
        parts.set_zone(super::zones::Zone::Known(paris.clone()))?;
        parts.time().map(shown)
    };
    assert_eq!(time("2024-07-01 12:00").unwrap(), "2024-07-01 10:00:00");
    assert_eq!(time("2024-10-27 02:30").unwrap(), "2024-10-27 00:30:00");
    assert_eq!(time("2024-10-27 02:30+01").unwrap(), "2024-10-27 01:30:00");
    assert_eq!(time("9999-12-31 23:00").unwrap(), "9999-12-31 22:00:00");
    assert!(time("2024-07-01 12:00+01").is_err());
}

#[test]
fn what_jiff_writes_is_read_back() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let time = SignedDuration::new(random.i64(-60_000_000_000..253_402_300_800), 0)
            + SignedDuration::from_nanos(random.i64(0..1_000_000_000));
        for pattern in [
            "%FT%T%.f%:z",
            "%Y%m%d%H%M%S%N",
            "%C %y %j %r %f",
            "%G %V %u %k %M %S %f %Z",
            "%Y %U %w %l %P %M %S %f",
            "%Y %W %A %X%.9f %:::z",
            "%a, %e %B %Y %q %g %V %U %W %j %R:%S.%f %Q",
            "%s%.f",
        ] {
            let text = in_utc(pattern, time).unwrap();
            assert_eq!(parsed(pattern, &text), Ok(time), "{pattern} on {text}");
        }
    }
}

#[test]
fn no_pattern_or_text_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(2);
    let letters = Vec::from_iter("AaBbCDdeFfGgHIjMmNPpqRrSsTUuVWwYyZz%é-.9:".chars());
    let words = [
        "9999",
        "-9999",
        "0",
        "00",
        "1",
        "7",
        "12",
        "31",
        "53",
        "366",
        "99999999999999999999",
        "+25:59",
        "pm",
        "Sun",
        "é",
        "-",
    ];
    let mut successes = 0;
    for _ in 0..30_000 {
        let count = random.usize(1..4);
        let pattern = String::from_iter(
            (0..count).map(|_| format!("%{} ", letters[random.usize(..letters.len())])),
        );
        let text = Vec::from_iter((0..count).map(|_| words[random.usize(..words.len())])).join(" ");
        successes += usize::from(parsed(&pattern, &text).is_ok());
        in_utc(&pattern, SignedDuration::from_millis(-1250)).ok();
    }
    assert!(successes > 500, "{successes}");
}

#[test]
fn iso_dates_come_in_all_their_forms() {
    for [text, time] in rows(
        "
        2024-03                   | 2024-03-01 00:00:00
        2024-W10                  | 2024-03-04 00:00:00
        2024W102                  | 2024-03-05 00:00:00
        2024-W10-2T10:00+01:00    | 2024-03-05 09:00:00
        2024-065                  | 2024-03-05 00:00:00
        2024065T1030Z             | 2024-03-05 10:30:00
        9999-12-31                | 9999-12-31 00:00:00
        9999-12-31T23:59:59Z      | 9999-12-31 23:59:59
        ",
    ) {
        assert_eq!(iso::parse(text).map(shown).as_deref(), Ok(time), "{text}");
    }
    for [text, reason] in rows(
        "
        05/03/2024                | `parsetime`
        2024-03-05 10.30          | `parsetime`
        2024-03T10:00             | `parsetime`
        2024-13                   | the month is 13
        2023-02-29                | no day 29
        2023-W53                  | no week 53
        ",
    ) {
        let error = iso::parse(text).expect_err(text);
        assert!(error.contains(reason), "{text}: {error}");
    }
}

#[test]
fn a_fraction_stays_within_its_second() {
    for [text, time] in rows(
        "
        2024-03-05T23:59:59.9999999   | 2024-03-05 23:59:59.999999
        2024-03-05T23:59:59.999999999 | 2024-03-05 23:59:59.999999
        1969-12-31T23:59:59.999999999 | 1969-12-31 23:59:59.999999
        1900-12-31T23:59:59.999999999 | 1900-12-31 23:59:59.999999
        9999-12-31T23:59:59.9999999   | 9999-12-31 23:59:59.9999
        9999-12-31T23:59:59.997       | 9999-12-31 23:59:59.997
        2024-03-05T10:00:00.123       | 2024-03-05 10:00:00.123
        ",
    ) {
        let Ok(Value::Float(seconds)) = read(&text.into(), iso::parse) else {
            panic!("{text} has a fraction");
        };
        assert_eq!(shown(rounded(seconds)), time);
    }
}

#[test]
fn times_at_the_edges_are_written_like_any_other() {
    let beyond = Timestamp::MAX.as_second() + 1;
    let written = in_utc("é%s %Z %z %%s %A", SignedDuration::from_secs(beyond));
    assert_eq!(written, Ok(format!("é{beyond} UTC +0000 %s Thursday")));
    let written = in_utc("%s%.f %T%.f", SignedDuration::from_millis(-250));
    assert_eq!(written.unwrap(), "-0.25 23:59:59.75");
    for seconds in [253402300800.0, 1e300, -1e300] {
        assert!(in_utc("%F", rounded(seconds)).is_err());
    }
}
