//! Numbers as spreadsheets write them: with a decimal comma, with marks of thousands, or between spaces.

use super::{Value, numeral};

/// What stands before the fraction of a number in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Decimal {
    /// 1234.5 or 1,234.5
    Point,
    /// 1234,5 or 1.234,5
    Comma,
}

/// What is known of a table's decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marks {
    Given(Decimal),
    /// It follows from the separator, so a cell may show that it has the other.
    Likely(Decimal),
}

impl Marks {
    /// Those of a table with this separator, unless one is `given`.
    pub fn of(given: Option<Decimal>, separator: u8) -> Marks {
        match given {
            Some(decimal) => Marks::Given(decimal),
            None if separator == b';' => Marks::Likely(Decimal::Comma),
            None => Marks::Likely(Decimal::Point),
        }
    }

    /// Whether a point is always a decimal point.
    #[inline]
    pub fn favours_point(self) -> bool {
        matches!(
            self,
            Marks::Given(Decimal::Point) | Marks::Likely(Decimal::Point)
        )
    }
}

/// Whether `cell` is a number with either decimal mark.
pub fn looks_like_number(cell: &str) -> bool {
    parse(cell, Marks::Likely(Decimal::Comma)).is_some()
}

/// What `cell` is in a CSV file.
pub fn cell_value(cell: &str) -> Value {
    // No number begins with a letter, and most have no marks.
    if cell.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return cell.into();
    }
    numeral::parse(cell)
        .or_else(|| parse(cell, Marks::Likely(Decimal::Point)))
        .unwrap_or_else(|| cell.into())
}

/// The number in `cell`, with its spelling. One that could be two is [`Value::ambiguous`].
pub fn parse(cell: &str, marks: Marks) -> Option<Value> {
    let text = cell.trim_matches(' ');
    let joined = without_spaced_groups(text);
    let text = joined.as_deref().unwrap_or(text);
    let number = match (text.split_once(','), marks) {
        (None, Marks::Given(Decimal::Comma)) if is_grouped(text, '.') && !is_address(text) => {
            numeral::parse(&text.replace('.', ""))?
        }
        (None, Marks::Likely(Decimal::Comma))
            if is_grouped(text, '.') && text.matches('.').count() == 1 =>
        {
            return Some(Value::ambiguous(cell));
        }
        (None, _) => numeral::parse(text)?,
        (Some(_), Marks::Given(Decimal::Point)) => with_point(text)?,
        (Some(parts), Marks::Given(Decimal::Comma)) => with_comma(parts)?,
        (Some(parts), Marks::Likely(Decimal::Comma)) => {
            with_comma(parts).or_else(|| with_point(text))?
        }
        (Some(parts), Marks::Likely(Decimal::Point)) => match (with_point(text), with_comma(parts))
        {
            (Some(_), Some(_)) => return Some(Value::ambiguous(cell)),
            (Some(number), None) => number,
            // `1,5` may as well be a list, but `1.234,5` may not.
            (None, number) => number.filter(|_| is_grouped(parts.0, '.'))?,
        },
    };
    Some(match number {
        Value::Spelled(spelled) => Value::spelled(spelled.value.clone(), cell),
        number if text.len() == cell.len() && number.to_string() == cell => number,
        number => Value::spelled(number, cell),
    })
}

/// `text` without the spaces between its thousands, if a decimal comma or a no-break space shows that
/// it is no telephone number.
fn without_spaced_groups(text: &str) -> Option<String> {
    let space = text
        .chars()
        .find(|character| matches!(character, ' ' | '\u{a0}' | '\u{202f}'))?;
    let (whole, fraction) = text.split_once(',').unwrap_or((text, ""));
    let is_clear = space != ' ' || !fraction.is_empty();
    (is_clear && is_grouped(whole, space) && is_digits(fraction)).then(|| text.replace(space, ""))
}

/// The number in `text`, whose commas mark thousands.
fn with_point(text: &str) -> Option<Value> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if is_grouped(whole, ',') && is_digits(fraction) {
        numeral::parse(&text.replace(',', ""))
    } else {
        None
    }
}

/// The number with these parts around its decimal comma.
fn with_comma((whole, fraction): (&str, &str)) -> Option<Value> {
    if is_grouped(whole, '.') {
        numeral::parse(&format!("{}.{fraction}", whole.replace('.', "")))
    } else {
        numeral::parse(&[whole, ".", fraction].concat())
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is digits with `mark` between each three.
fn is_grouped(whole: &str, mark: char) -> bool {
    // Most cells fail this test, which needs no search.
    let before_last_group = whole.get(..whole.len().saturating_sub(3));
    if !before_last_group.is_some_and(|text| text.ends_with(mark)) {
        return false;
    }
    let digits = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    let Some((first, others)) = digits.split_once(mark) else {
        return false;
    };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && others
            .split(mark)
            .all(|group| group.len() == 3 && is_digits(group))
}

/// Whether `text` is an IPv4 address, which no marks of thousands should swallow.
fn is_address(text: &str) -> bool {
    text.parse::<std::net::Ipv4Addr>().is_ok()
}
