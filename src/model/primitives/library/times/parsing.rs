//! Reading the [`Parts`] of a time from a text, by a `strftime` pattern.
//!
//! The directives are jiff's, but its parser will not do: it lets one part overwrite another, as `%y` does `%C`, and does
//! not tell how many digits a year had.

use super::directive::Directive;
use super::parts::{Part, Parts};
use super::zones;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// The parts of `text`, all of which must match `pattern`. The error says why it does not.
#[inline]
pub fn parse(pattern: &str, text: &str) -> Result<Parts, String> {
    let mut parser = Parser {
        text,
        rest: text.as_bytes(),
        parts: Parts::default(),
    };
    parser.pattern(pattern.as_bytes())?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("the end"));
    }
    Ok(parser.parts)
}

struct Parser<'a> {
    text: &'a str,
    /// What has not been read of it.
    rest: &'a [u8],
    parts: Parts,
}

impl<'a> Parser<'a> {
    fn pattern(&mut self, mut pattern: &[u8]) -> Result<(), String> {
        while let Some(&byte) = pattern.split_off_first() {
            if byte == b'%' {
                self.directive(Directive::take(&mut pattern)?)?;
            } else if byte.is_ascii_whitespace() {
                self.skip_spaces();
            } else {
                self.literal(byte)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn directive(&mut self, directive: Directive) -> Result<(), String> {
        if directive.has_dot && !directive.is_fraction() {
            return Err("the pattern has a `%.` with no `f` after it".into());
        }
        let (part, digits, range) = match directive.letter {
            b'C' => (Part::Century, 2, 0..=99),
            b'y' => (Part::ShortYear, 2, 0..=99),
            b'g' => (Part::ShortIsoYear, 2, 0..=99),
            b'q' => (Part::Quarter, 1, 1..=4),
            b'm' => (Part::Month, 2, 1..=12),
            b'd' | b'e' => (Part::Day, 2, 1..=31),
            b'j' => (Part::DayOfYear, 3, 1..=366),
            b'V' => (Part::IsoWeek, 2, 1..=53),
            b'U' => (Part::SundayWeek, 2, 0..=53),
            b'W' => (Part::MondayWeek, 2, 0..=53),
            b'u' => (Part::Weekday, 1, 1..=7),
            b'w' => (Part::Weekday, 1, 0..=6),
            b'H' | b'k' => (Part::Hour, 2, 0..=23),
            b'I' | b'l' => (Part::TwelveHour, 2, 1..=12),
            b'M' => (Part::Minute, 2, 0..=59),
            b'S' => (Part::Second, 2, 0..=60),
            b'Y' => return self.year(Part::Year, directive),
            b'G' => return self.year(Part::IsoYear, directive),
            b'B' | b'b' | b'h' => return self.name(Part::Month, &MONTHS),
            b'A' | b'a' => return self.name(Part::Weekday, &WEEKDAYS),
            b'P' | b'p' => return self.name(Part::Meridiem, &["am", "pm"]),
            b'f' | b'N' => return self.fraction(directive),
            b's' => return self.timestamp(),
            b'z' => return self.offset(),
            b'Z' | b'Q' => return self.zone(directive),
            b'D' => return self.pattern(b"%m/%d/%y"),
            b'F' => return self.pattern(b"%Y-%m-%d"),
            b'R' => return self.pattern(b"%H:%M"),
            b'T' | b'X' => return self.pattern(b"%H:%M:%S"),
            b'r' => return self.pattern(b"%I:%M:%S %p"),
            b'n' | b't' => return self.pattern(b" "),
            b'%' => return self.literal(b'%'),
            other => {
                let letter = other.escape_ascii();
                return Err(format!("the pattern has `%{letter}`, which cannot be read"));
            }
        };
        let number = self.number(part, digits, directive)?;
        if !range.contains(&number) {
            let (name, least, most) = (part.name(), range.start(), range.end());
            return Err(format!(
                "the {name} is {number}, and must be from {least} to {most}"
            ));
        }
        let number = match (part, number) {
            // Sunday.
            (Part::Weekday, 0) => 7,
            // A leap second has no number of its own in the seconds since 1970.
            (Part::Second, 60) => 59,
            _ => number,
        };
        self.parts.set(part, number)
    }

    /// A number of so many `digits` at most, unless the directive is wider.
    #[inline]
    fn number(&mut self, part: Part, digits: u8, directive: Directive) -> Result<i64, String> {
        self.skip_spaces();
        let width = if directive.is_unpadded {
            0
        } else {
            directive.width
        };
        self.digits(digits.max(width))
            .ok_or_else(|| self.expected(&format!("the {}", part.name())))
    }

    #[inline]
    fn year(&mut self, part: Part, directive: Directive) -> Result<(), String> {
        let sign = self.sign().unwrap_or(1);
        self.skip_spaces();
        let before = self.rest.len();
        let year = self.number(part, 4, directive)?;
        if before - self.rest.len() <= 2 && !directive.is_unpadded {
            let long = char::from(directive.letter);
            let short = long.to_ascii_lowercase();
            return Err(format!(
                "`%{long}` reads a year in full; `%{short}` reads one of two digits"
            ));
        }
        if year > 9999 {
            return Err(super::OUT_OF_RANGE.into());
        }
        self.parts.set(part, sign * year)
    }

    /// One of the `names`, in full or as its first three letters. They count from 1.
    fn name(&mut self, part: Part, names: &[&str]) -> Result<(), String> {
        for (name, number) in names.iter().zip(1..) {
            let (short, ending) = name.split_at(name.len().min(3));
            if self.word(short) {
                self.word(ending);
                return self.parts.set(part, number);
            }
        }
        Err(self.expected(&format!("the name of the {}", part.name())))
    }

    fn fraction(&mut self, directive: Directive) -> Result<(), String> {
        if directive.has_dot && !self.skip(b'.') {
            return Ok(());
        }
        let before = self.rest.len();
        let digits = self
            .digits(9)
            .ok_or_else(|| self.expected("the fraction of a second"))?;
        let missing = 9 - (before - self.rest.len()) as u32;
        self.parts
            .set(Part::Nanosecond, digits * 10i64.pow(missing))
    }

    /// The sign is a part of its own, since it holds for the fraction too, and so counts in `-0.5`.
    fn timestamp(&mut self) -> Result<(), String> {
        self.skip_spaces();
        let sign = self.sign().unwrap_or(1);
        let seconds = self
            .digits(u8::MAX)
            .ok_or_else(|| self.expected("the seconds since 1970"))?;
        self.parts.set(Part::Sign, sign)?;
        self.parts.set(Part::Timestamp, seconds)
    }

    /// `Z`, or a sign and hours, and perhaps minutes and seconds, with colons or without.
    fn offset(&mut self) -> Result<(), String> {
        if self.word("z") {
            return self.parts.set(Part::Offset, 0);
        }
        let start = self.rest;
        match self.numeric_offset() {
            Some(seconds) => self.parts.set(Part::Offset, seconds),
            None => {
                self.rest = start;
                Err(self.expected("an offset such as +01:00, +0100 or Z"))
            }
        }
    }

    fn numeric_offset(&mut self) -> Option<i64> {
        let sign = self.sign()?;
        let mut seconds = 3600 * self.two_digits("").filter(|hours| *hours <= 25)?;
        let separator = if self.rest.starts_with(b":") { ":" } else { "" };
        for unit in [60, 1] {
            match self.two_digits(separator) {
                Some(60..) => return None,
                Some(count) => seconds += count * unit,
                None => break,
            }
        }
        Some(sign * seconds)
    }

    /// An offset, the name of a time zone, or for `%Z` an abbreviation.
    fn zone(&mut self, directive: Directive) -> Result<(), String> {
        if matches!(self.rest, [b'+' | b'-', ..]) {
            return self.offset();
        }
        let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"/_+-".contains(byte);
        let (name, rest) = self
            .rest
            .split_at(self.rest.iter().take_while(is_in_name).count());
        if name.is_empty() {
            return Err(self.expected("a time zone"));
        }
        self.rest = rest;
        let name = String::from_utf8_lossy(name);
        if directive.letter == b'Z'
            && let Some(offset) = zones::offset_of_abbreviation(&name)
        {
            return self.parts.set(Part::Offset, offset);
        }
        self.parts.set_zone(zones::Zone::named(&name)?)
    }

    #[inline]
    fn literal(&mut self, byte: u8) -> Result<(), String> {
        if self.skip(byte) {
            Ok(())
        } else if byte.is_ascii() {
            Err(self.expected(&format!("`{}`", char::from(byte))))
        } else {
            Err(self.expected("another character"))
        }
    }

    /// Reads one digit or more, up to `most`. A number that is too large for any part stays too large.
    #[inline]
    fn digits(&mut self, most: u8) -> Option<i64> {
        let (mut number, mut count) = (0i64, 0);
        while count < most
            && let [digit @ b'0'..=b'9', rest @ ..] = self.rest
        {
            number = (number * 10 + i64::from(digit - b'0')).min(1 << 48);
            (self.rest, count) = (rest, count + 1);
        }
        (count > 0).then_some(number)
    }

    /// Reads `separator` and exactly two digits, or nothing.
    fn two_digits(&mut self, separator: &str) -> Option<i64> {
        let rest: &'a [u8] = self.rest.strip_prefix(separator.as_bytes())?;
        if !matches!(rest, [b'0'..=b'9', b'0'..=b'9', ..]) {
            return None;
        }
        self.rest = rest;
        self.digits(2)
    }

    #[inline]
    fn sign(&mut self) -> Option<i64> {
        if self.skip(b'-') {
            Some(-1)
        } else {
            self.skip(b'+').then_some(1)
        }
    }

    /// Reads `word`, in either case, and says whether it was there.
    #[inline]
    fn word(&mut self, word: &str) -> bool {
        match self.rest.split_at_checked(word.len()) {
            Some((front, rest)) if front.eq_ignore_ascii_case(word.as_bytes()) => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    /// Reads `byte`, and says whether it was there.
    #[inline]
    fn skip(&mut self, byte: u8) -> bool {
        let is_there = self.rest.first() == Some(&byte);
        if is_there {
            self.rest = &self.rest[1..];
        }
        is_there
    }

    #[inline]
    fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_ascii_start();
    }

    #[cold]
    fn expected(&self, what: &str) -> String {
        if self.rest.is_empty() {
            return format!("the text ends where the pattern wants {what}");
        }
        let read = self
            .text
            .floor_char_boundary(self.text.len() - self.rest.len());
        let place = self.text[..read].chars().count() + 1;
        format!("the pattern wants {what} at character {place}")
    }
}
