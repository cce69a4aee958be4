//! What single tokens mean, and the escapes in strings and in symbols between bars.

use crate::languages::kernel::number::Number;
use crate::languages::kernel::value::Value;
use crate::languages::kernel::world::World;

/// The characters that have names.
pub const CHARACTERS: &[(&str, char)] = &[
    ("space", ' '),
    ("newline", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("null", '\0'),
    ("alarm", '\u{7}'),
    ("backspace", '\u{8}'),
    ("escape", '\u{1b}'),
    ("delete", '\u{7f}'),
];

/// Whether the character ends a token.
pub fn is_delimiter(character: char) -> bool {
    character.is_whitespace() || "()\";".contains(character)
}

/// Whether a symbol's name, written as it is, reads back as that symbol.
pub fn is_identifier(name: &str) -> bool {
    !matches!(name, "" | ".")
        && !name.contains(is_delimiter)
        && name.to_lowercase() == name
        && flaw_as_symbol(name).is_none()
        && Number::parse(name).is_none()
}

/// The object that a token stands for, or else what is wrong with the token.
pub fn atom(world: &mut World, token: &str) -> Result<Value, &'static str> {
    if let Some(name) = token.strip_prefix("#\\") {
        return character(name)
            .map(Value::Character)
            .ok_or("is no character");
    }
    let folded = token.to_lowercase();
    Ok(match &folded[..] {
        "#t" | "#true" => Value::Boolean(true),
        "#f" | "#false" => Value::Boolean(false),
        "#inert" => Value::Inert,
        "#ignore" => Value::Ignore,
        _ if let Some(number) = Number::parse(&folded) => world.number(number),
        _ if let Some(flaw) = flaw_as_symbol(token) => return Err(flaw),
        _ => Value::Symbol(world.symbol(&folded)),
    })
}

fn flaw_as_symbol(token: &str) -> Option<&'static str> {
    if token.starts_with(['\'', '`', ',']) {
        Some("is a quotation, which Kernel does not have")
    } else if token.starts_with(|first: char| first == '#' || first.is_ascii_digit()) {
        Some("is no number, and no other object")
    } else if token.contains(|own: char| own.is_control() || "[]{}|".contains(own)) {
        Some("has a character that no symbol may have")
    } else {
        None
    }
}

/// The character that follows `#\`.
fn character(name: &str) -> Option<char> {
    if let Ok(only) = name.parse() {
        return Some(only);
    }
    match CHARACTERS
        .iter()
        .find(|(own, _)| own.eq_ignore_ascii_case(name))
    {
        Some((_, named)) => Some(*named),
        None => numbered(name.strip_prefix(['x', 'X'])?),
    }
}

fn numbered(hexadecimal: &str) -> Option<char> {
    char::from_u32(u32::from_str_radix(hexadecimal, 16).ok()?)
}

/// Adds to `text` what the escape after a backslash means, and gives what follows the escape.
pub fn unescape<'a>(escape: &'a str, text: &mut String) -> Option<&'a str> {
    // A backslash at the end of a line joins it to the next, without the indentation.
    if let Some(next_line) = escape
        .trim_start_matches([' ', '\t', '\r'])
        .strip_prefix('\n')
    {
        return Some(next_line.trim_start_matches([' ', '\t']));
    }
    let (letter, rest) = escape.split_at_checked(1)?;
    text.push(match letter {
        "n" => '\n',
        "t" => '\t',
        "r" => '\r',
        "a" => '\u{7}',
        "b" => '\u{8}',
        "\"" | "\\" | "|" => letter.parse().ok()?,
        "x" | "X" => {
            let (digits, rest) = rest.split_once(';')?;
            text.push(numbered(digits)?);
            return Some(rest);
        }
        _ => return None,
    });
    Some(rest)
}
