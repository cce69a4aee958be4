//! Dates and times as ISO 8601 texts. They are spelled here, since a file may have years that jiff has not.

/// Appends `number`, which is not negative, with at least so many digits.
fn push_digits(number: i64, width: usize, text: &mut String) {
    if width == 2 && number < 100 {
        return text.extend([number / 10, number % 10].map(|digit| char::from(b'0' + digit as u8)));
    }
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    text.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
    text.push_str(digits);
}

/// Appends the date that lies so many `days` after 1970-01-01.
pub fn push_date(days: i64, text: &mut String) {
    // Counted from a first of March, a year ends in its leap day, and 400 years have 146,097 days.
    let days = days + 719_468;
    let (era, day_of_era) = (days.div_euclid(146_097), days.rem_euclid(146_097));
    let leap_days = day_of_era / 1460 - day_of_era / 36_524 + day_of_era / 146_096;
    let year_of_era = (day_of_era - leap_days) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let from_march = (5 * day_of_year + 2) / 153;
    let year = 400 * era + year_of_era + i64::from(from_march >= 10);
    if (0..=9999).contains(&year) {
        push_digits(year, 4, text);
    } else {
        text.push(if year < 0 { '-' } else { '+' });
        push_digits(year.abs(), 6, text);
    }
    for part in [
        (from_march + 2) % 12 + 1,
        day_of_year - (153 * from_march + 2) / 5 + 1,
    ] {
        text.push('-');
        push_digits(part, 2, text);
    }
}

/// Appends the time so many `nanoseconds` after midnight. Its fraction has 0, 3, 6 or 9 digits.
pub fn push_time(nanoseconds: i64, text: &mut String) {
    let nanoseconds = nanoseconds.max(0);
    let (seconds, mut fraction, mut width) =
        (nanoseconds / 1_000_000_000, nanoseconds % 1_000_000_000, 9);
    push_digits(seconds / 3600, 2, text);
    for part in [seconds / 60 % 60, seconds % 60] {
        text.push(':');
        push_digits(part, 2, text);
    }
    if fraction > 0 {
        while fraction % 1000 == 0 {
            (fraction, width) = (fraction / 1000, width - 3);
        }
        text.push('.');
        push_digits(fraction, width, text);
    }
}

/// Appends both.
pub fn push_timestamp(days: i64, nanoseconds: i64, text: &mut String) {
    push_date(days, text);
    text.push('T');
    push_time(nanoseconds, text);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_agree_with_jiff() {
        let epoch = jiff::civil::date(1970, 1, 1);
        for days in (-1_000_000..2_900_000).step_by(97) {
            let mut text = String::new();
            push_date(days, &mut text);
            assert_eq!(text, (epoch + jiff::Span::new().days(days)).to_string());
        }
    }
}
