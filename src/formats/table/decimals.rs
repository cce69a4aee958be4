//! Numbers as spreadsheets write them: with a decimal comma, or with spaces around them.

use clap::ValueEnum;

use crate::model::value::Value;
use crate::model::value::numeral;

/// What stands before the fraction of a number in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Decimal {
    /// 1234.5
    Point,
    /// 1234,5 or 1.234,5
    Comma,
}

/// The number in `cell`, with its spelling. With no `decimal` either mark is taken, and a point that
/// may as well mark thousands is an error.
pub fn parse(cell: &str, decimal: Option<Decimal>) -> Result<Option<Value>, String> {
    let text = cell.trim_matches(' ');
    let (whole, fraction) = text
        .split_once(',')
        .map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let number = match (decimal, fraction) {
        (Some(Decimal::Point), _) => numeral::parse(text),
        (None, None) if is_grouped(whole) && whole.matches('.').count() == 1 => {
            return Err(format!(
                "the point in {text} may mark decimals or thousands (give --decimal point or comma)"
            ));
        }
        (Some(Decimal::Comma), None) if is_grouped(whole) => {
            numeral::parse(&whole.replace('.', ""))
        }
        (_, None) => numeral::parse(text),
        (_, Some(fraction)) if is_grouped(whole) => {
            numeral::parse(&format!("{}.{fraction}", whole.replace('.', "")))
        }
        (_, Some(_)) => numeral::parse(&text.replace(',', ".")),
    };
    Ok(number.map(|number| match number {
        Value::Spelled(spelled) => Value::spelled(spelled.value.clone(), cell),
        number if number.to_string() == cell => number,
        number => Value::spelled(number, cell),
    }))
}

/// Whether `whole` is digits with a point between each three.
fn is_grouped(whole: &str) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    whole
        .strip_prefix(['-', '+'])
        .unwrap_or(whole)
        .split_once('.')
        .is_some_and(|(first, others)| {
            let leads =
                (1..=3).contains(&first.len()) && !first.starts_with('0') && is_digits(first);
            leads
                && others
                    .split('.')
                    .all(|group| group.len() == 3 && is_digits(group))
        })
}
