//! Numbers, ordinals and quoted text: how far each reaches, and what it means.

use std::borrow::Cow;

use arcstr::ArcStr;
use dashu_int::IBig;

use super::{Parsed, quoted};
use crate::model::source::{Diagnostic, Span};
use crate::model::value::Value;

/// Whether this is a combining macron or overline, which marks a constant.
pub fn is_overbar(character: char) -> bool {
    matches!(character, '\u{304}' | '\u{305}')
}

/// Whether `text` is one or more digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// What follows the first character of `text` and its overbars, if that is one of the `choices`.
fn after_one<'a>(text: &'a str, choices: &[char]) -> Option<&'a str> {
    Some(text.strip_prefix(choices)?.trim_start_matches(is_overbar))
}

/// The length of the hexadecimal integer that `text` starts with, such as `0xff` or `-0x1F`.
pub fn hexadecimal_length(text: &str) -> Option<usize> {
    let unsigned = after_one(text, &['-']).unwrap_or(text);
    let digits = after_one(after_one(unsigned, &['0'])?, &['x', 'X'])?;
    let rest = digits.trim_start_matches(|character: char| {
        character.is_ascii_hexdigit() || is_overbar(character)
    });
    (rest.len() < digits.len()).then_some(text.len() - rest.len())
}

/// The length of the decimal number that `text` starts with, or zero. Any character of it may have an overbar.
pub fn number_length(text: &str) -> usize {
    fn after_digits(text: &str) -> Option<&str> {
        let rest = text.strip_prefix(|first: char| first.is_ascii_digit())?;
        Some(rest.trim_start_matches(|character: char| {
            character.is_ascii_digit() || is_overbar(character)
        }))
    }
    let Some(rest) = after_digits(after_one(text, &['-']).unwrap_or(text)) else {
        return 0;
    };
    // In `bu add 1.f` and `bu add 1.2nd` the dot composes.
    let fraction = after_one(rest, &['.']).filter(|fraction| ordinal_length(fraction).is_none());
    let rest = fraction.and_then(after_digits).unwrap_or(rest);
    let exponent =
        after_one(rest, &['e', 'E']).map(|signed| after_one(signed, &['+', '-']).unwrap_or(signed));
    text.len() - exponent.and_then(after_digits).unwrap_or(rest).len()
}

/// The value of a number, or `None` if it is too large for a float.
pub fn number(text: &str) -> Option<Value> {
    let text = if text.is_ascii() {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.replace(is_overbar, ""))
    };
    if let Ok(integer) = text.parse() {
        Some(Value::Integer(integer))
    } else if let Some((prefix, digits)) = text.split_once(['x', 'X']) {
        let size = IBig::from_str_radix(digits, 16).ok()?;
        Some(Value::from(if prefix.starts_with('-') {
            -size
        } else {
            size
        }))
    } else if text.contains(['.', 'e', 'E']) {
        text.parse()
            .ok()
            .filter(|float: &f64| float.is_finite())
            .map(Value::Float)
    } else {
        text.parse::<IBig>().ok().map(Value::from)
    }
}

/// The length of the ordinal that `text` starts with, such as `2nd`.
pub fn ordinal_length(text: &str) -> Option<usize> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    (digits > 0 && matches!(text.get(digits..digits + 2)?, "st" | "nd" | "rd" | "th"))
        .then_some(digits + 2)
}

/// The position that a selector names, in any of its spellings.
pub fn position(selector: &str, span: Span) -> Parsed<u64> {
    match selector
        .trim_matches(|character: char| !character.is_ascii_digit())
        .parse()
    {
        Ok(0) => {
            let error = Diagnostic::error("selectors count from 1").at(span);
            Err(error
                .help(r#"the first element is `$1`, the last is `$r1`, and the constant is `"0"`"#))
        }
        Ok(position) => Ok(position),
        Err(_) => Err(
            Diagnostic::error(format!("the selector {} is too large", quoted(selector))).at(span),
        ),
    }
}

/// The length of the quoted text that `text` starts with, if that is closed on the same line.
pub fn text_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' => break,
            _ if byte == text.as_bytes()[0] && !is_escaped => return Some(index + 1),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    None
}

/// What stands between the quotes of the token at `span`. A backslash that starts no escape stays,
/// which suits regular expressions.
pub fn text(token: &str, span: Span) -> Parsed<ArcStr> {
    let quote = if token.starts_with('"') { '"' } else { '\'' };
    let (start, end) = (
        token.find(quote).map_or(0, |quote| quote + 1),
        token.rfind(quote).unwrap_or(token.len()),
    );
    let (mut text, mut rest) = (String::new(), &token[start..end]);
    if !rest.contains('\\') {
        return Ok(rest.into());
    }
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (character, length) = match escape.as_bytes() {
            [b'n', ..] => ('\n', 1),
            [b'r', ..] => ('\r', 1),
            [b't', ..] => ('\t', 1),
            [b'\'', ..] => ('\'', 1),
            [b'"', ..] if quote == '"' => ('"', 1),
            [b'\\', ..] => ('\\', 1),
            [b'u', b'{', ..] => code_point(escape).ok_or_else(|| {
                let start = span.start + (end - escape.len() - 1) as u32;
                let length = escape.find('}').map_or(3, |brace| brace + 2) as u32;
                let error = Diagnostic::error("this escape names no character").at(Span {
                    start,
                    end: start + length,
                });
                error.help(r"write the code point in hexadecimal, as in `\u{e9}`")
            })?,
            _ => ('\\', 0),
        };
        text.push_str(plain);
        text.push(character);
        rest = &escape[length..];
    }
    Ok((text + rest).into())
}

/// The character that the `u{…}` at the start of `escape` names, and the length of that.
fn code_point(escape: &str) -> Option<(char, usize)> {
    let (digits, _) = escape[2..].split_once('}')?;
    Some((
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)?,
        digits.len() + 3,
    ))
}
